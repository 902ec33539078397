#include "skipgram.h"

#include <vector>

#include "scratch.h"
#include "threads.h"

namespace {

constexpr Index kOutputsAtOnce = 6, kTokensPerTask = 8192;

struct Random {
  uint32_t state;

  uint32_t bits() {
    uint32_t x = state += 0x9e3779b9u;
    x = (x ^ (x >> 16)) * 0x21f0aaadu;
    x = (x ^ (x >> 15)) * 0x735a2d97u;
    return x ^ (x >> 15);
  }
  Index below(Index limit) { return Index(uint64_t(bits()) * uint64_t(limit) >> 32); }
};

class SentenceTrainer {
 public:
  SentenceTrainer(const SkipGram& job, uint32_t seed) : job_(job), random_{seed}, ring_(2 * job.window + 1) {
    static thread_local Scratch scratch;
    Index errors = roundUp(ring_ * kOutputsAtOnce, 16);
    current_ = scratch.zeros((2 * ring_ + 1) * job.width + errors);
    start_ = current_ + ring_ * job.width;
    spare_ = start_ + ring_ * job.width;
    errors_ = spare_ + job.width;
  }

  void add(int32_t word) {
    if (random_.bits() < job_.keep[word] * 4294967296.0) words_.push_back(word);
  }

  void endSentence(float rate) {
    Index size = words_.size() > 1 ? words_.size() : 0, targets = job_.negatives + 1;
    targets_.resize(size * targets);
    for (Index at = 0; at < size; at++)
      for (Index k = 0; k < targets; k++) targets_[at * targets + k] = k ? job_.noise[random_.below(job_.noiseSize)] : words_[at];

    for (Index at = -job_.window; size > 0 && at < size + job_.window; at++) {
      if (at + job_.window < size) enter(at + job_.window);
      if (at >= -1 && at + 1 < size)
        for (Index k = 0; k < targets; k++) prefetch(job_.outputs + targets_[(at + 1) * targets + k] * job_.width);
      if (at >= 0 && at < size) predict(at, rate);
      if (at >= job_.window) leave(at - job_.window);
    }
    words_.clear();
  }

 private:
  INLINE void prefetch(const float* row) const {
    for (Index at = 0; at < job_.width; at += 16) __builtin_prefetch(row + at, 1);
  }

  // A word's vector is averaged from its subword rows once, as it enters the window. Its accumulated update is written
  // back once, as it leaves.
  void enter(Index at) {
    const Index width = job_.width, first = job_.partOffsets[words_[at]], end = job_.partOffsets[words_[at] + 1];
    float *current = current_ + at % ring_ * width, *start = start_ + at % ring_ * width;
    std::copy_n(job_.inputs + job_.parts[first] * width, width, current);
    for (Index part = first + 1; part < end; part++) {
      const float* row = job_.inputs + job_.parts[part] * width;
      if (part + 2 < end) prefetch(job_.inputs + job_.parts[part + 2] * width);
      for (Index k = 0; k < width; k += kLanes) store(current + k, load(current + k) + load(row + k));
    }
    for (Index k = 0; k < width; k += kLanes) {
      Vec mean = load(current + k) * (1.0f / float(end - first));
      store(current + k, mean);
      store(start + k, mean);
    }
    if (at + 1 < Index(words_.size())) prefetch(job_.inputs + job_.parts[job_.partOffsets[words_[at + 1]]] * width);
  }

  void leave(Index at) {
    const Index width = job_.width, end = job_.partOffsets[words_[at] + 1];
    float *change = current_ + at % ring_ * width, *start = start_ + at % ring_ * width;
    for (Index k = 0; k < width; k += kLanes) store(change + k, load(change + k) - load(start + k));
    for (Index part = job_.partOffsets[words_[at]]; part < end; part++) {
      float* row = job_.inputs + job_.parts[part] * width;
      for (Index k = 0; k < width; k += kLanes) store(row + k, load(row + k) + load(change + k));
    }
  }

