// From the signals to a probability for each candidate, and to the measure of how good those are.
import { mapValues } from '../base/collections.js';
import { breathe, type Task } from '../base/task.js';
import { Encodings } from '../evaluation/encodings.js';
import { MODEL_FILE } from '../training/saved-model.js';
import { pairKey } from './evidence.js';
import type { Learned } from './learn.js';
import { type Knowledge, Labels } from './mix/labels.js';
import type { Mix } from './mix/perceptron.js';
import { adapted, FirstPass, SecondPass } from './mix/ranker.js';
import type { Mixes } from './mix/weights.js';
import { withNetwork } from './network.js';
import type { Pipeline } from './pipeline.js';
import { holdOut, Judge, type Ranking, type ScoreBand } from './quality.js';
import { LEAST_LINK, type Results, setInputOf } from './results.js';
import { groupIntoSets } from './sets.js';
import { LARGE_LIST } from './settings.js';
import { candidatePairs, type NeighbourLists, PairFeatures, type TermPairs } from './signals/features.js';
import type { SignalName } from './signals/signals.js';

const MATCHED_CONTEXTS = 6;
const SHOWN_SIGNALS = {
  spelling: 'spelling.grams',
  abbreviation: 'abbreviation.fit',
  brackets: 'brackets.share',
  vectors: 'fasttext.similarity',
  contexts: 'network.match',
  passages: 'passages.similarity',
};

export interface HeldOutQuality {
  sets: number;
  terms: number;
  mix: Ranking & { calibration: ScoreBand[]; set_precision: number | null; set_recall: number };
  signals: Partial<Record<SignalName, Ranking>>;
}

export class Ranker {
  readonly first: FirstPass;

  private constructor(
    private readonly pipeline: Pipeline,
    private readonly lists: NeighbourLists,
    private readonly features: PairFeatures,
    private readonly encodings: Encodings,
    private readonly task: Task,
  ) {
    const { accepted, rejected } = pipeline.knowledge;
    this.first = new FirstPass(
      features,
      candidatePairs(features.names, features.evidence, lists, [...accepted, ...rejected]),
      task,
    );
  }

  /** Lends a ranker to `use`. */
  static with<Result>(
    pipeline: Pipeline,
    { names, evidence, signals }: Learned,
    lists: NeighbourLists,
    use: (ranker: Ranker) => Promise<Result>,
  ): Promise<Result> {
    const { stages, backend, task } = pipeline;
    return withNetwork(stages.path(MODEL_FILE), evidence, backend, async (network, reader) => {
      const encodings = await Encodings.of(
        network,
        reader,
        evidence.contextsOf.map((own) => own.subarray(0, MATCHED_CONTEXTS)),
        task,
      );
      return use(new Ranker(pipeline, lists, new PairFeatures(names, evidence, signals, lists), encodings, task));
    });
  }

  get knowledge(): Knowledge {
    return this.pipeline.knowledge;
  }

  private matched(term: number): Int32Array {
    return this.features.evidence.contextsOf[term].subarray(0, MATCHED_CONTEXTS);
  }

  /** Bilateral matching of each pair's contexts; 0 where a term has none. */
  private async match({ a, b }: TermPairs): Promise<Float32Array> {
    const contexts = this.features.evidence.contextsOf.map((_, term) => this.matched(term));
    const both = a
      .map((_, pair) => pair)
      .filter((pair) => contexts[a[pair]].length > 0 && contexts[b[pair]].length > 0);
    const [left, right] = [a, b].map((side) => Array.from(both, (pair) => contexts[side[pair]]));
    const scores = await this.encodings.score(left, right, this.task);
    const all = new Float32Array(a.length);
    for (const [at, pair] of both.entries()) all[pair] = scores[at];
    return all;
  }

  async secondPass(first: Mix, names: Mix): Promise<SecondPass> {
    const { pairs, logits } = await this.first.shortlist(
      first,
      names,
      this.pipeline.settings.top + (this.pipeline.terms.size > LARGE_LIST ? 0 : 5),
    );
    return new SecondPass(this.features, pairs, logits, await this.match(pairs), this.task);
  }

  /** Fits the first pass on what is known, and goes on to the second. */
  async afterFirstPass(prior: Mixes, known: Knowledge): Promise<{ second: SecondPass; namesMix: Mix }> {
    const { columns } = this.first;
    const examples = await this.first.labelled(new Labels(known));
    const namesMix = adapted(prior.names, columns.slice(0, this.features.nameColumns), examples);
    return { second: await this.secondPass(adapted(prior.first, columns, examples), namesMix), namesMix };
  }

