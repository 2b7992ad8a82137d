#include "strategies/src/shared_state/library_threads.hpp"

#include <atomic>
#include <mutex>

#include <omp.h>

#include "strategies/src/shared_state/openblas.hpp"

namespace unweave {
namespace {

/// The threads of an OpenBLAS that keeps its own.
class OpenBlasPool {
 public:
  void enter(int most_threads) {
    const std::lock_guard lock(mutex_);
    if (scopes_++ == 0) host_threads_ = OpenBlas::get().threads();
    if (OpenBlas::get().threads() > most_threads) OpenBlas::get().set_threads(most_threads);
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    if (--scopes_ == 0 && OpenBlas::get().threads() != host_threads_)
      OpenBlas::get().set_threads(host_threads_);
  }

 private:
  std::mutex mutex_;
  int scopes_ = 0;
  int host_threads_ = 0;
};

OpenBlasPool openblas_pool;

/// OpenBLAS built on OpenMP has one set of buffers, which it resizes without a lock. A second
/// caller with several threads spins until the first is done, and can hang. So only one gets them.
std::atomic<bool> is_team_taken = false;

}  // namespace

LibraryThreads::LibraryThreads()
    : count_(thread_count() > 1 && !is_team_taken.exchange(true) ? thread_count() : 1),
      scope_(count_),
      was_dynamic_(omp_get_dynamic()),
      uses_pool_(OpenBlas::get().has_own_count()) {
  if (uses_pool_) openblas_pool.enter(count_);
  // OpenBLAS waits for every thread that it asked for.
  omp_set_dynamic(0);
}

LibraryThreads::~LibraryThreads() {
  omp_set_dynamic(was_dynamic_);
  if (uses_pool_) openblas_pool.leave();
  if (count_ > 1) is_team_taken = false;
}

}  // namespace unweave
