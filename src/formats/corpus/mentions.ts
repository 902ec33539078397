// The mentions that PubTator and BioC list beside their text.

import { counted } from '../../base/strings.js';
import { type Annotation, codePointOffsets, NO_CONCEPT, type Source, withoutOverlaps } from './document.js';

export interface ListedMention {
  /** The mention's offset in the text, in code points. */
  start: number;
  written: string;
  type: string;
  id: string;
}

const SEARCH_RADIUS = 200;

/** Normalises a concept id. Undefined if there is none, or several, as in the composite "breast and ovarian cancer". */
function conceptOf(type: string, cell: string): string | undefined {
  const id = cell.trim().replace(/^MESH:/i, '');
  if (NO_CONCEPT.test(id)) return undefined;
  if (/variant|mutation/i.test(type)) return id;
  if (/[|+,;]/.test(id)) return undefined;
  return /^\d+$/.test(id) ? `${type}:${id}` : id;
}

/** The occurrence of `name` nearest to `start`, or -1 if there is none within SEARCH_RADIUS. */
function nearestPlace(text: string, name: string, start: number): number {
  if (text.startsWith(name, start)) return start;
  const places = [text.indexOf(name, start), text.lastIndexOf(name, start)].filter(
    (at) => at >= 0 && Math.abs(at - start) <= SEARCH_RADIUS,
  );
  return places.sort((a, b) => Math.abs(a - start) - Math.abs(b - start))[0] ?? -1;
}

export class MentionPlacer {
  private moved = 0;
  private lost = 0;
  private unlabelled = 0;

  constructor(private readonly source: Source) {}

  place(text: string, mentions: ListedMention[]): Annotation[] {
    const { toUnits } = codePointOffsets(text);
    const annotations = mentions.flatMap(({ start: given, written, type, id }): Annotation[] => {
      const { everyMention } = this.source.options;
      const concept = conceptOf(type, id) ?? (everyMention ? id.trim() || '-1' : undefined);
      const start = written ? nearestPlace(text, written, toUnits(given)) : -1;
      if (!concept) this.unlabelled++;
      else if (start < 0) this.lost++;
      else if (start !== toUnits(given)) this.moved++;
      return concept && start >= 0
        ? [{ start, end: start + written.length, concept, ...(everyMention && { type }) }]
        : [];
    });
    return withoutOverlaps(annotations);
  }

  report(): void {
    const remarks = [
      this.unlabelled && `${counted(this.unlabelled, 'mention')} without a single id read as plain text`,
      this.moved && `${counted(this.moved, 'wrong offset')} mended`,
      this.lost && `${counted(this.lost, 'mention')} not found in the text`,
    ].filter(Boolean);
    if (remarks.length > 0) this.source.options.onNotice?.(`${this.source.name}: ${remarks.join('; ')}`);
  }
}
