import { mlpLogits } from '../../src/learn/mlp.js';

export const oneRow = (row) => ({ height: 1, width: row.length, values: Float32Array.from(row) });

export const scorerOf = (mix, columns) => (row) => mlpLogits(mix, columns, oneRow(row))[0];
