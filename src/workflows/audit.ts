import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { increment } from '../base/collections.js';
import { explainFileError, InputError, quoted } from '../base/errors.js';
import { resolveSettings, type SettingsOf } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { blocking, splitTask, type Task } from '../base/task.js';
import { readClicks } from '../formats/clicks.js';
import { listCorpus } from '../formats/corpus/read.js';
import { writeJson, writeWhole } from '../formats/files.js';
import { type JudgedQuery, readJudgments } from '../formats/judgments.js';
import { readQueryLog } from '../formats/query-log.js';
import { auditPage } from '../report/audit-page.js';
import { type AuditedQuery, EffectMeter } from '../search/audit/effects.js';
import { findProblems } from '../search/audit/findings.js';
import { type Audit, regressionsIn } from '../search/audit/report.js';
import { readRuleLines } from '../search/audit/rule-file.js';
import { AUDIT_SETTINGS } from '../search/audit/settings.js';
import { analysedName } from '../search/index/analysis.js';
import { type ClickedDocuments, clickedDocuments, queriesOfClicks } from '../search/index/clicks.js';
import type { Collection } from '../search/index/collection.js';
import { readCollection } from '../search/index/read-collection.js';
import { Searcher } from '../search/index/searcher.js';

const AUDIT_VERSION = 1;

type AuditOptions = Partial<SettingsOf<typeof AUDIT_SETTINGS>> & Task;

/** Maps judged ids to documents. A missing one gets a negative index, so it still counts in nDCG's ideal ranking. */
function judgedQueries(judged: JudgedQuery[], { byId }: Collection, task: Task): AuditedQuery[] {
  const ids = [...new Set(judged.flatMap(({ gains }) => [...gains.keys()]))];
  const unknown = ids.filter((id) => !byId.has(id));
  if (unknown.length === ids.length)
    throw new InputError(
      `no document has a judged id, such as ${quoted(ids[0])}`,
      "Name the field of the documents' ids with --id_field.",
    );
  if (unknown.length > 0)
    task.onNotice?.(`the text lacks ${counted(unknown.length, 'relevant document')}, such as ${quoted(unknown[0])}`);
  return judged.map(({ query, gains }) => ({
    text: query,
    count: 0,
    gains: new Map(Array.from(gains, ([id, gain], at) => [byId.get(id) ?? -1 - at, gain])),
  }));
}

/** Adds the log's counts to the judged queries, and appends its other queries. Those that analyse alike are merged. */
function withLog(judged: AuditedQuery[], log: Map<string, number>, clicked?: ClickedDocuments): AuditedQuery[] {
  const counts = new Map<string, number>();
  for (const [query, count] of log) increment(counts, analysedName(query), count);
  for (const query of clicked?.keys() ?? []) increment(counts, query, 0);
  counts.delete('');
  for (const query of judged) {
    query.count = counts.get(analysedName(query.text)) ?? 0;
    counts.delete(analysedName(query.text));
  }
  return [...judged, ...Array.from(counts, ([text, count]) => ({ text, count, gains: clicked?.get(text) }))];
}

/** Checks a rule file against documents and queries, and writes audit.html and audit.json to `out`. */
export async function audit(file: string, inputs: string[], options: AuditOptions = {}): Promise<Audit> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(AUDIT_SETTINGS, given);
  const [reading, { out, against }] = [{ ...settings, ...task }, settings];
  const lines = await readRuleLines(file, reading);
  const oldLines = against ? await readRuleLines(against, reading) : undefined;
  const clicks = settings.clicks ? await readClicks(settings.clicks, reading) : undefined;
  const { judged, byId } = settings.judgments ? await readJudgments(settings.judgments, settings.queries, reading) : {};
  const log = settings.queries
    ? await readQueryLog(settings.queries, { ...reading, startsWithIds: byId !== undefined })
    : queriesOfClicks(clicks ?? []);
  const collection = await readCollection(listCorpus(inputs, task, out), reading);
  const queries = judged
    ? withLog(judgedQueries(judged, collection, task), log)
    : withLog([], log, clicks && clickedDocuments(clicks, collection, task));
  const effects = await new EffectMeter(new Searcher(collection), queries, task).measure(lines, oldLines);
  const result: Audit = {
    format_version: AUDIT_VERSION,
    file,
    against,
    documents: collection.size,
    queries: queries.length,
    judged_queries: queries.filter(({ gains }) => gains).length,
    relevance: judged ? 'judgments' : clicks && 'clicks',
    regressions: regressionsIn(effects.modes),
    findings: await blocking(task, () => findProblems(lines, collection)),
    ...effects,
  };
  await mkdir(out, { recursive: true }).catch((error) => Promise.reject(explainFileError(error, out)));
  await writeJson(join(out, 'audit.json'), result);
  await writeWhole(join(out, 'audit.html'), auditPage(result));
  return result;
}
