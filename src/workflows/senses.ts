// Word sense induction: reads a corpus and a list of terms, and writes uses.tsv, change.tsv and senses.html.

import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { sum } from '../base/collections.js';
import { explainFileError, InputError, quoted } from '../base/errors.js';
import { required, resolveSettings, type SettingsOf } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { splitTask, type Task } from '../base/task.js';
import { rereadable } from '../corpus/scan.js';
import { TermList } from '../corpus/term-list.js';
import { withScratchFolder, writeLines, writeWhole } from '../formats/files.js';
import { readTerms } from '../formats/lists/terms.js';
import { tsvRow } from '../formats/table.js';
import { sensesPage } from '../report/senses-page.js';
import { openEncoder } from '../runs/open-encoder.js';
import { type FoundUses, findUses, sensesOfTerms, type TermSenses, writtenChange } from '../senses/of-corpus.js';
import { SENSES_SETTINGS } from '../senses/settings.js';
import { byTransformer, byWordVectors } from '../senses/use-vectors.js';
import { documentsIn } from '../tagging/tag-files.js';

type Settings = SettingsOf<typeof SENSES_SETTINGS>;

const USES = { name: 'uses.tsv', header: 'term\tdocument\tstart\tend\tsense' };
const CHANGE = { name: 'change.tsv', header: 'term\tchange\tstatus\tnew_senses\tvanished_senses\tfrom\tto\tuses' };
const PAGE = { name: 'senses.html', header: '<title>SynonymNet senses' };

function refuseToReplaceOthers(out: string): void {
  for (const { name, header } of [USES, CHANGE, PAGE])
    if (existsSync(join(out, name)) && !readFileSync(join(out, name)).subarray(0, 1000).includes(header))
      throw new InputError(`${join(out, name)} exists, and is not from SynonymNet`, 'Choose another --out.');
}

function* useLines(terms: string[], { ofTerms, periods }: FoundUses): Generator<string> {
  yield USES.header + (periods.size > 0 ? '\tperiod' : '');
  for (const [term, uses] of ofTerms.entries())
    for (const { document, start, end, sense = 0, period } of uses)
      yield tsvRow([terms[term], ...[document, start, end, sense + 1].map(String), ...(period ? [period] : [])]);
}

function changeLine(found: TermSenses, periods: string[]): string {
  const { term, status, newSenses = [], vanishedSenses = [], between, uses } = found;
  const numbered = (senses: number[]): string => senses.map((sense) => sense + 1).join(' ');
  return tsvRow([
    term,
    writtenChange(found).toFixed(4),
    status ?? (between ? '' : 'too rare'),
    numbered(newSenses),
    numbered(vanishedSenses),
    ...(between?.map((at) => periods[at]) ?? ['', '']),
    String(uses),
  ]);
}

async function build(
  inputs: string[],
  out: string,
  scratch: string,
  settings: Settings,
  task: Task,
): Promise<TermSenses[]> {
  const reading = { ...settings, ...task };
  const terms = new TermList(
    await readTerms(required(settings.terms, 'terms', 'a file with the terms, one on each line'), reading),
  ).names;
  const opened = await openEncoder(settings, task);
  if (settings.encoder && !opened)
    throw new InputError(
      `${settings.encoder} has no transformer`,
      'Give a model, or a run that was trained with --encoder.',
    );
  const files = await rereadable(inputs, scratch, task, out);
  const found = await findUses(terms, documentsIn(files, reading));
  const [total, periods] = [sum(found.ofTerms.map(({ length }) => length)), [...found.periods.keys()]];
  if (total === 0)
    throw new InputError(`the text has none of the terms of ${settings.terms}`, 'Check the list, and --text_field.');
  if (periods.length === 1)
    throw new InputError(
      `every document has the period ${quoted(periods[0])}`,
      'Give --period_field a field with two values or more.',
    );
  if (periods.length > 1)
    task.onNotice?.(`${periods.length} periods, from ${quoted(periods[0])} to ${quoted(periods[periods.length - 1])}`);
  const absent = terms.filter((_, term) => found.ofTerms[term].length === 0);
  if (absent.length > 0)
    task.onNotice?.(`the text lacks ${counted(absent.length, 'term')}, such as ${quoted(absent[0])}`);
  if (!opened)
    task.onNotice?.(
      'without --encoder, senses come from word vectors, which is far weaker; try --encoder sentence-transformers/all-MiniLM-L6-v2',
    );
  const encoder = opened ? byTransformer(opened.encoder) : await byWordVectors(files, scratch, settings, task);
  const all = await sensesOfTerms(terms, found, encoder, settings.seed, task).finally(() =>
    opened?.encoder.network.dispose(),
  );
  await writeLines(join(out, USES.name), useLines(terms, found));
  if (periods.length === 0) rmSync(join(out, CHANGE.name), { force: true });
  else await writeLines(join(out, CHANGE.name), [CHANGE.header, ...all.map((one) => changeLine(one, periods))]);
  await writeWhole(join(out, PAGE.name), sensesPage(all, periods));
  return all;
}

/** Groups each term's uses into senses. With periods, the terms that changed most come first. */
export async function senses(
  inputs: string[],
  options: Partial<Settings> & Task,
): Promise<{ page: string; terms: TermSenses[] }> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(SENSES_SETTINGS, given);
  const out = required(settings.out, 'out', 'a folder for the results');
  try {
    refuseToReplaceOthers(out);
    mkdirSync(out, { recursive: true });
    return {
      page: join(out, PAGE.name),
      terms: await withScratchFolder(join(out, 'draft'), (scratch) => build(inputs, out, scratch, settings, task)),
    };
  } catch (error) {
    throw explainFileError(error);
  }
}
