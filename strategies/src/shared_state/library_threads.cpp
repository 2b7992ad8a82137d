#include "strategies/src/shared_state/library_threads.hpp"

#include <mutex>

#include <omp.h>

#include "strategies/src/shared_state/openblas.hpp"

namespace unweave {
namespace {

/// The threads of an OpenBLAS that keeps its own.
class OpenBlasPool {
 public:
  /// Null for any other BLAS.
  static OpenBlasPool* find() {
    static OpenBlasPool pool;
    return pool.library_.threading() == OpenBlas::Threading::posix ? &pool : nullptr;
  }

  void enter(int most_threads) {
    const std::lock_guard lock(mutex_);
    if (scopes_++ == 0) host_threads_ = library_.threads();
    if (library_.threads() > most_threads) library_.set_threads(most_threads);
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    if (--scopes_ == 0 && library_.threads() != host_threads_) library_.set_threads(host_threads_);
  }

 private:
  const OpenBlas& library_ = OpenBlas::get();
  std::mutex mutex_;
  int scopes_ = 0;
  int host_threads_ = 0;
};

/// OpenBLAS built on OpenMP resizes its buffers, without a lock, for the count of whoever calls it.
/// So all who use it with several threads at once must ask for the same number.
class SharedCount {
 public:
  /// The count to use, which is no more than `wanted`.
  int enter(int wanted) {
    if (wanted == 1) return 1;
    const std::lock_guard lock(mutex_);
    if (users_ == 0) count_ = wanted;
    if (wanted < count_) return 1;
    ++users_;
    return count_;
  }

  void leave(int count) {
    if (count == 1) return;
    const std::lock_guard lock(mutex_);
    --users_;
  }

 private:
  std::mutex mutex_;
  int users_ = 0;
  int count_ = 1;
};

SharedCount shared_count;

}  // namespace

LibraryThreads::LibraryThreads()
    : count_(shared_count.enter(thread_count())),
      scope_(count_),
      active_levels_(omp_get_max_active_levels()),
      was_dynamic_(omp_get_dynamic()) {
  if (OpenBlasPool* pool = OpenBlasPool::find()) pool->enter(count_);
  if (count_ == 1) omp_set_max_active_levels(0);
  // OpenBLAS waits for every thread that it asked for.
  omp_set_dynamic(0);
}

LibraryThreads::~LibraryThreads() {
  omp_set_dynamic(was_dynamic_);
  omp_set_max_active_levels(active_levels_);
  if (OpenBlasPool* pool = OpenBlasPool::find()) pool->leave();
  shared_count.leave(count_);
}

}  // namespace unweave
