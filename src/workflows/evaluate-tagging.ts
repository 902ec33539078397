import { join } from 'node:path';
import { InputError, quoted } from '../base/errors.js';
import type { SettingsOf } from '../base/settings.js';
import type { Task } from '../base/task.js';
import { type TaggedDocument, type TaggingMetrics, taggingMetrics } from '../evaluation/tagging.js';
import { codePointOffsets } from '../formats/corpus/document.js';
import { listCorpus } from '../formats/corpus/read.js';
import { writeJson } from '../formats/files.js';
import { openTagging } from '../runs/open-tagging.js';
import type { ANNOTATED_SETTINGS } from '../tagging/settings.js';
import { documentsIn } from '../tagging/tag-files.js';

/** Tags the text of annotated documents, and scores that against their annotations. */
export async function evaluateTagging(
  given: Partial<SettingsOf<typeof ANNOTATED_SETTINGS>> & { out?: string },
  task: Task,
): Promise<TaggingMetrics> {
  const { index, choose, priors } = await openTagging(given, task);
  const [inputs, types] = [given.annotated, given.entity_type].map((value) => [value ?? []].flat());
  const [documents, present] = [[] as TaggedDocument[], new Set<string>()];
  for await (const some of documentsIn(listCorpus(inputs, task), {
    ...given,
    ...task,
    textOnly: false,
    everyMention: true,
  })) {
    for (const { text, annotations = [], period } of some) {
      const { toUnits } = codePointOffsets(text);
      for (const { type } of annotations) if (type) present.add(type);
      const predicted = index
        .mentions(text, choose)
        .flatMap(({ start, end, id, name }) =>
          name === null ? [] : [{ start: toUnits(start), end: toUnits(end), concept: id ?? name }],
        );
      documents.push({
        gold: annotations.filter(({ type = '' }) => types.length === 0 || types.includes(type)),
        predicted,
        period,
      });
    }
  }
  if (documents.every(({ gold }) => gold.length === 0))
    throw types.length > 0 && present.size > 0
      ? new InputError(
          `${inputs[0]} has no annotation of the type ${quoted(types[0])}`,
          `Give --entity_type one of: ${[...present].slice(0, 20).join(', ')}.`,
        )
      : new InputError(
          `${inputs[0]} has no annotations`,
          'Give PubTator, BioC, or JSON Lines with "text" and "mentions".',
        );
  if (!index.ids)
    task.onNotice?.("the sets have no ids, so a link is right only where an annotation's id is the set's first name");
  const metrics = taggingMetrics(documents, priors?.rows);
  if (given.out) await writeJson(join(given.out, 'tagging.json'), metrics);
  return metrics;
}
