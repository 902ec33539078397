// The script of the service's page.

import { messageOf } from '../../base/errors.js';
import type { AnswerOf } from '../routes.js';
import { byId, make, quotation } from './dom.js';
import { ask } from './request.js';

type Shown = (Node | string)[];

/** For an unknown term, neighbours that score below this are hidden, as they are more likely chance than a match. */
const CLOSE = 0.2;
const NAMES_SHOWN = 3;

const fieldOf = (form: string, name: string): HTMLInputElement =>
  byId<HTMLFormElement>(form).elements.namedItem(name) as HTMLInputElement;
const similar = (term: string, k: number): Promise<AnswerOf<'/similar'>> =>
  ask(`similar?k=${k}&term=${encodeURIComponent(term)}`);

function wire(id: string, answer: (field: (name: string) => string) => Promise<Shown>): void {
  const form = byId<HTMLFormElement>(id);
  const output = form.querySelector('output') as HTMLElement;
  let latest = 0;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const request = ++latest;
    output.ariaBusy = 'true';
    output.replaceChildren(make('p', 'soft', 'Working…'));
    const shown = await answer((name) => fieldOf(id, name).value).catch((error) => [
      make('p', 'error', messageOf(error)),
    ]);
    if (request !== latest) return;
    output.ariaBusy = 'false';
    output.replaceChildren(...shown);
  };
}

/** A button that fills in a form and submits it. */
function shortcut(label: string, id: string, fields: Record<string, string>): HTMLElement {
  const onclick = (): void => {
    for (const [name, value] of Object.entries(fields)) fieldOf(id, name).value = value;
    byId<HTMLFormElement>(id).requestSubmit();
    byId(id).scrollIntoView();
  };
  return Object.assign(make('button', 'shortcut', label), { type: 'button', onclick });
}
const lookUp = (term: string): HTMLElement => shortcut(term, 'similar', { term });

wire('similar', async (field) => {
  const { term, known, neighbours } = await similar(field('term'), 5);
  const shown = neighbours.filter(({ score }) => known || score >= CLOSE);
  const unknown = `"${term}" is not a term of the run, ${shown.length > 0 ? 'so it is scored by its name alone' : 'and no name is close to it'}.`;
  return [
    make('p', 'soft', known ? (shown.length > 0 ? '' : 'It has no candidates.') : unknown),
    ...shown.map((one) =>
      make(
        'div',
        'card',
        make(
          'h3',
          '',
          `${one.score.toFixed(2)} `,
          lookUp(one.term),
          ...(known && one.evidence.length > 0
            ? [' · ', shortcut('match', 'match', { a: term, b: one.term, aContexts: '', bContexts: '' })]
            : []),
        ),
        ...one.evidence.map((quote) => quotation(quote, 'soft')),
      ),
    ),
  ];
});

wire('link', async (field) => {
  const { text, mentions } = await ask<AnswerOf<'/link'>>('link', { text: field('text') });
  const numbers = [...new Set(mentions.flatMap(({ set }) => set ?? []))];
  const { sets } = await ask<AnswerOf<'/sets'>>('sets', { sets: numbers });
  const characters = [...text];
  const slice = (start: number, end?: number): string => characters.slice(start, end).join('');
  const parts = mentions.flatMap(({ start, end, set, probability = 1 }, at) => {
    const others = sets[numbers.indexOf(set as number)]?.filter(
      (name) => name.toLowerCase() !== slice(start, end).toLowerCase(),
    );
    const label = others?.length
      ? ['= ', ...others.slice(0, NAMES_SHOWN).flatMap((name, place) => [place ? ', ' : '', lookUp(name)])]
      : [others ? 'no other name' : 'no set'];
    return [
      slice(mentions[at - 1]?.end ?? 0, start),
      make('mark', '', slice(start, end)),
      make('small', 'soft', ' [', ...label, probability < 1 ? `, probability ${probability.toFixed(2)}]` : ']'),
    ];
  });
  return [
    make('div', 'card', ...parts, slice(mentions.at(-1)?.end ?? 0)),
    ...(mentions.length > 0 ? [] : [make('p', 'soft', 'No name of a set is in this text.')]),
  ];
});

wire('match', async (field) => {
  const sideOf = (side: string): object => ({
    name: field(side),
    contexts: field(`${side}Contexts`)
      .split('\n')
      .filter((line) => line.trim()),
  });
  const { score, a, b } = await ask<AnswerOf<'/match'>>('match', { a: sideOf('a'), b: sideOf('b') });
  const { known, neighbours } = await similar(a.name, 100);
  const candidate = known ? neighbours.find(({ term }) => term.toLowerCase() === b.name.toLowerCase()) : undefined;
  // Only a discover folder's candidates have this signal, and a calibrated score.
  const isCalibrated = known && neighbours.some(({ signals }) => 'abbreviation' in signals);
  const probability = candidate
    ? `Probability that they mean the same: ${candidate.score.toFixed(2)}`
    : "They are not among each other's candidates";
  return [
    ...(isCalibrated ? [make('h3', '', probability)] : []),
    make(
      'p',
      '',
      `Their contexts have a cosine of ${score.toFixed(2)}, on a scale from -1 to 1. It says how alike the names are used, so opposites and siblings score high too. Each context is shown with its weight in the match.`,
    ),
    ...[a, b].map(({ contexts }) =>
      make(
        'div',
        'card',
        ...contexts.map(({ text, weight }) => make('p', '', make('b', '', weight.toFixed(2)), ` ${text}`)),
      ),
    ),
  ];
});
