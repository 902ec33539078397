// The terms stage: takes the user's term list or extracts terms from the text, and adds the names in the other lists.

import { join } from 'node:path';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import { type Term, TermList } from '../../corpus/term-list.js';
import { findTerms } from '../../corpus/terms/find.js';
import { writeLines } from '../../formats/files.js';
import { packStrings, unpackStrings } from '../../formats/safetensors.js';
import { languageOf } from '../../text/language.js';
import { requireGraphs } from '../../vectors/graph.js';
import type { Lists } from '../inputs.js';
import type { Job } from '../job.js';
import type { Knowledge } from '../labels.js';
import type { LexiconChoice } from '../lexicon-choice.js';
import { MAX_TERMS, searchesGraphs } from '../settings.js';
import { replaceOutput } from '../written-files.js';
import type { Text } from './scan.js';

const MIN_TERM_COUNT = 5;
export const FOUND_TERMS_FILE = 'found_terms.txt';

async function foundTerms({ stages, shard, task }: Job, text: Text, lexicon: LexiconChoice): Promise<Term[]> {
  const stage = { name: 'terms', version: 5, inputs: [text.key, lexicon.key] };
  const { tensors } = await stages.tensors(stage, ['terms'], async () => {
    const corpus = await text.words();
    const language = languageOf((word) => corpus.countOf(word));
    const terms = await findTerms(corpus, { least: MIN_TERM_COUNT, language, lexicon: lexicon.open(language) }, task);
    return { terms: packStrings(terms.map((term) => JSON.stringify(term))) };
  });
  const terms = unpackStrings(tensors.terms).map((term): Term => JSON.parse(term));
  if (!shard)
    await replaceOutput(join(stages.folder, '..'), FOUND_TERMS_FILE, task, (path) =>
      writeLines(
        path,
        terms.map(({ name }) => name),
      ),
    );
  return terms;
}

function checkSize({ size }: TermList): void {
  if (size < 2)
    throw new InputError(
      'there are fewer than two terms to compare',
      `Give --terms, or more text: a term is found once it occurs ${MIN_TERM_COUNT} times.`,
    );
  if (size > MAX_TERMS)
    throw new InputError(
      `there are ${counted(size, 'term')}, and the limit is ${MAX_TERMS.toLocaleString('en')}`,
      'Give --terms a shorter list, such as the most frequent ones.',
    );
}

export interface ChosenTerms {
  terms: TermList;
  /** How many of the first terms were extracted from the text, rather than given. */
  found: number;
  knowledge: Knowledge;
}

/** Converts the user's sets, rules and decisions to term indices, adding their names to `terms`. */
export function addKnowledge(terms: TermList, lists: Lists): Knowledge {
  const numbers = (names: string[]): number[] => [...new Set(names.map((name) => terms.add(name)))];
  const groups = (all: string[][]): number[][] => all.map(numbers).filter((group) => group.length > 1);
  return {
    sets: groups(lists.rules.flatMap(({ from, to }) => (from ? [] : [to]))),
    oneWay: lists.rules.flatMap(({ from, to }) => (from ? [{ from: numbers(from), to: numbers(to) }] : [])),
    accepted: groups(lists.accepted),
    rejected: groups(lists.rejected),
    ...(lists.heldOut && { heldOut: groups(lists.heldOut) }),
  };
}

export async function chooseTerms(job: Job, text: Text, lists: Lists): Promise<ChosenTerms> {
  const listed = lists.terms ?? (await foundTerms(job, text, lists.lexicon));
  const terms = new TermList(listed);
  if (terms.size < listed.length)
    job.task.onNotice?.(
      `${counted(listed.length - terms.size, 'term')} repeated, if only in another case; the first spelling stays`,
    );
  const found = lists.terms ? 0 : terms.size;
  const knowledge = addKnowledge(terms, lists);
  checkSize(terms);
  if (searchesGraphs(job.settings, terms.size)) requireGraphs();
  return { terms, found, knowledge };
}
