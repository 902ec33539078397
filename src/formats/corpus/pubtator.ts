import { InputError } from '../../base/errors.js';
import { splitLines } from '../text.js';
import type { Document, DocumentReader } from './document.js';
import { type ListedMention, MentionPlacer } from './mentions.js';

export const PUBTATOR_TEXT = /^([^|\t]+)\|([ta])\|(.*)$/s;

interface Draft {
  id: string;
  passages: string[];
  mentions: ListedMention[];
}

export const readPubTator: DocumentReader = async function* (source) {
  const { name, pieces } = source;
  const placer = new MentionPlacer(source);
  function finish({ id, passages, mentions }: Draft): Document {
    const text = passages.join(' ');
    return { id, text, annotations: placer.place(text, mentions), identity: `${id} ${passages[0]}` };
  }

  let draft: Draft | undefined;
  for await (const lines of splitLines(pieces, name, true)) {
    const documents: Document[] = [];
    for (const { text, number } of lines) {
      if (!text.trim()) continue;
      const [, id, part, passage] = PUBTATOR_TEXT.exec(text) ?? [];
      const cells = text.split('\t');
      if (part === 't' || (part && id !== draft?.id)) {
        if (draft) documents.push(finish(draft));
        draft = { id, passages: [passage], mentions: [] };
      } else if (part) draft?.passages.push(passage);
      else if (cells.length < 3 || cells[0].trim() !== draft?.id) {
        throw new InputError(
          `${name}:${number} is not a title, an abstract or an annotation of the PubTator document above it`,
          'Mend the line, or give --input_format.',
        );
      } else if (/^\d+$/.test(cells[1]) && /^\d+$/.test(cells[2])) {
        // A line with two offsets is a mention. Any other line is a relation, and is ignored.
        const [, start, , written = '', type = '', concept = ''] = cells;
        draft.mentions.push({ start: Number(start), written, type, id: concept });
      }
    }
    yield documents;
  }
  if (draft) yield [finish(draft)];
  placer.report();
};
