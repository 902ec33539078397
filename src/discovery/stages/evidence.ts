// The contexts stage: collects each term's counts, sampled contexts and co-occurrences from the text.

import { IntList, IntLists, increment, range, shared } from '../../base/collections.js';
import { hashIntegers } from '../../base/random.js';
import { StringTable } from '../../base/string-table.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { Contexts } from '../../corpus/contexts.js';
import { type Definition, eachBracket, findDefinitions } from '../../corpus/definitions.js';
import { sampleContexts } from '../../corpus/sample.js';
import type { TermList } from '../../corpus/term-list.js';
import { CAPITALS, ID_BITS, type TokenFile } from '../../corpus/token-file.js';
import {
  packArray,
  packLists,
  packStrings,
  type Tensors,
  unpackLists,
  unpackStrings,
} from '../../formats/safetensors.js';
import { pairKey, pairOf } from '../../rules/pairs.js';
import type { Keyed } from '../../store/stages.js';
import { budgetFor } from '../budget.js';
import type { Job } from '../job.js';

export interface Evidence {
  counts: Int32Array;
  /** How often each term is written with a capital after its first letter. */
  capitals: Int32Array;
  contexts: Contexts;
  contextsOf: Int32Array[];
  /** The corpus count of each word in the contexts' `tokenTable`. */
  wordCounts: Int32Array;
  /** For each term, a sample of the indices of the sentences, and of the passages, that contain it. */
  sentences: Int32Array[];
  passages: Int32Array[];
  /** By `pairKey`: how often one term follows the other in brackets, and how often they are coordinated ("X or Y"). */
  bracketed: Map<number, number>;
  coordinated: Map<number, number>;
  definitions: Definition[];
}

/** The context window, in tokens on each side of a mention. */
const CONTEXT_REACH = 16;
const PLACES_PER_TERM = 96;
const PASSAGE_SENTENCES = 10;
/**
 * Bottom-k sampling: keeps the places with the lowest hashes. All terms use one hash, so two terms' samples overlap as
 * their full lists do.
 */
class PlaceSamples {
  private readonly lists: number[][];
  private readonly ceilings: Float64Array;

  constructor(terms: number) {
    this.lists = range(terms).map(() => []);
    this.ceilings = new Float64Array(terms).fill(2 ** 32);
  }

  add(term: number, place: number, hash: number): void {
    const list = this.lists[term];
    if (hash > this.ceilings[term] || list[list.length - 1] === place || list[list.length - 2] === place) return;
    if (list.push(place) === 2 * PLACES_PER_TERM) this.thin(term);
  }

  private thin(term: number): void {
    const list = this.lists[term];
    if (list.length <= PLACES_PER_TERM) return;
    this.ceilings[term] = Float64Array.from(list, (place) => hashIntegers(place)).sort()[PLACES_PER_TERM - 1];
    this.lists[term] = list.filter((place) => hashIntegers(place) <= this.ceilings[term]);
  }

  finish(): Int32Array[] {
    for (const term of this.lists.keys()) this.thin(term);
    return this.lists.map((list) => Int32Array.from(list).sort());
  }
}

const packPairs = (counts: Map<number, number>) =>
  packLists([...counts].map(([key, count]) => [...pairOf(key), count]));

