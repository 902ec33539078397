// Each vector's nearest among sparse vectors, through an inverted index. Its twin is ../portable/sparse.ts.
#pragma once

#include "simd.h"

struct SparseRows {
  const int32_t *offsets, *columns;  // each row's columns are in ascending order
  const float* weights;
};

struct SparseSearch {
  Index count, first, end, k, budget;
  SparseRows vectors, index;  // the index has a row for each feature
  int32_t* found;  // [end - first, k]
  float* scores;
};

void findNearestSparse(const SparseSearch& search);
