// The service's OpenAPI description. Its limits are the ones that the routes enforce.
import { VERSION } from '../base/package.js';

export const LIMITS = { bodyBytes: 1 << 20, termLength: 200, neighbours: 100, spans: 1000, contexts: 50 };

const [string, number, integer] = [{ type: 'string' }, { type: 'number' }, { type: 'integer', minimum: 0 }];
const list = (items: object, maxItems?: number): object => ({ type: 'array', items, maxItems });
const record = (properties: Record<string, object>, required = Object.keys(properties)): object => ({
  type: 'object',
  properties,
  required,
});
const json = (description: string, schema: object): object => ({
  description,
  content: { 'application/json': { schema } },
});

const term = { ...string, minLength: 1, maxLength: LIMITS.termLength };
const failure = record({ error: string });
const malformed = { 400: json('The request is malformed', failure) };
const oversized = {
  413: json(`The body is over ${LIMITS.bodyBytes} bytes, or a list in it is over its limit`, failure),
};
const post = (summary: string, request: object, response: object): object => ({
  post: {
    summary,
    requestBody: { required: true, ...json('JSON in UTF-8', request) },
    responses: { 200: json('Done', response), ...malformed, ...oversized },
  },
});

const neighbour = record({
  term: string,
  score: number,
  signals: { type: 'object', additionalProperties: number },
  evidence: list(record({ before: string, term: string, after: string })),
});
const mention = record({
  start: integer,
  end: integer,
  text: string,
  name: { type: ['string', 'null'] },
  set: { type: ['integer', 'null'] },
  probability: number,
});
const nameInUse = record({ name: term, contexts: list(string, LIMITS.contexts) }, ['name']);
const weighted = record({ name: string, contexts: list(record({ text: string, weight: number })) });

export const OPENAPI = {
  openapi: '3.1.0',
  info: { title: 'SynonymNet', version: VERSION, description: 'Offsets count Unicode code points.' },
  paths: {
    '/health': {
      get: {
        summary: 'Whether the service is up',
        responses: { 200: json('It is', record({ status: string, version: string, sets: integer })) },
      },
    },
    '/similar': {
      get: {
        summary: 'The nearest terms, with score and evidence',
        parameters: [
          { name: 'term', in: 'query', required: true, schema: term },
          { name: 'k', in: 'query', schema: { type: 'integer', minimum: 1, maximum: LIMITS.neighbours, default: 10 } },
        ],
        responses: {
          200: json('Best first', record({ term: string, known: { type: 'boolean' }, neighbours: list(neighbour) })),
          ...malformed,
        },
      },
    },
    '/link': post(
      'The set that each span names; without spans, it finds the mentions itself',
      record(
        { text: string, spans: list(record({ start: integer, length: { ...integer, minimum: 1 } }), LIMITS.spans) },
        ['text'],
      ),
      record({ text: string, mentions: list(mention) }),
    ),
    '/match': post(
      "The network's score for two names, and each context's weight; a name without contexts gets the run's own",
      record({ a: nameInUse, b: nameInUse }),
      record({ score: number, a: weighted, b: weighted }),
    ),
  },
};
