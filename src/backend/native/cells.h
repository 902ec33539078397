// The arithmetic of one token in an LSTM or a GRU, with all gates fused. Sizes are in units of the hidden size.
//
// A token's tape holds what its backward step needs. That step overwrites it with the gradients of the gates:
// at the start as the input weights see them, and at kRecurrentGradient as the recurrent weights do.
#pragma once

#include "simd.h"

// Tape: i, f, g, o, cell, hidden.
struct Lstm {
  static constexpr Index kGates = 4, kRecurrentGradient = 0;

  static INLINE void forward(Index size, const float* x, const float* hiddenProjection, float* hidden, float* cell, float* tape) {
    eachVector(size, LANES(at, n) {
      auto gate = [&](Index g) { return load(x + g * size + at, n) + load(hiddenProjection + g * size + at, n); };
      Vec i = sigmoid(gate(0)), f = sigmoid(gate(1)), g = tanhOf(gate(2)), o = sigmoid(gate(3));
      Vec c = f * load(cell + at, n) + i * g, h = o * tanhOf(c);
      store(cell + at, c, n);
      store(hidden + at, h, n);
      if (!tape) return;
      Vec kept[] = {i, f, g, o, c, h};
      for (Index k = 0; k < 6; k++) store(tape + k * size + at, kept[k], n);
    });
  }

  // `carry` is the gradient of the cell state.
  static INLINE void backward(Index size, float* tape, const float* previous, const float* dHidden, float* carry) {
    eachVector(size, LANES(at, n) {
      auto kept = [&](Index k) { return load(tape + k * size + at, n); };
      Vec i = kept(0), f = kept(1), g = kept(2), o = kept(3), squashed = tanhOf(kept(4));
      Vec before = previous ? load(previous + 4 * size + at, n) : Vec{};
      Vec dh = load(dHidden + at, n), dc = load(carry + at, n) + dh * o * (1.0f - squashed * squashed);
      store(tape + at, dc * g * i * (1.0f - i), n);
      store(tape + size + at, dc * before * f * (1.0f - f), n);
      store(tape + 2 * size + at, dc * i * (1.0f - g * g), n);
      store(tape + 3 * size + at, dh * squashed * o * (1.0f - o), n);
      store(carry + at, dc * f, n);
    });
  }

  static constexpr Index kTape = 6, kHidden = 5;
};

// Tape: r, z, n, the recurrent part of n, two spare, hidden.
struct Gru {
  static constexpr Index kGates = 3, kRecurrentGradient = 3;

  static INLINE void forward(Index size, const float* x, const float* hiddenProjection, float* hidden, float*, float* tape) {
    eachVector(size, LANES(at, n) {
      auto gate = [&](Index g) { return load(x + g * size + at, n) + load(hiddenProjection + g * size + at, n); };
      Vec r = sigmoid(gate(0)), z = sigmoid(gate(1)), recalled = load(hiddenProjection + 2 * size + at, n);
      Vec fresh = tanhOf(load(x + 2 * size + at, n) + r * recalled);
      Vec h = (1.0f - z) * fresh + z * load(hidden + at, n);
      store(hidden + at, h, n);
      if (!tape) return;
      Vec kept[] = {r, z, fresh, recalled};
      for (Index k = 0; k < 4; k++) store(tape + k * size + at, kept[k], n);
      store(tape + kHidden * size + at, h, n);
    });
  }

  // `carry` is the gradient that flows through the update gate straight to the previous hidden state.
  static INLINE void backward(Index size, float* tape, const float* previous, const float* dHidden, float* carry) {
    eachVector(size, LANES(at, n) {
      auto kept = [&](Index k) { return load(tape + k * size + at, n); };
      Vec r = kept(0), z = kept(1), fresh = kept(2), recalled = kept(3);
      Vec before = previous ? load(previous + kHidden * size + at, n) : Vec{};
      Vec dh = load(dHidden + at, n) + load(carry + at, n);
      Vec dn = dh * (1.0f - z) * (1.0f - fresh * fresh);
      Vec dr = dn * recalled * r * (1.0f - r), dz = dh * (before - fresh) * z * (1.0f - z);
      Vec gradients[] = {dr, dz, dn, dr, dz, dn * r};
      for (Index k = 0; k < 6; k++) store(tape + k * size + at, gradients[k], n);
      store(carry + at, dh * z, n);
    });
  }

  static constexpr Index kTape = 7, kHidden = 6;
};
