// Whether real models give here what they give in Python, and whether Python loads the folder that a run writes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openBackend } from '../../dist/backend/backend.js';
import { mapValues, range } from '../../dist/base/collections.js';
import { normalise } from '../../dist/base/matrix.js';
import { Contexts } from '../../dist/corpus/contexts.js';
import { bert, positionsOf } from '../../dist/model/bert.js';
import { Network } from '../../dist/model/network.js';
import { findEncoder, readEncoder, writeEncoder } from '../../dist/store/pretrained/folder.js';
import { python } from './measure.js';

const FOR_STATES = 8;
const LONGEST = 150;

const farthest = (found, expected) =>
  found.length === expected.length
    ? found.reduce((most, value, at) => Math.max(most, Math.abs(value - expected[at])), 0)
    : Number.NaN;

function statesOf(network, { config, piecesOf, opening, closing }, text) {
  const pieces = Int32Array.of(opening, ...piecesOf(text), closing);
  const wanted = Int32Array.from(pieces.keys());
  return network.backend.run(() => {
    const weights = mapValues(network.tables, (table, name) => table.read(name === 'embedding' ? pieces : undefined));
    const offsets = Int32Array.of(0, pieces.length);
    return [
      ...bert(config, weights, { pieces: wanted, positions: positionsOf(config, offsets), offsets, wanted }).dataSync(),
    ];
  });
}

function vectorOf(network, text) {
  const contexts = new Contexts();
  contexts.spoken = () => text;
  return [...normalise(network.encode({ contexts }, [contexts.add([0], 0)]))];
}

/** `input` has a text on each line, and `encoder` names models between commas. */
export async function agreement({ input, encoder: names, threads, scratch }) {
  const all = readFileSync(input, 'utf8')
    .split('\n')
    .filter((line) => line.trim());
  const few = range(FOR_STATES).map((at) =>
    [...all[Math.floor((at * all.length) / FOR_STATES)]].slice(0, LONGEST).join('').trim(),
  );
  const [texts, results] = ['texts.json', 'results.json'].map((name) => join(scratch, name));
  writeFileSync(texts, JSON.stringify({ all, few }));
  for (const [index, name] of names.split(',').entries()) {
    const [folder, written] = [await findEncoder(name, {}), join(scratch, String(index))];
    const { encoder, weights } = await readEncoder(folder, name);
    await writeEncoder(written, encoder, weights);
    const afterWriting = python('agreement.py', folder, written, texts, results);
    const expected = JSON.parse(readFileSync(results, 'utf8'));
    const { pretrained } = encoder;
    const settings = { model_type: 'transformer', context_length: 1 };
    const network = new Network(settings, await openBackend({ backend: 'native', threads }), weights, pretrained);
    const other = all.filter((text, at) => pretrained.piecesOf(text).join() !== expected.pieces[at].join());
    const gaps = {
      states: farthest(
        few.flatMap((text) => statesOf(network, pretrained, text)),
        expected.states,
      ),
      'written states': afterWriting,
      'sentence vectors': farthest(
        few.flatMap((text) => vectorOf(network, text)),
        expected.vectors,
      ),
    };
    const figures = Object.entries(gaps).map(([label, gap]) => `${label} ${gap.toExponential(1)}`);
    console.log(`${name}: other pieces in ${other.length} of ${all.length} texts; ${figures.join(', ')}`);
    for (const text of other.sort((a, b) => a.length - b.length).slice(0, 3)) console.log(`  ${JSON.stringify(text)}`);
    network.dispose();
  }
}
