// Opens the tagger for `tag`, `count` and `evaluate`. Without --run or --encoder, no model code is loaded.

import { InputError, quoted } from '../base/errors.js';
import { required, type SettingsOf } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { blocking, type Task } from '../base/task.js';
import type { Priors } from '../corpus/priors.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { readEntries } from '../formats/lists/synonyms.js';
import { MentionIndex } from '../tagging/find-mentions.js';
import type { TAGGER_SETTINGS } from '../tagging/settings.js';
import { SmartIndex, spellsFunctionWord } from '../tagging/smart-index.js';
import type { Tagging } from '../tagging/tag-files.js';

type Given = Partial<SettingsOf<typeof TAGGER_SETTINGS>>;

function suggestSmartMatching({ names }: MentionIndex, task: Task): void {
  const words = names.names.filter(spellsFunctionWord);
  if (words.length === 0) return;
  const [name] = words.sort((x, y) => y.length - x.length);
  task.onNotice?.(
    `${counted(words.length, 'name spells', 'names spell')} a common word, such as ${quoted(name)}; --match smart finds an acronym only in capitals`,
  );
}

export async function openTagging(given: Given, task: Task): Promise<Tagging & { priors?: Priors }> {
  const { synonyms, run, encoder, dataset, forms, match } = given;
  refuseIdleListFlags(given);
  if (forms && (synonyms || !run))
    throw new InputError(
      "--forms adds to a run's own sets",
      'Give --run without --synonyms, or write the file with discover --forms.',
    );
  if (dataset && !run) throw new InputError('--dataset has no effect without --run', 'Leave it out.');
  const path = run ? synonyms : required(synonyms, 'synonyms', 'a file of synonym sets, or --run');
  const listed = path
    ? await readEntries(path, { ...given, ...task, readsDescriptions: Boolean(run ?? encoder) }, 'tagging')
    : undefined;
  const Index = match === 'smart' ? SmartIndex : MentionIndex;
  const tagging =
    run || encoder || !listed
      ? await (await import('./model-tagging.js')).taggingWithModel(given, listed, task)
      : { index: await blocking(task, () => new Index(listed.sets, listed)) };
  const { index } = tagging;
  if (!match && !(index instanceof SmartIndex)) suggestSmartMatching(index, task);
  const ambiguous = run || encoder ? [] : index.names.names.filter((_, name) => index.setsOf[name].length > 1);
  if (ambiguous.length > 0) {
    task.onNotice?.(
      `${counted(ambiguous.length, 'name')} in several sets, such as ${quoted(ambiguous[0])}; the first set is used, and --run or --encoder would choose by context`,
    );
  }
  return tagging;
}
