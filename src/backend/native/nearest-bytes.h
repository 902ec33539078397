// The search of nearest.h with an int8 prefilter. Int8 products are four times as fast and their error is bounded, so
// only items that could still be in the top k are rescored in float32. The result is exact.
#pragma once

#include "nearest.h"

// Returns false if the prefilter would not pay off, or the instruction set has no int8 product. The caller has to reset
// `found` and `scores` first.
bool findNearestByBytes(const Search& search);
