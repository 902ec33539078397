import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { required } from '../base/settings.js';
import { counted, percent } from '../base/strings.js';
import type { DiscoveryMetrics } from '../discovery/results/files.js';
import { DISCOVER_SETTINGS } from '../discovery/settings.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

const WHAT_AN_ENCODER_ADDS =
  '--encoder sentence-transformers/all-MiniLM-L6-v2 (English; a download of 90 MB) would add synonyms that look nothing alike, in about twice the time; docs/discovery.md names one for other languages';

function describe(
  { terms, known_sets, sets, one_way_rules, derived_rules, threshold, held_out }: DiscoveryMetrics,
  out: string,
): string {
  const summary = `${counted(sets, 'set')} among ${counted(terms, 'term')}, ${known_sets.toLocaleString('en')} of them known before, and ${counted(one_way_rules, 'one-way rule')}${derived_rules ? `, with ${derived_rules.toLocaleString('en')} more for measures, compounds and plurals` : ''}. Review them with "synonymnet review ${out}", or offline in ${join(out, 'review.html')}`;
  if (!held_out) return summary;
  const rows = Object.entries({ 'final score': held_out.mix, ...held_out.signals }).map(([name, ranking]) => [
    name,
    ...[ranking.mrr, ranking['precision@1'], ranking['recall@10']].map((value) => value.toFixed(3)),
  ]);
  const { chosen } = held_out;
  const ofThreshold = chosen
    ? `The held-out sets chose the threshold ${threshold}. It finds ${percent(chosen.recall)} of their pairs, and by an optimistic estimate ${percent(chosen.estimated_precision)} of the new pairs are right.`
    : `The threshold is ${threshold}, and was not chosen on the held-out sets.`;
  return `${aligned([[counted(held_out.sets, 'held-out set'), 'MRR', 'precision@1', 'recall@10'], ...rows])}\n${ofThreshold}\n${summary}`;
}

export const discoverCommand = command({
  name: 'discover',
  summary:
    "Find synonyms in raw text, among a run's entities, or among --terms alone: ranked candidates, sets, and a page to review them",
  operands: 'INPUT...',
  settings: DISCOVER_SETTINGS,
  examples: [
    'synonymnet discover --run model/temp_run --out found',
    'synonymnet discover corpus/ --out found',
    'synonymnet discover titles.txt --queries queries.txt --out found',
    'synonymnet discover products.csv --text_field title --text_field brand --id_field sku --clicks clicks.csv --out found',
    'synonymnet discover corpus/ --terms terms.txt --synonyms known.txt --decisions decisions.json --out found',
    'synonymnet discover --terms names.txt --encoder sentence-transformers/all-MiniLM-L6-v2 --out grouped',
  ],
  async run({ given, operands, terminal }) {
    const out = required(given.out, 'out', 'a folder for the results');
    // By default, V8 lets each thread's heap grow to four times its live size before collecting garbage.
    setFlagsFromString('--heap-growing-percent=40');
    const { discover } = await import('../workflows/discover.js');
    const metrics = await discover(operands, { ...given, out, ...terminal.task });
    terminal.result(metrics ?? { stage: given.stage }, () =>
      metrics
        ? describe(metrics, out)
        : `${given.shard ? `shard ${given.shard} of ` : ''}the ${given.stage} stage is done`,
    );
    if (metrics && !given.encoder && !given.run && operands.length > 0) terminal.say(WHAT_AN_ENCODER_ADDS);
  },
});
