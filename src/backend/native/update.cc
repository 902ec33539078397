#include "update.h"

#include <numeric>
#include <vector>

#include "threads.h"

namespace {

constexpr Index kGrain = 16384;

template <Rule rule>
INLINE Vec direction(Vec g, Vec& squares, Vec& momentum) {
  if (rule == Rule::adam) {
    momentum = 0.9f * momentum + 0.1f * g;
    squares = 0.999f * squares + 0.001f * g * g;
    return momentum / (squareRoot(squares) + 1e-8f);
  }
  if (rule == Rule::adadelta) {
    squares = 0.95f * squares + 0.05f * g * g;
    Vec step = g * squareRoot((momentum + 1e-6f) / (squares + 1e-6f));
    momentum = 0.95f * momentum + 0.05f * step * step;
    return step;
  }
  squares = rule == Rule::rmsprop ? 0.9f * squares + 0.1f * g * g : squares + g * g;
  return g / (squareRoot(squares) + 1e-8f);
}

template <Rule rule>
void updateRows(const Update& shared, Index begin, Index end) {
  const Update u = shared;  // a copy that the stores below cannot alias
  constexpr bool kHasMomentum = rule == Rule::adam || rule == Rule::adadelta;
  for (Index i = begin; i < end; i++) {
    Index row = (u.rows ? u.rows[i] : i) * u.width;
    if (u.rows && i + 2 < end) {
      for (const float* table : {u.weights, u.squares, u.momentum})
        for (Index at = 0; table && at < u.width; at += 16) __builtin_prefetch(table + u.rows[i + 2] * u.width + at, 1);
    }
    eachVector(u.width, LANES(at, n) {
      Vec squares = load(u.squares + row + at, n), momentum = kHasMomentum ? load(u.momentum + row + at, n) : Vec{};
      Vec step = direction<rule>(load(u.gradient + i * u.width + at, n) * u.gradientScale, squares, momentum);
      store(u.weights + row + at, load(u.weights + row + at, n) * (1 - u.decay) - u.rate * step, n);
      store(u.squares + row + at, squares, n);
      if (kHasMomentum) store(u.momentum + row + at, momentum, n);
    });
  }
}

}  // namespace

double sumOfSquares(const float* values, Index size) {
  std::vector<double> parts(ceilDiv(size, kGrain));
  parallelRanges(size, kGrain, [&](Index begin, Index end) {
    Vec sum{};
    eachVector(end - begin, LANES(at, n) { sum += load(values + begin + at, n) * load(values + begin + at, n); });
    parts[begin / kGrain] = sumLanes(sum);
  });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

void applyUpdate(const Update& update) {
  constexpr decltype(&updateRows<Rule::adam>) kKernels[] = {updateRows<Rule::adam>, updateRows<Rule::rmsprop>,
                                                            updateRows<Rule::adadelta>, updateRows<Rule::adagrad>};
  parallelRanges(update.count, ceilDiv(kGrain, update.width),
                 [&](Index begin, Index end) { kKernels[int(update.rule)](update, begin, end); });
}
