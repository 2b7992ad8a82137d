#include "strategies/src/shared_state/blas_buffer.hpp"

#include <algorithm>
#include <cstddef>
#include <mutex>

#include <omp.h>

#include "strategies/src/shared_state/openblas.hpp"
#include "unweave/framework/core/types.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dpotrf_(const char* triangle, const int* size, double* a, const int* stride,
                        int* status, std::size_t triangle_length);

namespace unweave {

void reserve_blas_buffer() {
  static std::mutex mutex;
  static int taken = 0;  // Buffers: one for the caller, and one for each thread.
  const std::lock_guard lock(mutex);
  const OpenBlas& library = OpenBlas::get();
  const bool is_threaded = library.threading() == OpenBlas::Threading::open_mp;
  const int wanted = 1 + (is_threaded ? omp_get_max_threads() : 0);
  if (wanted <= taken) return;
  const int mapped = taken > 0 ? taken : (is_threaded ? library.threads() : 0);
  constexpr double openblas_buffer = 136e6;
  require_address_space(std::max(wanted - mapped, 1) * openblas_buffer + blas_scratch_bytes,
                        "the work space of the BLAS");

  constexpr int size = 256;  // Large enough for OpenBLAS to use its threads.
  Vector identity(Offset{size} * size, 0.0);
  for (int k = 0; k < size; ++k) identity[k * (size + 1)] = 1;
  int status = 0;
  dpotrf_("L", &size, identity.data(), &size, &status, 1);
  taken = std::max(wanted, mapped + 1);
}

}  // namespace unweave
