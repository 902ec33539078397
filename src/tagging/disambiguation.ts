// Disambiguates a name that is in several sets. Each set is represented by the contexts of its unambiguous names.

import { append, chunks, firstPlace, isNew, mean, memoised, range, sum } from '../base/collections.js';
import { addScaled, dot, normalise } from '../base/matrix.js';
import { readWeights } from '../base/shipped-weights.js';
import { withoutOverlaps } from '../formats/corpus/document.js';
import { TermMatcher } from '../text/matcher.js';
import type { Sentence } from '../text/sentences.js';
import { wordsOf } from '../text/tokenizer.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import type { ContextScorer } from './chooser.js';
import type { Candidate, Choice, MentionIndex } from './find-mentions.js';

/** The features of one candidate set for a mention. */
export interface MentionFeatures {
  /** The network's score of the sentence against the set's contexts. */
  match: number;
  /** The cosine between the document's topic and the set's. */
  topic: number;
  /** The log count of the set's other names in the corpus, minus the mean of that over the candidate sets. */
  frequency: number;
  /** 1 where the document has another name of the set, and that name is in no other set. */
  named: number;
  /** The largest 1/n over the document's other ambiguous names that are in this set, where a name is in n sets. */
  hinted: number;
  /** 1 where the corpus has no context of the set. */
  unseen: number;
}

/** A conditional logit model over a name's sets and "no set", which scripts/fit-tagging.js fits. */
export const DISAMBIGUATION_WEIGHTS = readWeights<{ features: MentionFeatures; noSet: number }>('tagging');
/** The logit of "no mention at all". It is set by hand. */
const NO_MENTION = 0.8;

const CONTEXTS_PER_SET = 16;
const MAX_PROFILES = 5000;
const MENTIONS_AT_ONCE = 2048;

interface Profile {
  encodings: Float32Array[];
  topic: Float32Array;
  frequency: number;
}

const scoreOf = (feature: MentionFeatures): number =>
  sum(
    Object.entries(feature).map(
      ([name, value]) => value * DISAMBIGUATION_WEIGHTS.features[name as keyof MentionFeatures],
    ),
  );

/** A candidate with one set or none has no features, and needs none. */
export function choiceOf({ sets }: Candidate, features?: MentionFeatures[]): Choice {
  if (!features) return { set: sets[0] ?? null, probability: 1 };
  const scores = [...features.map(scoreOf), DISAMBIGUATION_WEIGHTS.noSet];
  const best = Math.max(...scores);
  const probability = 1 / sum(scores.map((score) => Math.exp(score - best)));
  return { set: sets[scores.indexOf(best)] ?? null, probability: Number(probability.toFixed(4)) };
}

export class Disambiguator {
  private readonly profiles = new Map<number, Profile>();
  private newNames?: Map<number, Sentence[]>;

  constructor(
    private readonly model: CorpusNetwork,
    private readonly index: MentionIndex,
    private readonly descriptions?: readonly string[],
  ) {}

  /** A name that was not a term when the run was trained may still occur in the stored contexts of other terms. */
  private sentencesOfNewName(name: number): Sentence[] {
    if (!this.newNames) {
      const { terms, contexts } = this.model.corpus;
      const fresh = range(this.index.names.size).filter((one) => terms.find(this.index.names.names[one]) === undefined);
      const matcher = new TermMatcher(fresh.map((one) => this.index.names.names[one]));
      const seen = new Set<string>();
      this.newNames = new Map();
      for (let context = 0; context < contexts.tokens.size; context++) {
        const text = contexts
          .words(context)
          .flat()
          .join(' ')
          .replace(/\|\|\S*/g, '');
        for (const { start, end, term } of matcher.find(text)) {
          const enough = (this.newNames.get(fresh[term])?.length ?? 0) >= CONTEXTS_PER_SET;
          if (enough || !isNew(seen, text.slice(Math.max(0, start - 12), end + 12))) continue;
          append(this.newNames, fresh[term], this.model.read(text, [{ start, end }]).sentences[0]);
        }
      }
    }
    return this.newNames.get(name) ?? [];
  }

