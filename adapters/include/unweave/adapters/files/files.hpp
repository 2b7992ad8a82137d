// Real matrices, vectors and field labels in files: those of Matrix Market, PETSc, hypre, NumPy,
// SciPy, MATLAB and Octave, and plain columns. A reader tells the format from the file itself,
// gzipped or not, and throws an InputError that names the file, the line and the cause. The path
// FILE:NAME picks one variable of a file, or columns of a table.
//
// A writer makes PETSc binary if the name ends in ".petsc" and otherwise Matrix Market with 17
// digits, gzipped after a further ".gz". It refuses the extension of any other format, such as
// ".npy". The file appears whole or not at all.
#pragma once

#include <string>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// A dense table of numbers, such as a vector or the coordinates of nodes.
struct Array {
  Index rows = 0;
  Index cols = 0;
  Vector values;  ///< One row after the other.

  bool operator==(const Array&) const = default;
};

/// A sparse matrix, from a file in any of the formats.
Csr read_matrix(const std::string& path);
/// A dense table, from a file in any of the formats.
Array read_array(const std::string& path);

/// An array of one column, or of one row.
Vector read_vector(const std::string& path);

/// The same, which must have this many entries. That tells a count before them from a value.
Vector read_vector_of_size(const std::string& path, Index rows);

/// `read_matrix`, for lines of a row, a column and a value that count from 0 or from 1 as given.
Csr read_triplets(const std::string& path, int index_base);

/// The field of each of `rows` rows. Named fields are ordered as they first appear, and numbered
/// ones by their numbers, which become their names.
Labels read_labels(const std::string& path, Index rows);

/// Writes a sparse matrix, in the format that the name asks for.
void write_matrix(const std::string& path, const Csr& matrix);
/// Writes a dense table likewise.
void write_array(const std::string& path, const Array& array);
/// Writes an array of one column.
void write_vector(const std::string& path, ConstSpan vector);

/// As text, one name per line. Throws an InputError for a name that could not be read back.
void write_labels(const std::string& path, const Labels& labels);

}  // namespace unweave
