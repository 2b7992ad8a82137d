#include "strategies/src/shared_state/library_threads.hpp"

#include <mutex>

#include <dlfcn.h>
#include <omp.h>

namespace unweave {
namespace {

/// The threads of an OpenBLAS that keeps its own. Which BLAS there is shows only at run time.
class OpenBlasPool {
 public:
  /// Null for any other BLAS.
  static OpenBlasPool* find() {
    static OpenBlasPool pool;
    return pool.exists_ ? &pool : nullptr;
  }

  void enter(int most_threads) {
    const std::lock_guard lock(mutex_);
    if (scopes_++ == 0) host_threads_ = get_threads_();
    if (get_threads_() > most_threads) set_threads_(most_threads);
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    if (--scopes_ == 0 && get_threads_() != host_threads_) set_threads_(host_threads_);
  }

 private:
  template <class Function>
  static Function* symbol(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
  }

  static constexpr int posix_threads = 1;
  int (*const get_threading_)() = symbol<int()>("openblas_get_parallel");
  int (*const get_threads_)() = symbol<int()>("openblas_get_num_threads");
  void (*const set_threads_)(int) = symbol<void(int)>("openblas_set_num_threads");
  const bool exists_ = get_threading_ != nullptr && get_threads_ != nullptr &&
                       set_threads_ != nullptr && get_threading_() == posix_threads;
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
