// The queries stage: mines the rules that only a search engine needs, and applies the user's decisions about them.

import { counted } from '../../base/strings.js';
import { eachDocument } from '../../formats/corpus/read.js';
import { packStrings, unpackStrings } from '../../formats/safetensors.js';
import { leftOf, type Rule, withoutNames } from '../../formats/solr.js';
import { collectionOfClicks } from '../../search/index/clicks.js';
import { readCollection } from '../../search/index/read-collection.js';
import { findCandidates } from '../../search/mining/candidates.js';
import { compoundRules } from '../../search/mining/compounds.js';
import { SearchLog } from '../../search/mining/log.js';
import { isCatalogue, measureRules } from '../../search/mining/measures.js';
import { Protection } from '../../search/mining/protection.js';
import { Replayer } from '../../search/mining/replay.js';
import { chooseQueryRules, type QueryRule } from '../../search/mining/rules.js';
import { keyOfNames } from '../../text/tokenizer.js';
import type { Lists } from '../inputs.js';
import type { Job } from '../job.js';
import type { Text } from './scan.js';

const SAMPLED_CHARACTERS = 1_000_000;

interface Found {
  rules: QueryRule[];
  /** Whether the file is for a search engine: there is a log, or the text is a catalogue. */
  isForSearch: boolean;
  measures: Rule[];
  compounds: Rule[];
}

const NOTHING: Found = { rules: [], isForSearch: false, measures: [], compounds: [] };

export interface QueryRules extends Found {
  /** By a rule's index: 1 where the user has accepted it, and 0 where they have rejected it. */
  decisions: Map<number, number>;
  /** Indexes the documents and the log when it is first called. Absent without a log. */
  openLog?(): Promise<SearchLog>;
  protection: Protection;
}

type Documents = Pick<Text, 'files' | 'reading' | 'key'>;

async function startOf({ files, reading }: Documents): Promise<string[]> {
  const texts: string[] = [];
  let left = SAMPLED_CHARACTERS;
  for await (const documents of eachDocument(files, { ...reading, onNotice: undefined })) {
    for (const { text } of documents) {
      texts.push(text.slice(0, left));
      left -= text.length;
      if (left <= 0) return texts;
    }
  }
  return texts;
}

/**
 * Without `text`, the documents are built from the click log. Typed words are not terms, so the decisions about these
 * rules are removed from the returned `lists`, from which the terms are chosen.
 */
export async function findRulesOfLog(
  { stages, settings, task }: Job,
  text: Documents | undefined,
  lists: Lists,
): Promise<{ queries: QueryRules; lists: Lists }> {
  const { queries, clicks, lexicon } = lists;
  const hasLog = !!(queries || clicks);
  let opened: Promise<SearchLog> | undefined;
  const open = async (quiet: boolean): Promise<SearchLog> => {
    const options = { ...text?.reading, id_field: settings.id_field, onNotice: undefined };
    const collection = text ? await readCollection(text.files, options) : collectionOfClicks(clicks ?? []);
    return new SearchLog(collection, lists, quiet ? {} : task);
  };
  const find = async (): Promise<Found> => {
    if (text && !hasLog && !isCatalogue(await startOf(text))) return NOTHING;
    opened = open(false);
    const log = await opened;
    const [{ collection }, replayer] = [log, new Replayer(log)];
    const words = lexicon.open(collection.language);
    const measures = text ? measureRules(collection) : [];
    const isMeasure = new Set(measures.flatMap(leftOf));
    const candidates = hasLog ? await findCandidates(log, replayer, words, task) : [];
    const withoutMeasures = candidates.filter(({ typed }) => !isMeasure.has(typed.words.join(' ')));
    const rules = chooseQueryRules(withoutMeasures, log, replayer);
    const isHarmless = ({ from = [], to }: Rule): boolean => !replayer.hurts(from[0].split(' '), to.slice(-1));
    const compounds = text && hasLog ? compoundRules(collection, words).filter(isHarmless) : [];
    if (measures.length > 0)
      task.onNotice?.(
        `${counted(measures.length, 'measure')}, such as "${measures[0].to[0]}", get rules for the ways that people type them`,
      );
    return { rules, isForSearch: true, measures, compounds };
  };
  const stage = {
    name: 'queries',
    version: 5,
    inputs: [text?.key, lexicon.key, queries && [...queries], clicks, settings.id_field],
  };

  const cached = async (): Promise<Found> => {
    const { tensors } = await stages.tensors(stage, ['found'], async () => ({
      found: packStrings([JSON.stringify(await find())]),
    }));
    return JSON.parse(unpackStrings(tensors.found)[0]);
  };
  // Without a log, only the final file depends on this stage, and a shard writes none.
  const stored = settings.shard && !hasLog ? NOTHING : await cached();
  const protection = new Protection(lists.protectedNames);
  const found = {
    ...stored,
    rules: stored.rules.filter(({ typed }) => !protection.overlaps(typed)),
    measures: stored.measures.flatMap((rule) => withoutNames(rule, (name) => protection.has(name))),
    compounds: stored.compounds.filter(({ to }) => !protection.overlaps(to[0])),
  };
  const placeOf = new Map(found.rules.map(({ typed, meant }, place) => [keyOfNames([typed, meant]), place]));
  const decisions = new Map<number, number>();
  const others = (pairs: string[][], decision: number): string[][] =>
    pairs.filter((pair) => {
      const place = placeOf.get(keyOfNames(pair));
      if (place !== undefined) decisions.set(place, decision);
      return place === undefined;
    });
  return {
    queries: { ...found, decisions, protection, openLog: hasLog ? () => opened ?? open(true) : undefined },
    lists: { ...lists, accepted: others(lists.accepted, 1), rejected: others(lists.rejected, 0) },
  };
}
