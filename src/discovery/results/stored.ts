// What discovery found, as it is stored for export, similar and the review page.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../base/errors.js';
import type { Quote } from '../../base/strings.js';
import { TermList } from '../../corpus/term-list.js';
import { type Decision, fromVersion1 } from '../../formats/decisions.js';
import { packArray, packStrings, unpackStrings } from '../../formats/safetensors.js';
import type { AnnotatedRule } from '../../formats/solr.js';
import { readStoredTensors, writeStoredTensors } from '../../formats/versions.js';
import type { Derived } from '../../rules/derived.js';
import type { Withheld } from '../../rules/pairs.js';
import { DISCOVERY_RESULTS } from '../../store/migrations.js';
import { Stages } from '../../store/stages.js';
import type { Knowledge } from '../labels.js';
import type { ScoredPairs } from '../pairs.js';

export const RESULTS_FILE = 'discovery.safetensors';
/** The stages that the other commands read. */
export const SERVED_STAGES = ['contexts', 'fasttext', 'network'];

export interface DirectedPairs extends ScoredPairs {
  /** One of the directions in pairs.ts, such as `BOTH_WAYS`. */
  directions: Uint8Array;
  /** [pairs, 2]: a context of each term, or -1 if it has none. For a reviewable pair, the two that match best. */
  contexts: Int32Array;
}

export interface Results extends DirectedPairs {
  terms: string[];
  counts: Int32Array;
  /** Each term's keyness (see features/keyness.ts). Empty if there is no general-language reference. */
  keyness: Float32Array;
  about: {
    signalNames: string[];
    knowledge: Knowledge;
    threshold: number;
    /** The decisions from --decisions. Results of format versions 1 and 2 have them only in `knowledge`. */
    decisions?: Decision[];
    /** By `pairKey`, the model's score of each pair that --decisions accepted, since `scores` has 1 for those. */
    modelScores?: Record<number, number>;
    /** The `pairKey`s of the log's rules whose reverse direction a check of the text has withheld. */
    limitedByText?: number[];
    /** By `pairKey`: the sentence that has both names, with the strongest Hearst pattern between them. */
    patterns?: Record<number, Quote>;
    /** The cache keys of the stages that these results were made from. */
    stages: Record<string, string>;
    /**
     * The first `found` terms were extracted from the text, and the first `scanned` were searched for in it. The rest
     * come from the query log.
     */
    found: number;
    scanned: number;
    /** `forms` maps a term to its other forms. `exact` lists the acronyms that match only in capitals. */
    forms: Record<number, string[]>;
    exact: number[];
    writesForms: boolean;
    /** By `pairKey`, for the query log's rules: one query that has the typed name, and how often it was typed. */
    queries: Record<number, [query: string, count: number]>;
    /** By `pairKey`, why a pair's rule was withheld. */
    withheld?: Record<number, Withheld>;
    /** Derived rules are written only with --forms or if `isForSearch`: there was a log, or the text is a catalogue. */
    derived?: Derived;
    isForSearch?: boolean;
    /** The user's rules, if any has a comment or a weight. */
    annotated?: AnnotatedRule[];
    /** Set for results of format version 1, so that they give the same sets as that version did. */
    plainSets?: boolean;
    /** Set for results of format versions 1 and 2, whose rules are written without sections. */
    unsorted?: boolean;
    /** Set for results made from a list of names or a click log alone. New sets then do not overlap. */
    withoutText?: boolean;
    /** Set for results made from a dataset folder. New sets do not overlap there either. */
    ofDataset?: boolean;
  };
}

/** The first `count` terms, with their forms. */
export function termsOf({ terms, about: { forms, exact } }: Results, count = terms.length): TermList {
  const isExact = new Set(exact);
  return new TermList(
    terms.slice(0, count).map((name, term) => ({ name, forms: forms[term], exact: isExact.has(term) })),
  );
}

/** The decisions that `discover` was given. Callers apply those of the folder's decision log after them. */
export function decisionsOf({ terms, about: { decisions, knowledge } }: Results): Decision[] {
  const named = (pairs: number[][]): string[][] => pairs.map((pair) => pair.map((term) => terms[term]));
  return (
    decisions ??
    fromVersion1({ accepted: named(knowledge.accepted), rejected: named(knowledge.rejected) }, '--decisions')
  );
}

export const isDiscovery = (folder: string): boolean => existsSync(join(folder, RESULTS_FILE));

export function saveResults(folder: string, { terms, about, ...arrays }: Results): Promise<void> {
  const tensors = Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, packArray(values)]));
  return writeStoredTensors(join(folder, RESULTS_FILE), DISCOVERY_RESULTS, {
    ...tensors,
    terms: packStrings(terms),
    about: packStrings([JSON.stringify(about)]),
  });
}

export async function loadResults(folder: string): Promise<Results> {
  if (!isDiscovery(folder))
    throw new InputError(
      `${folder} has no ${RESULTS_FILE}`,
      'Give the --out folder of a finished synonymnet discover.',
    );
  const { terms, about, ...arrays } = (
    await readStoredTensors(join(folder, RESULTS_FILE), DISCOVERY_RESULTS, 'Run discover again.')
  ).tensors;
  const values = Object.fromEntries(Object.entries(arrays).map(([name, tensor]) => [name, tensor.values]));
  return { ...values, terms: unpackStrings(terms), about: JSON.parse(unpackStrings(about)[0]) } as Results;
}

const toHundredths = (value: number): number => (Math.sign(value) * Math.round(Math.abs(value) * 100)) / 100;

export function signalsOf({ signals, about: { signalNames } }: Results, pair: number): number[] {
  return signalNames.map((_, at) => toHundredths(signals[pair * signalNames.length + at]));
}

/** Opens the stages that the results were made from. Throws if a later, unfinished run has replaced a needed one. */
export function openStages(folder: string, { about }: Results, needed: string[]): Stages {
  const stages = new Stages(folder);
  const missing = needed.find((name) => !stages.has(name, about.stages[name]));
  if (missing)
    throw new InputError(
      `${stages.path(missing)} is missing, or newer than the results`,
      'Run synonymnet discover to its end again.',
    );
  return stages;
}
