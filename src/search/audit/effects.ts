// Replays queries to measure the effect of a rule file, as a whole and rule by rule.

import { append, mapValues, mean, memoised, sum } from '../../base/collections.js';
import { reportAndYield, type Task } from '../../base/task.js';
import { type Estimate, intervalOfMean } from '../../learn/interval.js';
import { type Hits, type Matching, ndcg, type Searcher } from '../index/searcher.js';
import { mappingsOf, SynonymMap } from '../index/synonym-map.js';
import type { RuleLine } from './rule-file.js';

const LISTED = 20;
const EXAMPLES = 3;

export interface AuditedQuery {
  text: string;
  /** How often it was typed. It is 0 for a judged query that is not in the log. */
  count: number;
  gains?: Map<number, number>;
}

/** The search modes; only the keys are used. `with_fuzzy_retry` is `every_word` with a fuzzy retry on zero hits. */
const MODES = { every_word: 0, any_word: 0, with_fuzzy_retry: 0 };
export type Mode = keyof typeof MODES;

interface Outcome {
  hits: number;
  ndcg: number;
  first?: number;
}
type Outcomes = Record<Mode, Outcome>[];

export interface Figures {
  /** The share of searches without a result, each query weighted by its count. */
  zero_result_rate: number;
  zero_result_queries: number;
  ndcg?: Estimate;
}

export interface QueryChange {
  query: string;
  count: number;
  hits_before: number;
  hits_after: number;
  ndcg_before?: number;
  ndcg_after?: number;
  /** The opening text of the top-ranked document. */
  first_before?: string;
  first_after?: string;
  lines: number[];
}

export interface ModeReport {
  without_rules: Figures;
  /** With the rules of --against. */
  against?: Figures;
  with_rules: Figures;
  /** The paired change from `against`, or else from `without_rules`. The fields below use the same baseline. */
  ndcg_change?: Estimate;
  better: number;
  worse: number;
  lost_results: QueryChange[];
  wins: QueryChange[];
  losses: QueryChange[];
}

export interface RuleEffect {
  line: number;
  rule: string;
  /** The distinct queries that it applies to, and how often they were typed. */
  queries: number;
  searches: number;
  /** Total `every_word` hits of those queries, without and with this one rule. With no log, its names are queries. */
  hits_before: number;
  hits_after: number;
  /** The change in nDCG, summed over those of the queries that have relevance labels. */
  ndcg_change?: number;
  examples: string[];
}

export interface Effects {
  modes?: Record<Mode, ModeReport>;
  still_empty: { query: string; count: number; fuzzy_hits: number }[];
  rules: RuleEffect[];
}

const estimateOf = (values: number[]): Estimate | undefined =>
  values.length > 0 ? { value: mean(values), interval: intervalOfMean(values) } : undefined;
const mapOf = (lines: RuleLine[]): SynonymMap => new SynonymMap(lines.flatMap(({ rule }) => rule ?? []));
const outcomeOf = ({ count, top }: Hits, { gains }: AuditedQuery): Outcome => ({
  hits: count,
  ndcg: gains ? ndcg(top, gains) : 0,
  first: top[0],
});

export class EffectMeter {
  private readonly fuzzily = memoised((text: string) => this.searcher.searchFuzzily(text));

  constructor(
    private readonly searcher: Searcher,
    private readonly queries: AuditedQuery[],
    private readonly task: Task,
  ) {}

  /** Runs every query in each mode. A query that no rule applies to reuses its outcome from `plain`. */
  private async replay(synonyms?: SynonymMap, plain?: Outcomes): Promise<Outcomes> {
    const outcomes: Outcomes = [];
    for (const [at, query] of this.queries.entries()) {
      if (at % 500 === 0)
        await reportAndYield(this.task, { stage: 'replaying', done: at, total: this.queries.length, unit: 'queries' });
      if (plain && synonyms?.expand(query.text).matched.length === 0) {
        outcomes.push(plain[at]);
        continue;
      }
      const search = (matching: Matching): Outcome =>
        outcomeOf(this.searcher.search(query.text, matching, synonyms), query);
      const every_word = search('every_word');
      outcomes.push({
        every_word,
        any_word: search('any_word'),
        with_fuzzy_retry: every_word.hits > 0 ? every_word : outcomeOf(this.fuzzily(query.text), query),
      });
    }
    return outcomes;
  }

  private figuresOf(outcomes: Outcomes, mode: Mode): Figures {
    const { queries } = this;
    const empty = queries.filter((_, at) => outcomes[at][mode].hits === 0);
    const searches = (some: AuditedQuery[]): number => sum(some.map(({ count }) => count));
    return {
      zero_result_rate: searches(queries) > 0 ? searches(empty) / searches(queries) : empty.length / queries.length,
      zero_result_queries: empty.length,
      ndcg: estimateOf(queries.flatMap(({ gains }, at) => (gains ? [outcomes[at][mode].ndcg] : []))),
    };
  }

