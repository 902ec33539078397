// One time step of each cell, and its derivative, in plain tensor ops.

import type { Cell } from '../kernels.js';
import { type Tensor, tf } from '../tf.js';

/** [hidden, cell] for an LSTM and [hidden] for a GRU, each [running, hidden]. */
export type State = Tensor[];

export interface CellMath {
  stateSize: number;
  /** `x` and `hiddenProjection` are the projections of the input and of the hidden state: [running, gates]. */
  forward(x: Tensor, hiddenProjection: Tensor, state: State): { state: State; kept: Tensor[] };
  /** The resulting `dState` lacks the part that flows through `hiddenProjection`. */
  backward(dState: State, kept: Tensor[]): { dX: Tensor; dHiddenProjection: Tensor; dState: State };
}

const product = (...factors: Tensor[]): Tensor => factors.reduce((a, b) => tf.mul(a, b));
const sigmoidSlope = (y: Tensor): Tensor => tf.sub(y, tf.square(y));
const tanhSlope = (y: Tensor): Tensor => tf.sub(1, tf.square(y));

const lstm: CellMath = {
  stateSize: 2,
  forward(x, hiddenProjection, [, before]) {
    const [i, f, g, o] = tf
      .split(tf.add(x, hiddenProjection), 4, 1)
      .map((gate, k) => (k === 2 ? tf.tanh(gate) : tf.sigmoid(gate)));
    const cell = tf.add(tf.mul(f, before), tf.mul(i, g));
    const squashed = tf.tanh(cell);
    return { state: [tf.mul(o, squashed), cell], kept: [i, f, g, o, before, squashed] };
  },
  backward([dHidden, dCell], [i, f, g, o, before, squashed]) {
    const dc = tf.add(dCell, product(dHidden, o, tanhSlope(squashed)));
    const dGates = tf.concat(
      [
        product(dc, g, sigmoidSlope(i)),
        product(dc, before, sigmoidSlope(f)),
        product(dc, i, tanhSlope(g)),
        product(dHidden, squashed, sigmoidSlope(o)),
      ],
      1,
    );
    return { dX: dGates, dHiddenProjection: dGates, dState: [tf.zerosLike(dHidden), tf.mul(dc, f)] };
  },
};

const gru: CellMath = {
  stateSize: 1,
  forward(x, hiddenProjection, [before]) {
    const [[xr, xz, xn], [hr, hz, recalled]] = [tf.split(x, 3, 1), tf.split(hiddenProjection, 3, 1)];
    const [r, z] = [tf.sigmoid(tf.add(xr, hr)), tf.sigmoid(tf.add(xz, hz))];
    const fresh = tf.tanh(tf.add(xn, tf.mul(r, recalled)));
    const gap = tf.sub(before, fresh);
    return { state: [tf.add(fresh, tf.mul(z, gap))], kept: [r, z, fresh, recalled, gap] };
  },
  backward([dHidden], [r, z, fresh, recalled, gap]) {
    const passed = tf.mul(dHidden, z);
    const dn = tf.mul(tf.sub(dHidden, passed), tanhSlope(fresh));
    const [dr, dz] = [product(dn, recalled, sigmoidSlope(r)), product(dHidden, gap, sigmoidSlope(z))];
    return {
      dX: tf.concat([dr, dz, dn], 1),
      dHiddenProjection: tf.concat([dr, dz, tf.mul(dn, r)], 1),
      dState: [passed],
    };
  },
};

export const CELLS: Record<Cell, CellMath> = { lstm, gru };
