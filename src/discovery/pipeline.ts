// The stages that are kept: from text to each term's neighbours under every signal.
import { join } from 'node:path';
import { type Backend, openBackend } from '../backend/backend.js';
import { type CpuKernels, openCpu } from '../backend/cpu.js';
import { defaultThreads } from '../backend/settings.js';
import { mapValues } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { pickSettings } from '../base/settings.js';
import type { Shard } from '../base/shard.js';
import { counted, type Task } from '../base/task.js';
import { findTerms } from '../dataset/corpus/find-terms.js';
import { mergeScans, type ScanOptions, scanCorpus } from '../dataset/corpus/scan.js';
import { TermList } from '../dataset/corpus/term-list.js';
import { TokenFile } from '../dataset/corpus/token-file.js';
import { plainToken } from '../dataset/entity.js';
import { CORPUS_SETTINGS } from '../formats/corpus/document.js';
import type { CorpusFile } from '../formats/corpus/read.js';
import { fingerprint, writeLines } from '../formats/files.js';
import { packArray, packStrings, unpackStrings } from '../formats/safetensors.js';
import { Network } from '../model/network.js';
import type { Matrix } from '../model/weights.js';
import {
  loadModel,
  MODEL_FILE,
  restoreVocabulary,
  storeVocabulary,
  toMatrix,
  toStored,
} from '../training/saved-model.js';
import { centred, type Neighbours, rowOf, unitRows } from '../vectors/dense.js';
import { WORD_VECTOR_SETTINGS } from '../vectors/settings.js';
import { epochsFor, trainWordVectors } from '../vectors/word-vectors.js';
import { type Evidence, gatherEvidence, readEvidence } from './evidence.js';
import { type Lists, numbered } from './inputs.js';
import type { Knowledge } from './mix/labels.js';
import { encodeTerms, maskedReader, surePartners, trainNetwork } from './network.js';
import { type DiscoverSettings, LARGE_LIST } from './settings.js';
import { encoderIdentity, type NameEncoder, openEncoder } from './signals/encoder.js';
import type { NeighbourLists } from './signals/features.js';
import { Names, nameWords } from './signals/names.js';
import { buildSignals, expandedNames, type SignalName, type Signals, topicVectors } from './signals/signals.js';
import { keyOf, loadStage, type Stages, shardName, type Tensors } from './stages.js';

/** One more than the neighbours wanted, since a term finds itself. */
const neighboursFor = (terms: number): number => (terms > LARGE_LIST ? 11 : 21);
const LEAST_TERM_COUNT = 5;
/** The default weights of the mix were fitted on vectors that had seen about this many tokens. */
const VECTOR_TOKENS = 12e6;

export interface Trained {
  evidence: Evidence;
  names: Names;
  signals: Signals;
}

export class Pipeline {
  terms = new TermList();
  knowledge: Knowledge = { sets: [], accepted: [], rejected: [] };
  readonly keys: Record<string, string> = {};
  private encoder?: NameEncoder;

  private constructor(
    private readonly files: CorpusFile[],
    readonly settings: DiscoverSettings,
    readonly stages: Stages,
    readonly backend: Backend,
    private readonly cpu: CpuKernels,
    private readonly task: Task,
  ) {}

  /** Everything that can be wrong with the machine shows here, before the long work. */
  static async open(files: CorpusFile[], settings: DiscoverSettings, stages: Stages, task: Task): Promise<Pipeline> {
    const backend = await openBackend(settings, task);
    const cpu = await openCpu({ ...settings, backend: backend.name === 'wasm' ? 'wasm' : 'auto' }, task);
    const pipeline = new Pipeline(files, settings, stages, backend, cpu, task);
    const prints: string[] = [];
    for (const { path } of files) prints.push(await fingerprint(path));
    pipeline.keys.text = keyOf(prints, pickSettings(CORPUS_SETTINGS, settings));
    if (settings.encoder && !settings.shard)
      pipeline.encoder = await openEncoder(settings.encoder, settings.threads ?? defaultThreads());
    return pipeline;
  }

