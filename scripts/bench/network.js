// The network beside PyTorch.
import { join } from 'node:path';
import { runnableSets } from '../../dist/backend/native/addon.js';
import { hasTensorFlow } from '../../dist/backend/tensorflow/binding.js';
import { command, inTurns, median, python, report, stopwatch, worker } from './measure.js';

const STEPS = { siamese: 60, triplet: 12 };

export async function train({ dataset, threads, rounds, scratch }) {
  const sets = await runnableSets();
  const peak = python('peer.py', 'peak', dataset, threads);
  for (const [loss, steps] of Object.entries(STEPS)) {
    let flopsPerRow = 0;
    const ours = (changes, env) => () => {
      const result = worker(
        'steps',
        { dataset, threads, loss, steps, backend: 'native', vocab_path: join(scratch, 'words'), ...changes },
        env,
      );
      flopsPerRow ||= result.flopsPerRow;
      return result.rate;
    };
    const { peer, ...rates } = inTurns(rounds, {
      peer: () => python('peer.py', loss, dataset, threads, steps),
      float32: ours({}),
      ...(sets.includes('avx512bf16') && { bf16: ours({ precision: 'bf16' }) }),
      ...(sets.includes('avx512') && { 'AVX2 alone': ours({}, { SYNONYMNET_ISA: 'avx2' }) }),
    });
    if (hasTensorFlow(false)) rates.tensorflow = ours({ backend: 'tensorflow', steps: Math.ceil(steps / 4) })();
    const share = `${Math.round((rates.float32 * flopsPerRow) / peak / 1e7)}% of the peak of ${Math.round(peak)} GFLOP/s`;
    for (const [name, rate] of Object.entries(rates))
      report(`${loss}, ${name}`, rate, peer, 'rows/s', name === 'float32' ? share : '');
  }
}

export function knn({ dataset, threads, rounds, scratch }) {
  // The weights do not change the time, so the run learns from the small split alone.
  const flags = [
    '--dataset',
    dataset,
    '--train_data_path=valid',
    '--max_epochs=1',
    '--vocab_path',
    join(scratch, 'words'),
  ];
  command(['train_siamese', ...flags, '--model_path', scratch, '--run_name=knn']);
  const [ourProcess, peerProcess] = [[], []];
  const alsoWhole = (times, side) => () => {
    const elapsed = stopwatch();
    const seconds = side();
    times.push(elapsed());
    return seconds;
  };
  const { ours, peer } = inTurns(rounds, {
    ours: alsoWhole(ourProcess, () => worker('knn', { run: join(scratch, 'knn'), threads, backend: 'native' }).seconds),
    peer: alsoWhole(peerProcess, () => python('peer.py', 'knn', dataset, threads)),
  });
  report('scoring the test and kNN files', ours, peer, 's');
  report('the same, start-up included', median(ourProcess), median(peerProcess), 's');
}

export function vocabulary({ dataset, threads, rounds, scratch }) {
  const rate = (words) => () =>
    worker('steps', { dataset, threads, loss: 'siamese', steps: 100, words, vocab_path: join(scratch, 'words') }).rate;
  const { small, large } = inTurns(rounds, { small: rate(undefined), large: rate(2_000_000) });
  console.log(`a step with 2 million words costs ${(small / large).toFixed(2)} times one with the dataset's own`);
}
