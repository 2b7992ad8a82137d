#include "strategies/src/shared_state/library_threads.hpp"

#include <mutex>

#include <dlfcn.h>
#include <omp.h>

#include "unweave/framework/detail/core/parallel.hpp"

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

}  // namespace

LibraryThreads::LibraryThreads() : active_levels_(omp_get_max_active_levels()) {
  if (OpenBlasPool* pool = OpenBlasPool::find()) pool->enter(thread_count());
  if (thread_count() == 1) omp_set_max_active_levels(0);
}

LibraryThreads::~LibraryThreads() {
  omp_set_max_active_levels(active_levels_);
  if (OpenBlasPool* pool = OpenBlasPool::find()) pool->leave();
}

}  // namespace unweave
