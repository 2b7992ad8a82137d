#pragma once

namespace unweave {

/// Makes the BLAS take its work space now, once for the process, or throws a LimitError. OpenBLAS
/// maps it at the first call, and tries again for ever if the address space is too small.
void reserve_blas_buffer();

}  // namespace unweave
