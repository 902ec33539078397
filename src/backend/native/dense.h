// A linear layer, with or without GELU after it. Its twin is in ../portable/transformer.ts.
#pragma once

#include "matmul.h"

struct Dense {
  Index rows, inputSize, outputSize;
  const float* inputs;   // [rows, inputSize]
  const float* weights;  // [inputSize, outputSize]
  float* slopes;         // [rows, outputSize]: GELU's derivative, for the backward pass; or null
  Precision precision;
};

void denseForward(const Dense& layer, const float* bias, bool gelu, float* outputs);

// Overwrites `slopes`, so it can run only once after a forward pass.
void denseBackward(const Dense& layer, const float* dOutputs, float* dInputs, float* dWeights, float* dBias);
