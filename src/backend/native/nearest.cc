#include "nearest.h"

#include <cmath>

#include "matmul.h"
#include "threads.h"

namespace {

// The scores of one block stay in the cache until they are sifted.
constexpr Index kQueriesAtOnce = 288, kItemsAtOnce = 256, kRun = 32;

void sift(const float* fresh, Index count, Index firstItem, Index k, int32_t* found, float* scores) {
  for (Index run = 0; run < count; run += kRun) {
    if (run + kRun <= count) {
      Vec excess{};
      for (Index at = run; at < run + kRun; at += kLanes) excess += load(fresh + at) > scores[k - 1] ? splat(1) : Vec{};
      if (sumLanes(excess) == 0) continue;
    }
    for (Index at = run; at < std::min(count, run + kRun); at++) {
      if (!(fresh[at] > scores[k - 1])) continue;
      Index place = k - 1;
      for (; place > 0 && scores[place - 1] < fresh[at]; place--) {
        scores[place] = scores[place - 1];
        found[place] = found[place - 1];
      }
      scores[place] = fresh[at];
      found[place] = int32_t(firstItem + at);
    }
  }
}

}  // namespace

void findNearest(const Search& s) {
  std::fill_n(s.scores, s.queryCount * s.k, -INFINITY);
  std::fill_n(s.found, s.queryCount * s.k, 0);
  parallelRanges(s.queryCount, kQueriesAtOnce, [&](Index begin, Index end) {
    static thread_local Scratch scratch;
    float* block = scratch.floats(kQueriesAtOnce * kItemsAtOnce);
    for (Index item = 0; item < s.itemCount; item += kItemsAtOnce) {
      Index items = std::min(kItemsAtOnce, s.itemCount - item);
      multiplyOnThisThread({{s.queries + begin * s.width, s.width, true}, {s.items + item * s.width, s.width, true},
                            end - begin, s.width, items, block, Precision::float32});
      for (Index query = begin; query < end; query++)
        sift(block + (query - begin) * items, items, item, s.k, s.found + query * s.k, s.scores + query * s.k);
    }
  });
}
