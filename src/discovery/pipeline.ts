// What all stages of a discovery share, and the first two of them: the terms, and the scan of the text.
import { join } from 'node:path';
import { type Backend, openBackend } from '../backend/backend.js';
import { type CpuKernels, openCpu } from '../backend/cpu.js';
import { defaultThreads } from '../backend/settings.js';
import { InputError } from '../base/errors.js';
import { pickSettings } from '../base/settings.js';
import type { Shard } from '../base/shard.js';
import { counted, type Task } from '../base/task.js';
import { findTerms } from '../dataset/corpus/find-terms.js';
import { mergeScans, type ScanOptions, scanCorpus } from '../dataset/corpus/scan.js';
import { TermList } from '../dataset/corpus/term-list.js';
import { CORPUS_SETTINGS } from '../formats/corpus/document.js';
import type { CorpusFile } from '../formats/corpus/read.js';
import { fingerprint, writeLines } from '../formats/files.js';
import { packStrings, unpackStrings } from '../formats/safetensors.js';
import { requireGraphs } from '../vectors/graph.js';
import { type Lists, numbered } from './inputs.js';
import type { Knowledge } from './mix/labels.js';
import { type DiscoverSettings, EXACT_UP_TO, MOST_TERMS } from './settings.js';
import { type NameEncoder, openEncoder } from './signals/encoder.js';
import { keyOf, type Stages, shardName, type Tensors } from './stages.js';

const LEAST_TERM_COUNT = 5;

export class Pipeline {
  terms = new TermList();
  knowledge: Knowledge = { sets: [], accepted: [], rejected: [] };
  readonly keys: Record<string, string> = {};
  encoder?: NameEncoder;

  private constructor(
    private readonly files: CorpusFile[],
    readonly settings: DiscoverSettings,
    readonly stages: Stages,
    readonly backend: Backend,
    readonly cpu: CpuKernels,
    readonly task: Task,
  ) {}

  /** Everything that can be wrong with the machine shows here, before the long work. */
  static async open(files: CorpusFile[], settings: DiscoverSettings, stages: Stages, task: Task): Promise<Pipeline> {
    const backend = await openBackend(settings, task);
    const cpu = await openCpu({ ...settings, backend: backend.name === 'wasm' ? 'wasm' : 'auto' }, task);
    const pipeline = new Pipeline(files, settings, stages, backend, cpu, task);
    const prints: string[] = [];
    for (const { path } of files) prints.push(await fingerprint(path));
    pipeline.keys.text = keyOf(prints, pickSettings(CORPUS_SETTINGS, settings));
    if (settings.encoder && !settings.shard) pipeline.encoder = await openEncoder(settings.encoder, pipeline.threads);
    return pipeline;
  }

  get threads(): number {
    return this.settings.threads ?? defaultThreads();
  }

  /** Whether dense neighbours come from graphs. */
  get approximate(): boolean {
    return this.settings.search === 'auto' ? this.terms.size > EXACT_UP_TO : this.settings.search === 'approximate';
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
    if (this.terms.size > MOST_TERMS)
      throw new InputError(
        `there are ${counted(this.terms.size, 'term')}, and the limit is ${MOST_TERMS.toLocaleString('en')}`,
        'Give --terms a shorter list, such as the most frequent ones.',
      );
    if (this.approximate) requireGraphs();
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
  stage(name: string, parts: unknown[], make: () => Promise<Tensors>): Promise<Tensors> {
    this.keys[name] = keyOf(parts);
    this.requireOfShard(name);
    return this.stages.tensors(name, this.keys[name], make);
  }

  requireOfShard(name: string): void {
    if (!this.settings.shard || this.stages.has(name, this.keys[name])) return;
    throw new InputError(
      `the ${name} stage is not done for these inputs`,
      'Run the same command with --stage train and no --shard first.',
    );
  }
}
