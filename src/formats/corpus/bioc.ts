// BioC, in XML or JSON. Its annotations are read as PubTator's are.

import { InputError } from '../../base/errors.js';
import { isRecord, parseData } from '../json.js';
import { peekText, splitLines, wholeText } from '../text.js';
import { xmlWithinNesting } from '../xml.js';
import type { Document, DocumentReader, Source } from './document.js';
import { type ListedMention, MentionPlacer } from './mentions.js';

/** A document, a passage, a sentence or an annotation, with the fields of BioC's JSON. */
type Part = Record<string, unknown>;

const partsOf = (value: unknown): Part[] => (Array.isArray(value) ? value.filter(isRecord) : []);
const textOf = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : '';
/** Patterns for the infon key that holds a concept's id, in order of preference. The key varies between corpora. */
const ID_KEYS = [
  /^identifier$/i,
  /^(concept|normali[sz]ed|db)[ _]?id$|^cui$/i,
  /^(mesh|omim|ncbi.*|entrez.*|umls|go(id)?)$/i,
];

function mentionOf({ infons, locations, text }: Part, shift: number): ListedMention {
  const notes = isRecord(infons) ? infons : {};
  const [key] = ID_KEYS.flatMap((pattern) => Object.keys(notes).filter((one) => pattern.test(one)));
  const places = partsOf(locations);
  // A discontinuous mention is not a name, so it gets no id.
  return {
    start: Number(textOf(places[0]?.offset)) + shift,
    written: textOf(text),
    type: textOf(notes.type),
    id: places.length === 1 ? textOf(notes[key]) : '',
  };
}

function toDocument(document: Part, placer: MentionPlacer): Document {
  const units = partsOf(document.passages).flatMap((passage) =>
    textOf(passage.text) ? [passage] : [passage, ...partsOf(passage.sentences)],
  );
  let [text, points, previous] = ['', 0, ''];
  const shifts = new Map<Part, { offset: number; shift: number }>();
  for (const unit of units.filter((one) => textOf(one.text))) {
    // A passage without final punctuation is taken as a heading, and is followed by a paragraph break.
    const gap = !previous ? '' : /[.!?]\s*$/.test(previous.slice(-9)) ? ' ' : '\n\n';
    const offset = Number(textOf(unit.offset));
    previous = textOf(unit.text);
    shifts.set(unit, { offset, shift: points + gap.length - offset });
    [text, points] = [text + gap + previous, points + gap.length + [...previous].length];
  }
  const mentions = [document, ...units].flatMap((part) =>
    partsOf(part.annotations).map((annotation) => {
      const offset = Number(textOf(partsOf(annotation.locations)[0]?.offset));
      return mentionOf(
        annotation,
        (shifts.get(part) ?? [...shifts.values()].findLast((one) => one.offset <= offset))?.shift ?? 0,
      );
    }),
  );
  const id = textOf(document.id);
  return {
    text,
    ...(id && { id }),
    annotations: placer.place(text, mentions),
    identity: id ? `${id} ${textOf(units[0]?.text)}` : undefined,
  };
}

const CONTAINERS = ['document', 'passage', 'sentence', 'annotation', 'relation'];

async function* documentsInXml({ pieces, name }: Source): AsyncGenerator<Part[]> {
  const [ready, open] = [[] as Part[], [] as Part[]];
  let [text, key] = ['', ''];
  const addTo = (parent: Part | undefined, list: string, part: Part): void => {
    if (parent) parent[list] ??= [];
    (parent?.[list] as Part[] | undefined)?.push(part);
  };
  const handlers = {
    open(tag: string, attributes: Record<string, string>): void {
      [text, key] = ['', attributes.key];
      if (tag === 'location') addTo(open.at(-1), 'locations', attributes);
      else if (CONTAINERS.includes(tag)) open.push({ infons: Object.create(null) });
    },
    text(more: string): void {
      text += more;
    },
    close(tag: string): void {
      const part = CONTAINERS.includes(tag) ? open.pop() : open.at(-1);
      if (!part) return;
      if (tag === 'document') ready.push(part);
      else if (CONTAINERS.includes(tag)) addTo(open.at(-1), `${tag}s`, part);
      else if (tag === 'infon') (part.infons as Part)[key] = text;
      else if (['id', 'offset', 'text'].includes(tag)) part[tag] = text;
    },
  };
  for await (const _ of xmlWithinNesting(pieces, name, handlers)) yield ready.splice(0);
}

/** Services wrap the documents in a collection, a list of collections, or a key of their own. */
function documentsWithin(value: unknown): Part[] {
  if (isRecord(value) && Array.isArray(value.passages)) return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(documentsWithin) : [];
}

async function* documentsInJson({ pieces, name }: Source, head: string): AsyncGenerator<Part[]> {
  if (!(/^\s*\{.*\}\s*[\r\n]\s*\{/.test(head) || /^[^\r\n]{60000}/.test(head)))
    return yield documentsWithin(parseData(await wholeText(pieces, name), name));
  for await (const lines of splitLines(pieces, name, true))
    yield lines.flatMap(({ text, number }) => (text.trim() ? documentsWithin(parseData(text, name, number)) : []));
}

export const readBioC: DocumentReader = async function* (given) {
  const { head, pieces } = await peekText(given.pieces);
  const [source, placer] = [{ ...given, pieces }, new MentionPlacer(given)];
  let count = 0;
  for await (const documents of head.trimStart().startsWith('<')
    ? documentsInXml(source)
    : documentsInJson(source, head)) {
    count += documents.length;
    yield documents.map((document) => toDocument(document, placer));
  }
  if (count === 0)
    throw new InputError(`${source.name} has no BioC document`, 'Check the file, or give --input_format.');
  placer.report();
};
