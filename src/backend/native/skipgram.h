// Skip-gram with negative sampling. Its twin is ../portable/skipgram.ts, which explains the fields.
#pragma once

#include "simd.h"

struct SkipGram {
  Index width, window, negatives, noiseSize;
  uint32_t seed;
  float firstRate, lastRate;
  float *inputs, *outputs;
  const float* keep;
  const int32_t *parts, *partOffsets, *noise;
};

// Threads update the vectors without locks (Hogwild), as word2vec does: a lost update is rare, and costs less than a
// lock.
void trainSkipGram(const SkipGram& job, const int32_t* tokens, Index size);
