#include "strategies/src/shared_state/blas_buffer.hpp"

#include <algorithm>
#include <cstddef>
#include <mutex>

#include <omp.h>

#include "strategies/src/shared_state/openblas.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dpotrf_(const char* triangle, const int* size, double* a, const int* stride,
                        int* status, std::size_t triangle_length);

namespace unweave {
namespace {

constexpr double openblas_buffer = 136e6;

void reserve_for_each_thread() {
  const OpenBlas& library = OpenBlas::get();
  if (library.threading() != OpenBlas::Threading::open_mp) return;
  static std::mutex mutex;
  static int served = 1;
  const std::lock_guard lock(mutex);
  served = std::max(served, library.threads());
  const int wanted = omp_get_max_threads();
  if (wanted <= served) return;
  require_address_space((wanted - served) * openblas_buffer, "the work space of the BLAS");
  library.set_threads(wanted);
  served = wanted;
}

}  // namespace

void reserve_blas_buffer() {
  reserve_for_each_thread();
  [[maybe_unused]] static const int status = [] {
    require_address_space(openblas_buffer, "the work space of the BLAS");
    const int one = 1;
    double entry = 1;
    int result = 0;
    dpotrf_("L", &one, &entry, &one, &result, 1);
    return result;
  }();
}

}  // namespace unweave
