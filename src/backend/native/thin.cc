#include "thin.h"

namespace {

constexpr Index kMostDots = 24, kTile = 3;

bool isFewDots(const Product& p) {
  return p.a.summedAlongRow && p.b.summedAlongRow && p.rows <= kMostDots && p.columns <= kMostDots;
}

// Every row of a with every row of b. A tile that overhangs repeats the last row.
void dots(const Product& p) {
  for (Index row = 0; row < p.rows; row += kTile) {
    for (Index column = 0; column < p.columns; column += kTile) {
      const float *a[kTile], *b[kTile];
      for (Index i = 0; i < kTile; i++) {
        a[i] = p.a.row(std::min(row + i, p.rows - 1));
        b[i] = p.b.row(std::min(column + i, p.columns - 1));
      }
      Vec sums[kTile * kTile] = {};
      eachVector(p.depth, LANES(at, n) {
#pragma GCC unroll 9
        for (Index i = 0; i < kTile * kTile; i++) sums[i] += load(a[i / kTile] + at, n) * load(b[i % kTile] + at, n);
      });
      for (Index i = 0; i < std::min(kTile, p.rows - row); i++)
        for (Index j = 0; j < std::min(kTile, p.columns - column); j++)
          p.c[(row + i) * p.columns + column + j] = sumLanes(sums[i * kTile + j]);
    }
  }
}

// The rows of b, weighted by the one row of a.
void weightedSum(const Product& p) {
  eachVector(p.columns, LANES(at, n) {
    Vec sum{};
    for (Index k = 0; k < p.depth; k++)
      sum += (p.a.summedAlongRow ? p.a.row(0)[k] : p.a.row(k)[0]) * load(p.b.row(k) + at, n);
    store(p.c + at, sum, n);
  });
}

}  // namespace

bool isThin(const Product& p) {
  return p.precision == Precision::float32 && (isFewDots(p) || (p.rows == 1 && !p.b.summedAlongRow));
}

void multiplyThin(const Product& p) { isFewDots(p) ? dots(p) : weightedSum(p); }
