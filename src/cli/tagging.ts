// What tag and count share.

import type { Tagging } from '../apply/tag-files.js';
import { InputError, quoted } from '../base/errors.js';
import { required } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { blocking, type Task } from '../base/task.js';
import { type ListOptions, refuseIdleListFlags } from '../formats/lists/settings.js';
import { readSynonyms } from '../formats/lists/synonyms.js';
import { SetIndex } from '../linking/mention-index.js';
import type { RunOptions } from '../workflows/open-run.js';

/** Without --run, no model code is loaded. */
export async function openTagging(
  given: RunOptions & ListOptions & { synonyms?: string; run?: string; forms?: boolean },
  task: Task,
): Promise<Tagging> {
  const { synonyms, run, dataset, backend, threads, forms } = given;
  refuseIdleListFlags(given);
  if (forms && (synonyms || !run))
    throw new InputError(
      "--forms adds to a run's own sets",
      'Give --run without --synonyms, or write the file with discover --forms.',
    );
  const read = (path: string): Promise<string[][]> => readSynonyms(path, { ...given, ...task });
  if (run) {
    const [{ loadSearchable }, { Disambiguator }] = await Promise.all([
      import('../workflows/open-run.js'),
      import('../linking/disambiguation.js'),
    ]);
    const listed = synonyms ? await read(synonyms) : undefined;
    const { model, sets } = await loadSearchable(run, { dataset, backend, threads, ...task }, forms);
    const index = await blocking(task, () => new SetIndex(listed ?? sets));
    return { index, choose: model && new Disambiguator(model, index).choose };
  }
  if (dataset) throw new InputError('--dataset has no effect without --run', 'Leave it out.');
  const sets = await read(required(synonyms, 'synonyms', 'a file of synonym sets, or --run'));
  const index = await blocking(task, () => new SetIndex(sets));
  const ambiguous = index.names.names.filter((_, name) => index.setsOf[name].length > 1);
  if (ambiguous.length > 0) {
    task.onNotice?.(
      `${counted(ambiguous.length, 'name')} in several sets, such as ${quoted(ambiguous[0])}; the first set is used, and --run would choose by context`,
    );
  }
  return { index };
}
