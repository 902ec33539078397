// The k items with the highest dot product for each query, exactly. Its twin is ../portable/nearest.ts.
#pragma once

#include "simd.h"

struct Search {
  Index width, queryCount, itemCount, k;
  bool sifted;  // whether to prefilter in int8, which pays off from a few hundred queries
  const float *queries, *items;
  int32_t* found;  // [queryCount, k], best first; of equal scores, the earlier item
  float* scores;
};

void findNearest(const Search& search);

// Puts an item that beats the last into a list that is sorted best first.
INLINE void keepBest(int32_t item, float score, Index k, int32_t* found, float* scores) {
  Index place = k - 1;
  for (; place > 0 && scores[place - 1] < score; place--) {
    scores[place] = scores[place - 1];
    found[place] = found[place - 1];
  }
  scores[place] = score;
  found[place] = item;
}