  async judge(second: SecondPass, prior: Mixes, kept: Knowledge, held: number[][]): Promise<HeldOutQuality> {
    const { terms, knowledge, settings } = this.pipeline;
    const judge = new Judge(held, knowledge, terms.size);
    const mix = adapted(prior.second, second.columns, await second.labelled(new Labels(kept)));
    const scores = await second.probabilities(mix, judge.relevant(second.pairs));
    const sets = judge.sets(
      groupIntoSets(setInputOf({ ...second.pairs, scores, terms: terms.names }, kept), settings.threshold),
    );
    const signals = mapValues(this.lists as Required<NeighbourLists>, ({ k, found, scores: own }) =>
      judge.ranking((term) =>
        [...found.subarray(term * k, (term + 1) * k)].filter((other, at) => other !== term && own[term * k + at] > 0),
      ),
    );
    const ofMix = { ...judge.rankingOf(second.pairs, scores), calibration: judge.calibration(second.pairs, scores) };
    return {
      sets: held.length,
      terms: judge.queries.length,
      mix: { ...ofMix, set_precision: sets.precision, set_recall: sets.recall },
      signals,
    };
  }

  /** The shortlist, and the pairs that the user has joined, which are certain. Rejected pairs are left out. */
  private withStated(
    { a, b }: TermPairs,
    scores: Float32Array,
  ): TermPairs & { scores: Float32Array; places: Int32Array } {
    const { knowledge, settings } = this.pipeline;
    const labels = new Labels(knowledge);
    const certain = new Map<number, number[]>();
    for (const set of [...knowledge.sets, ...knowledge.accepted]) {
      for (const [at, x] of set.entries())
        for (const y of set.slice(at + 1, at + 1 + settings.top))
          if (labels.stated(x, y)) certain.set(pairKey(x, y), [x, y]);
    }
    const places = a.map((_, pair) => pair).filter((pair) => labels.stated(a[pair], b[pair]) !== 0);
    for (const pair of places) certain.delete(pairKey(a[pair], b[pair]));
    const added = [...certain.values()];
    const column = (own: Int32Array, side: number): Int32Array =>
      new Int32Array(places.length + added.length).map((_, at) =>
        at < places.length ? own[places[at]] : added[at - places.length][side],
      );
    const [x, y] = [column(a, 0), column(b, 1)];
    return {
      a: x,
      b: y,
      places,
      scores: Float32Array.from(x, (term, at) => labels.stated(term, y[at]) ?? Math.min(scores[places[at]], 0.9999)),
    };
  }

  /** The chosen columns for pairs that the user has joined, and that were on no shortlist. */
  private async signalsOfAdded(pairs: TermPairs, columns: string[]): Promise<Float32Array> {
    const [pass, matches] = [new FirstPass(this.features, pairs, this.task), await this.match(pairs)];
    const places = columns.map((column) => pass.columns.indexOf(column));
    const values = new Float32Array(pairs.a.length * columns.length);
    await pass.each('comparing known pairs', pass.all, (pair, row) => {
      for (const [at, column] of columns.entries())
        values[pair * columns.length + at] = column === SHOWN_SIGNALS.contexts ? matches[pair] : row[places[at]];
    });
    return values;
  }

  async results(prior: Mixes): Promise<{ results: Results; quality?: HeldOutQuality }> {
    const { terms, knowledge, settings, keys } = this.pipeline;
    const { kept, held } = holdOut(knowledge);
    const { second, namesMix } = await this.afterFirstPass(prior, kept);
    const quality = held.length > 0 ? await this.judge(second, prior, kept, held) : undefined;

    const mix = adapted(prior.second, second.columns, await second.labelled(new Labels(knowledge)));
    const shown = settings.encoder ? { ...SHOWN_SIGNALS, encoder: 'encoder.similarity' } : SHOWN_SIGNALS;
    const columns = Object.values(shown).map((column) => second.columns.indexOf(column));
    const width = columns.length;
    const values = new Float32Array(second.pairs.a.length * width);
    const probabilities = await second.probabilities(mix, second.all, (pair, row) =>
      values.set(
        columns.map((column) => row[column]),
        pair * width,
      ),
    );
    const { a, b, scores, places } = this.withStated(second.pairs, probabilities);
    const signals = new Float32Array(a.length * width);
    for (const [at, pair] of places.entries())
      signals.set(values.subarray(pair * width, (pair + 1) * width), at * width);
    const added = { a: a.subarray(places.length), b: b.subarray(places.length) };
    signals.set(await this.signalsOfAdded(added, Object.values(shown)), places.length * width);
    const contexts = new Int32Array(2 * a.length);
    for (const [pair, score] of scores.entries()) {
      if (pair % 16384 === 0)
        await breathe(this.task, { stage: 'choosing evidence', done: pair, total: a.length, unit: 'pairs' });
      const [left, right] = [this.matched(a[pair]), this.matched(b[pair])];
      contexts.set(
        score >= LEAST_LINK / 4 ? this.encodings.bestMatch(left, right) : [left[0] ?? -1, right[0] ?? -1],
        2 * pair,
      );
    }
    const about = {
      signalNames: Object.keys(shown),
      knowledge,
      threshold: settings.threshold,
      namesMix,
      stages: keys,
    };
    return {
      quality,
      results: { terms: terms.names, counts: this.features.evidence.counts, a, b, scores, contexts, signals, about },
    };
  }
}
