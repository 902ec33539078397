// The compiled step on TensorFlow's CPU wheel: beside an older checkout, and beside the compiled step of Python.
import { join } from 'node:path';
import { findEncoder } from '../../dist/store/pretrained/folder.js';
import { inTurns, python, report, worker } from './measure.js';
import { MINILM } from './transformer.js';

export async function compiled({ dataset, threads, rounds, scratch, against }) {
  const common = { dataset, threads, backend: 'tensorflow' };
  const cases = {
    MiniLM: { ...common, encoder: await findEncoder(MINILM, {}), steps: 3 },
    LSTM: { ...common, loss: 'siamese', steps: 10, vocab_path: join(scratch, 'words') },
    GRU: { ...common, loss: 'siamese', model_type: 'gru', steps: 10, vocab_path: join(scratch, 'words') },
  };
  for (const [name, options] of Object.entries(cases)) {
    let tokens = 0;
    const run = (changes) => () => {
      const result = worker('steps', { ...options, ...changes }, {}, 'compiled-worker.js');
      tokens ||= result.tokens;
      return result.seconds;
    };
    const { ours, before, peer } = inTurns(rounds, {
      ours: run({}),
      before: run(against ? { checkout: against } : { compile: 'off' }),
      ...(options.encoder && { peer: () => python('compiled_peer.py', tokens, threads) }),
    });
    report(`${name}, beside ${against ?? 'op by op'}`, ours, before, 's');
    if (peer) report(`${name}, beside Python's XLA step on ${Math.round(tokens)} tokens`, ours, peer, 's');
  }
}
