// The script of the service's page.
import type { AnswerOf } from '../../apply/routes.js';
import { make, quotation } from './dom.js';

type Answers = { [Route in 'similar' | 'link' | 'match']: AnswerOf<`/${Route}`> };

let token: string | null = null;

/** Sends a string as a GET query, and an object as a POST body. On a 401, asks the user for the bearer token. */
async function send(route: string, request: string | object): Promise<Response> {
  const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await (typeof request === 'string'
    ? fetch(`${route}?${request}`, { headers })
    : fetch(route, { method: 'POST', headers, body: JSON.stringify(request) }));
  if (response.status !== 401) return response;
  // A header cannot carry other characters, and no token has them.
  token = prompt('This service asks for its token.')?.replace(/[^!-~]/g, '') ?? null;
  return token ? send(route, request) : response;
}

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
    const answer = await send(route, request)
      .then((response) => response.json())
      .catch(() => ({ error: 'The service does not answer.' }));
    output.replaceChildren(...(answer.error ? [make('p', 'error', answer.error)] : show(answer)));
  };
}

wire(
  'similar',
  (field) => `k=5&term=${encodeURIComponent(field('term'))}`,
  ({ known, neighbours }) => [
    make('p', 'soft', known ? '' : 'This is not a term of the run, so it is scored by its name alone.'),
    ...neighbours.map(({ term, score, evidence }) =>
      make(
        'div',
        'card',
        make('h3', '', `${score.toFixed(2)} ${term}`),
        ...evidence.map((quote) => quotation(quote, 'soft')),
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
    const parts = mentions.flatMap(({ start, end, name, probability = 1 }, at) => [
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