  private get reading(): ScanOptions {
    return { ...pickSettings(CORPUS_SETTINGS, this.settings), ...this.task };
  }

  async chooseTerms(lists: Lists, scratch: string): Promise<void> {
    const { stages, keys, task } = this;
    const find = async (): Promise<Tensors> => {
      const corpus = await scanCorpus(this.files, join(scratch, 'tokens'), { ...this.reading, onNotice: undefined });
      return { terms: packStrings(await findTerms(corpus, LEAST_TERM_COUNT, task)) };
    };
    const own = lists.terms ?? unpackStrings((await stages.tensors('terms', keys.text, find)).terms);
    if (!lists.terms) await writeLines(join(stages.folder, '../found_terms.txt'), own);
    this.terms = new TermList(own);
    if (this.terms.size < own.length)
      task.onNotice?.(
        `${counted(own.length - this.terms.size, 'term')} repeated, if only in another case; the first spelling stays`,
      );
    this.knowledge = numbered(lists, this.terms);
    if (this.terms.size < 2)
      throw new InputError(
        'there are fewer than two terms to compare',
        `Give --terms, or more text: a term is found once it occurs ${LEAST_TERM_COUNT} times.`,
      );
    keys.scan = keyOf(keys.text, this.terms.names);
  }

  async scan(shard?: Shard): Promise<string> {
    const { stages, keys, terms } = this;
    const options = { ...this.reading, shard, terms: { names: terms.names, tokens: terms.tokens() } };
    if (shard)
      return stages.ensure(shardName('scan', shard), keys.scan, (path) => scanCorpus(this.files, path, options));
    return stages.ensure('scan', keys.scan, (path) => {
      const parts = stages.shards('scan', keys.scan);
      return parts ? mergeScans(parts, path, options) : scanCorpus(this.files, path, options);
    });
  }

  /** A shard only reads these stages: several processes must not train them at once. */
  private stage(name: string, parts: unknown[], make: () => Promise<Tensors>): Promise<Tensors> {
    this.keys[name] = keyOf(parts);
    this.requireOfShard(name);
    return this.stages.tensors(name, this.keys[name], make);
  }

  private requireOfShard(name: string): void {
    if (!this.settings.shard || this.stages.has(name, this.keys[name])) return;
    throw new InputError(
      `the ${name} stage is not done for these inputs`,
      'Run the same command with --stage train and no --shard first.',
    );
  }

