// Tagging with --run or --encoder, where a model weighs each mention's context.

import type { SettingsOf } from '../base/settings.js';
import { blocking, type Task } from '../base/task.js';
import { Priors } from '../corpus/priors.js';
import type { Entries } from '../formats/lists/synonyms.js';
import { chooserOf } from '../tagging/chooser.js';
import { descriptionScorer } from '../tagging/descriptions.js';
import { Disambiguator } from '../tagging/disambiguation.js';
import { MentionIndex } from '../tagging/find-mentions.js';
import type { TAGGER_SETTINGS } from '../tagging/settings.js';
import { SmartIndex } from '../tagging/smart-index.js';
import type { Tagging } from '../tagging/tag-files.js';
import { TrainedIndex } from '../tagging/trained-index.js';
import { openEncoder } from './open-encoder.js';
import { loadSearchable } from './open-run.js';

export async function taggingWithModel(
  given: Partial<SettingsOf<typeof TAGGER_SETTINGS>>,
  listed: Entries | undefined,
  task: Task,
): Promise<Tagging & { priors?: Priors }> {
  const { run, encoder: name, dataset, backend, threads, forms } = given;
  const searchable = run ? await loadSearchable(run, { dataset, backend, threads, ...task }, { forms }) : undefined;
  const { sets, ids, descriptions }: Entries = listed ?? {
    sets: searchable?.sets ?? [],
    ids: searchable?.ids ?? searchable?.conceptIds,
  };
  const priors =
    searchable?.priorsFile && given.match !== 'exact' ? await Priors.read(searchable.priorsFile) : undefined;
  const isSmart = (given.match ?? (priors || name ? 'smart' : 'exact')) === 'smart';
  const index = await blocking(task, () =>
    priors ? new TrainedIndex(sets, ids, priors) : new (isSmart ? SmartIndex : MentionIndex)(sets, { ids }),
  );
  const byText = searchable?.model && new Disambiguator(searchable.model, index, descriptions);
  const ofRun = (descriptions || !byText) && (isSmart || descriptions) ? searchable?.encoder : undefined;
  const encoder = name ? (await openEncoder({ encoder: name, backend, threads }, task))?.encoder : ofRun;
  if (!isSmart && !encoder) return { index, choose: byText?.choose };
  return {
    index,
    priors,
    choose: chooserOf(index, priors, encoder ? descriptionScorer(encoder, index, descriptions) : byText?.scoreContexts),
  };
}
