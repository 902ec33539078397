import { InputError, quoted } from '../../base/errors.js';
import { reportAndYield } from '../../base/task.js';
import type { CorpusOptions } from '../../formats/corpus/document.js';
import { type CorpusFile, eachDocument } from '../../formats/corpus/read.js';
import { Collection, CollectionBuilder } from './collection.js';

export async function readCollection(files: CorpusFile[], options: CorpusOptions): Promise<Collection> {
  const builder = new CollectionBuilder();
  for await (const documents of eachDocument(files, options)) {
    for (const { text, id } of documents) {
      if (id !== undefined && options.id_field && builder.byId.has(id))
        throw new InputError(
          `two documents have the id ${quoted(id)}`,
          'Give --id_field a field that tells them apart.',
        );
      builder.add(text, id);
    }
    await reportAndYield(options, { stage: 'indexing', done: builder.titles.length, unit: 'documents' });
  }
  return new Collection(builder);
}
