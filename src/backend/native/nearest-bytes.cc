#include "nearest-bytes.h"

#if !defined(__AVX2__)
bool findNearestByBytes(const Search&) { return false; }
#else
#include <immintrin.h>

#include <cmath>
#include <vector>

#include "dot.h"
#include "threads.h"

namespace {

constexpr Index kShorts = 2 * kLanes, kItemsAtOnce = 4, kQueryVectors = kLanes == 16 ? 4 : 2;
constexpr Index kTile = kQueryVectors * kShorts, kQueriesAtOnce = 256;
// Rows are scaled so that the largest norm is this. A sum of two products then fits in 16 bits, and so does a whole dot
// product.
constexpr int kLength = 106;
constexpr Index kWidest = 1024, kFewestItemsForEach = 200;

using Shorts = int16_t __attribute__((vector_size(kLanes * 4)));
using Sums = uint16_t __attribute__((vector_size(kLanes * 4)));  // they may wrap around on the way

#if defined(__AVX512F__)
INLINE Sums products(Shorts plain, Shorts withSign) { return Sums(_mm512_maddubs_epi16(__m512i(plain), __m512i(withSign))); }
INLINE uint64_t above(Shorts a, Shorts b) { return _mm512_cmpgt_epi16_mask(__m512i(a), __m512i(b)); }
constexpr int kMaskBits = 1;
#else
INLINE Sums products(Shorts plain, Shorts withSign) { return Sums(_mm256_maddubs_epi16(__m256i(plain), __m256i(withSign))); }
INLINE uint64_t above(Shorts a, Shorts b) { return uint32_t(_mm256_movemask_epi8(__m256i(a > b))) & 0x55555555u; }
constexpr int kMaskBits = 2;
#endif

INLINE Shorts shortsAt(const void* from) {
  Shorts v;
  std::memcpy(&v, from, sizeof v);
  return v;
}

float longestRow(const float* rows, Index count, Index width) {
  float most = 0;
  for (Index row = 0; row < count; row++) {
    float square = dot(rows + row * width, rows + row * width, width);
    if (!std::isfinite(square)) return 0;
    most = std::max(most, square);
  }
  return std::sqrt(most);
}

struct Rounded {
  float length, error;  // the norms of the scaled row and of its quantisation error
  int sum;
};

template <class Put>
INLINE Rounded round(const float* row, Index width, float scale, Put put) {
  Rounded all{};
  for (Index at = 0; at < width; at++) {
    float exact = row[at] * scale, whole = std::nearbyint(exact);
    put(at, int(whole));
    all = {all.length + exact * exact, all.error + (exact - whole) * (exact - whole), all.sum + int(whole)};
  }
  return {std::sqrt(all.length), std::sqrt(all.error), all.sum};
}

struct Items {
  Index pairs;
  std::vector<uint32_t> bytes;  // [item, pairs]: two bytes, twice over
  std::vector<uint16_t> starts;  // initial sums, which cancel the offset that is added to the queries
  float scale, error;
};

void searchFor(const Search& s, const Items& items, float scale, Index first, Index count) {
  const Index pairs = items.pairs;
  // [tile, pair, query, 2]. The instruction needs one unsigned factor, so kLength is added to the queries.
  std::vector<uint8_t> packed(kQueriesAtOnce * pairs * 2, kLength);
  float slack[kQueriesAtOnce];
  int16_t bars[kQueriesAtOnce];
  std::fill_n(std::fill_n(bars, count, INT16_MIN), kQueriesAtOnce - count, INT16_MAX);
  for (Index query = 0; query < count; query++) {
    uint8_t* bytes = packed.data() + (query / kTile * pairs * kTile + query % kTile) * 2;
    Rounded r = round(s.queries + (first + query) * s.width, s.width, scale,
                      [&](Index at, int value) { bytes[at / 2 * 2 * kTile + at % 2] = uint8_t(value + kLength); });
    // The Cauchy-Schwarz bound on the quantisation error, plus a margin for floating-point rounding.
    slack[query] = r.length * items.error + r.error * (kLength + items.error) + r.length / 32;
  }
  auto offer = [&](Index query, Index item) __attribute__((noinline)) {
    float* scores = s.scores + (first + query) * s.k;
    float score = dot(s.queries + (first + query) * s.width, s.items + item * s.width, s.width);
    if (!(score > scores[s.k - 1])) return;
    keepBest(int32_t(item), score, s.k, s.found + (first + query) * s.k, scores);
    bars[query] = int16_t(std::max<float>(INT16_MIN, std::floor(scores[s.k - 1] * scale * items.scale - slack[query])));
  };
  // A tile of queries stays in the L1 cache, and a run of items in L2.
  for (Index run = 0; run < s.itemCount; run += 128) {
    for (Index tile = 0; tile < count; tile += kTile) {
      for (Index start = run; start < std::min(run + 128, s.itemCount); start += kItemsAtOnce) {
        const uint8_t* queries = packed.data() + tile * pairs * 2;
        const uint32_t* bytes = items.bytes.data() + start * pairs;
        Sums sums[kItemsAtOnce][kQueryVectors];
#pragma GCC unroll 8
        for (Index i = 0; i < kItemsAtOnce; i++)
#pragma GCC unroll 8
          for (Index v = 0; v < kQueryVectors; v++) sums[i][v] = Sums{} + items.starts[start + i];
        for (Index pair = 0; pair < pairs; pair++, queries += 2 * kTile) {
#pragma GCC unroll 8
          for (Index i = 0; i < kItemsAtOnce; i++) {
            Shorts item = Shorts(Bits{} + bytes[i * pairs + pair]);
#pragma GCC unroll 8
            for (Index v = 0; v < kQueryVectors; v++) sums[i][v] += products(shortsAt(queries + v * sizeof item), item);
          }
        }
        uint64_t candidates[kItemsAtOnce][kQueryVectors], any = 0;
#pragma GCC unroll 8
        for (Index i = 0; i < kItemsAtOnce; i++)
#pragma GCC unroll 8
          for (Index v = 0; v < kQueryVectors; v++)
            any |= candidates[i][v] = above(Shorts(sums[i][v]), shortsAt(bars + tile + v * kShorts));
        for (Index i = 0; any && i < std::min(kItemsAtOnce, s.itemCount - start); i++)
          for (Index v = 0; v < kQueryVectors; v++)
            for (uint64_t left = candidates[i][v]; left; left &= left - 1)
              offer(tile + v * kShorts + __builtin_ctzll(left) / kMaskBits, start + i);
      }
    }
  }
}

}  // namespace

