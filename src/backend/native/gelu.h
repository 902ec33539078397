#pragma once

#include "simd.h"

// x Φ(x). The normal tail is formula 7.1.26 of Abramowitz and Stegun, which is off by less than 1e-7.
INLINE Vec geluOf(Vec x, Vec& slope) {
  Vec bell = exponential(-0.5f * x * x), t = 1.0f / (1.0f + 0.231641888f * (Vec)((Bits)x & 0x7fffffffu));
  Vec series = ((((0.530702714f * t - 0.726576013f) * t + 0.710706871f) * t - 0.142248368f) * t + 0.127414796f) * t;
  Vec tail = series * bell, below = x > 0.0f ? 1.0f - tail : tail;
  slope = below + 0.398942280f * x * bell;
  return x * below;
}
