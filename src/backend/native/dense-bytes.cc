#include "dense-bytes.h"

#if !defined(__AVX2__)
void denseForwardInBytes(const Dense& layer, const float* bias, bool gelu, float* outputs) {
  denseForward(layer, bias, gelu, outputs);
}
#else
#include <immintrin.h>

#include <cmath>

#include "gelu.h"
#include "threads.h"

namespace {

// Each lane is a word: four bytes that follow each other along the summed dimension, or their sum.
using Words = int32_t __attribute__((vector_size(kLanes * 4)));

#if defined(__AVX512VNNI__)
constexpr float kLargestWeight = 127;
constexpr Index kTileRows = 6;
INLINE Words addProducts(Words sums, Words inputs, Words weights) {
  // With the intrinsic, GCC 12 copies every sum to another register and back.
  __asm__("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(inputs), "v"(weights));
  return sums;
}
#else
// Two products are first added in 16 bits, so the weights get 7 bits.
constexpr float kLargestWeight = 63;
constexpr Index kTileRows = 4;
INLINE Words addProducts(Words sums, Words inputs, Words weights) {
#if defined(__AVX512F__)
  sums += Words(_mm512_madd_epi16(_mm512_maddubs_epi16(__m512i(inputs), __m512i(weights)), _mm512_set1_epi16(1)));
#else
  sums += Words(_mm256_madd_epi16(_mm256_maddubs_epi16(__m256i(inputs), __m256i(weights)), _mm256_set1_epi16(1)));
#endif
  __asm__("" : "+v"(sums));  // keeps the sums in their registers
  return sums;
}
#endif

constexpr Index kTileColumns = kTileVectors * kLanes, kBlockRows = 48;

// The nearest integer is left in the low bits by adding 1.5 * 2^23.
INLINE Words rounded(Vec x) { return Words(x + 12582912.0f) - 0x4b400000; }

struct Weights {
  Index words;
  float* panels;           // [panel][word][kTileColumns]
  float *scales, *totals;  // for each column: the value of one step, and the sum of its weights
};

void quantisePanel(const Dense& layer, const Weights& to, Index first) {
  for (Index column = first; column < first + kTileColumns; column += kLanes) {
    Index lanes = layer.outputSize - column;
    auto row = [&](Index k) {
      return k < layer.inputSize && lanes > 0 ? load(layer.weights + k * layer.outputSize + column, lanes) : Vec{};
    };
    Vec largest = splat(1e-20f);
    for (Index k = 0; k < layer.inputSize; k++) {
      Vec size = Vec(Bits(row(k)) & 0x7fffffffu);
      largest = size > largest ? size : largest;
    }
    Vec factor = kLargestWeight / largest;
    Words total{};
    for (Index word = 0; word < to.words; word++) {
      Bits packed{};
      for (Index byte = 0; byte < 4; byte++) {
        Words weight = rounded(row(4 * word + byte) * factor);
        total += weight;
        packed |= (Bits(weight) & 0xffu) << (8 * byte);
      }
      store(to.panels + first * to.words + word * kTileColumns + column - first, Vec(packed));
    }
    store(to.scales + column, 1.0f / factor);
    store(to.totals + column, __builtin_convertvector(total, Vec) / factor);
  }
}

// An input is `least + step * byte`.
struct RowScale {
  float least, step;
};

// Writes whole vectors, so `to` needs room for up to kLanes more bytes.
INLINE RowScale quantiseRow(const float* row, Index size, uint8_t* to) {
  Vec low{}, high{};
  eachVector(size, LANES(at, n) {
    Vec x = load(row + at, n);
    low = x < low ? x : low;
    high = x > high ? x : high;
  });
  float least = 0, most = 1e-20f;
  for (int lane = 0; lane < kLanes; lane++) {
    least = std::min(least, low[lane]);
    most = std::max(most, high[lane]);
  }
  float factor = 255 / (most - least);
  eachVector(size, LANES(at, n) {
    Words bytes = rounded((load(row + at, n) - least) * factor);
#if defined(__AVX512F__)
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to + at), _mm512_maskz_cvtepi32_epi8(0xffff, __m512i(bytes)));
#else
    __m128i shorts = _mm_packs_epi32(_mm256_castsi256_si128(__m256i(bytes)), _mm256_extracti128_si256(__m256i(bytes), 1));
    _mm_storel_epi64(reinterpret_cast<__m128i*>(to + at), _mm_packus_epi16(shorts, shorts));
#endif
  });
  return {least, 1 / factor};
}

