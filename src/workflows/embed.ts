import { join } from 'node:path';
import { openCpu } from '../backend/cpu.js';
import { groupBy, sum } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { addScaled, rowOf, zeros } from '../base/matrix.js';
import { required, resolveSettings, type SettingsOf } from '../base/settings.js';
import { StringTable } from '../base/string-table.js';
import { splitTask, type Task } from '../base/task.js';
import { scanCorpus } from '../corpus/scan.js';
import { EMBED_SETTINGS } from '../corpus/settings.js';
import { TermList } from '../corpus/term-list.js';
import type { TokenFile } from '../corpus/token-file.js';
import { epochsFor, trainWordVectors } from '../corpus/word-vectors.js';
import { listCorpus } from '../formats/corpus/read.js';
import { withScratchFolder } from '../formats/files.js';
import { refuseIdleListFlags } from '../formats/lists/settings.js';
import { readTerms } from '../formats/lists/terms.js';
import { conceptOf } from '../text/entity.js';
import { saveVectors, Vocabulary } from '../vectors/vocabulary.js';

export type EmbedOptions = Partial<SettingsOf<typeof EMBED_SETTINGS>> & Task & { out: string };

export interface EmbedResult {
  out: string;
  words: number;
  dimension: number;
  tokens: number;
  epochs: number;
}

/** An entity's vector is the mean of its names' vectors, each weighted by its number of mentions. */
function withEntities(words: Vocabulary, mentions: string[], corpus: TokenFile): Vocabulary {
  const entities = groupBy(mentions, (token) => `ENTITY/${conceptOf(token)}`);
  const vectors = zeros(entities.size, words.vectors.width);
  for (const [row, names] of [...entities.values()].entries()) {
    const total = sum(names.map((token) => corpus.countOf(token)));
    for (const token of names)
      addScaled(rowOf(vectors, row), words.vector(token) as Float32Array, corpus.countOf(token) / total);
  }
  return words.extendedBy(new Vocabulary(new StringTable([...entities.keys()]), vectors));
}

/** Trains word and term vectors on a corpus, and writes them in word2vec's format. */
export async function embed(inputs: string[], options: EmbedOptions): Promise<EmbedResult> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(EMBED_SETTINGS, given);
  const out = required(settings.out, 'out', 'a file for the vectors');
  refuseIdleListFlags(settings);
  const reading = { ...settings, ...task };
  const files = listCorpus(inputs, task);
  const list = settings.terms ? new TermList(await readTerms(settings.terms, reading)) : undefined;
  const terms = list && { list, tokens: list.tokens() };
  const cpu = await openCpu(settings, task);
  return withScratchFolder(out, async (scratch) => {
    const corpus = await scanCorpus(files, join(scratch, 'tokens'), { ...reading, terms, annotations: true });
    const mentions = settings.entities ? corpus.tokenTable.words.filter(conceptOf) : [];
    if (settings.entities && mentions.length === 0)
      throw new InputError(
        'the corpus has no annotations, so --entities has nothing to write',
        'Give PubTator, BioC, a MediaWiki dump, or JSON with entities.',
      );
    const always = new Set([...(terms?.tokens.filter((token) => corpus.countOf(token) > 0) ?? []), ...mentions]);
    const epochs = settings.epochs ?? epochsFor(corpus.size);
    const words = await trainWordVectors(corpus, { ...settings, epochs, always }, cpu, task);
    const vocabulary = settings.entities ? withEntities(words, mentions, corpus) : words;
    await saveVectors(out, vocabulary);
    return { out, words: vocabulary.tokenTable.size, dimension: settings.dim, tokens: corpus.size, epochs };
  });
}
