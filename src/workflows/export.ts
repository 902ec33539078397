import { existsSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { type Matrix, rowOf, zeros } from '../base/matrix.js';
import { required, resolveSettings, type SettingsOf } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { splitTask, type Task } from '../base/task.js';
import { layoutOf, rulesOf } from '../discovery/results/rule-input.js';
import {
  isDiscovery,
  loadResults,
  openStages,
  RESULTS_FILE,
  type Results,
  termsOf,
} from '../discovery/results/stored.js';
import { EXPORT_SETTINGS } from '../discovery/settings.js';
import { DECISIONS_FILE, type Decision } from '../formats/decisions.js';
import { writeEightBit } from '../formats/embeddings/eight-bit.js';
import { writeWhole } from '../formats/files.js';
import {
  asAlgolia,
  asElasticsearch,
  asMeilisearch,
  asOpenSearch,
  asPostgres,
  asQuerqy,
  asTypesense,
} from '../formats/lists/engines.js';
import { readAnnotatedRules } from '../formats/lists/synonyms.js';
import { asCsv, asMapping, asSolr, asSyn } from '../formats/lists/write.js';
import { type AnnotatedRule, type Rule, warnOfMangled } from '../formats/solr.js';
import { LAYOUTS } from '../rules/file-layouts.js';
import { pairKey } from '../rules/pairs.js';
import { SECTION_NAMES, type SectionedRule, type SectionName } from '../rules/sections.js';
import { currentDecisions, verdictIn } from '../rules/verdicts.js';
import { readLog } from '../store/decision-log.js';
import { RUN_FILES } from '../store/run-folder.js';
import { restoreVocabulary, VOCABULARY_TENSORS } from '../store/saved-model.js';
import { loadStage } from '../store/stages.js';
import { keyOfNames } from '../text/tokenizer.js';
import { saveVectors } from '../vectors/vocabulary.js';

type ExportSettings = SettingsOf<typeof EXPORT_SETTINGS>;
export type ExportOptions = Partial<ExportSettings> & Task;

const MIN_WEIGHT = 0.5;

/** Returns a function that gives a pair's probability. An accepted pair scores 1, as do all without `results`. */
function scorerOf(rules: Rule[], results?: Results, log: Decision[] = []): (x: string, y: string) => number {
  if (!results) return () => 1;
  const decided = currentDecisions(log, ({ term, candidate }) => keyOfNames([term, candidate])).pairs;
  const { a, b, scores } = results;
  const terms = termsOf(results);
  const members = new Set(rules.flatMap(({ from = [], to }) => [...from, ...to]).map((name) => terms.find(name)));
  const probabilities = new Map<number, number>();
  for (const [pair, score] of scores.entries())
    if (members.has(a[pair]) && members.has(b[pair])) probabilities.set(pairKey(a[pair], b[pair]), score);
  const known = new Set(results.about.knowledge.sets.flat());
  return (...names) => {
    if (verdictIn(decided.get(keyOfNames(names)))?.verdict === 'same') return 1;
    const [x, y] = names.map((name) => terms.find(name) as number);
    return Number((probabilities.get(pairKey(x, y)) ?? Number(x === y || (known.has(x) && known.has(y)))).toFixed(4));
  };
}

function sectionsIn(only: string): SectionName[] {
  const names = only.split(',').map((name) => name.trim().toLowerCase()) as SectionName[];
  const unknown = names.find((name) => !SECTION_NAMES.includes(name));
  if (unknown === undefined) return names;
  throw new InputError(`--only has no section ${quoted(unknown)}`, `Give some of ${SECTION_NAMES.join(', ')}.`);
}

type RuleFormat = Exclude<ExportSettings['format'], 'word2vec' | 'onnx' | 'run'>;
const FOR_LUCENE: RuleFormat[] = ['solr', 'elasticsearch', 'opensearch', 'mapping'];

/** Renders the rules in a format. `results` and `log` are absent if the rules came from a file. */
function formatRules(
  rules: AnnotatedRule[],
  format: RuleFormat,
  task: Task,
  results?: Results,
  log?: Decision[],
): string {
  const notify = (message: string): void => task.onNotice?.(message);
  const weighted = rules.filter(({ weights }) => weights).length;
  if (weighted > 0 && format !== 'solr' && format !== 'querqy')
    notify(`--format ${format} has no weights, so those of ${counted(weighted, 'rule')} are left out`);
  const oneWay = rules.filter(({ from }) => from).length;
  if (FOR_LUCENE.includes(format)) warnOfMangled(rules, task.onNotice);
  else if (oneWay > 0 && (format === 'csv' || format === 'syn'))
    task.onNotice?.(
      `--format ${format} has no mark of direction, so ${counted(oneWay, 'one-way rule')} will read back as sets; --format solr keeps it`,
    );
  const otherNames = rules.flatMap(({ from, to }) => (from ? [] : to.slice(1)));
  const variants = groupBy(otherNames, (name) => name);
  const ambiguous = [...variants.values()].filter((list) => list.length > 1).length;
  if (format === 'mapping' && ambiguous > 0)
    task.onNotice?.(`${counted(ambiguous, 'name')} in several sets, and mapped to each`);
  const rewritten = rules.find(({ from, to }) => !from && to.length > 1 && variants.has(to[0]));
  if (format === 'mapping' && rewritten)
    notify(`warning: ${quoted(rewritten.to[0])} is the first name of one set, and is mapped to that of another`);
  const layout = results && LAYOUTS[layoutOf(results)];
  const writers: Record<typeof format, (rules: Rule[]) => string> = {
    solr: () => (layout ? layout.text(rules as SectionedRule[]) : asSolr(rules)),
    elasticsearch: () => asElasticsearch(rules, layout?.hasIds ?? true),
    opensearch: asOpenSearch,
    querqy: () => {
      const scoreOf = scorerOf(rules, results, log);
      // Pairs that are joined only transitively, or by a derived rule, have no score, and get the weight 1.
      return asQuerqy(rules, (name, other) => Math.max(MIN_WEIGHT, scoreOf(name, other) || 1), notify);
    },
    typesense: () => asTypesense(rules, notify),
    meilisearch: () => asMeilisearch(rules, notify),
    algolia: () => asAlgolia(rules, notify),
    postgresql: () => asPostgres(rules, notify),
    mapping: asMapping,
    csv: asCsv,
    syn: () => asSyn(rules, scorerOf(rules, results, log)),
  };
  return writers[format](rules);
}

interface NamedVectors {
  words: string[];
  vectors: Matrix;
}

async function termVectors(folder: string, results: Results): Promise<NamedVectors> {
  const vocabulary = restoreVocabulary(
    await loadStage(openStages(folder, results, ['fasttext']).path('fasttext'), VOCABULARY_TENSORS),
  );
  const words = termsOf(results, results.about.scanned).tokens();
  const vectors = zeros(words.length, vocabulary.vectors.width);
  for (const [row, word] of words.entries()) rowOf(vectors, row).set(vocabulary.vector(word) ?? []);
  return { words, vectors };
}

const writeVectors = (path: string, { words, vectors }: NamedVectors, bits: number): Promise<void> =>
  bits === 8
    ? writeEightBit(path, words, vectors.values, vectors.width)
    : saveVectors(path, { tokenTable: { words }, vectors });

async function exportRun(run: string, { format, out, bits }: ExportSettings, task: Task): Promise<void> {
  if (format !== 'word2vec' && format !== 'onnx' && format !== 'run')
    throw new InputError(
      `${run} is a training run, which has no synonym sets`,
      `Find them with "synonymnet discover --run ${run} --out DIR", or give --format word2vec, onnx or run.`,
    );
  const path = required(out, 'out', format === 'word2vec' ? 'a file for the vectors' : 'a folder for the files');
  const { exportForDeployment, exportOnnx, vectorsOfRun } = await import('./export-run.js');
  if (format === 'word2vec') await writeVectors(path, await vectorsOfRun(run, task), bits);
  else await (format === 'onnx' ? exportOnnx : exportForDeployment)(run, path, task);
}

const isTrainingRun = (folder: string): boolean => existsSync(join(folder, RUN_FILES.config)) && !isDiscovery(folder);

function refuseToReplaceInput(source: string, out: string): void {
  const isOut = (path: string): boolean => existsSync(path) && realpathSync(path) === realpathSync(out);
  const parts = [RESULTS_FILE, DECISIONS_FILE, ...(isTrainingRun(source) ? Object.values(RUN_FILES) : [])];
  if (existsSync(out) && [source, ...parts.map((name) => join(source, name))].some(isOut))
    throw new InputError(`--out ${out} would replace what is being exported`, 'Choose another file.');
}

async function written(text: string, out?: string): Promise<string> {
  if (out) await writeWhole(out, text);
  return text;
}

/**
 * Returns the rules of a discover folder or a rule file as text, and writes it to `out` if that is given. The word2vec
 * format, and a training run's formats, write to `out` alone, and return an empty string.
 */
export async function exportSynonyms(folder: string, options: ExportOptions = {}): Promise<string> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(EXPORT_SETTINGS, given);
  const { format, threshold, out, bits, forms, only } = settings;
  const sections = only ? sectionsIn(only) : SECTION_NAMES;
  const isOfModel = format === 'onnx' || format === 'run';
  const ofRules = (only && 'only') || (threshold !== undefined && 'threshold');
  const idle = ((isOfModel || format === 'word2vec') && ofRules) || (format !== 'word2vec' && bits === 8 && 'bits');
  if (idle) throw new InputError(`--${idle} has no effect on --format ${format}`, 'Leave it out.');
  if (out) refuseToReplaceInput(folder, out);
  if (isTrainingRun(folder)) return exportRun(folder, settings, task).then(() => '');
  if (isOfModel)
    throw new InputError(
      `--format ${format} needs a training run, and ${folder} is none`,
      'Give a folder such as model/temp_run.',
    );
  if (statSync(folder, { throwIfNoEntry: false })?.isFile()) {
    const needsFolder = (flag: string): InputError =>
      new InputError(`--${flag} needs a folder of discover, and ${folder} is a file`, 'Leave it out.');
    if (format === 'word2vec') throw needsFolder('format word2vec');
    for (const flag of ['threshold', 'only', 'forms'] as const) if (given[flag] !== undefined) throw needsFolder(flag);
    return written(formatRules(await readAnnotatedRules(folder, task), format, task), out);
  }
  const results = await loadResults(folder);
  if (format === 'word2vec') {
    if (results.about.withoutText)
      throw new InputError(`${folder} was made without a text, so it has no word vectors`, 'Choose another --format.');
    await writeVectors(required(out, 'out', 'a file for the vectors'), await termVectors(folder, results), bits);
    return '';
  }
  if (results.keyness.length === 0 && sections.includes('field') !== sections.includes('general'))
    task.onNotice?.(`${folder} has no comparison with the general language, so all its synonyms count as the field's`);
  const log = await readLog(folder, task);
  const withPlurals = rulesOf(results, log, {
    threshold,
    forms: given.forms === undefined ? undefined : forms,
    sections: [...sections, 'plurals'],
  });
  const rules = withPlurals.filter(({ section }) => sections.includes(section));
  if (rules.length < withPlurals.length)
    task.onNotice?.(
      `--only leaves out ${counted(withPlurals.length - rules.length, 'rule')} for the plurals of these names, such as ${quoted(withPlurals[rules.length].to[0])}; add plurals to it to keep them`,
    );
  return written(formatRules(rules, format, task, results, log), out);
}
