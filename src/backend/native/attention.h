// Multi-head self-attention over packed sequences. Its portable twin is in ../portable/transformer.ts.
#pragma once

#include "simd.h"

struct Attention {
  Index sequences, heads, headSize;
  const int32_t* offsets;  // [sequences + 1]
  const float* qkv;        // [tokens, 3 * heads * headSize]: all queries, then all keys, then all values
  // MPNet's biases [bucketCount, heads], or null, and the bucket of each distance from -farthest to farthest.
  const float* distances = nullptr;
  const int32_t* buckets = nullptr;
  Index bucketCount = 0, farthest = 0;
};

void attentionForward(const Attention& attention, float* outputs);

// Recomputes the attention weights, which costs less than storing them.
void attentionBackward(const Attention& attention, const float* dOutputs, float* dQkv, float* dDistances);
