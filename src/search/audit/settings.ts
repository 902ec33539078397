import { choice, text } from '../../base/settings.js';
import { CORPUS_SETTINGS, ID_FIELD_SETTING } from '../../formats/corpus/document.js';
import { QUERY_LOG_SETTINGS } from '../../formats/query-log.js';

export const AUDIT_SETTINGS = {
  out: text('audit', 'Folder for audit.html and audit.json'),
  queries: text(undefined, 'Query log to replay, or the table of ids and queries that --judgments refers to'),
  ...QUERY_LOG_SETTINGS,
  clicks: text(undefined, 'Click log; without --judgments, a clicked document counts as relevant'),
  judgments: text(undefined, "Relevance judgments: a query or its id, a document's id and a gain on each line"),
  against: text(undefined, 'The rule file in use, to compare with; no rules unless given'),
  fail_on: choice(
    ['none', 'load', 'regression'],
    'Exit with status 1 if a rule will not load; or for that and if nDCG surely falls or a query loses all its results',
  ),
  ...CORPUS_SETTINGS,
  ...ID_FIELD_SETTING,
};
