// Review decisions. Version 2 is an append-only log in JSON Lines, so two copies are merged by their union. Version 1
// is one JSON object with lists of accepted and rejected pairs. This module also runs in the browser's review page.

import { isNew } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { hashText } from '../base/random.js';

export const DECISIONS_FILE = 'decisions.jsonl';
export const DECISIONS_HEADER = '{"format_version":2}\n';

/** "broader" and "narrower" say what the candidate is to the term. Only "same" makes a rule. */
export const VERDICTS = ['same', 'different', 'broader', 'narrower', 'unsure'] as const;
export type Verdict = (typeof VERDICTS)[number];
/** In Solr syntax, these are `term, candidate`, `term => term, candidate` and `term => candidate`. */
export const RULE_FORMS = ['both', 'adds', 'becomes'] as const;
export type RuleForm = (typeof RULE_FORMS)[number];

export interface Answer {
  term: string;
  candidate: string;
  verdict: Verdict;
  /** The form of the rule for a "same" verdict. If absent, the rule has the direction that `discover` chose. */
  rule?: RuleForm;
}

/** The entries of one action share a stamp, and are undone together. */
export interface Stamp {
  action: string;
  /** In ISO 8601, and empty for a decision of version 1. */
  time: string;
  by: string;
}

export interface PairEntry extends Stamp, Answer {
  /** The ids of earlier actions on this pair that the reviewer saw. Verdicts conflict if neither replaces the other. */
  replaces?: string[];
  /** True if the pair was decided in bulk, without being read individually. */
  bulk?: boolean;
  /** True if the verdict was imported from a table of answers, whose author did not see other people's verdicts. */
  table?: boolean;
  /** `model` is true if `by` names a language model. For a control pair, `expected` is the known answer. */
  model?: boolean;
  expected?: Verdict;
}
export type Decision = PairEntry | (Stamp & { threshold: number }) | (Stamp & { undo: string });

export const isPairEntry = (entry: Decision): entry is PairEntry => 'verdict' in entry;

export function newStamp(by: string): Stamp {
  const action = Array.from(crypto.getRandomValues(new Uint8Array(6)), (byte) => byte.toString(16).padStart(2, '0'));
  return { action: action.join(''), time: new Date().toISOString(), by };
}

const identityOf = (entry: Decision): string =>
  isPairEntry(entry) ? `${entry.action}\t${entry.term}\t${entry.candidate}` : entry.action;

/** The entries of `others` that are not in `entries`, without duplicates. */
export function newAmong(entries: Decision[], others: Decision[]): Decision[] {
  const seen = new Set(entries.map(identityOf));
  return others.filter((entry) => isNew(seen, identityOf(entry)));
}

export const united = (entries: Decision[], others: Decision[]): Decision[] => [
  ...entries,
  ...newAmong(entries, others),
];

export const decisionLines = (entries: Decision[]): string =>
  entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');

const isName = (name: unknown): name is string => typeof name === 'string' && name.trim() !== '' && name.length <= 1000;

export function isDecision(given: unknown): given is Decision {
  const entry = (given ?? {}) as Record<string, unknown>;
  const isOneOf = (value: unknown, allowed: readonly unknown[]): boolean =>
    value === undefined || allowed.includes(value);
  if (!isName(entry.action) || !isName(entry.by) || typeof entry.time !== 'string') return false;
  if (['verdict', 'threshold', 'undo'].filter((key) => entry[key] !== undefined).length !== 1) return false;
  if (entry.undo !== undefined) return isName(entry.undo);
  if (entry.verdict === undefined)
    return typeof entry.threshold === 'number' && entry.threshold >= 0 && entry.threshold <= 1;
  return (
    [entry.term, entry.candidate].every(isName) &&
    [entry.verdict, entry.expected].every((verdict) => isOneOf(verdict, VERDICTS)) &&
    [entry.model, entry.bulk, entry.table].every((mark) => isOneOf(mark, [true, false])) &&
    isOneOf(entry.rule, RULE_FORMS) &&
    (entry.replaces === undefined || (Array.isArray(entry.replaces) && entry.replaces.every(isName)))
  );
}

/** Converts version 1 lists. An action's id is a hash of its pair, so that loading a file twice adds nothing. */
export function fromVersion1(lists: { accepted?: unknown; rejected?: unknown }, by: string): PairEntry[] {
  return (['accepted', 'rejected'] as const).flatMap((name) => {
    const list = lists[name] ?? [];
    if (!Array.isArray(list) || !list.every((pair) => Array.isArray(pair) && pair.length === 2 && pair.every(isName)))
      throw new InputError(
        `${by}: "${name}" is not a list of pairs of terms`,
        'Write it as [["a", "b"], ...], or download the file from the review page again.',
      );
    return list.map((pair: string[]): PairEntry => {
      const [term, candidate] = pair.map((one) => one.replace(/\s+/g, ' ').trim());
      const content = [term, candidate].sort().join('\t');
      const action = `${name}-${[content, `${content}.`].map((text) => hashText(text).toString(36)).join('')}`;
      return { action, time: '', by, term, candidate, verdict: name === 'accepted' ? 'same' : 'different' };
    });
  });
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

const ENTRY_START = '{"action":"';

/** Parses a decisions file of either version. A line truncated by a killed process is skipped with a notice. */
export function parseDecisions(text: string, path: string, onNotice?: (message: string) => void): Decision[] {
  const lines = text.replace(/^\ufeff/, '').split(/\r?\n/);
  const header = parsed(lines[0]) ?? parsed(lines.join('\n'));
  const version = Number(header?.format_version);
  if (version > 2) throw new InputError(`${path} has format version ${version}`, 'Upgrade SynonymNet to read it.');
  if (version === 1 && parsed(lines.join('\n'))) return fromVersion1(header as object, path.replace(/^.*[/\\]/, ''));
  if (version !== 2 || Object.keys(header as object).length > 1)
    throw new InputError(
      `${path}:1 is not the start of a decisions file in valid JSON`,
      `Give the ${DECISIONS_FILE} of a review, or a file that the review page has saved.`,
    );
  return lines.flatMap((line, at) => {
    const entry = parsed(line);
    if (isDecision(entry)) return [entry];
    if (!line.trim() || line.trim() === lines[0].trim()) return [];
    if (entry || /[^:,]"\}\s*$/.test(line) || !ENTRY_START.startsWith(line.slice(0, ENTRY_START.length)))
      throw new InputError(
        `${path}:${at + 1} is not a decision: ${quoted(line)}`,
        'Correct or delete the line. After a conflict in a merge, keep the lines of both sides.',
      );
    onNotice?.(`${path}:${at + 1} was cut off while it was written, and is left out`);
    return [];
  });
}
