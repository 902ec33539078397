import { InputError } from '../base/errors.js';
import { required, type SettingsOf } from '../base/settings.js';
import type { Task } from '../base/task.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import type { Run } from '../runs/run.js';
import { SERVE_SETTINGS } from '../service/settings.js';
import { command } from './command.js';

async function openServed(
  { dataset, ...given }: Partial<SettingsOf<typeof SERVE_SETTINGS>>,
  task: Task,
): Promise<{ run: Run; sets?: string[][]; ids?: string[] }> {
  const { run: folder, synonyms, encoder, backend, threads } = given;
  refuseIdleListFlags(given);
  if (synonyms && (encoder || !folder)) {
    if (dataset) throw new InputError('--dataset has no effect without --run', 'Leave it out.');
    const { loadDictionary } = await import('../runs/open-dictionary.js');
    const { runOf } = await import('../runs/run.js');
    return { run: runOf(await loadDictionary({ ...given, ...task })) };
  }
  if (encoder) throw new InputError('--encoder goes with --synonyms', 'Give a dictionary, or --run alone.');
  const path = required(folder, 'run', 'a folder from discover, or a training run; or else --synonyms alone');
  const { openRun } = await import('../runs/open-run.js');
  const { readEntries } = await import('../formats/lists/synonyms.js');
  const entries = synonyms ? await readEntries(synonyms, { ...given, ...task }) : undefined;
  return { ...entries, run: await openRun(path, { dataset, backend, threads, ...task }) };
}

export const serveCommand = command({
  name: 'serve',
  summary: 'Serve similar, link and match over HTTP, with the model loaded once',
  settings: SERVE_SETTINGS,
  examples: ['synonymnet serve --run found --port 8080', 'synonymnet serve --synonyms dictionary.tsv'],
  stopsItself: true,
  async run({ given: { port, host, allowed_hosts, ...given }, terminal }) {
    const { run, sets, ids } = await openServed(given, terminal.task);
    const { serve } = await import('../workflows/serve.js');
    await terminal.serve(await serve(run, { port, host, allowed_hosts, sets, ids, onNotice: terminal.task.onNotice }));
  },
});
