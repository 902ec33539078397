#include "recurrent.h"

#include <numeric>
#include <utility>
#include <vector>

#include "cells.h"
#include "threads.h"

namespace {

// Rows multiplied at once: their gates must still be in the cache when the cell reads them.
constexpr Index kRowsAtOnce = 72;

Scratch packedScratch, projectedScratch, compactScratch;
thread_local Scratch stateScratch, carryScratch, gateScratch, wordScratch;

// Strides that are a power of two would put every row in the same cache sets.
Index padded(Index size) { return roundUp(size, 16) | 16; }

// Sequences from longest to shortest, so that those still running at any step are a prefix.
struct Group {
  const Recurrence& layer;
  const int32_t* members;
  Index size;

  Index length(Index m) const { return layer.offsets[members[m] + 1] - layer.offsets[members[m]]; }
  Index token(Index m, Index step) const { return layer.offsets[members[m]] + step; }
};

// Groups are independent from the first step to the last, so threads never wait for each other in between.
void eachGroup(const Recurrence& layer, const std::function<void(const Group&)>& body) {
  std::vector<int32_t> order(layer.sequences);
  std::iota(order.begin(), order.end(), 0);
  auto length = [&](int32_t s) { return layer.offsets[s + 1] - layer.offsets[s]; };
  std::stable_sort(order.begin(), order.end(), [&](int32_t a, int32_t b) { return length(a) > length(b); });

  // The longest sequence runs its last steps alone, which costs about as much as kLoneCost rows.
  constexpr Index kLoneCost = 2, kTypicalGroup = 128;
  Index groups = threadCount() * ceilDiv(layer.sequences, threadCount() * kTypicalGroup);
  Index cost = kLoneCost * length(order[0]), total = layer.tokens() + cost;
  std::vector<Index> cuts{0};
  for (Index i = 0; i < layer.sequences; i++) {
    cost += length(order[i]);
    if (cost * groups >= total * Index(cuts.size())) cuts.push_back(i + 1);
  }
  if (cuts.back() != layer.sequences) cuts.push_back(layer.sequences);
  parallelFor(cuts.size() - 1, [&](Index g) { body({layer, order.data() + cuts[g], cuts[g + 1] - cuts[g]}); });
}

// The input rows that some token reads. Each is projected once, however often it is read.
struct UsedRows {
  std::vector<int32_t> rows, placeOf;

  explicit UsedRows(const Recurrence& layer) : placeOf(layer.inputRows, -1) {
    for (Index token = 0; token < layer.tokens(); token++) placeOf[layer.rows[token]] = 0;
    for (int32_t row = 0; row < layer.inputRows; row++) {
      if (placeOf[row] < 0) continue;
      placeOf[row] = int32_t(rows.size());
      rows.push_back(row);
    }
  }

  Index size() const { return rows.size(); }
};

// The rows of the result that each token's state goes to, as linked lists.
struct Outputs {
  std::vector<int32_t> first, next;

