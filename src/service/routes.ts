// The routes' schemas. They validate requests, type responses, and generate the OpenAPI description.

import { z } from 'zod';
import { mapValues, sum } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';

export const LIMITS = {
  bodyBytes: 1 << 20,
  spannedCharacters: 1 << 24,
  termLength: 200,
  neighbours: 100,
  spans: 1000,
  contexts: 50,
  names: 1000,
  pairs: 200,
};

const NOT_EMPTY = 'must be a text that is not empty';
const PROBABILITY = 'must be a number from 0 to 1';
const TOO_LONG = `must be at most ${LIMITS.termLength} characters long`;
const term = z.string(NOT_EMPTY).regex(/\S/, NOT_EMPTY).max(LIMITS.termLength, TOO_LONG);
const text = z.string('must be a string');
const index = z.int().min(0);
const listOf = <Item extends z.ZodType>(item: Item, most: number) =>
  z.array(item, 'must be a list').max(most, `has too many items: the limit is ${most}`);
const wholeNumber = (least: number, most?: number) => {
  const problem = `must be a whole number from ${least}${most ? ` to ${most}` : ''}`;
  const number = z.int(problem).min(least, problem);
  return most ? number.max(most, problem) : number;
};
const fromDigits = (value: unknown): unknown => (/^\d+$/.test(String(value)) ? Number(value) : value);
const body = <Shape extends z.ZodRawShape>(shape: Shape) => z.object(shape, 'must be a JSON object');

const span = z.object({ start: wholeNumber(0), length: wholeNumber(1) }, 'must have a start and a length');
const nameInUse = z.object(
  { name: term, contexts: listOf(text, LIMITS.contexts).nullish() },
  'must be {"name": ..., "contexts": [...]}',
);
const neighbour = z.object({
  term: text,
  score: z.number(),
  signals: z.record(text, z.number()),
  evidence: z.array(z.object({ before: text, term: text, after: text })),
});
const mention = z.object({
  start: index,
  end: index,
  text,
  name: text.nullable(),
  set: index.nullable(),
  probability: z.number().optional(),
});
const weighted = z.object({ name: text, contexts: z.array(z.object({ text, weight: z.number() })) });

/** A GET's request is its query, and a POST's is its body. */
export const ROUTES = {
  '/health': {
    method: 'get',
    summary: 'Whether the service is up',
    request: z.object({}),
    answer: z.object({ status: text, version: text, sets: index }),
  },
  '/similar': {
    method: 'get',
    summary: 'The nearest terms, best first, with score and evidence',
    request: z.object({ term, k: z.preprocess(fromDigits, wholeNumber(1, LIMITS.neighbours)).default(10) }),
    answer: z.object({ term: text, known: z.boolean(), neighbours: z.array(neighbour) }),
  },
  '/link': {
    method: 'post',
    summary: 'Links each span to a set; without spans, it detects the mentions first',
    request: body({ text, spans: listOf(span, LIMITS.spans).nullish() }),
    answer: z.object({ text, mentions: z.array(mention) }),
  },
  '/names': {
    method: 'post',
    summary: "Each name's likeliest sets, as the link command gives them",
    request: body({
      names: listOf(text.max(LIMITS.termLength, TOO_LONG), LIMITS.names),
      top: wholeNumber(1, LIMITS.neighbours).default(1),
      threshold: z.number(PROBABILITY).min(0, PROBABILITY).max(1, PROBABILITY).default(0),
    }),
    answer: z.object({
      names: z.array(
        z.object({ name: text, links: z.array(z.object({ id: text, set: text, matched: text, score: z.number() })) }),
      ),
    }),
  },
  '/sets': {
    method: 'post',
    summary: 'The names of some sets, by the numbers that /link gives',
    request: body({ sets: listOf(wholeNumber(0), LIMITS.spans) }),
    answer: z.object({ sets: z.array(z.array(text)) }),
  },
  '/match': {
    method: 'post',
    summary: "The network's score for two names, and each context's weight; a name without contexts gets the run's own",
    request: body({ a: nameInUse, b: nameInUse }),
    answer: z.object({ score: z.number(), a: weighted, b: weighted }),
  },
  '/predict': {
    method: 'post',
    summary: "A training run's score and probability for each pair, as the predict command gives them",
    request: body({
      pairs: listOf(body({ a: nameInUse, b: nameInUse }), LIMITS.pairs),
      explain: z.boolean('must be true or false').default(false),
    }),
    answer: z.object({
      pairs: z.array(
        z
          .object({ score: z.number(), probability: z.number(), contexts: neighbour.shape.evidence.optional() })
          .nullable(),
      ),
    }),
  },
} as const;

export type RoutePath = keyof typeof ROUTES;
export type RequestTo<Path extends RoutePath> = z.output<(typeof ROUTES)[Path]['request']>;
export type AnswerOf<Path extends RoutePath> = z.output<(typeof ROUTES)[Path]['answer']>;

export class TooLarge extends InputError {}

export function checkRequest<Path extends RoutePath>(path: Path, given: unknown): RequestTo<Path> {
  const { data, error } = ROUTES[path].request.safeParse(given);
  if (!error) {
    // The spans' total length is limited, because the response repeats the text of each.
    const { text: whole = '', spans } = data as Partial<RequestTo<'/link'>>;
    if (sum((spans ?? []).map(({ length }) => Math.min(length, whole.length))) > LIMITS.spannedCharacters)
      throw new TooLarge(`the spans together are over the limit of ${LIMITS.spannedCharacters} characters`);
    return data as RequestTo<Path>;
  }
  const tooLong = error.issues.find((issue) => issue.code === 'too_big' && issue.origin === 'array');
  const { path: place, message } = tooLong ?? error.issues[0];
  throw new (tooLong ? TooLarge : InputError)(`${z.core.toDotPath(place) || 'the body'} ${message}`);
}

function operation({ method, summary, request, answer }: (typeof ROUTES)[RoutePath]): object {
  const json = (description: string, schema: z.ZodType): object => ({
    description,
    content: { 'application/json': { schema: z.toJSONSchema(schema, { io: 'input' }) } },
  });
  const failure = z.object({ error: text });
  const responses = {
    200: json('Done', answer),
    400: json('The request is malformed', failure),
    401: json('The bearer token is missing or wrong', failure),
    403: json('The Host or the Origin is not allowed', failure),
  };
  if (method === 'post') {
    const oversized = json(`The body is over ${LIMITS.bodyBytes} bytes, or a list in it is over its limit`, failure);
    return {
      summary,
      requestBody: { required: true, ...json('JSON in UTF-8', request) },
      responses: { ...responses, 413: oversized },
    };
  }
  const parameters = Object.entries<z.ZodType>(request.shape).map(([name, schema]) => ({
    name,
    in: 'query',
    required: !schema.safeParse(undefined).success,
    schema: z.toJSONSchema(schema),
  }));
  return { summary, parameters, responses };
}

export function openApi(): object {
  return {
    openapi: '3.1.0',
    info: { title: 'SynonymNet', version: VERSION, description: 'Offsets count Unicode code points.' },
    paths: mapValues(ROUTES, (route) => ({ [route.method]: operation(route) })),
  };
}
