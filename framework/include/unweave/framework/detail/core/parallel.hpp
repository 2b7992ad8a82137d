// All threading goes through these few loops. They allocate nothing, stay serial when the work is
// small, and carry an exception out of the OpenMP region to the caller.
#pragma once

#include <algorithm>
#include <atomic>

#include "unweave/framework/core/types.hpp"
#include "unweave/framework/detail/core/interruption.hpp"

namespace unweave {

/// The threads that a loop started here is cut for: OpenMP's count, within its limits and those of
/// a container. It is 1 inside another parallel loop, and in a child that was forked after a loop.
int thread_count();

/// Sets the calling thread's OpenMP thread count for a scope. Zero leaves it as it is.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ~ThreadScope();
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;

 private:
  int previous_;
  bool was_given_;
};

namespace detail {
void run_tasks(int count, void (*task)(const void* body, int index), const void* body);
}

/// Calls `body(task)` for each task in [0, count), on however many threads are free. If several
/// tasks throw, the caller gets the exception of the first.
template <class Body>
void parallel_tasks(int count, const Body& body) {
  detail::run_tasks(
      count, [](const void* erased, int task) { (*static_cast<const Body*>(erased))(task); },
      &body);
}

/// The first of `size` items that falls to `part`, when they are cut into `parts` even ranges.
constexpr Index range_start(Index size, int parts, int part) {
  return static_cast<Index>(Offset{size} * part / parts);
}

/// How many threads `work` simple operations are worth.
inline int threads_for(Offset work) {
  constexpr Offset least_per_thread = 8192;
  return static_cast<int>(std::clamp<Offset>(work / least_per_thread, 1, thread_count()));
}

/// Calls `body(begin, end)` on one even range of [0, size) per thread. An item costs about `cost`
/// simple operations.
template <class Body>
void parallel_ranges(Index size, const Body& body, Offset cost = 1) {
  const int parts = threads_for(size * cost);
  parallel_tasks(parts, [&](int part) {
    body(range_start(size, parts, part), range_start(size, parts, part + 1));
  });
}

/// Calls `body(i)` for each i in [0, size).
template <class Body>
void parallel_for(Index size, const Body& body, Offset cost = 1) {
  parallel_ranges(
      size,
      [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) body(i);
      },
      cost);
}

/// For items of uneven cost. Each thread calls `make_worker()` once, which is the place for its
/// scratch, and then `worker(begin, end)` on chunks of `chunk` items as they come free.
template <class MakeWorker>
void parallel_chunks(Index size, Index chunk, const MakeWorker& make_worker) {
  std::atomic<Offset> next = 0;
  const Offset chunks = (Offset{size} + chunk - 1) / chunk;
  parallel_tasks(static_cast<int>(std::min<Offset>(chunks, thread_count())), [&](int /*task*/) {
    auto worker = make_worker();
    for (Offset begin = next.fetch_add(chunk); begin < size; begin = next.fetch_add(chunk)) {
      worker(static_cast<Index>(begin), static_cast<Index>(std::min<Offset>(begin + chunk, size)));
      // If the check throws, the other threads find no chunks left.
      try {
        allow_interruption();
      } catch (...) {
        next = size;
        throw;
      }
    }
  });
}

}  // namespace unweave
