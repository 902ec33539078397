// Traces a computation once for each shape of its inputs, and then runs it as one call into TensorFlow.

import { join } from 'node:path';
import { increment } from '../../base/collections.js';
import { explainMemoryError, messageOf, SynonymNetError } from '../../base/errors.js';
import { cacheFolder } from '../../base/package.js';
import { CompilationFailed, type Compiler, type ProgramKind, type Programs, type Workers } from '../kernels.js';
import type { Tensor } from '../tf.js';
import { type FunctionDef, functionDefsOf } from './function-defs.js';
import { BOUNDARY } from './graph.js';
import { activeTracer, type Input, type Trace, trace } from './tracer.js';

/** What functions.cc adds to the binding. */
export interface FunctionBinding {
  defineFunction(functionDef: Buffer): void;
  removeFunction(name: string): void;
  startFunction(name: string, inputs: Input[]): void;
  waitForFunction(milliseconds: number): Float32Array | undefined;
  checkPeer(task: string): void;
  abortCollectives(): void;
  describeDevice(): number;
}

export interface CompilerOptions {
  binding(): FunctionBinding;
  gpu: boolean;
  bf16: boolean;
  /** The number of the first call that XLA compiles. Earlier calls run the program as a plain graph. */
  firstXlaCall(kind: ProgramKind): number;
  /** `wait` waits for the running call, and watches the other workers meanwhile. */
  workers?: Workers & { wait(): Float32Array };
  onNotice?(notice: string): void;
}

/** Collects the typed arrays in `layout`, and builds a cache key from their lengths and all its other values. */
function flatten(layout: object): { inputs: Input[]; key: string } {
  const inputs: Input[] = [];
  const key = JSON.stringify(layout, (_name, value) => {
    if (!(value instanceof Float32Array || value instanceof Int32Array)) return value;
    if (!inputs.includes(value)) inputs.push(value);
    return `${inputs.indexOf(value)}: ${value.constructor.name}(${value.length})`;
  });
  return { inputs, key };
}

interface Program {
  /** The trace, kept only until the XLA version has been built from it. */
  traced?: Trace;
  calls: number;
  /** The names of the program's functions, with the outer one last. */
  functions: string[];
}

/** How many programs use each function. TensorFlow has one library of them for the process. */
const users = new Map<string, number>();

export class TensorFlowCompiler implements Compiler {
  isWorking = true;
  readonly workers: CompilerOptions['workers'];

  constructor(private readonly options: CompilerOptions) {
    this.workers = options.workers;
  }

  endSegment(): void {
    activeTracer()?.graph.add(BOUNDARY, [], {});
  }

  private define(definitions: FunctionDef[]): string[] {
    for (const { name, bytes } of definitions) {
      if (!users.get(name)) this.options.binding().defineFunction(bytes);
      increment(users, name);
    }
    return definitions.map(({ name }) => name);
  }

  private release({ functions }: Program): void {
    for (const name of functions.splice(0).reverse()) {
      increment(users, name, -1);
      if (users.get(name) === 0 && users.delete(name)) this.options.binding().removeFunction(name);
    }
  }

  /** Translates an error. Variables are written only at a function's end, so a failed step can be retried op by op. */
  private explained(error: unknown, needsCompiling: boolean): unknown {
    const known = explainMemoryError(error, this.options.gpu);
    if (known instanceof SynonymNetError || !needsCompiling) return known;
    const reason = messageOf(error)
      .replace(/^Invalid TF_Status.*\nMessage: /, '')
      .split('\n')[0]
      .slice(0, 300);
    const ofCache = `a damaged file in ${join(cacheFolder(), 'xla')} can cause this, and that folder is safe to delete`;
    if (this.workers)
      return new SynonymNetError(
        `the step could not be compiled: ${reason}`,
        `Try --compile graph, or train with one worker; ${ofCache}.`,
      );
    this.isWorking = false;
    this.options.onNotice?.(
      `compilation failed, so the work goes on op by op, in float32, which is slower (${ofCache}): ${reason}`,
    );
    return new CompilationFailed();
  }

  private wait(): Float32Array {
    return this.workers?.wait() ?? (this.options.binding().waitForFunction(2 ** 31) as Float32Array);
  }

  programs(kind: ProgramKind): Programs {
    const { binding, bf16 } = this.options;
    const [known, firstXlaCall] = [new Map<string, Program>(), this.options.firstXlaCall(kind)];
    const start = (layout: object, compute: () => Tensor): (() => Float32Array) => {
      const { inputs, key } = flatten(layout);
      const program = known.get(key) ?? { calls: 0, functions: [] };
      known.set(key, program);
      const needsCompiling = ++program.calls === 1 || program.calls === firstXlaCall;
      const explaining = <Result>(work: () => Result): Result => {
        try {
          return work();
        } catch (error) {
          throw this.explained(error, needsCompiling);
        }
      };
      explaining(() => {
        if (needsCompiling) {
          const traced = program.traced ?? trace(inputs, bf16, compute);
          this.release(program);
          program.functions = this.define(functionDefsOf(traced, program.calls === firstXlaCall));
          program.traced = program.calls < firstXlaCall && Number.isFinite(firstXlaCall) ? traced : undefined;
        }
        binding().startFunction(program.functions[program.functions.length - 1], inputs);
      });
      return () => explaining(() => this.wait());
    };
    const dispose = (): void => {
      for (const program of known.values()) this.release(program);
      known.clear();
    };
    return { start, dispose };
  }
}
