// Parallel column sums. The order of addition is fixed, so the result does not depend on the number of threads.
#pragma once

#include "scratch.h"
#include "threads.h"

// Calls addRow(row, sums) for each row, and gives the `width` totals. They last until the next call.
template <class AddRow>
const float* columnSums(Index rows, Index width, AddRow addRow) {
  constexpr Index kRowsInPiece = 128;
  static Scratch scratch;
  Index pieces = std::max<Index>(1, ceilDiv(rows, kRowsInPiece));
  float* sums = scratch.zeros(pieces * width);
  parallelRanges(rows, kRowsInPiece, [&](Index begin, Index end) {
    for (Index row = begin; row < end; row++) addRow(row, sums + begin / kRowsInPiece * width);
  });
  for (Index piece = 1; piece < pieces; piece++)
    eachVector(width, LANES(at, n) { store(sums + at, load(sums + at, n) + load(sums + piece * width + at, n), n); });
  return sums;
}
