import { createRequire } from 'node:module';
import { InputError, messageOf, SynonymNetError } from '../../base/errors.js';
import type { Task } from '../../base/task.js';
import type { Search } from '../portable/nearest.js';
import type { ForestJob, MlpJob, RowDotsJob, RowSumJob } from '../portable/scoring.js';
import type { SkipGramJob } from '../portable/skipgram.js';
import type { SparseSearch } from '../portable/sparse.js';
import { builtKernels, builtProbe, type InstructionSet, instructionSets } from './build.js';

type Floats<Name extends string> = Record<Name, Float32Array>;
type Numbers<Name extends string> = Record<Name, number>;
type Flags<Name extends string> = Record<Name, boolean>;

export type LayerArguments = Floats<'inputs' | 'inputWeights' | 'recurrentWeights' | 'bias'> &
  Numbers<'inputRows' | 'inputSize' | 'hiddenSize'> &
  Flags<'gru' | 'everyState' | 'bf16'> & { rows: Int32Array; offsets: Int32Array; tape?: Float32Array };

type DenseArguments = Floats<'inputs' | 'weights'> &
  Numbers<'rows' | 'inputSize' | 'outputSize'> &
  Flags<'bf16'> & { slopes?: Float32Array };
type NormArguments = Numbers<'rows' | 'width'> & Floats<'gain'> & Partial<Floats<'standard' | 'scales'>>;

/** The functions of addon.cc. Each checks every size and index, and throws a RangeError. */
export interface Addon {
  setThreads(args: Numbers<'threads'>): void;
  scratchBytes(args: object): number;
  largePages(args: Floats<'values'>): void;
  matMul(
    args: Floats<'a' | 'b' | 'c'> &
      Numbers<'batch' | 'rows' | 'depth' | 'columns'> &
      Flags<'transposeA' | 'transposeB' | 'bf16'>,
  ): void;
  tapeFloats(args: Flags<'gru'> & Numbers<'tokens' | 'hiddenSize'>): number;
  forward(args: LayerArguments & Floats<'states'> & { picks?: Int32Array }): void;
  backward(
    args: LayerArguments & Floats<'dStates' | 'dInputs' | 'dInputWeights' | 'dRecurrentWeights' | 'dBias'>,
  ): void;
  dense(args: DenseArguments & Floats<'bias' | 'outputs'> & Flags<'gelu'> & { int8?: boolean }): void;
  denseGradients(args: DenseArguments & Floats<'dOutputs' | 'dInputs' | 'dWeights' | 'dBias'>): void;
  norm(args: NormArguments & Floats<'a' | 'b' | 'bias' | 'outputs'> & Numbers<'epsilon'>): void;
  normGradients(args: NormArguments & Floats<'dOutputs' | 'dSum' | 'dGain' | 'dBias'>): void;
  attention(
    args: Numbers<'tokens' | 'heads' | 'headSize'> &
      Floats<'qkv'> &
      Partial<Floats<'distances' | 'dDistances'>> & { offsets: Int32Array; buckets: Int32Array } & (
        | Floats<'outputs'>
        | Floats<'dOutputs' | 'dQkv'>
      ),
  ): void;
  misalignment(args: Floats<'values'>): number;
  skipGram(args: SkipGramJob): void;
  nearest(args: Search): void;
  nearestSparse(args: SparseSearch): void;
  mlp(args: MlpJob): void;
  forest(args: ForestJob): void;
  addRows(args: RowSumJob): void;
  rowDots(args: RowDotsJob): void;
  squaredNorm(args: Floats<'values'>): number;
  update(
    args: Floats<'weights' | 'squares' | 'gradient'> &
      Numbers<'rule' | 'rate' | 'gradientScale' | 'decay' | 'height' | 'width'> & {
        momentum?: Float32Array;
        rows?: Int32Array;
      },
  ): void;
}

function load<Exports>(path: string): Exports {
  try {
    return createRequire(import.meta.url)(path);
  } catch (error) {
    throw new SynonymNetError(
      `the native code does not load: ${messageOf(error)}`,
      `Delete ${path} to have it built again.`,
    );
  }
}

/** The instruction sets that this processor supports, from the slowest to the fastest. */
export async function runnableSets(): Promise<InstructionSet[]> {
  const { vectorLevel } = load<{ vectorLevel: number }>(await builtProbe());
  return process.arch === 'x64' ? instructionSets().slice(0, vectorLevel + 1) : instructionSets();
}

/** The fastest kernels that run here, or those that SYNONYMNET_ISA names. */
export async function loadAddon(
  task: Task = {},
  wanted = process.env.SYNONYMNET_ISA,
): Promise<{ addon: Addon; set: InstructionSet }> {
  const runnable = await runnableSets();
  const set = wanted ? runnable.find((name) => name === wanted) : runnable.at(-1);
  if (!set)
    throw new InputError(
      `SYNONYMNET_ISA is ${wanted}, which this processor does not run`,
      `Give one of ${runnable.join(', ')}.`,
    );
  return { addon: load<Addon>(await builtKernels(set, task)), set };
}
