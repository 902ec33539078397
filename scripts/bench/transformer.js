// MiniLM beside PyTorch and ONNX Runtime, on the same contexts.
import { join } from 'node:path';
import { runnableSets } from '../../dist/backend/native/addon.js';
import { findEncoder } from '../../dist/store/pretrained/folder.js';
import { inTurns, python, report, worker } from './measure.js';

export const MINILM = 'sentence-transformers/all-MiniLM-L6-v2';
const STEPS = 5;

export async function transformer({ dataset, threads, rounds, scratch }) {
  const [encoder, file] = [await findEncoder(MINILM, {}), join(scratch, 'work.json')];
  const peak = python('peer.py', 'peak', dataset, threads);
  const hasBf16 = (await runnableSets()).includes('avx512bf16');
  for (const [label, work, precision, peer] of [
    ['fine-tuning, float32', 'train', 'float32', 'float32'],
    ...(hasBf16 ? [['fine-tuning, bf16', 'train', 'bf16', 'bf16']] : []),
  ]) {
    const options = { dataset, threads, encoder, precision, file, steps: STEPS, backend: 'native' };
    let flops = 0;
    const { ours, theirs } = inTurns(rounds, {
      ours() {
        const result = worker(work, options, {}, 'transformer-worker.js');
        flops = result.flops;
        return result.seconds;
      },
      theirs: () => python('transformer_peer.py', peer, encoder, file, threads),
    });
    report(
      label,
      ours,
      theirs,
      's',
      `${Math.round(flops / ours / peak / 1e7)}% of the peak of ${Math.round(peak)} GFLOP/s`,
    );
  }
}

export async function encoding({ dataset, threads, rounds, scratch }) {
  const [encoder, file] = [await findEncoder(MINILM, {}), join(scratch, 'work.json')];
  const ours = (precision) =>
    worker(
      'encode',
      { dataset, threads, encoder, precision, file, steps: STEPS, backend: 'native' },
      {},
      'transformer-worker.js',
    );
  const theirs = (kind) => python('transformer_peer.py', kind, encoder, file, threads);
  let cosines;
  const seconds = inTurns(rounds, {
    float32: () => ours('float32').seconds,
    int8() {
      const result = ours('int8');
      cosines = result.cosines;
      return result.seconds;
    },
    onnx: () => theirs('onnx'),
    onnxInt8: () => theirs('onnx-int8'),
  });
  report('float32 beside ONNX float32', seconds.float32, seconds.onnx, 's');
  report('int8 beside ONNX float32', seconds.int8, seconds.onnx, 's');
  report(
    'int8 beside ONNX int8',
    seconds.int8,
    seconds.onnxInt8,
    's',
    `least and median cosine to float32: ${cosines}`,
  );
}
