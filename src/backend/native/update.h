// An optimiser's step, in place and in one pass. Its twin is ../portable/update.ts.
#pragma once

#include "simd.h"

enum class Rule { adam, rmsprop, adadelta, adagrad };

struct Update {
  Rule rule;
  float rate, gradientScale, decay;
  Index count, width;
  const float* gradient;  // [count, width]
  const int32_t* rows;    // distinct rows of the weights that the gradient is for; null for all
  float *weights, *squares, *momentum;
};

double sumOfSquares(const float* values, Index size);
void applyUpdate(const Update& update);
