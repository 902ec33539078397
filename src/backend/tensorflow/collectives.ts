// Data-parallel workers, on TensorFlow's collective ops: NCCL between GPUs, and a ring over gRPC between CPUs.

import { messageOf, SynonymNetError } from '../../base/errors.js';
import { field, integerField, type Message, message } from '../../base/protobuf.js';
import { reportAndYield, type Task } from '../../base/task.js';
import type { Cluster } from '../cluster.js';
import { WorkerLost, type Workers } from '../kernels.js';
import { type Tensor, type Tensor2D, tf } from '../tf.js';
import { functionDefsOf } from './function-defs.js';
import { attribute, typed } from './graph.js';
import type { FunctionBinding } from './programs.js';
import { activeTracer, type Tracer, trace } from './tracer.js';

const taskName = (rank: number): string => `/job:worker/replica:0/task:${rank}`;
const SECONDS_BETWEEN_CHECKS = 2;
/** How long the workers wait for each other to start. A pod may first have to pull its image. */
const secondsToMeet = (): number => Number(process.env.SYNONYMNET_WORKER_TIMEOUT) || 900;

/** A ConfigProto, with soft placement. */
export function configOf(cluster: Cluster | undefined, gpu: boolean): Message {
  const experimental = cluster ? field(16, field(1, taskName(0)), integerField(7, gpu)) : [];
  return message(integerField(7, true), experimental);
}

export function serverDefOf(cluster: Cluster, gpu: boolean): Message {
  const tasks = cluster.addresses.map((address, rank) => field(2, integerField(1, rank), field(2, address)));
  return message(
    field(1, field(1, field(1, 'worker'), tasks)),
    field(2, 'worker'),
    integerField(3, cluster.rank),
    field(4, configOf(cluster, gpu)),
    field(5, 'grpc'),
  );
}

export class Collectives implements Workers {
  readonly rank: number;
  readonly size: number;
  /** The last collective instance key. All workers trace the same programs in the same order, so their keys agree. */
  private instances = 0;
  private haveMet = false;
  /** The all-reduce functions that `meet` has defined, by the length of their input. */
  private readonly meetings = new Map<number, string>();

  constructor(
    private readonly cluster: Cluster,
    private readonly gpu: boolean,
    private readonly binding: () => FunctionBinding,
  ) {
    [this.rank, this.size] = [cluster.rank, cluster.addresses.length];
  }

  private collective(op: string, x: Tensor, shape: number[], more: Record<string, Message> = {}): Tensor2D {
    const tracer = activeTracer() as Tracer;
    const keys = [this.size, 1, ++this.instances].map((value) => tracer.graph.constant(value)); // group size, group, instance
    const attributes = {
      ...typed({ T: 'float32' }),
      communication_hint: attribute.text(this.gpu ? 'nccl' : 'ring'),
      ...more,
    };
    return tracer.tensorOf(tracer.graph.add(op, [tracer.nodeOf(x), ...keys], attributes, 'float32', shape));
  }

  allGather(rows: Tensor2D): Tensor2D {
    const [height, width] = rows.shape;
    return tf.customGrad(() => ({
      value: this.collective('CollectiveGatherV2', rows, [this.size * height, width]),
      gradFunc: (dAll: Tensor2D) => tf.slice(dAll, this.rank * height, height),
    }))(rows);
  }

  allReduce(terms: Tensor2D[]): Tensor2D[] {
    const flat = tf.concat(terms.map((term) => tf.reshape(term, [-1])));
    const sums = this.collective('CollectiveReduceV2', flat, flat.shape, {
      merge_op: attribute.text('Add'),
      final_op: attribute.text('Id'),
    });
    const sizes = terms.map(({ size }) => size);
    return tf.split(sums, sizes).map((total, at) => tf.reshape(total, terms[at].shape));
  }

  private silentPeer(): string | undefined {
    const rank = this.cluster.addresses.findIndex((_, peer) => {
      try {
        // The first worker watches all others, and they watch it.
        if (peer !== this.rank && (this.rank === 0 || peer === 0)) this.binding().checkPeer(taskName(peer));
        return false;
      } catch {
        return true;
      }
    });
    return rank < 0 ? undefined : `worker ${rank} at ${this.cluster.addresses[rank]}`;
  }

  /** Ends the running call, so that the device can still be read for a checkpoint. */
  private abort(): void {
    this.binding().abortCollectives();
    try {
      this.binding().waitForFunction(10000);
    } catch {}
  }

  private lost(peer: string): SynonymNetError {
    this.abort();
    return this.haveMet
      ? new WorkerLost(
          `${peer} has stopped`,
          'Its own log says why. Start all workers again with --resume; their number may change.',
        )
      : new SynonymNetError(
          `${peer} did not answer in ${secondsToMeet()} s`,
          'Check that it has started and that its port is open. SYNONYMNET_WORKER_TIMEOUT sets the seconds.',
        );
  }

  /** Waits briefly for the running call, then checks the peers: a collective would wait for ever for a dead worker. */
  private poll(): Float32Array | undefined {
    let result: Float32Array | undefined;
    try {
      result = this.binding().waitForFunction(1000 * SECONDS_BETWEEN_CHECKS);
    } catch (error) {
      throw /collective|grpc|socket/i.test(messageOf(error)) && this.haveMet
        ? this.lost(this.silentPeer() ?? 'another worker')
        : error;
    }
    const peer = !result && this.haveMet && this.silentPeer();
    if (peer) throw this.lost(peer);
    return result;
  }

  wait(): Float32Array {
    for (;;) {
      const result = this.poll();
      if (result) return result;
    }
  }

  async meet(numbers: number[], task: Task): Promise<number[]> {
    const values = Float32Array.from(numbers);
    if (!this.meetings.has(values.length)) {
      const traced = trace([values], false, () => this.allReduce([tf.tensor2d(values, [1, values.length])])[0]);
      const definitions = functionDefsOf(traced, false);
      for (const { bytes } of definitions) this.binding().defineFunction(bytes);
      this.meetings.set(values.length, definitions[definitions.length - 1].name);
    }
    this.binding().startFunction(this.meetings.get(values.length) as string, [values]);
    for (const deadline = performance.now() + 1000 * secondsToMeet(); ; ) {
      const result = this.poll();
      this.haveMet ||= result !== undefined;
      if (result) return [...result];
      if (!this.haveMet && performance.now() > deadline) throw this.lost(this.silentPeer() ?? 'another worker');
      await reportAndYield(task).catch((error) => {
        this.abort();
        throw error;
      });
    }
  }
}
