// A pool that runs numbered tasks. No result depends on which thread takes which task.
#pragma once

#include <functional>

#include "simd.h"

void setThreadCount(int count);
int threadCount();

// Runs task(0) to task(count - 1), in order of start, and rethrows the first exception. Does not nest.
void parallelFor(Index count, const std::function<void(Index)>& task);

// Runs body(begin, end) over [0, size) in pieces of `grain`.
inline void parallelRanges(Index size, Index grain, const std::function<void(Index, Index)>& body) {
  parallelFor(ceilDiv(size, grain), [&](Index piece) { body(piece * grain, std::min(size, (piece + 1) * grain)); });
}