  private effectOf({ line, text, rule }: RuleLine, affected: number[], plain: Outcomes): RuleEffect {
    const alone = new SynonymMap(rule ? [rule] : []);
    const queries: AuditedQuery[] =
      this.queries.length > 0
        ? affected.map((at) => this.queries[at])
        : Array.from(alone.targets.keys(), (name) => ({ text: name, count: 0 }));
    const search = (query: AuditedQuery, synonyms?: SynonymMap): Outcome =>
      outcomeOf(this.searcher.search(query.text, 'every_word', synonyms), query);
    const before = queries.map((query, at) => plain[affected[at]]?.every_word ?? search(query));
    const after = queries.map((query) => search(query, alone));
    const total = (outcomes: Outcome[], of: 'hits' | 'ndcg'): number => sum(outcomes.map((outcome) => outcome[of]));
    return {
      line,
      rule: text,
      queries: affected.length,
      searches: sum(queries.map(({ count }) => count)),
      hits_before: total(before, 'hits'),
      hits_after: total(after, 'hits'),
      ndcg_change: queries.some(({ gains }) => gains) ? total(after, 'ndcg') - total(before, 'ndcg') : undefined,
      examples:
        affected.length > 0
          ? queries
              .toSorted((x, y) => y.count - x.count)
              .slice(0, EXAMPLES)
              .map((query) => query.text)
          : [],
    };
  }

  async measure(lines: RuleLine[], oldLines?: RuleLine[]): Promise<Effects> {
    const { queries } = this;
    const [synonyms, plain] = [mapOf(lines), await this.replay()];
    const [old, now] = [oldLines && (await this.replay(mapOf(oldLines), plain)), await this.replay(synonyms, plain)];
    const [linesOfName, affected] = [new Map<string, number[]>(), new Map<number, number[]>()];
    for (const { line, rule } of lines)
      for (const [typed] of rule ? mappingsOf(rule) : []) append(linesOfName, typed, line);
    const applied = queries.map(({ text }) => [
      ...new Set(synonyms.expand(text).matched.flatMap((name) => linesOfName.get(name) ?? [])),
    ]);
    for (const [at, numbers] of applied.entries()) for (const line of numbers) append(affected, line, at);

    const reportOn = (mode: Mode): ModeReport => {
      const { titles } = this.searcher.collection;
      const changes = queries.map(({ text, count, gains }, at): QueryChange => {
        const [before, after] = [(old ?? plain)[at][mode], now[at][mode]];
        return {
          query: text,
          count,
          hits_before: before.hits,
          hits_after: after.hits,
          ...(gains && { ndcg_before: before.ndcg, ndcg_after: after.ndcg }),
          first_before: titles[before.first ?? -1],
          first_after: titles[after.first ?? -1],
          lines: applied[at],
        };
      });
      const judged = changes.filter(({ ndcg_after }) => ndcg_after !== undefined);
      // Without judgments, a win is a query that gets its first results.
      const gainOf = ({ ndcg_before = 0, ndcg_after = 0, hits_before, hits_after }: QueryChange): number =>
        judged.length > 0 ? ndcg_after - ndcg_before : Math.sign(hits_after) - Math.sign(hits_before);
      const largest = (sign: number): QueryChange[] =>
        changes
          .filter((change) => sign * gainOf(change) > 1e-9)
          .sort((x, y) => sign * (gainOf(y) * (y.count || 1) - gainOf(x) * (x.count || 1)));
      const [wins, losses] = [largest(1), largest(-1)];
      return {
        without_rules: this.figuresOf(plain, mode),
        against: old && this.figuresOf(old, mode),
        with_rules: this.figuresOf(now, mode),
        ndcg_change: estimateOf(judged.map(gainOf)),
        better: wins.length,
        worse: losses.length,
        lost_results: changes
          .filter(({ hits_before, hits_after }) => hits_before > 0 && hits_after === 0)
          .sort((x, y) => y.count - x.count),
        wins: wins.slice(0, LISTED),
        losses: losses.slice(0, LISTED),
      };
    };
    return {
      modes: queries.length > 0 ? mapValues(MODES, (_, mode) => reportOn(mode)) : undefined,
      still_empty: queries
        .flatMap(({ text, count }, at) =>
          now[at].every_word.hits === 0 ? [{ query: text, count, fuzzy_hits: now[at].with_fuzzy_retry.hits }] : [],
        )
        .sort((x, y) => y.count - x.count)
        .slice(0, 5 * LISTED),
      rules: lines.filter(({ rule }) => rule).map((line) => this.effectOf(line, affected.get(line.line) ?? [], plain)),
    };
  }
}