/** `tokens` are the terms' tokens. The result is what `readEvidence` reads. */
async function collect(corpus: TokenFile, tokens: string[], seed: number, task: Task): Promise<Tensors> {
  const ids = Int32Array.from(tokens, (token) => corpus.tokenTable.find(token) ?? -1);
  const termOf = new Int32Array(corpus.tokenTable.size).fill(-1);
  for (const [term, id] of ids.entries()) if (id >= 0) termOf[id] = term;
  const joiners = new Set(
    [',', '/', '、', 'and', 'or', 'versus', 'vs', 'than', 'nor'].map((word) => corpus.tokenTable.find(word)),
  );

  const capitals = new Int32Array(tokens.length);
  const [sentences, passages] = [new PlaceSamples(tokens.length), new PlaceSamples(tokens.length)];
  const [bracketed, coordinated] = [new Map<number, number>(), new Map<number, number>()];
  // Passages overlap by half. They end with a document of over two sentences, but span shorter documents.
  let [sentence, position, inDocument] = [0, 0, 0];
  await corpus.eachSentence(task, 'counting neighbours', (words, endsDocument) => {
    const half = Math.floor((2 * position) / PASSAGE_SENTENCES);
    const hashes = [sentence, half, half + 1].map((place) => hashIntegers(place));
    for (let at = 0; at < words.length; at++) {
      const term = termOf[words[at] & ID_BITS];
      if (term < 0) continue;
      if (words[at] & CAPITALS) capitals[term]++;
      sentences.add(term, sentence, hashes[0]);
      passages.add(term, half, hashes[1]);
      passages.add(term, half + 1, hashes[2]);
      const other = at >= 2 ? termOf[words[at - 2] & ID_BITS] : -1;
      if (other >= 0 && joiners.has(words[at - 1] & ID_BITS) && coordinated.size < 8e6)
        increment(coordinated, pairKey(term, other));
    }
    [sentence, position, inDocument] = [sentence + 1, position + 1, inDocument + 1];
    if (endsDocument && inDocument > 2) position = ((half + 2) * PASSAGE_SENTENCES) / 2;
    if (endsDocument) inDocument = 0;
  });
  await eachBracket(corpus, task, (before, inside) => {
    const [a, b] = [termOf[before[before.length - 1] & ID_BITS], termOf[inside[0] & ID_BITS]];
    if (inside.length === 1 && a >= 0 && b >= 0 && a !== b) increment(bracketed, pairKey(a, b));
  });

  const { contexts, of } = await sampleContexts(
    corpus,
    ids,
    { most: budgetFor(tokens.length).storedContexts, reach: CONTEXT_REACH, seed },
    task,
  );
  return {
    counts: packArray(ids.map((id) => corpus.counts[id] ?? 0)),
    capitals: packArray(capitals),
    words: packStrings(corpus.tokenTable.words),
    wordCounts: packArray(corpus.counts),
    contextTokens: packArray(contexts.tokens.values.view()),
    contextOffsets: packArray(contexts.tokens.offsets.view()),
    entityAt: packArray(contexts.entityAt.view()),
    spellings: packStrings(contexts.written?.spellings.words ?? []),
    contextSpellings: packArray(contexts.written?.ids.view() ?? new Int32Array(0)),
    contextsOf: packLists(of),
    sentences: packLists(sentences.finish()),
    passages: packLists(passages.finish()),
    bracketed: packPairs(bracketed),
    coordinated: packPairs(coordinated),
    definitions: packStrings((await findDefinitions(corpus, task)).map((definition) => JSON.stringify(definition))),
  };
}

export const EVIDENCE_TENSORS = `counts capitals words wordCounts contextTokens contextOffsets entityAt contextsOf
  sentences passages bracketed coordinated definitions`.split(/\s+/);

export function readEvidence(tensors: Tensors): Evidence {
  const integers = (name: string): Int32Array => tensors[name].values as Int32Array;
  const pairs = (name: string): Map<number, number> =>
    new Map(unpackLists(tensors[name]).map(([a, b, count]) => [pairKey(a, b), count]));
  const tokenTable = new StringTable(unpackStrings(tensors.words));
  return {
    counts: integers('counts'),
    capitals: integers('capitals'),
    contexts: new Contexts(
      tokenTable,
      new IntLists(integers('contextTokens'), integers('contextOffsets')),
      new IntList(integers('entityAt')),
      // A stage written by release 0.1.0 has no spellings.
      tensors.spellings && {
        spellings: new StringTable(unpackStrings(tensors.spellings)),
        ids: new IntList(integers('contextSpellings')),
      },
    ),
    contextsOf: unpackLists(tensors.contextsOf),
    wordCounts: integers('wordCounts'),
    sentences: unpackLists(tensors.sentences),
    passages: unpackLists(tensors.passages),
    bracketed: pairs('bracketed'),
    coordinated: pairs('coordinated'),
    definitions: unpackStrings(tensors.definitions).map((text) => JSON.parse(text)),
  };
}

/** Evidence with the tensors that it was read from, which worker threads can share. */
export type StoredEvidence = Keyed<Evidence & { tensors: Tensors }>;

/** Runs the contexts stage, or loads its cached result. */
export async function gatherEvidence(
  { settings: { seed }, stages, task }: Job,
  corpus: Keyed<{ tokens: TokenFile }>,
  terms: TermList,
): Promise<StoredEvidence> {
  const stage = { name: 'contexts', version: 4, inputs: [corpus.key, seed] };
  const { key, tensors } = await stages.tensors(stage, EVIDENCE_TENSORS, () =>
    collect(corpus.tokens, terms.tokens(), seed, task),
  );
  for (const tensor of Object.values(tensors)) tensor.values = shared(tensor.values);
  const evidence = readEvidence(tensors);
  const absent = evidence.counts.filter((count) => count === 0).length;
  if (absent > 0) {
    const share = `${absent.toLocaleString('en')} of ${counted(terms.size, 'term')}`;
    task.onNotice?.(`${share} have no mention of their own in the text, and are ranked by name alone`);
  }
  return { ...evidence, key, tensors };
}

/** The contexts that a term's mean vectors are taken over. */
export function averagedContexts({ contextsOf }: Evidence): Int32Array[] {
  const most = budgetFor(contextsOf.length).averagedContexts;
  return contextsOf.map((ids) => ids.subarray(0, most));
}
