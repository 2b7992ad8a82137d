#include "unweave/framework/detail/core/parallel.hpp"

#include <exception>

#include <omp.h>

#include "framework/src/core/page_cache.hpp"

namespace unweave {

int thread_count() { return omp_in_parallel() != 0 ? 1 : omp_get_max_threads(); }

ThreadScope::ThreadScope(int threads) : previous_(omp_get_max_threads()) {
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() { omp_set_num_threads(previous_); }

void detail::run_tasks(int count, void (*task)(const void* body, int index), const void* body) {
  if (count <= 1 || thread_count() == 1) {
    for (int index = 0; index < count; ++index) task(body, index);
    return;
  }
  std::exception_ptr failure;
  int first_failed = count;
  PageCache* const pages = PageCache::current();
  // Always the whole team: the OpenMP runtime reallocates when a team's size changes. And no
  // `omp for`, in which LLVM's runtime allocates.
#pragma omp parallel
  for (int index = omp_get_thread_num(); index < count; index += omp_get_num_threads()) {
    try {
      const PageCache::Scope scope(pages);
      task(body, index);
    } catch (...) {
#pragma omp critical(unweave_failure)
      if (index < first_failed) {
        first_failed = index;
        failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace unweave