  async train(): Promise<Trained> {
    const { settings, keys, terms, task, cpu, backend } = this;
    this.requireOfShard('scan');
    const corpus = await TokenFile.open(await this.scan());
    const tokens = terms.tokens();
    const evidence = readEvidence(
      await this.stage('contexts', [keys.scan, settings.seed], () =>
        gatherEvidence(corpus, tokens, settings.seed, task),
      ),
    );
    const absent = evidence.counts.filter((count) => count === 0).length;
    if (absent > 0)
      task.onNotice?.(
        `${absent.toLocaleString('en')} of ${counted(terms.size, 'term')} are not in the text, and are ranked by name alone`,
      );

    const job = {
      ...pickSettings(WORD_VECTOR_SETTINGS, settings),
      epochs: settings.epochs ?? epochsFor(corpus.size, VECTOR_TOKENS),
    };
    const always = new Set([...tokens, ...terms.names.flatMap(nameWords).map(plainToken)]);
    const vectors = (kind: 'fasttext' | 'skipgram') =>
      this.stage(kind, [keys.scan, job], async () =>
        storeVocabulary(await trainWordVectors(corpus, { ...job, kind, always }, cpu, task)),
      );
    const [fasttext, skipgram] = [
      restoreVocabulary(await vectors('fasttext')),
      restoreVocabulary(await vectors('skipgram')),
    ];
    // Threads make the vectors differ from run to run, so later stages go by their bytes and not by their settings.
    keys.vectors = keyOf(
      await fingerprint(this.stages.path('fasttext')),
      await fingerprint(this.stages.path('skipgram')),
    );
    for (const vocabulary of [fasttext, skipgram]) centred(vocabulary.vectors);
    const ofTerms = (vocabulary: typeof fasttext): Matrix =>
      centred(
        unitRows(
          tokens.map((token) => vocabulary.vector(token)),
          settings.dim,
        ),
      );
    const dense: Partial<Record<SignalName, Matrix>> = {
      fasttext: ofTerms(fasttext),
      skipgram: ofTerms(skipgram),
      topic: topicVectors(evidence, fasttext),
    };

    const learned = await this.stage(
      'network',
      [keys.contexts, keys.vectors, settings.network_steps, settings.precision],
      async () => {
        const path = this.stages.path(MODEL_FILE);
        await trainNetwork(path, evidence, surePartners(terms, evidence), fasttext, settings, backend, task);
        return {
          means: toStored(
            await this.withNetwork(evidence, (network, reader) =>
              encodeTerms(network, reader, evidence.contextsOf, task),
            ),
          ),
        };
      },
    );
    dense.network = centred(toMatrix(learned.means));

    const expanded = expandedNames(terms.names, evidence);
    if (settings.encoder) {
      const encoded = await this.stage('encoder', [keys.contexts, encoderIdentity(settings.encoder)], async () => {
        const distinct = new TermList([...terms.names, ...expanded]);
        const all = await (this.encoder as NameEncoder)(distinct.names, task);
        const rowsFor = (list: string[]) =>
          toStored(
            unitRows(
              list.map((name) => rowOf(all, distinct.add(name))),
              all.width,
            ),
          );
        return { encoder: rowsFor(terms.names), encoder_expanded: rowsFor(expanded) };
      });
      Object.assign(dense, mapValues(encoded, toMatrix));
    }
    const names = new Names(terms.names, fasttext);
    return { evidence, names, signals: buildSignals(names, expanded, evidence, dense, cpu) };
  }

  async withNetwork<Result>(
    evidence: Evidence,
    use: (network: Network, reader: ReturnType<typeof maskedReader>) => Promise<Result>,
  ): Promise<Result> {
    const { settings, weights, vocabulary } = await loadModel(this.stages.path(MODEL_FILE));
    const network = new Network(settings, this.backend, weights);
    return use(network, maskedReader(network, vocabulary, evidence)).finally(() => network.dispose());
  }

  /** The search of every term against all others, which is the part that grows with the square of their number. */
  async rank({ signals }: Trained, shard?: Shard): Promise<NeighbourLists> {
    const { stages, keys, terms, task } = this;
    const key = keyOf(keys.network, keys.encoder);
    const search = async ({ index, count }: Shard): Promise<Tensors> => {
      const [first, end] = [index, index + 1].map((part) => Math.floor((terms.size * part) / count));
      const tensors: Tensors = {};
      for (const [name, signal] of Object.entries(signals)) {
        const { found, scores } = await signal.neighbours(first, end, neighboursFor(terms.size), task);
        Object.assign(tensors, { [`${name}.found`]: packArray(found), [`${name}.scores`]: packArray(scores) });
      }
      return tensors;
    };
    const merge = async (paths: string[]): Promise<Tensors> => {
      const parts = await Promise.all(paths.map(async (path) => (await loadStage(path)).tensors));
      return mapValues(parts[0], ({ values }, name) => {
        const all = new (values.constructor as typeof Int32Array)(
          parts.reduce((total, part) => total + part[name].values.length, 0),
        );
        let at = 0;
        for (const { [name]: piece } of parts) {
          all.set(piece.values, at);
          at += piece.values.length;
        }
        return packArray(all);
      });
    };
    const tensors = await stages.tensors(shard ? shardName('rank', shard) : 'rank', key, () => {
      const parts = shard ? undefined : stages.shards('rank', key);
      return parts ? merge(parts) : search(shard ?? { index: 0, count: 1 });
    });
    const k = Math.min(terms.size, neighboursFor(terms.size));
    return mapValues(
      signals as Record<SignalName, unknown>,
      (_, name) =>
        ({ k, found: tensors[`${name}.found`].values, scores: tensors[`${name}.scores`].values }) as Neighbours,
    );
  }
}