bool findNearestByBytes(const Search& s) {
  if (s.width > kWidest || s.itemCount < kFewestItemsForEach * s.k) return false;
  float itemLength = longestRow(s.items, s.itemCount, s.width), queryLength = longestRow(s.queries, s.queryCount, s.width);
  if (!(itemLength > 1e-9f && queryLength > 1e-9f)) return false;
  Index pairs = ceilDiv(s.width, 2), padded = roundUp(s.itemCount, kItemsAtOnce);
  Items items{pairs, std::vector<uint32_t>(padded * pairs), std::vector<uint16_t>(padded), kLength / itemLength, 0};
  std::vector<float> errors(s.itemCount);
  parallelRanges(s.itemCount, 1024, [&](Index begin, Index end) {
    for (Index item = begin; item < end; item++) {
      uint32_t* itemBytes = items.bytes.data() + item * pairs;
      Rounded r = round(s.items + item * s.width, s.width, items.scale,
                        [&](Index at, int value) { itemBytes[at / 2] |= uint8_t(value) * 0x10001u << at % 2 * 8; });
      items.starts[item] = uint16_t(-kLength * r.sum);
      errors[item] = r.error;
    }
  });
  items.error = *std::max_element(errors.begin(), errors.end());
  parallelRanges(s.queryCount, kQueriesAtOnce,
                 [&](Index begin, Index end) { searchFor(s, items, kLength / queryLength, begin, end - begin); });
  return true;
}
#endif