  explicit Outputs(const Recurrence& layer) : first(layer.tokens(), -1), next(layer.stateCount()) {
    for (int32_t row = 0; row < layer.stateCount(); row++) {
      int32_t token = layer.picks ? layer.picks[row] : layer.everyState ? row : layer.offsets[row + 1] - 1;
      next[row] = std::exchange(first[token], row);
    }
  }
};

void addTo(float* to, const float* from, Index size) {
  eachVector(size, LANES(at, n) { store(to + at, load(to + at, n) + load(from + at, n), n); });
}

INLINE void prefetch(const float* from, Index size) {
  for (Index at = 0; at < size; at += 16) __builtin_prefetch(from + at, 0, 2);
}

float* alignedTape(const Recurrence& layer) { return reinterpret_cast<float*>(roundUp(Index(layer.tape), 64)); }

template <class Cell>
void forward(const Recurrence& layer, float* states) {
  const Index size = layer.hiddenSize, gates = layer.gateSize(), tapeStride = Cell::kTape * size;
  UsedRows used(layer);
  float* projected = projectedScratch.floats(used.size() * gates);
  multiply({{layer.inputs, layer.inputSize, true, used.rows.data()}, {layer.inputWeights, gates, false},
            used.size(), layer.inputSize, gates, projected, layer.precision});
  parallelRanges(used.size(), 64, [&](Index begin, Index end) {
    for (Index row = begin; row < end; row++) addTo(projected + row * gates, layer.bias, gates);
  });
  auto projectionOf = [&](Index token) { return projected + used.placeOf[layer.rows[token]] * gates; };

  PackedFactor weights({layer.recurrentWeights, gates, false}, size, gates, layer.precision, packedScratch);
  Outputs outputs(layer);
  float* tape = alignedTape(layer);
  eachGroup(layer, [&](const Group& group) {
    const Index stride = padded(size), gateStride = padded(gates);
    float *hidden = stateScratch.zeros(group.size * stride), *cell = carryScratch.zeros(group.size * stride);
    // The first step has no hidden state, so its projection stays zero.
    float* hiddenProjection = gateScratch.zeros(kRowsAtOnce * gateStride);
    float* words = layer.precision == Precision::float32 ? hidden : wordScratch.floats(group.size * stride);
    for (Index step = 0, running = group.size; step < group.length(0); step++) {
      while (group.length(running - 1) <= step) running--;
      for (Index first = 0; first < running; first += kRowsAtOnce) {
        Index end = std::min(running, first + kRowsAtOnce);
        if (step > 0) weights.multiply(words + first * stride, stride, end - first, hiddenProjection, gateStride);
        for (Index m = first; m < end; m++) {
          Index token = group.token(m, step);
          if (m + 1 < end) prefetch(projectionOf(group.token(m + 1, step)), gates);
          float* h = hidden + m * stride;
          Cell::forward(size, projectionOf(token), hiddenProjection + (m - first) * gateStride, h, cell + m * stride,
                        tape ? tape + token * tapeStride : nullptr);
          if (words != hidden) toWords(h, size, words + m * stride, layer.precision);
          for (Index row = outputs.first[token]; row >= 0; row = outputs.next[row]) std::copy_n(h, size, states + row * size);
        }
      }
    }
  });
}

// Leaves the gradient of every token's gates on the tape.
template <class Cell>
void backwardThroughTime(const Recurrence& layer, const float* dStates) {
  const Index size = layer.hiddenSize, gates = layer.gateSize(), tapeStride = Cell::kTape * size;
  PackedFactor transposed({layer.recurrentWeights, gates, true}, gates, size, layer.precision, packedScratch);
  float* tape = alignedTape(layer);
  eachGroup(layer, [&](const Group& group) {
    const Index stride = padded(size), gateStride = padded(gates);
    float *dHidden = stateScratch.zeros(group.size * stride), *carry = carryScratch.zeros(group.size * stride);
    float* dGates = gateScratch.floats(kRowsAtOnce * gateStride);
    for (Index step = group.length(0) - 1, running = 0; step >= 0; step--) {
      while (running < group.size && group.length(running) > step) running++;
      for (Index first = 0; first < running; first += kRowsAtOnce) {
        Index end = std::min(running, first + kRowsAtOnce);
        for (Index m = first; m < end; m++) {
          Index token = group.token(m, step);
          if (m + 1 < end) prefetch(tape + group.token(m + 1, step) * tapeStride, (Cell::kTape - 1) * size);
          float *dh = dHidden + m * stride, *kept = tape + token * tapeStride;
          if (layer.everyState) addTo(dh, dStates + token * size, size);
          else if (step + 1 == group.length(m)) addTo(dh, dStates + group.members[m] * size, size);
          Cell::backward(size, kept, step > 0 ? kept - tapeStride : nullptr, dh, carry + m * stride);
          if (step == 0) continue;
          toWords(kept + Cell::kRecurrentGradient * size, gates, dGates + (m - first) * gateStride, layer.precision);
        }
        if (step > 0) transposed.multiply(dGates, gateStride, end - first, dHidden + first * stride, stride);
      }
    }
  });
}

// The gradient of each used row's projection: the sum over the tokens that read it.
float* sumByRow(const Recurrence& layer, const UsedRows& used, Index tapeStride) {
  std::vector<int32_t> starts(used.size() + 1), readers(layer.tokens());
  for (Index token = 0; token < layer.tokens(); token++) starts[used.placeOf[layer.rows[token]] + 1]++;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int32_t> next(starts);
  for (int32_t token = 0; token < layer.tokens(); token++) readers[next[used.placeOf[layer.rows[token]]]++] = token;

  const Index gates = layer.gateSize();
  float *sums = projectedScratch.floats(used.size() * gates), *tape = alignedTape(layer);
  parallelRanges(used.size(), 32, [&](Index begin, Index end) {
    for (Index row = begin; row < end; row++) {
      for (Index r = starts[row]; r < starts[row + 1]; r++) {
        if (r + 1 < layer.tokens()) prefetch(tape + readers[r + 1] * tapeStride, gates);
        if (r == starts[row]) std::copy_n(tape + readers[r] * tapeStride, gates, sums + row * gates);
        else addTo(sums + row * gates, tape + readers[r] * tapeStride, gates);
      }
    }
  });
  return sums;
}

template <class Cell>
void backward(const Recurrence& layer, const float* dStates, const RecurrenceGradients& out) {
  backwardThroughTime<Cell>(layer, dStates);
  const Index size = layer.hiddenSize, gates = layer.gateSize(), tapeStride = Cell::kTape * size, width = layer.inputSize;
  const float* tape = alignedTape(layer);

  // Each token but a sequence's last hands its state to the next one.
  std::vector<int32_t> givers;
  givers.reserve(layer.tokens());
  for (Index s = 0; s < layer.sequences; s++)
    for (int32_t token = layer.offsets[s]; token + 1 < layer.offsets[s + 1]; token++) givers.push_back(token);
  multiply({{tape + Cell::kHidden * size, tapeStride, false, givers.data()},
            {tape + tapeStride + Cell::kRecurrentGradient * size, tapeStride, false, givers.data()},
            size, Index(givers.size()), gates, out.recurrentWeights, layer.precision});

  UsedRows used(layer);
  const float* dProjected = sumByRow(layer, used, tapeStride);
  multiply({{layer.inputs, width, false, used.rows.data()}, {dProjected, gates, false},
            width, used.size(), gates, out.inputWeights, layer.precision});
  parallelRanges(gates, roundUp(ceilDiv(gates, threadCount()), 64), [&](Index begin, Index end) {
    std::fill(out.bias + begin, out.bias + end, 0.0f);
    for (Index row = 0; row < used.size(); row++) addTo(out.bias + begin, dProjected + row * gates + begin, end - begin);
  });

  // Transposed, so that an input size like 200 falls on the tile's short side and wastes no lanes.
  float* compact = compactScratch.floats(used.size() * width);
  multiply({{layer.inputWeights, gates, true}, {dProjected, gates, true}, width, gates, used.size(), compact, layer.precision});
  parallelRanges(layer.inputRows, 64, [&](Index begin, Index end) {
    for (Index row = begin; row < end; row++) {
      Index place = used.placeOf[row];
      for (Index k = 0; k < width; k++) out.inputs[row * width + k] = place < 0 ? 0.0f : compact[k * used.size() + place];
    }
  });
}

}  // namespace

Index tapeSize(bool gru, Index tokens, Index hiddenSize) {
  return (tokens + 1) * hiddenSize * (gru ? Gru::kTape : Lstm::kTape) + 16;
}

void recurrentForward(const Recurrence& layer, float* states) {
  layer.gru ? forward<Gru>(layer, states) : forward<Lstm>(layer, states);
}

void recurrentBackward(const Recurrence& layer, const float* dStates, const RecurrenceGradients& out) {
  layer.gru ? backward<Gru>(layer, dStates, out) : backward<Lstm>(layer, dStates, out);
}
