// Scratch memory that is reused between calls, so that a step causes no page faults.
#pragma once

#include <sys/mman.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "simd.h"

// Large pages spare the TLB, and keep packed weights from colliding in the cache.
inline void preferLargePages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kPage = 4096;
  uintptr_t first = roundUp(uintptr_t(start), kPage), end = (uintptr_t(start) + bytes) / kPage * kPage;
  if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

class Scratch {
 public:
  static inline std::atomic<size_t> bytesHeld{0};

  Scratch() = default;
  Scratch(const Scratch&) = delete;
  ~Scratch() { release(); }

  // Room for `count` floats, with no defined contents.
  float* floats(Index count) {
    size_t needed = count * sizeof(float) + 64;
    if (needed > bytes_) {
      release();
      constexpr size_t kLargePage = 2 << 20;
      size_t alignment = needed > kLargePage / 4 ? kLargePage : 64;
      size_t bytes = roundUp(needed + needed / 4, alignment);
      if (posix_memalign(&memory_, alignment, bytes) != 0) throw std::bad_alloc();
      if (alignment == kLargePage) preferLargePages(memory_, bytes);
      bytesHeld += bytes_ = bytes;
    }
    return static_cast<float*>(memory_);
  }

  float* zeros(Index count) { return static_cast<float*>(std::memset(floats(count), 0, count * sizeof(float))); }

 private:
  void release() {
    std::free(memory_);
    bytesHeld -= bytes_;
    memory_ = nullptr;
    bytes_ = 0;
  }

  void* memory_ = nullptr;
  size_t bytes_ = 0;
};