__attribute__((noinline)) void multiplyTile(const uint8_t* rows, Index stride, const float* panel, Index words,
                                            Words (&result)[kTileRows][kTileVectors]) {
  Words sums[kTileRows][kTileVectors] = {};
  const float* end = panel + words * kTileColumns;
  do {
    Words weights[kTileVectors];
#pragma GCC unroll 8
    for (int v = 0; v < kTileVectors; v++) weights[v] = Words(load(panel + v * kLanes));
#pragma GCC unroll 8
    for (int r = 0; r < kTileRows; r++) {
      int32_t word;
      std::memcpy(&word, rows + r * stride, sizeof word);
#pragma GCC unroll 8
      for (int v = 0; v < kTileVectors; v++) sums[r][v] = addProducts(sums[r][v], word + Words{}, weights[v]);
    }
    rows += 4;
  } while ((panel += kTileColumns) < end);
#pragma GCC unroll 8
  for (int r = 0; r < kTileRows; r++)
#pragma GCC unroll 8
    for (int v = 0; v < kTileVectors; v++) result[r][v] = sums[r][v];
}

void forwardRows(const Dense layer, const Weights weights, const float* bias, bool gelu, float* outputs, Span rows) {
  static thread_local Scratch scratch;
  const Index stride = roundUp(4 * weights.words, 64) | 64;
  uint8_t* bytes = reinterpret_cast<uint8_t*>(scratch.floats(kBlockRows * stride / 4));
  RowScale scales[kBlockRows];
  for (Index r = 0; r < rows.size; r++)
    scales[r] = quantiseRow(layer.inputs + (rows.start + r) * layer.inputSize, layer.inputSize, bytes + r * stride);

  for (Index column = 0; column < layer.outputSize; column += kTileColumns) {
    for (Index first = 0; first < rows.size; first += kTileRows) {
      const Index height = std::min(kTileRows, rows.size - first);
      float* to = outputs + (rows.start + first) * layer.outputSize + column;
      for (Index r = 0; r < height; r++)
        for (Index at = 0; at < kTileColumns; at += 16) __builtin_prefetch(to + r * layer.outputSize + at, 1);
      Words sums[kTileRows][kTileVectors];
      multiplyTile(bytes + first * stride, stride, weights.panels + column * weights.words, weights.words, sums);
      eachVector(std::min(kTileColumns, layer.outputSize - column), LANES(at, n) {
        Vec scale = load(weights.scales + column + at), total = load(weights.totals + column + at);
        Vec added = load(bias + column + at, n), slope;
        for (Index r = 0; r < height; r++) {
          auto [least, step] = scales[first + r];
          Vec y = __builtin_convertvector(sums[r][at / kLanes], Vec) * (scale * step) + (total * least + added);
          store(to + r * layer.outputSize + at, gelu ? geluOf(y, slope) : y, n);
        }
      });
    }
  }
}

}  // namespace

void denseForwardInBytes(const Dense& layer, const float* bias, bool gelu, float* outputs) {
  static Scratch scratch;
  const Index words = ceilDiv(layer.inputSize, 4), columns = roundUp(layer.outputSize, kTileColumns);
  float* memory = scratch.floats((words + 2) * columns);
  const Weights weights{words, memory, memory + words * columns, memory + (words + 1) * columns};
  parallelFor(columns / kTileColumns, [&](Index panel) { quantisePanel(layer, weights, panel * kTileColumns); });
  parallelRanges(layer.rows, kBlockRows,
                 [&](Index begin, Index end) { forwardRows(layer, weights, bias, gelu, outputs, {begin, end - begin}); });
}
#endif
