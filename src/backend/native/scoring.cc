#include "scoring.h"

#include <cmath>
#include <vector>

#include "dot.h"

namespace {

INLINE void addScaled(float* to, const float* from, float factor, Index size) {
  Index at = 0;
  for (; at + kLanes <= size; at += kLanes) store(to + at, load(to + at) + load(from + at) * factor);
  for (; at < size; at++) to[at] += from[at] * factor;
}

INLINE const float* rowOf(const Table& table, Index row) { return table.values + row * table.width; }

INLINE void prefetch(const Table& table, Index row) {
  for (Index k = 0; k < table.width; k += 16) __builtin_prefetch(rowOf(table, row) + k);
}

}  // namespace

void runMlp(const Table& table, const Mlp& p) {
  const Index size = p.inputs + 2, last = size - 1, padded = roundUp(size, kLanes);
  std::vector<float> input(padded), activity(p.unitCount), units(p.unitCount * padded);
  for (Index unit = 0; unit < p.unitCount; unit++) std::copy_n(p.units + unit * size, size, &units[unit * padded]);
  input[p.inputs] = 1;
  for (Index at = 0; at < p.rowCount; at++) {
    const Index row = p.rows[at];
    for (Index k = 0; k < p.inputs; k++) input[k] = (table.values[row * table.width + p.places[k]] - p.centre[k]) / p.spread[k];
    float logit = 0;
    for (Index unit = 0; unit < p.unitCount; unit++) {
      Vec sum{};
      for (Index k = 0; k < padded; k += kLanes) sum += load(&units[unit * padded + k]) * load(&input[k]);
      activity[unit] = std::max(unit == 0 ? -INFINITY : 0.0f, sumLanes(sum));
      logit += activity[unit] * units[unit * padded + last];
    }
    p.logits[at] = logit;
    if (!p.gradients) continue;
    const float error = p.weights[row] * (1 / (1 + std::exp(-logit)) - p.labels[row]);
    // Smaller errors change nothing, and their products would be denormal, which is slow.
    if (std::abs(error) < 1e-20f) continue;
    for (Index unit = 0; unit < p.unitCount; unit++) {
      if (unit > 0 && activity[unit] == 0) continue;
      addScaled(p.gradients + unit * size, input.data(), error * units[unit * padded + last], size);
      if (unit > 0) p.gradients[unit * size + last] += error * activity[unit];
    }
  }
}

void runForest(const Table& table, const Forest& forest, float* sums) {
  // Several rows descend a tree together and without branches, to hide the latency of each step's loads.
  constexpr Index kRows = 16;
  std::fill_n(sums, table.height, 0.0f);
  for (Index first = 0; first < table.height; first += kRows) {
    const Index count = std::min(kRows, table.height - first);
    for (int32_t root = 0; root < forest.trees; root++) {
      int32_t nodes[kRows];
      std::fill_n(nodes, count, root);
      for (bool moved = true; moved;) {
        moved = false;
        for (Index row = 0; row < count; row++) {
          const int32_t node = nodes[row], below = forest.below[node];
          const bool isAbove = table.values[(first + row) * table.width + forest.columns[node]] > forest.numbers[node];
          nodes[row] = below + (isAbove & (below != node));
          moved |= below != node;
        }
      }
      for (Index row = 0; row < count; row++) sums[first + row] += forest.numbers[nodes[row]];
    }
  }
}

void sumRows(const Table& table, const int32_t* rows, const float* weights, Index count, float* total) {
  for (Index at = 0; at < count; at++) {
    if (at + 2 < count) prefetch(table, rows[at + 2]);
    addScaled(total, rowOf(table, rows[at]), weights[at], table.width);
  }
}

void multiplyRows(const Table& table, const int32_t* a, const int32_t* b, Index count, float* dots) {
  for (Index at = 0; at < count; at++) {
    if (at + 2 < count) prefetch(table, b[at + 2]);
    dots[at] = dot(rowOf(table, a[at]), rowOf(table, b[at]), table.width);
  }
}