  private profileOf(set: number): Profile {
    const { model, index } = this;
    const known = this.profiles.get(set);
    if (known) return known;
    const unambiguous = index.sets[set].filter((name) => index.setsOf[index.names.add(name)].length === 1);
    const members = unambiguous.map((name) => {
      const term = model.corpus.terms.find(name);
      const sentences =
        term === undefined
          ? this.sentencesOfNewName(index.names.add(name))
          : Array.from(model.corpus.contextsOf[term], (id) => model.stored(id));
      return { sentences, count: term === undefined ? sentences.length : model.corpus.counts[term] };
    });
    const description = this.descriptions?.[set];
    if (description) {
      const [name] = index.sets[set];
      const { words } = model.read(`${name}, ${description}`, [{ start: 0, end: name.length }]);
      members.unshift({ sentences: [{ words, at: 0 }], count: 0 });
    }
    // The names' sentences are interleaved, so that each name is represented among the first few.
    const sentences = members
      .flatMap((member) => member.sentences.map((sentence, turn) => ({ sentence, turn })))
      .sort((a, b) => a.turn - b.turn)
      .map(({ sentence }) => sentence);
    const topic = model.topics.ofWords(sentences.flatMap(({ words }) => words));
    addScaled(topic, model.topics.ofWords(unambiguous.flatMap(wordsOf)), 0.5);
    const encodings = model.encode(sentences.slice(0, CONTEXTS_PER_SET));
    const profile = {
      encodings,
      topic: normalise(topic),
      frequency: Math.log1p(sum(members.map(({ count }) => count))),
    };
    if (this.profiles.size >= MAX_PROFILES) this.profiles.clear();
    this.profiles.set(set, profile);
    return profile;
  }

  /** For each of the `open` candidates, which are those still to be decided, the features of each of its sets. */
  features(
    text: string,
    candidates: Candidate[],
    open = candidates.filter(({ sets }) => sets.length > 1),
  ): Map<Candidate, MentionFeatures[]> {
    if (open.length === 0) return new Map();
    const apart = withoutOverlaps(open);
    const { words, sentences } = this.model.read(text, apart);
    const starts = Float64Array.from(apart, ({ start }) => start);
    const scores = new Map<Candidate, (number | undefined)[]>();
    const profileOf = memoised((set: number) => this.profileOf(set));
    // The mentions are encoded in batches, so that a long text's encodings are never all in memory.
    for (const some of chunks(open, MENTIONS_AT_ONCE)) {
      const encoded = this.model.encode(some.map(({ end }) => sentences[firstPlace(starts, end) - 1]));
      const pairs = some.flatMap(({ sets }, at) =>
        sets.map((set) => ({ mention: [encoded[at]], theirs: profileOf(set).encodings })),
      );
      const matchable = pairs.filter(({ theirs }) => theirs.length > 0);
      const matched = this.model.match(
        matchable.map(({ mention }) => mention),
        matchable.map(({ theirs }) => theirs),
      );
      let next = 0;
      for (const candidate of some)
        scores.set(
          candidate,
          candidate.sets.map((set) => (profileOf(set).encodings.length > 0 ? matched[next++].score : undefined)),
        );
    }

    const topic = this.model.topics.ofWords(words);
    const listsWith = new Map<number, number[][]>();
    for (const sets of new Set(candidates.map((candidate) => candidate.sets)))
      for (const set of sets) append(listsWith, set, sets);
    // All mentions of one name share these.
    const ofDocument = memoised((sets: number[]) => {
      const usual = mean(sets.map((set) => profileOf(set).frequency));
      return sets.map((set) => {
        const others = (listsWith.get(set) ?? []).filter((list) => list !== sets);
        return {
          topic: dot(topic, profileOf(set).topic),
          frequency: profileOf(set).frequency - usual,
          named: Number(others.some((list) => list.length === 1)),
          hinted: Math.max(0, ...others.map((list) => (list.length > 1 ? 1 / list.length : 0))),
        };
      });
    });
    return new Map(
      Array.from(scores, ([candidate, matches]) => [
        candidate,
        ofDocument(candidate.sets).map((shared, at) => ({
          match: matches[at] ?? 0,
          ...shared,
          unseen: Number(matches[at] === undefined),
        })),
      ]),
    );
  }

  readonly scoreContexts: ContextScorer = (text, candidates, open) => {
    const features = this.features(text, candidates, open);
    return open.map((candidate) => ({ sets: features.get(candidate)?.map(scoreOf) ?? [], none: NO_MENTION }));
  };

  readonly choose = (text: string, candidates: Candidate[]): Choice[] => {
    const features = this.features(text, candidates);
    return candidates.map((candidate) => choiceOf(candidate, features.get(candidate)));
  };
}
