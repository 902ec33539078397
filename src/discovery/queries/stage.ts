// The queries stage, and the decisions that are about its rules.

import { packStrings, unpackStrings } from '../../formats/safetensors.js';
import { languageOf } from '../../text/language.js';
import { nameKey } from '../../text/tokenizer.js';
import type { Lists } from '../inputs.js';
import type { Job } from '../job.js';
import type { Text } from '../stages/scan.js';
import { findQueryRules, type QueryRule } from './rules.js';

export interface QueryRules {
  rules: QueryRule[];
  /** By a rule's index: 1 where the user has accepted it, and 0 where they have rejected it. */
  decisions: Map<number, number>;
}

/** Typed words are not terms, so decisions about these rules are removed from `lists` before the terms are chosen. */
export async function findRulesOfLog(
  { stages, task }: Job,
  text: Text,
  lists: Lists,
): Promise<{ queries: QueryRules; lists: Lists }> {
  const { queries: log, lexicon } = lists;
  if (!log) return { queries: { rules: [], decisions: new Map() }, lists };
  const stage = { name: 'queries', version: 3, inputs: [text.key, lexicon.key, [...log]] };
  const { tensors } = await stages.tensors(stage, ['rules'], async () => {
    const corpus = await text.words();
    const language = languageOf((word) => corpus.countOf(word));
    const found = await findQueryRules(log, corpus, { language, lexicon: lexicon.open(language) }, task);
    return { rules: packStrings(found.map((rule) => JSON.stringify(rule))) };
  });
  const rules = unpackStrings(tensors.rules).map((rule): QueryRule => JSON.parse(rule));
  const keyOfNames = (names: string[]): string => names.map(nameKey).sort().join('\t');
  const placeOf = new Map(rules.map(({ typed, meant }, place) => [keyOfNames([typed, meant]), place]));
  const decisions = new Map<number, number>();
  const others = (pairs: string[][], decision: number): string[][] =>
    pairs.filter((pair) => {
      const place = placeOf.get(keyOfNames(pair));
      if (place !== undefined) decisions.set(place, decision);
      return place === undefined;
    });
  return {
    queries: { rules, decisions },
    lists: { ...lists, accepted: others(lists.accepted, 1), rejected: others(lists.rejected, 0) },
  };
}
