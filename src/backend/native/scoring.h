// The small kernels of pair scoring. They use no pool and no shared memory, so any threads may call them at once.
// Their twins, with the meaning of each field, are in ../portable/scoring.ts.
#pragma once

#include "simd.h"

struct Table {
  Index height, width;
  const float* values;
};

struct Mlp {
  Index rowCount, inputs, unitCount;
  const int32_t *rows, *places;
  const float *centre, *spread, *units, *labels, *weights;
  float *logits, *gradients;
};

struct Forest {
  Index trees;
  const int32_t *columns, *below;
  const float* numbers;
};

void runMlp(const Table& table, const Mlp& mlp);
void runForest(const Table& table, const Forest& forest, float* sums);
void sumRows(const Table& table, const int32_t* rows, const float* weights, Index count, float* total);
void multiplyRows(const Table& table, const int32_t* a, const int32_t* b, Index count, float* dots);
