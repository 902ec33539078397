// The page at / of the HTTP service.
import type { Quote } from '../dataset/contexts.js';
import { html, page, script } from './html.js';

interface Answers {
  similar: { known: boolean; neighbours: { term: string; score: number; evidence: Quote[] }[] };
  link: { text: string; mentions: { start: number; end: number; name: string | null; probability: number }[] };
  match: { score: number } & Record<'a' | 'b', { contexts: { text: string; weight: number }[] }>;
}

/** Runs in the browser, so it uses nothing from outside itself. */
function serviceApp(): void {
  const make = (tag: string, className: string, ...children: (Node | string)[]): HTMLElement => {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  };
  function wire<Route extends keyof Answers>(
    route: Route,
    ask: (field: (name: string) => string) => string | object,
    show: (answer: Answers[Route]) => (Node | string)[],
  ): void {
    const form = document.getElementById(route) as HTMLFormElement;
    const output = form.querySelector('output') as HTMLElement;
    form.onsubmit = async (event) => {
      event.preventDefault();
      const request = ask((name) => (form.elements.namedItem(name) as HTMLInputElement).value);
      const post = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(request) };
      const answer = await (typeof request === 'string' ? fetch(`${route}?${request}`) : fetch(route, post))
        .then((response) => response.json())
        .catch(() => ({ error: 'The service does not answer.' }));
      output.replaceChildren(...(answer.error ? [make('p', 'error', answer.error)] : show(answer)));
    };
  }

  wire(
    'similar',
    (field) => `k=5&term=${encodeURIComponent(field('term'))}`,
    ({ known, neighbours }) => [
      make('p', 'soft', known ? '' : 'This is not a term of the run, so it is judged by its name alone.'),
      ...neighbours.map(({ term, score, evidence }) =>
        make(
          'div',
          'card',
          make('h3', '', `${score.toFixed(2)} ${term}`),
          ...evidence.map((quote) =>
            make('p', 'soft', `${quote.before} `, make('mark', '', quote.term), ` ${quote.after}`),
          ),
        ),
      ),
    ],
  );
  wire(
    'link',
    (field) => ({ text: field('text') }),
    ({ text, mentions }) => {
      const characters = [...text];
      const slice = (start: number, end?: number): string => characters.slice(start, end).join('');
      const parts = mentions.flatMap(({ start, end, name, probability }, at) => [
        slice(mentions[at - 1]?.end ?? 0, start),
        make('mark', '', slice(start, end)),
        make('small', 'soft', ` [${name ?? 'no set'}${probability < 1 ? ` ${probability.toFixed(2)}` : ''}]`),
      ]);
      return [make('div', 'card', ...parts, slice(mentions.at(-1)?.end ?? 0))];
    },
  );
  const side = (name: string, lines: string): object => ({
    name,
    contexts: lines.split('\n').filter((line) => line.trim()),
  });
  wire(
    'match',
    (field) => ({ a: side(field('a'), field('aContexts')), b: side(field('b'), field('bContexts')) }),
    ({ score, a, b }) => [
      make('h3', '', `Score ${score.toFixed(2)}`),
      ...[a, b].map(({ contexts }) =>
        make(
          'div',
          'card',
          ...contexts.map(({ text, weight }) => make('p', '', make('b', '', weight.toFixed(2)), ` ${text}`)),
        ),
      ),
    ],
  );
}

const STYLE = `
input, textarea { width: 100%; margin-bottom: 8px; }
output { display: block; margin-top: 8px; }
a { color: var(--accent); }
.error { color: var(--bad); }`;

export function servicePage(): string {
  const name = (
    field: string,
    label: string,
  ) => html`<div><input name="${field}" placeholder="${label}" aria-label="${label}" required>
<textarea name="${field}Contexts" rows="3" placeholder="Sentences that hold it, one on each line; or none, for the run's own" aria-label="Contexts"></textarea></div>`;
  const body = html`<h1>SynonymNet</h1><p class="soft">The routes are described in <a href="openapi.json">openapi.json</a>.</p>
<form id="similar"><h2>Similar terms</h2><input name="term" placeholder="A term" aria-label="Term" required><button>Find</button><output></output></form>
<form id="link"><h2>Link the mentions in a text</h2><textarea name="text" rows="3" aria-label="Text" required></textarea><button>Link</button><output></output></form>
<form id="match"><h2>Match two names</h2><div class="columns">${name('a', 'First name')}${name('b', 'Second name')}</div><button>Match</button><output></output></form>
${script(serviceApp)}`;
  return page('SynonymNet', body, STYLE);
}
