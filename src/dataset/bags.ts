import { hash } from 'node:crypto';
import { IntList, IntLists, mapValues } from '../base/collections.js';
import { StringTable } from '../base/string-table.js';
import { codeAt } from '../base/strings.js';
import { Contexts } from '../corpus/contexts.js';
import { splitContexts } from '../formats/context-tsv.js';
import { packArray, packStrings, type Tensors, unpackStrings } from '../formats/safetensors.js';
import { locateEntity } from '../text/entity.js';

const ABSENT = -1;
const keyOf = (entity: string, text: string): string => hash('sha1', `${entity}\t${text}`, 'base64');

/** Returns the token offsets of a trimmed text. Slicing out substrings would take most of a dataset's loading time. */
function tokenBounds(text: string): [starts: number[], ends: number[]] {
  const [starts, ends]: number[][] = [[0], []];
  for (let at = 0, { length } = text; at < length; at++) {
    const code = codeAt(text, at);
    if ((code > 32 && code < 128) || (code !== 32 && !/\s/.test(text[at]))) continue;
    if (starts[starts.length - 1] < at) {
      ends.push(at);
      starts.push(at + 1);
    } else starts[starts.length - 1]++;
  }
  ends.push(text.length);
  return [starts, ends];
}

/**
 * A bag is an entity with one list of contexts; the same entity may come with another list in another row.
 * Equal bags and equal contexts are stored once, so memory follows what is distinct and not the file's size.
 */
export class Bags {
  /** How many distinct contexts were left out because their entity is not in them. */
  leftOut = 0;
  private readonly knownBags = new Map<string, number>();
  private readonly knownContexts = new Map<string, number>();

  /** Keeps the tokens less than `reach` from the entity, and the first `most` contexts of a bag. */
  constructor(
    private readonly reach: number,
    private readonly most = Number.POSITIVE_INFINITY,
    readonly contexts = new Contexts(),
    private readonly members = new IntLists(),
    private readonly entities = new IntList(),
    private readonly cellSizes = new IntList(),
  ) {}

  static fromTensors(reach: number, tensors: Tensors): Bags {
    const integers = (name: string): Int32Array => tensors[name].values as Int32Array;
    const contexts = new Contexts(
      new StringTable(unpackStrings(tensors.words)),
      new IntLists(integers('tokens'), integers('tokenOffsets')),
      new IntList(integers('entityAt')),
    );
    const members = new IntLists(integers('members'), integers('memberOffsets'));
    return new Bags(
      reach,
      undefined,
      contexts,
      members,
      new IntList(integers('entities')),
      new IntList(integers('cellSizes')),
    );
  }

  toTensors(): Tensors {
    const { contexts, members, entities, cellSizes } = this;
    const lists = {
      tokens: contexts.tokens.values,
      tokenOffsets: contexts.tokens.offsets,
      entityAt: contexts.entityAt,
      members: members.values,
      memberOffsets: members.offsets,
      entities,
      cellSizes,
    };
    return { words: packStrings(contexts.tokenTable.words), ...mapValues(lists, (list) => packArray(list.view())) };
  }

  get size(): number {
    return this.members.size;
  }

  entityId(bag: number): number {
    return this.entities.at(bag);
  }

  entity(bag: number): string {
    return this.contexts.tokenTable.words[this.entityId(bag)];
  }

  /** The number of contexts in the bag's TSV cell, including those that were not kept. */
  cellSizeOf(bag: number): number {
    return this.cellSizes.at(bag);
  }

  contextsOf(bag: number): Int32Array {
    return this.members.get(bag);
  }

  /** Returns the bag id for an entity and its TSV cell of contexts, or undefined if no context contains the entity. */
  add(entity: string, cell: string): number | undefined {
    const key = keyOf(entity, cell);
    const known = this.knownBags.get(key);
    if (known !== undefined) return known;
    const [texts, contexts] = [splitContexts(cell), [] as number[]];
    for (const text of texts) {
      if (contexts.length >= this.most) break;
      const context = this.addContext(entity, text);
      if (context !== ABSENT) contexts.push(context);
    }
    if (contexts.length === 0) return undefined;
    this.entities.push(this.contexts.tokenTable.add(entity));
    this.cellSizes.push(texts.length);
    this.knownBags.set(key, this.size);
    return this.members.add(contexts);
  }

  private addContext(entity: string, text: string): number {
    const key = keyOf(entity, text);
    const context = this.knownContexts.get(key) ?? this.parseContext(entity, text);
    this.knownContexts.set(key, context);
    return context;
  }

  private parseContext(entity: string, text: string): number {
    const { tokenTable } = this.contexts;
    const [starts, ends] = tokenBounds(text);
    const exact = starts.findIndex((start, at) => ends[at] - start === entity.length && text.startsWith(entity, start));
    const span = exact >= 0 ? [exact, exact + 1] : locateEntity(entity, text.split(/\s+/));
    if (!span) {
      this.leftOut++;
      return ABSENT;
    }
    const [first, end] = [Math.max(0, span[0] - this.reach + 1), Math.min(starts.length, span[1] + this.reach - 1)];
    const ids: number[] = [];
    for (let at = first; at < span[0]; at++) ids.push(tokenTable.add(text, starts[at], ends[at]));
    ids.push(tokenTable.add(entity));
    for (let at = span[1]; at < end; at++) ids.push(tokenTable.add(text, starts[at], ends[at]));
    return this.contexts.add(ids, span[0] - first);
  }
}
