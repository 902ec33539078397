#include "attention.h"

#include <cmath>
#include <vector>

#include "scratch.h"
#include "threads.h"

namespace {

// Cell (i, k) is at data[i * down + k * across].
struct Cells {
  const float* data;
  Index down, across;
};

// Four rows of c, two vectors wide. Rows past the last repeat it.
template <bool Whole>
INLINE void productTile(Cells a, Index rows, const float* b, Index bStride, Index depth, Index columns, float* c, Index cStride) {
  Index first = Whole ? kLanes : std::min<Index>(columns, kLanes), second = Whole ? kLanes : columns - first;
  const float* from[4];
  for (Index r = 0; r < 4; r++) from[r] = a.data + std::min(r, rows - 1) * a.down;
  Vec left[4] = {}, right[4] = {};
  for (Index k = 0; k < depth; k++, b += bStride) {
    Vec u = load(b, first), v = load(b + first, second);
#pragma GCC unroll 4
    for (int r = 0; r < 4; r++) {
      Vec factor = splat(from[r][k * a.across]);
      left[r] += factor * u;
      right[r] += factor * v;
    }
  }
#pragma GCC unroll 4
  for (int r = 0; r < 4; r++) {
    if (r >= rows) continue;
    store(c + r * cStride, left[r], first);
    store(c + r * cStride + first, right[r], second);
  }
}

// c = a · b for the matrices of one head, which are too small to repay packing.
void product(Cells a, const float* b, Index bStride, Index rows, Index depth, Index columns, float* c, Index cStride) {
  for (Index row = 0; row < rows; row += 4) {
    Cells some{a.data + row * a.down, a.down, a.across};
    for (Index at = 0; at < columns; at += 2 * kLanes) {
      float* to = c + row * cStride + at;
      if (at + 2 * kLanes <= columns) productTile<true>(some, rows - row, b + at, bStride, depth, 0, to, cStride);
      else productTile<false>(some, rows - row, b + at, bStride, depth, columns - at, to, cStride);
    }
  }
}

// One head of one sequence. Its square matrices have a row for each key and a column for each query, so that the
// softmax runs down the columns, for a vector of queries at once.
struct Head {
  Index length, padded, size, width;
  Index outputAt, at;  // where it starts in the outputs, and in qkv
  const float *queries, *keys, *values;
  float *turned, *shares, *dShares;
  const Attention* layer;
  Index sequence, number;

  // Visits each cell of the square matrices with the place of its bias in the table of distances.
  template <class Visit>
  void eachBias(Visit visit) const {
    for (Index key = 0; key < length; key++)
      for (Index query = 0; query < length; query++) {
        Index bucket = layer->buckets[layer->farthest + std::clamp(key - query, -layer->farthest, layer->farthest)];
        visit(key * padded + query, bucket * layer->heads + number);
      }
  }

  // to[key][query] = perKey[key] · perQuery[query] * scale
  void allPairs(const float* perKey, const float* perQuery, Index queryStride, float scale, float* to) const {
    for (Index query = 0; query < length; query++)
      for (Index k = 0; k < size; k++) turned[k * padded + query] = perQuery[query * queryStride + k] * scale;
    product({perKey, 3 * width, 1}, turned, padded, length, size, padded, to, padded);
  }

  float scale() const { return 1 / std::sqrt(float(size)); }

  void findShares() const {
    allPairs(keys, queries, 3 * width, scale(), shares);
    if (layer->distances) eachBias([&](Index cell, Index bias) { shares[cell] += layer->distances[bias]; });
    for (float *column = shares, *end = shares + length * padded; column < shares + length; column += kLanes, end += kLanes) {
      Vec top = load(column), total{};
      for (float* cell = column; cell < end; cell += padded) top = load(cell) > top ? load(cell) : top;
      for (float* cell = column; cell < end; cell += padded) {
        Vec power = exponential(load(cell) - top);
        store(cell, power);
        total += power;
      }
      total = 1.0f / total;
      for (float* cell = column; cell < end; cell += padded) store(cell, load(cell) * total);
    }
  }

  // Backpropagates through the softmax: from the gradient of the attention weights to that of the query-key products.
  void throughSoftmax() const {
    for (Index query = 0, end = length * padded; query < length; query += kLanes) {
      Vec expected{};
      for (Index cell = query; cell < end; cell += padded) expected += load(shares + cell) * load(dShares + cell);
      for (Index cell = query; cell < end; cell += padded)
        store(dShares + cell, load(shares + cell) * (load(dShares + cell) - expected) * scale());
    }
  }
};

template <class Work>
void eachHead(const Attention& a, Work work) {
  parallelFor(a.sequences, [&](Index sequence) {
    static thread_local Scratch scratch;
    Head head{};
    head.layer = &a;
    head.sequence = sequence;
    head.length = a.offsets[sequence + 1] - a.offsets[sequence];
    head.padded = roundUp(head.length, 2 * kLanes);
    head.size = a.headSize;
    head.width = a.heads * a.headSize;
    head.turned = scratch.zeros((head.size + 2 * head.length) * head.padded);
    head.shares = head.turned + head.size * head.padded;
    head.dShares = head.shares + head.length * head.padded;
    for (Index column = 0; column < head.width; column += head.size, head.number++) {
      head.outputAt = a.offsets[sequence] * head.width + column;
      head.at = a.offsets[sequence] * 3 * head.width + column;
      head.queries = a.qkv + head.at;
      head.keys = head.queries + head.width;
      head.values = head.keys + head.width;
      head.findShares();
      work(head);
    }
  });
}

}  // namespace

void attentionForward(const Attention& attention, float* outputs) {
  eachHead(attention, [&](const Head& h) {
    product({h.shares, 1, h.padded}, h.values, 3 * h.width, h.length, h.length, h.size, outputs + h.outputAt, h.width);
  });
}

void attentionBackward(const Attention& attention, const float* dOutputs, float* dQkv, float* dDistances) {
  // Each sequence has its own sums, so that the total does not depend on the threads.
  Index biases = attention.bucketCount * attention.heads;
  std::vector<float> sums(attention.sequences * biases);
  eachHead(attention, [&](const Head& h) {
    const float* d = dOutputs + h.outputAt;
    float *dQueries = dQkv + h.at, *dKeys = dQueries + h.width, *dValues = dKeys + h.width;
    Index stride = 3 * h.width;
    product({h.shares, h.padded, 1}, d, h.width, h.length, h.length, h.size, dValues, stride);
    h.allPairs(h.values, d, h.width, 1, h.dShares);
    h.throughSoftmax();
    if (dDistances) h.eachBias([&](Index cell, Index bias) { sums[h.sequence * biases + bias] += h.dShares[cell] / h.scale(); });
    product({h.dShares, h.padded, 1}, h.queries, stride, h.length, h.length, h.size, dKeys, stride);
    product({h.dShares, 1, h.padded}, h.keys, stride, h.length, h.length, h.size, dQueries, stride);
  });
  std::fill_n(dDistances, biases, 0.0f);
  for (Index at = 0; at < Index(sums.size()); at++) dDistances[at % biases] += sums[at];
}
