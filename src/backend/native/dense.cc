#include "dense.h"

#include "column-sums.h"
#include "gelu.h"

void denseForward(const Dense& layer, const float* bias, bool gelu, float* outputs) {
  const auto [rows, inputSize, outputSize, inputs, weights, slopes, precision] = layer;
  Product product{{inputs, inputSize, true}, {weights, outputSize, false}, rows, inputSize, outputSize, outputs, precision};
  multiply(product, [&](Span down, Span across) {
    const float* added = bias + across.start;
    for (Index row = down.start; row < down.start + down.size; row++) {
      Index start = row * layer.outputSize + across.start;
      float *y = outputs + start, *kept = layer.slopes ? layer.slopes + start : nullptr;
      if (!gelu) {
        eachVector(across.size, LANES(at, n) { store(y + at, load(y + at, n) + load(added + at, n), n); });
        continue;
      }
      eachVector(across.size, LANES(at, n) {
        Vec slope;
        store(y + at, geluOf(load(y + at, n) + load(added + at, n), slope), n);
        if (kept) store(kept + at, slope, n);
      });
    }
  });
}

void denseBackward(const Dense& layer, const float* dOutputs, float* dInputs, float* dWeights, float* dBias) {
  Index in = layer.inputSize, out = layer.outputSize;
  const float* totals = columnSums(layer.rows, out, [&](Index row, float* sums) {
    const float* given = dOutputs + row * out;
    float* slopes = layer.slopes ? layer.slopes + row * out : nullptr;
    eachVector(out, LANES(at, n) {
      Vec d = load(given + at, n);
      if (slopes) store(slopes + at, d *= load(slopes + at, n), n);
      store(sums + at, load(sums + at, n) + d, n);
    });
  });
  std::copy_n(totals, out, dBias);
  const float* d = layer.slopes ? layer.slopes : dOutputs;
  multiply({{d, out, true}, {layer.weights, out, true}, layer.rows, out, in, dInputs, layer.precision});
  multiply({{layer.inputs, in, false}, {d, out, false}, in, layer.rows, out, dWeights, layer.precision});
}
