#pragma once

#include <cstddef>

namespace unweave {

/// To be left free around a call of the BLAS. On several threads OpenBLAS allocates a table of jobs
/// of a few megabytes in each call, and exits if it cannot.
inline constexpr std::size_t blas_scratch_bytes = 8 << 20;

/// Makes the BLAS take its work space now, or throws a LimitError. OpenBLAS maps a buffer at the
/// first call, and one for each thread beyond those that it started with. It tries again for ever
/// if the address space is too small. Call this within the scope of a LibraryThreads.
void reserve_blas_buffer();

}  // namespace unweave
