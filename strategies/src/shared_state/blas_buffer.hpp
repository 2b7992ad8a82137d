#pragma once

namespace unweave {

/// Makes the BLAS take its work space now, or throws a LimitError. OpenBLAS maps a buffer at the
/// first call, and one for each thread beyond those that it started with. It tries again for ever
/// if the address space is too small. Call this within the scope of a LibraryThreads.
void reserve_blas_buffer();

}  // namespace unweave
