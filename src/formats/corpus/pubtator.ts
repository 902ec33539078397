import { InputError } from '../../base/errors.js';
import { counted } from '../../base/task.js';
import { splitLines } from '../text.js';
import {
  type Annotation,
  codePointOffsets,
  type Document,
  type DocumentReader,
  NO_CONCEPT,
  withoutOverlaps,
} from './document.js';

export const PUBTATOR_TEXT = /^([^|\t]+)\|([ta])\|(.*)$/s;
const SEARCH_RADIUS = 200;

/** Undefined where there is no id, or several: "breast and ovarian cancer" is a synonym of neither. */
function conceptOf(type: string, cell: string): string | undefined {
  const id = cell.trim().replace(/^MESH:/i, '');
  if (NO_CONCEPT.test(id)) return undefined;
  if (/variant|mutation/i.test(type)) return id;
  if (/[|+,;]/.test(id)) return undefined;
  return /^\d+$/.test(id) ? `${type}:${id}` : id;
}

/** Where `name` stands at or nearest to `start`; -1 if it is not near. */
function nearestPlace(text: string, name: string, start: number): number {
  if (text.startsWith(name, start)) return start;
  const places = [text.indexOf(name, start), text.lastIndexOf(name, start)].filter(
    (at) => at >= 0 && Math.abs(at - start) <= SEARCH_RADIUS,
  );
  return places.sort((a, b) => Math.abs(a - start) - Math.abs(b - start))[0] ?? -1;
}

interface Draft {
  id: string;
  passages: string[];
  mentions: string[][];
}

export const readPubTator: DocumentReader = async function* ({ name, pieces, options }) {
  const counts = { moved: 0, lost: 0, unlabelled: 0 };
  function finish({ id, passages, mentions }: Draft): Document {
    const text = passages.join(' ');
    const { toUnits } = codePointOffsets(text);
    const annotations = mentions.flatMap(([, from, , written, type = '', cell = '']): Annotation[] => {
      const concept = conceptOf(type, cell);
      const start = written ? nearestPlace(text, written, toUnits(Number(from))) : -1;
      if (!concept) counts.unlabelled++;
      else if (start < 0) counts.lost++;
      else if (start !== toUnits(Number(from))) counts.moved++;
      return concept && start >= 0 ? [{ start, end: start + written.length, concept }] : [];
    });
    return { text, annotations: withoutOverlaps(annotations), identity: `${id} ${passages[0]}` };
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
      } else if (/^\d+$/.test(cells[1]) && /^\d+$/.test(cells[2])) draft.mentions.push(cells); // the others are relations
    }
    yield documents;
  }
  if (draft) yield [finish(draft)];
  const remarks = [
    counts.unlabelled && `${counted(counts.unlabelled, 'mention')} without a single id read as plain text`,
    counts.moved && `${counted(counts.moved, 'wrong offset')} mended`,
    counts.lost && `${counted(counts.lost, 'mention')} not found in the text`,
  ].filter(Boolean);
  if (remarks.length > 0) options.onNotice?.(`${name}: ${remarks.join('; ')}`);
};
