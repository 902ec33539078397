// Finds the entities of a corpus, from its own annotations or from lists of terms and synonyms.
import { join } from 'node:path';
import { append } from '../../base/collections.js';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { type ScanOptions, scanCorpus } from '../../corpus/scan.js';
import { TermList } from '../../corpus/term-list.js';
import { findTerms } from '../../corpus/terms/find.js';
import type { TokenFile } from '../../corpus/token-file.js';
import type { CorpusFile } from '../../formats/corpus/read.js';
import { refuseIdleListFlags } from '../../formats/lists/settings.js';
import { readSynonyms } from '../../formats/lists/synonyms.js';
import { readTerms } from '../../formats/lists/terms.js';
import { conceptOf, nameOf } from '../../text/entity.js';
import { languageOf } from '../../text/language.js';
import { wordsOf } from '../../text/tokenizer.js';
import type { PrepareSettings } from './settings.js';
import type { Entity } from './splits.js';

export interface ScannedEntities {
  corpus: TokenFile;
  entities: Omit<Entity, 'contexts' | 'source'>[];
  /** The options that `corpus` was scanned with, for scanning a part of it in the same way. */
  reading: ScanOptions;
  /** The terms that were extracted from the text, if no term list was given. */
  foundTerms?: string[];
}

/** `memberships` are all known (name, concept) pairs. Spellings that match the same text count as one name. */
function describe(tokens: string[], memberships: [string, string][]): ScannedEntities['entities'] {
  const keyOf = (name: string): string => wordsOf(name).join(' ');
  const senses = new Map<string, string[]>();
  for (const [name, concept] of memberships) append(senses, keyOf(name), concept);
  return tokens.map((token) => ({
    token,
    concept: conceptOf(token),
    senses: new Set(senses.get(keyOf(nameOf(token)))),
  }));
}

/** Extracts terms from the text. Each surface form is returned as a name, since a dataset's entities are spellings. */
async function findNames(files: CorpusFile[], path: string, reading: ScanOptions, least: number): Promise<string[]> {
  const corpus = await scanCorpus(files, path, { ...reading, keepWritten: true, onNotice: undefined });
  const terms = await findTerms(corpus, { least, language: languageOf((word) => corpus.countOf(word)) }, reading);
  return terms.filter(({ exact }) => !exact).flatMap(({ name, forms = [] }) => [name, ...forms]);
}

export async function scanEntities(
  files: CorpusFile[],
  scratch: string,
  settings: PrepareSettings,
  task: Task,
): Promise<ScannedEntities> {
  refuseIdleListFlags(settings);
  const reading = { ...settings, ...task, terms: undefined, keepWritten: settings.keep_case };
  const path = join(scratch, 'tokens');
  const given = settings.terms ? await readTerms(settings.terms, reading) : undefined;
  const sets = settings.synonyms ? await readSynonyms(settings.synonyms, reading) : undefined;

  if (!sets) {
    const list = new TermList(given);
    const terms = given && { list, tokens: list.tokens() };
    const marked = { ...reading, terms, annotations: true, linkedMentions: true };
    const corpus = await scanCorpus(files, path, marked);
    const annotated = corpus.tokenTable.words.filter(conceptOf);
    if (annotated.length === 0) {
      throw new InputError(
        'the corpus has no annotations, so nothing says which names are synonyms',
        'Give --synonyms, or run synonymnet discover, which needs none.',
      );
    }
    const others = terms?.tokens.filter((token) => corpus.countOf(token) > 0) ?? [];
    const ofAnnotations = annotated.map((token): [string, string] => [nameOf(token), conceptOf(token) as string]);
    return { corpus, reading: marked, entities: describe([...annotated, ...others], ofAnnotations) };
  }

  const foundTerms = given ? undefined : await findNames(files, path, reading, settings.min_count);
  if (foundTerms) task.onNotice?.(`found ${counted(foundTerms.length, 'term')}`);
  const list = new TermList([...sets.flat(), ...(given ?? foundTerms ?? [])]);
  // A name in several sets belongs to the first, and is never drawn as a negative for the others.
  const memberships = sets.flatMap((set, index) => set.map((name): [string, string] => [name, `S${index + 1}`]));
  const firstSet = new Map(memberships.toReversed().map(([name, concept]) => [list.find(name), concept]));
  const tokens = list.tokens((term) => firstSet.get(term));
  const marked = { ...reading, terms: { list, tokens } };
  const corpus = await scanCorpus(files, path, marked);
  const spelled = memberships.map(([name, concept]): [string, string] => [
    nameOf(tokens[list.find(name) as number]),
    concept,
  ]);
  const occurring = tokens.filter((token) => corpus.countOf(token) > 0);
  return { corpus, reading: marked, foundTerms, entities: describe(occurring, spelled) };
}
