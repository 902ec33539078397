#include "threads.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace {

// Gradients fade into denormals, which many x86 cores handle a hundred times slower.
struct FlushDenormals {
#if defined(__x86_64__)
  unsigned saved = _mm_getcsr();
  FlushDenormals() { _mm_setcsr(saved | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(saved); }
#endif
};

// Kernels follow each other closely, and waking a sleeping thread costs more than a short spin.
template <class Condition>
void spinBriefly(Condition done) {
  auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(400);
  while (!done() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

class Pool {
 public:
  explicit Pool(int threads) {
    try {
      while (size() < threads) workers_.emplace_back([this] { serve(); });
    } catch (...) {
      stop();
      throw;
    }
  }
  ~Pool() { stop(); }

  int size() const { return int(workers_.size()) + 1; }

  void run(Index count, const std::function<void(Index)>& task) {
    {
      std::lock_guard lock(mutex_);
      task_ = &task;
      count_ = count;
      next_ = 0;
      round_++;
    }
    if (count > 1) started_.notify_all();
    drain();
    spinBriefly([&] { return busy_ == 0; });
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [&] { return busy_ == 0; });
    task_ = nullptr;
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

 private:
  void drain() {
    [[maybe_unused]] FlushDenormals flush;
    try {
      for (Index index; (index = next_++) < count_;) (*task_)(index);
    } catch (...) {
      std::lock_guard lock(mutex_);
      error_ = std::current_exception();
    }
  }

  void serve() {
    for (uint64_t seen = 0;;) {
      spinBriefly([&] { return round_ != seen; });
      std::unique_lock lock(mutex_);
      started_.wait(lock, [&] { return round_ != seen || stopping_; });
      if (stopping_) return;
      seen = round_;
      if (!task_) continue;
      busy_++;
      lock.unlock();
      drain();
      lock.lock();
      if (--busy_ == 0) finished_.notify_one();
    }
  }

  void stop() {
    {
      std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    started_.notify_all();
    for (auto& worker : workers_) worker.join();
  }

  std::vector<std::thread> workers_;
  std::mutex mutex_;
  std::condition_variable started_, finished_;
  const std::function<void(Index)>* task_ = nullptr;
  Index count_ = 0;
  std::atomic<Index> next_{0};
  std::atomic<uint64_t> round_{0};
  std::atomic<int> busy_{0};
  std::exception_ptr error_;
  bool stopping_ = false;
};

std::unique_ptr<Pool> pool = std::make_unique<Pool>(1);

}  // namespace

void setThreadCount(int count) {
  if (count != pool->size()) pool = std::make_unique<Pool>(count);
}

int threadCount() { return pool->size(); }

void parallelFor(Index count, const std::function<void(Index)>& task) { pool->run(count, task); }
