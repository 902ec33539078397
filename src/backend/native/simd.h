// One vector type for every instruction set. The compiler's flags decide which one a build gets.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(__AVX512F__)
#include <immintrin.h>
constexpr int kLanes = 16, kTileVectors = 4;
#elif defined(__AVX2__)
constexpr int kLanes = 8, kTileVectors = 2;
#elif defined(SYNONYMNET_NEON)
constexpr int kLanes = 4, kTileVectors = 4;
#else
constexpr int kLanes = 4, kTileVectors = 2;
#endif

using Index = std::ptrdiff_t;
using Vec = float __attribute__((vector_size(kLanes * 4)));
using Bits = uint32_t __attribute__((vector_size(kLanes * 4)));

#define INLINE inline __attribute__((always_inline))

INLINE Index ceilDiv(Index a, Index b) { return (a + b - 1) / b; }
INLINE Index roundUp(Index a, Index b) { return ceilDiv(a, b) * b; }

INLINE Vec splat(float x) { return x - Vec{}; }

// The first `count` lanes; the others are zero.
INLINE Vec load(const float* from, Index count = kLanes) {
#if defined(__AVX512F__)
  if (count < kLanes) return _mm512_maskz_loadu_ps((1u << count) - 1, from);
#endif
  Vec v{};
  if (count >= kLanes) std::memcpy(&v, from, sizeof v);
  else std::memcpy(&v, from, count * sizeof(float));
  return v;
}

INLINE void store(float* to, Vec v, Index count = kLanes) {
#if defined(__AVX512F__)
  if (count < kLanes) return _mm512_mask_storeu_ps(to, (1u << count) - 1, v);
#endif
  if (count >= kLanes) std::memcpy(to, &v, sizeof v);
  else std::memcpy(to, &v, count * sizeof(float));
}

// Calls body(offset, lanes) over `size` floats. Whole vectors compile without a length check.
template <class Body>
INLINE void eachVector(Index size, Body body) {
  Index at = 0;
  for (; at + kLanes <= size; at += kLanes) body(at, kLanes);
  if (at < size) body(at, size - at);
}
#define LANES(at, lanes) [&](Index at, Index lanes) __attribute__((always_inline))

INLINE float sumLanes(Vec v) {
#if defined(__AVX512F__)
  return _mm512_reduce_add_ps(v);
#else
  for (int half = kLanes / 2; half > 0; half /= 2)
    for (int lane = 0; lane < half; lane++) v[lane] += v[lane + half];
  return v[0];
#endif
}

INLINE Vec squareRoot(Vec v) {
  for (int lane = 0; lane < kLanes; lane++) v[lane] = __builtin_sqrtf(v[lane]);
  return v;
}

// e^x = 2^n e^r, with r small enough for a Taylor series. NaN stays NaN.
INLINE Vec exponential(Vec x) {
  x = x < -80.0f ? splat(-80.0f) : x;
  x = x > 80.0f ? splat(80.0f) : x;
  constexpr float kRounder = 12582912.0f;  // adding 1.5 * 2^23 leaves the integer in the low bits
  Vec shifted = x * 1.44269504f + kRounder;
  Vec r = x - (shifted - kRounder) * 0.693147181f;
  Vec series = splat(1 / 720.0f);
  for (float term : {1 / 120.0f, 1 / 24.0f, 1 / 6.0f, 0.5f, 1.0f, 1.0f}) series = series * r + term;
  return series * (Vec)(((Bits)shifted + 127u) << 23);
}

INLINE Vec sigmoid(Vec x) { return 1.0f / (1.0f + exponential(-x)); }
INLINE Vec tanhOf(Vec x) { return 2.0f * sigmoid(x + x) - 1.0f; }
