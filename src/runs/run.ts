// The query API of a finished run, whether it came from discover or from training.

import { InputError, quoted } from '../base/errors.js';
import type { Quote } from '../base/strings.js';
import { asSets, type Sets, type Synonyms } from '../formats/solr.js';
import type { Dictionary, SetLinker } from '../linking/dictionary.js';
import type { Sense } from '../senses/describe.js';
import { Disambiguator } from '../tagging/disambiguation.js';
import { MentionIndex, type UnseenLinker } from '../tagging/find-mentions.js';
import { type Tagger, taggerOf } from '../tagging/tagger.js';
import { TermMatcher } from '../text/matcher.js';
import type { Sentence } from '../text/sentences.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import type { Prediction } from '../training/predictor.js';
import { type Searchable, withLoneTerms } from './searchable.js';
import { sensesOf } from './senses.js';
import type { Neighbour } from './similar.js';

export interface Similar {
  term: string;
  /** Whether it is one of the run's terms. Any other term is scored by its name alone. */
  known: boolean;
  neighbours: Neighbour[];
}

export interface NameInUse {
  name: string;
  /** Sentences that contain the name. By default, the run's stored contexts are used. */
  contexts?: string[];
}

export interface Match {
  /** A cosine, from -1 to 1. */
  score: number;
  a: { name: string; contexts: { text: string; weight: number }[] };
  b: Match['a'];
}

export interface Run {
  /** The sets that discover found, or those of a training run's dataset. */
  readonly sets: string[][];
  similar(term: string, k?: number): Similar;
  senses(term: string, k?: number): Sense[];
  match(a: NameInUse, b: NameInUse): Match;
  /** Scores each pair as the predict command does, or gives null if a name has no context. Needs a run that was trained on a dataset folder. */
  predict(pairs: { a: NameInUse; b: NameInUse }[], options?: { explain?: boolean }): (Prediction | null)[];
  /** Disambiguates names that are in several sets by their context. The sets need not be known to the run. */
  tagger(synonyms?: Synonyms): Tagger;
  /** Frees the model. */
  close(): void;
}

export interface Linking {
  /** Links any name to the sets, by its spelling and, where the run has a transformer, by its meaning. */
  dictionary(sets?: Sets, ids?: readonly string[]): Dictionary;
}

/** A span that matches no known name is linked only if its best set has at least this probability. */
const LIKELY = 0.5;
const MATCHED_CONTEXTS = 10;

function contextsFor(model: CorpusNetwork, { name, contexts = [] }: NameInUse): { text: string; sentence: Sentence }[] {
  const { terms, contextsOf, contexts: stored } = model.corpus;
  if (contexts.length > 0) {
    const matcher = new TermMatcher([name]);
    return contexts.map((text) => {
      const [mention] = matcher.find(text);
      if (!mention) throw new InputError(`the context ${quoted(text)} does not hold ${quoted(name)}`);
      return { text, sentence: model.read(text, [mention]).sentences[0] };
    });
  }
  const termContexts = contextsOf[terms.find(name) ?? -1] ?? [];
  if (termContexts.length === 0) throw new InputError(`the run has no context of ${quoted(name)}`, 'Give some.');
  return Array.from(termContexts.subarray(0, MATCHED_CONTEXTS), (id) => ({
    text: Object.values(stored.quote(id) as Quote).join(''),
    sentence: model.stored(id),
  }));
}

export function runOf(searchable: Searchable): Run & Linking {
  const { terms, find, sets, close } = searchable;
  const withText = (): CorpusNetwork => {
    if (!searchable.model)
      throw new InputError('there are only names here, and no contexts', 'Use a run that was made from a text.');
    return searchable.model;
  };
  const linkers = new WeakMap<object, SetLinker>();
  const linkerFor = (given: Sets): SetLinker => {
    if (!linkers.has(given)) linkers.set(given, searchable.linkerOf(given));
    return linkers.get(given) as SetLinker;
  };
  return {
    sets,
    similar(term, k = 10) {
      if (!term.trim()) throw new InputError('the term is empty');
      return { term, known: terms.find(term) !== undefined, neighbours: find(term, k) };
    },
    senses(term, k = 5) {
      const number = terms.find(term);
      if (number === undefined)
        throw new InputError(
          `${quoted(term)} is not a term of the run, so it has no contexts to group`,
          'Leave out --senses to see its nearest names.',
        );
      return sensesOf(searchable, withText(), number, k);
    },
    match(a, b) {
      const model = withText();
      const [left, right] = [a, b].map((side) => contextsFor(model, side));
      const [h, g] = [left, right].map((side) => model.encode(side.map(({ sentence }) => sentence)));
      const [{ score, leftWeights, rightWeights }] = model.match([h], [g]);
      const weighted = (side: typeof left, weights: number[]): Match['a']['contexts'] =>
        side.map(({ text }, at) => ({ text, weight: weights[at] }));
      return {
        score,
        a: { name: a.name, contexts: weighted(left, leftWeights) },
        b: { name: b.name, contexts: weighted(right, rightWeights) },
      };
    },
    predict(pairs, { explain } = {}) {
      if (!searchable.predict)
        throw new InputError('only a run that was trained on a dataset folder can predict', 'Use match or similar.');
      const sides = pairs.map(({ a, b }) => [a, b]);
      return searchable.predict(sides, explain).map((one) => one ?? null);
    },
    tagger(synonyms = sets) {
      const given = asSets(synonyms);
      const index = new MentionIndex(given);
      const linkUnseen: UnseenLinker = (names) =>
        linkerFor(given)
          .rank(names, 1)
          .map(([{ set, score } = { set: 0, score: 0 }]) => ({
            set: score >= LIKELY ? set : null,
            probability: Number((score >= LIKELY ? score : 1 - score).toFixed(4)),
          }));
      return taggerOf(index, searchable.model && new Disambiguator(searchable.model, index).choose, linkUnseen);
    },
    dictionary(given = sets, ids = given === sets ? searchable.ids : undefined) {
      const all = given === sets ? withLoneTerms(searchable) : given;
      return { link: (names, options) => linkerFor(all).withIds(ids).link(names, options) };
    },
    close,
  };
}
