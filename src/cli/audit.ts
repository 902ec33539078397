import { join } from 'node:path';
import { InputError, SynonymNetError } from '../base/errors.js';
import { AUDIT_SETTINGS } from '../search/audit/settings.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

export const auditCommand = command({
  name: 'audit',
  summary: 'Check any rule file against your documents and queries, with no search server',
  operands: 'RULES CORPUS...',
  settings: AUDIT_SETTINGS,
  examples: [
    'synonymnet audit synonyms.txt products.csv --text_field title --queries queries.txt',
    'synonymnet audit found/synonyms.txt docs.tsv --clicks clicks.tsv --against deployed.txt --fail_on regression',
  ],
  async run({ given, operands: [file, ...inputs], terminal }) {
    if (inputs.length === 0)
      throw new InputError('audit takes a rule file and the documents', 'Run synonymnet audit RULES CORPUS.');
    const { fail_on = 'none', out = AUDIT_SETTINGS.out.default } = given;
    if (fail_on === 'regression' && !(given.queries ?? given.clicks ?? given.judgments))
      throw new InputError('--fail_on regression has no queries to replay', 'Give --queries, --clicks or --judgments.');
    const { audit } = await import('../workflows/audit.js');
    const { figureRows, verdictOf } = await import('../search/audit/report.js');
    const result = await audit(file, inputs, { ...given, ...terminal.task });
    const page = join(out, 'audit.html');
    terminal.result(result, () =>
      [
        ...verdictOf(result),
        ...(result.modes ? [aligned(figureRows(result), [0, 1])] : []),
        ...result.regressions.map((one) => `Regression: ${one}.`),
        `The report is ${page}`,
      ].join('\n'),
    );
    const refused = result.findings
      .filter(({ problem }) => problem === 'will_not_load')
      .map(({ line, reason }) => `${file}:${line} will not load: ${reason}`);
    const [failure] = fail_on === 'none' ? [] : [...refused, ...(fail_on === 'regression' ? result.regressions : [])];
    if (failure) throw new SynonymNetError(failure, `See ${page}.`);
  },
});
