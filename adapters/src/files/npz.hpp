// NumPy's .npz, an archive of named arrays. SciPy's save_npz writes a sparse matrix as one, with
// the members format, shape and data, and the indices of CSR, CSC, COO, BSR or DIA.
#pragma once

#include "adapters/src/files/byte_reader.hpp"
#include "adapters/src/files/npy.hpp"

namespace unweave {

/// The sparse matrix, or else the one of the arrays that the request asks for.
std::variant<Contents, NpyArray> read_npz(ByteReader& bytes, const FileRequest& request);

}  // namespace unweave
