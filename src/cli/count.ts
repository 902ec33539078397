import { percent } from '../base/strings.js';
import type { ConceptCount } from '../tagging/count.js';
import { COUNT_SETTINGS } from '../tagging/settings.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

const NAMES_SHOWN = 5;

function table(concepts: ConceptCount[]): string {
  const shares = ({ names }: Pick<ConceptCount, 'names'>): string => {
    const shown = names.slice(0, NAMES_SHOWN).map(({ name, share }) => `${name} ${percent(share)}`);
    return [...shown, ...(names.length > NAMES_SHOWN ? [`${names.length - NAMES_SHOWN} more`] : [])].join(', ');
  };
  return aligned(
    [
      ['concept', 'count', 'names'],
      ...concepts.flatMap((concept) => [
        [concept.id ? `${concept.name} (${concept.id})` : concept.name, String(concept.count), shares(concept)],
        ...(concept.periods ?? []).map((part) => [`  ${part.period}`, String(part.count), shares(part)]),
      ]),
    ],
    [0, 2],
  );
}

export const countCommand = command({
  name: 'count',
  summary: "Count how often each concept occurs, synonyms merged, with each name's share",
  operands: 'INPUT...',
  settings: COUNT_SETTINGS,
  examples: ['synonymnet count corpus/ --synonyms found/synonyms.txt --top 20 --html counts.html'],
  async run({ given, operands, terminal }) {
    const { openTagging } = await import('../runs/open-tagging.js');
    const { countInFiles } = await import('../tagging/count.js');
    const tagging = await openTagging(given, terminal.task);
    const all = await countInFiles(operands.length > 0 ? operands : ['-'], tagging, { ...given, ...terminal.task });
    const concepts = all.slice(0, given.top);
    if (given.html) {
      const { writeWhole } = await import('../formats/files.js');
      const { countPage } = await import('../report/count-page.js');
      await writeWhole(given.html, countPage(all, given.top));
    }
    if (given.format !== 'csv' || terminal.json)
      return terminal.result(concepts, () =>
        given.format === 'json' ? JSON.stringify(concepts, null, 2) : table(concepts),
      );
    const { csvRow } = await import('../formats/table.js');
    const hasIds = concepts.some(({ id }) => id);
    const rows = concepts.flatMap((concept) =>
      (concept.periods ?? [{ ...concept, period: '' }]).flatMap((part) =>
        part.names.map(({ name, count, share }) => [
          concept.name,
          part.count,
          name,
          count,
          Number(share.toFixed(4)),
          ...(part.period ? [part.period] : []),
          ...(hasIds ? [concept.id ?? ''] : []),
        ]),
      ),
    );
    const header = [
      'concept',
      'concept_count',
      'name',
      'count',
      'share',
      ...(given.period_field ? ['period'] : []),
      ...(hasIds ? ['id'] : []),
    ];
    await terminal.stream(`${[header, ...rows].map(csvRow).join('\n')}\n`);
  },
});
