// Finds the workers of a data-parallel job in the environment that its scheduler sets.
import { z } from 'zod';
import { range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';

export interface Cluster {
  /** Each worker's host and port. The first one writes the files. */
  addresses: string[];
  rank: number;
}

type Environment = Record<string, string | undefined>;

const USUAL_PORT = 29500;
const CURE =
  'Start it with srun, as an Indexed Job, with TF_CONFIG, or with RANK, WORLD_SIZE and MASTER_ADDR; docs/gpu.md has examples.';

/** Expands a Slurm host list: "gpu[01-03,07],big" stands for five hosts. */
export function hostsIn(list: string): string[] {
  const expand = (name: string): string[] => {
    const [, before, ranges, after] = /^(.*?)\[(.*?)\](.*)$/.exec(name) ?? [];
    if (ranges === undefined) return [name];
    return ranges.split(',').flatMap((span) => {
      const [first, last = first] = span.split('-');
      const numbers = range(Number(last) - Number(first) + 1).map((at) =>
        String(Number(first) + at).padStart(first.length, '0'),
      );
      return numbers.flatMap((number) => expand(before + number + after));
    });
  };
  return (list.match(/(?:\[.*?\]|[^,])+/g) ?? []).flatMap(expand);
}

/** The workers of one host listen on consecutive ports. */
const withPorts = (hosts: string[], port: number): string[] =>
  hosts.map((host, at) => `${host}:${port + at - hosts.indexOf(host)}`);

function ofSlurm(env: Environment): Cluster {
  const nodes = hostsIn(env.SLURM_STEP_NODELIST ?? '');
  // "2(x3),1" stands for three nodes with two tasks and one node with one.
  const counts = (env.SLURM_STEP_TASKS_PER_NODE ?? '').split(',').flatMap((part) => {
    const [tasks, times = 1] = (part.match(/\d+/g) ?? []).map(Number);
    return range(times).map(() => tasks);
  });
  const hosts = nodes.flatMap((node, at) => range(counts[at] ?? 0).map(() => node));
  // The port depends on the job and step ids, so that jobs on one node rarely clash. It is below the ephemeral range.
  const port = Number(
    env.MASTER_PORT ?? 20000 + 16 * ((7 * Number(env.SLURM_JOB_ID) + Number(env.SLURM_STEP_ID ?? 0)) % 750),
  );
  // The rank is computed from the node and the local id, so that it is correct under any srun --distribution.
  return {
    addresses: withPorts(hosts, port),
    rank: hosts.indexOf(nodes[Number(env.SLURM_NODEID)]) + Number(env.SLURM_LOCALID),
  };
}

/** An Indexed Job's pods have host names that end in their rank. Otherwise all workers run on MASTER_ADDR. */
function ofIndex(env: Environment): Cluster {
  const first = env.MASTER_ADDR ?? '';
  const isJob = env.JOB_COMPLETION_INDEX !== undefined;
  const hosts = range(Number(env.WORLD_SIZE) || 0).map((rank) =>
    isJob ? first.replace(/^([^.]*)-0(?=\.|$)/, `$1-${rank}`) : first,
  );
  return {
    addresses: withPorts(hosts, Number(env.MASTER_PORT ?? USUAL_PORT)),
    rank: Number(env.JOB_COMPLETION_INDEX ?? env.RANK),
  };
}

const TF_CONFIG = z.object({
  cluster: z.object({ chief: z.array(z.string()).default([]), worker: z.array(z.string()).default([]) }),
  task: z.object({ type: z.enum(['chief', 'worker']), index: z.coerce.number() }),
});

function ofTfConfig(text: string): Cluster {
  try {
    const { cluster, task } = TF_CONFIG.parse(JSON.parse(text));
    return {
      addresses: [...cluster.chief, ...cluster.worker],
      rank: task.index + (task.type === 'worker' ? cluster.chief.length : 0),
    };
  } catch {
    throw new InputError(
      `TF_CONFIG cannot be ${quoted(text)}`,
      'It is JSON with cluster.worker, task.type and task.index.',
    );
  }
}

export function findCluster(env: Environment = process.env): Cluster {
  const { addresses, rank } = env.TF_CONFIG
    ? ofTfConfig(env.TF_CONFIG)
    : env.SLURM_STEP_NODELIST
      ? ofSlurm(env)
      : ofIndex(env);
  if (addresses.length === 0) throw new InputError('--distributed finds no workers in the environment', CURE);
  const unfit = addresses.find((address) => !/^.+:\d{1,5}$/.test(address));
  if (unfit) throw new InputError(`--distributed finds ${quoted(unfit)} for a worker's host and port`, CURE);
  if (!addresses[rank])
    throw new InputError(`--distributed finds no rank from 0 to ${addresses.length - 1} for this worker`, CURE);
  return { addresses, rank };
}

/** This worker's number among those of its host, which chooses its GPU. */
export function localRankOf({ addresses, rank }: Cluster): number {
  const hostOf = (address: string): string => address.slice(0, address.lastIndexOf(':'));
  return addresses.slice(0, rank).filter((address) => hostOf(address) === hostOf(addresses[rank])).length;
}
