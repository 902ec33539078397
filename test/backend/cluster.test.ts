import { chmodSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { findCluster, hostsIn, localRankOf } from '../../src/backend/cluster.js';
import { range } from '../../src/base/collections.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { Random } from '../../src/base/random.js';
import { Shapes } from '../../src/model/shapes.js';
import { newFile, read } from '../support/files.js';
import { startProgram } from '../support/process.js';

test("Slurm's host lists are expanded", () =>
  expect(hostsIn('gpu[08-10,12],big,r[1-2]n[5,6]')).toEqual(
    'gpu08 gpu09 gpu10 gpu12 big r1n5 r1n6 r2n5 r2n6'.split(' '),
  ));

test.each([
  [
    {
      SLURM_STEP_NODELIST: 'n[1-3]',
      SLURM_STEP_TASKS_PER_NODE: '2(x2),1',
      SLURM_NODEID: '1',
      SLURM_LOCALID: '1',
      MASTER_PORT: '70',
    },
    'n1:70 n1:71 n2:70 n2:71 n3:70',
    3,
    1,
  ],
  [
    { JOB_COMPLETION_INDEX: '1', WORLD_SIZE: '2', MASTER_ADDR: 'job-0-a-0.pool-0' },
    'job-0-a-0.pool-0:29500 job-0-a-1.pool-0:29500',
    1,
    0,
  ],
  [{ RANK: '1', WORLD_SIZE: '2', MASTER_ADDR: 'localhost', MASTER_PORT: '70' }, 'localhost:70 localhost:71', 1, 1],
  [{ TF_CONFIG: '{"cluster":{"chief":["a:1"],"worker":["b:1"]},"task":{"type":"worker","index":0}}' }, 'a:1 b:1', 1, 0],
])('the workers are found in %j', (env, addresses, rank, localRank) => {
  const cluster = findCluster(env);
  expect([cluster, localRankOf(cluster)]).toEqual([{ addresses: addresses.split(' '), rank }, localRank]);
});

test.each([
  [{}, /finds no workers/],
  [{ WORLD_SIZE: '2', RANK: '2', MASTER_ADDR: 'a' }, /no rank from 0 to 1/],
  [{ WORLD_SIZE: '2', RANK: '0' }, /for a worker's host and port/],
  [{ TF_CONFIG: '{' }, /TF_CONFIG cannot be/],
])('the environment %j is refused', (env, message) => expect(() => findCluster(env)).toThrow(message));

test('batches of varying sizes fit into a few shapes', () => {
  const [shapes, random, seen] = [new Shapes(), new Random(1), new Set()];
  for (const _ of range(2000)) {
    const [tokens, words] = [2600 + random.below(300) + random.below(300), 900 + random.below(300)];
    const shape = shapes.fit({ tokens: { size: tokens, cost: 1 }, words: { size: words, cost: 0.05 } });
    expect([shape.tokens >= tokens, shape.words >= words, shape.tokens < 1.35 * tokens]).toEqual([true, true, true]);
    seen.add(shape);
  }
  expect(seen.size).toBeLessThanOrEqual(5);
});

const JOBS = join(PACKAGE_ROOT, 'scripts/jobs');

test.each(readdirSync(JOBS).filter((name) => name.endsWith('.yaml')))(
  '%s asks for what the restricted Pod Security level needs, and keeps its caches',
  (name) => {
    const text = read(JOBS, name).replace(/\s+/g, ' ');
    for (const needed of [
      'runAsNonRoot: true',
      'seccompProfile: type: RuntimeDefault',
      'allowPrivilegeEscalation: false',
      'drop: [ALL]',
      'fsGroupChangePolicy',
      'SYNONYMNET_CACHE_DIR value: /runs/',
    ])
      expect(text).toContain(needed);
    expect(text).not.toMatch(/hostPath|hostNetwork|privileged/);
  },
);

test('discover-kubernetes.sh gives up on a Job whose pods never start', async () => {
  const kubectl = newFile(
    '#!/bin/sh\ncase $1 in create) cat >/dev/null; echo job.batch/stuck;; delete) echo "deleted $2";; esac\n',
    'kubectl',
  );
  chmodSync(kubectl, 0o755);
  const env = { PATH: `${dirname(kubectl)}:${process.env.PATH}`, START_SECONDS: '1' };
  const { status, stderr } = await startProgram('bash', [join(JOBS, 'discover-kubernetes.sh')], { env }).ended;
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/no pod of job.batch\/stuck has run.*deleted job.batch\/stuck/s),
  ]);
});
