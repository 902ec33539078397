// The k items with the highest dot product for each query, exactly. Its twin is ../portable/nearest.ts.
#pragma once

#include "simd.h"

struct Search {
  Index width, queryCount, itemCount, k;
  const float *queries, *items;
  int32_t* found;  // [queryCount, k], best first; of equal scores, the earlier item
  float* scores;
};

void findNearest(const Search& search);
