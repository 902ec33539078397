// The forward pass of dense.h with dynamic int8 quantisation: a scale for each column of the weights, and a scale and an
// offset for each row of the inputs. A row's result does not depend on the other rows.
#pragma once

#include "dense.h"

// Computes in float32 where the instruction set has no int8 product.
void denseForwardInBytes(const Dense& layer, const float* bias, bool gelu, float* outputs);
