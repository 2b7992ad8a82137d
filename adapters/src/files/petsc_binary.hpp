// PETSc's binary format, for real doubles. It is big-endian, with integers of 32 or 64 bits, and
// objects may follow one another in a file:
//
//   Mat  1211216, rows, columns, entries, the rows' lengths, the columns from 0, the values
//        (a dense one has -1 entries, and only the values, by rows)
//   Vec  1211214, size, the values
//   IS   1211218, size, the indices from 0
#pragma once

#include <vector>

#include "adapters/src/files/byte_reader.hpp"
#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/output_file.hpp"

namespace unweave {

bool is_petsc_binary(ByteReader& bytes);

/// The first matrix or vector of the kind wanted. A matrix serves as an array if no vector does.
Numbers read_petsc(ByteReader& bytes, const FileRequest& request);

/// Every index set in the file. Throws an InputError if there is none.
std::vector<Buffer<Index>> read_petsc_index_sets(ByteReader& bytes);

/// With 32-bit integers, unless the entries are too many to count in them.
void write_petsc(OutputFile& file, const Csr& matrix);

/// A vector if it has one column, and otherwise a dense matrix.
void write_petsc(OutputFile& file, Index rows, Index cols, ConstSpan values);

}  // namespace unweave