  // The context words of `at` all predict it with shared negative samples, which makes the update a small matrix
  // product.
  void predict(Index at, float rate) {
    Index reach = 1 + random_.below(job_.window), targets = job_.negatives + 1;
    around_.clear();
    for (Index other = std::max<Index>(0, at - reach); other <= std::min<Index>(words_.size() - 1, at + reach); other++)
      if (other != at) around_.push_back(current_ + other % ring_ * job_.width);
    for (Index first = 0; first < targets; first += kOutputsAtOnce) {
      float *outputs[kOutputsAtOnce], rates[kOutputsAtOnce];
      for (Index k = 0; k < kOutputsAtOnce; k++) {
        bool used = first + k < targets && (first + k == 0 || targets_[at * targets + first + k] != words_[at]);
        outputs[k] = used ? job_.outputs + targets_[at * targets + first + k] * job_.width : spare_;
        rates[k] = used ? rate : 0;
      }
      measure(outputs, rates, first == 0);
      adjust(outputs);
    }
  }

  INLINE void measure(float* const* outputs, const float* rates, bool firstIsTrue) {
    const Index width = job_.width, count = around_.size();
    for (Index j = 0; j < count; j++) {
      Vec dots[kOutputsAtOnce] = {};
      for (Index at = 0; at < width; at += kLanes) {
        Vec x = load(around_[j] + at);
#pragma GCC unroll 8
        for (Index k = 0; k < kOutputsAtOnce; k++) dots[k] += x * load(outputs[k] + at);
      }
#pragma GCC unroll 8
      for (Index k = 0; k < kOutputsAtOnce; k++) errors_[j * kOutputsAtOnce + k] = sumLanes(dots[k]);
    }
    for (Index at = 0; at < count * kOutputsAtOnce; at += kLanes) store(errors_ + at, sigmoid(load(errors_ + at)));
    for (Index j = 0; j < count; j++) {
      float* errors = errors_ + j * kOutputsAtOnce;
#pragma GCC unroll 8
      for (Index k = 0; k < kOutputsAtOnce; k++) errors[k] = (float(k == 0 && firstIsTrue) - errors[k]) * rates[k];
    }
  }

  INLINE void adjust(float* const* outputs) {
    const Index width = job_.width, count = around_.size();
    float* const* around = around_.data();
    const float* errors = errors_;
    for (Index at = 0; at < width; at += kLanes) {
      Vec old[kOutputsAtOnce], changes[kOutputsAtOnce] = {};
#pragma GCC unroll 8
      for (Index k = 0; k < kOutputsAtOnce; k++) old[k] = load(outputs[k] + at);
      for (Index j = 0; j < count; j++) {
        Vec x = load(around[j] + at), moved = x;
#pragma GCC unroll 8
        for (Index k = 0; k < kOutputsAtOnce; k++) {
          moved += errors[j * kOutputsAtOnce + k] * old[k];
          changes[k] += errors[j * kOutputsAtOnce + k] * x;
        }
        store(around[j] + at, moved);
      }
#pragma GCC unroll 8
      for (Index k = 0; k < kOutputsAtOnce; k++) store(outputs[k] + at, load(outputs[k] + at) + changes[k]);
    }
  }

  const SkipGram job_;
  Random random_;
  const Index ring_;
  float *current_, *start_, *spare_, *errors_;
  std::vector<int32_t> words_, targets_;
  std::vector<float*> around_;
};

}  // namespace

void trainSkipGram(const SkipGram& job, const int32_t* tokens, Index size) {
  // A task has the sentences that start within its range.
  parallelRanges(size, kTokensPerTask, [&](Index begin, Index end) {
    SentenceTrainer trainer(job, job.seed + uint32_t(begin) * 0x85ebca6bu);
    float rate = job.firstRate + (job.lastRate - job.firstRate) * float(begin) / float(size);
    Index at = begin;
    while (at > 0 && at < size && tokens[at - 1] >= 0) at++;
    while (at < end) {
      for (; at < size && tokens[at] >= 0; at++) trainer.add(tokens[at]);
      trainer.endSentence(rate);
      at++;
    }
  });
}
