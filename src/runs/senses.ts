import { Random } from '../base/random.js';
import type { Quote } from '../base/strings.js';
import { describeSenses, type Sense } from '../senses/describe.js';
import { glossesOf } from '../senses/glosses.js';
import { CLUSTERED_USES, Senses, shippedSenseWeights } from '../senses/induction.js';
import { byTopics, byTransformer } from '../senses/use-vectors.js';
import { languageOfCounts } from '../text/language.js';
import { Tokens } from '../text/tokenizer.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import { quoteAround } from '../training/uses.js';
import type { Searchable } from './searchable.js';

const SYNONYMS = 10;
/** Two uses are duplicates if this many tokens on each side of them are equal. */
const SAME_WITHIN = 4;

/** Samples a term's uses from all stored contexts, including other terms', since a run stores few for each term. */
function usesOf({ corpus: { contexts, contextsOf } }: CorpusNetwork, term: number): Quote[] {
  const words = new Set(Array.from(contextsOf[term], (id) => contexts.tokens.get(id)[contexts.entityAt.at(id)]));
  const found = new Map<string, { context: number; at: number; reach: number }>();
  for (let context = 0; context < contexts.tokens.size; context++) {
    const tokens = contexts.tokens.get(context);
    for (let at = 0; at < tokens.length; at++) {
      if (!words.has(tokens[at])) continue;
      const key = tokens.subarray(Math.max(0, at - SAME_WITHIN), at + SAME_WITHIN + 1).join();
      if (!((found.get(key)?.reach ?? 0) >= tokens.length)) found.set(key, { context, at, reach: tokens.length });
    }
  }
  return new Random(1).sample([...found.values()], CLUSTERED_USES).map(({ context, at }) => {
    const { before, term: written, after } = contexts.quote(context, at) as Quote;
    return quoteAround(before + written + after, { start: before.length, end: before.length + written.length });
  });
}

export function sensesOf({ find, encoder: ofRun }: Searchable, model: CorpusNetwork, term: number, k: number): Sense[] {
  const { terms, contexts, wordCounts } = model.corpus;
  const quotes = usesOf(model, term);
  if (quotes.length === 0) return [];
  const encoder = ofRun ? byTransformer(ofRun) : byTopics(model.topics);
  const vectors = encoder.ofUses(quotes, terms.names[term]);
  const { code } = languageOfCounts(contexts.tokenTable, wordCounts);
  const glosses = code === 'eng' ? glossesOf(terms.names[term], encoder) : [];
  const senses = new Senses(vectors, glosses, shippedSenseWeights(encoder.kind));
  const [finder, tokens] = [terms.finder(), new Tokens()];
  const termsIn = (text: string): string[] => finder(tokens.read(text)).map((match) => terms.names[match.term]);
  const others = find(terms.names[term], SYNONYMS).map((neighbour) => neighbour.term);
  return describeSenses(senses, { quotes, vectors, termsIn, others }, encoder, k);
}
