// Layer normalisation of the sum of two matrices. Its twin is in ../portable/transformer.ts.
#pragma once

#include "simd.h"

struct Norm {
  Index rows, width;
  const float* gain;
  float* standard;  // [rows, width]: the standardised rows. This and `scales` may be null in inference
  float* scales;    // [rows]: each row's reciprocal standard deviation
};

void normForward(const Norm& norm, const float* a, const float* b, const float* bias, float epsilon, float* outputs);
void normBackward(const Norm& norm, const float* dOutputs, float* dSum, float* dGain, float* dBias);
