#include "strategies/src/shared_state/blas_buffer.hpp"

#include <cstddef>

#include "unweave/framework/detail/core/memory_limit.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dpotrf_(const char* triangle, const int* size, double* a, const int* stride,
                        int* status, std::size_t triangle_length);

namespace unweave {

void reserve_blas_buffer() {
  [[maybe_unused]] static const int status = [] {
    constexpr double openblas_buffer = 136e6;
    require_address_space(openblas_buffer, "the work space of the BLAS");
    const int one = 1;
    double entry = 1;
    int result = 0;
    dpotrf_("L", &one, &entry, &one, &result, 1);
    return result;
  }();
}

}  // namespace unweave
