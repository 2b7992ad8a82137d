// Tells the formats apart.

#include "unweave/adapters/files/files.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "adapters/src/files/columns.hpp"
#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

Contents read_one_file(const std::string& path, Wanted wanted, RowShare share) {
  ByteReader bytes(path);
  if (is_petsc_binary(bytes)) return read_petsc(bytes, wanted, share);
  TextReader text(bytes);
  Line first = text.peek();
  for (; !first.text.empty() && !first.has_content(); text.skip(), first = text.peek()) {
    if (is_matrix_market_banner(first.text)) return read_matrix_market(text, bytes, share);
  }
  if (first.text.empty()) throw InputError("the file is empty");
  // Three plain columns could be a dense matrix or the entries of a sparse one, from 0 or from 1.
  if (wanted == Wanted::matrix) {
    throw InputError(fmt::format(
        "line {}: found {}; expected a banner such as \"%%MatrixMarket matrix coordinate real "
        "general\" before it, or PETSc binary, or a hypre part whose name ends in .00000",
        first.number, excerpt(first.text)));
  }
  return read_columns(text);
}

template <class... Object>
void write_in_format(const std::string& path, const Object&... object) {
  OutputFile file(path);
  if (path.ends_with(".petsc") || path.ends_with(".petsc.gz")) {
    write_petsc(file, object...);
  } else {
    write_matrix_market(file, object...);
  }
  file.commit();
}

}  // namespace

Contents read_contents(const std::string& path, Wanted wanted, RowShare share) {
  if (const auto parts = hypre_parts(path); !parts.empty()) return read_hypre(parts);
  return located(path, [&] { return read_one_file(path, wanted, share); });
}

Csr read_matrix_share(const std::string& path, RowShare share) {
  Csr matrix = to_sparse(read_contents(path, Wanted::matrix, share));
  const Offset first = matrix.offsets[share.begin(matrix.rows)];
  const Offset last = matrix.offsets[share.end(matrix.rows)];
  if (last - first == matrix.entries()) return matrix;
  matrix.columns = {matrix.columns.begin() + first, matrix.columns.begin() + last};
  matrix.values = {matrix.values.begin() + first, matrix.values.begin() + last};
  for (Offset& offset : matrix.offsets) offset = std::clamp(offset, first, last) - first;
  return matrix;
}

Csr read_matrix(const std::string& path) { return read_matrix_share(path, {}); }

Array read_array(const std::string& path) {
  Contents contents = read_contents(path, Wanted::array);
  return located(path, [&] { return to_dense(std::move(contents)); });
}

Vector read_vector(const std::string& path) {
  Array array = read_array(path);
  if (array.rows != 1 && array.cols != 1) {
    throw InputError(fmt::format(
        "{}: the file has {} rows of {} values; expected one column or one row{}", path, array.rows,
        array.cols, array.cols == 2 ? ", with no index column and no decimal commas" : ""));
  }
  return std::move(array.values);
}

void write_matrix(const std::string& path, const Csr& matrix) {
  located(path, [&] { validate(matrix); });
  write_in_format(path, matrix);
}

void write_array(const std::string& path, const Array& array) {
  if (array.rows < 0 || array.cols < 0 ||
      std::ssize(array.values) != Offset{array.rows} * array.cols) {
    throw InputError(fmt::format("{}: the array is {} x {}, but has {} values", path, array.rows,
                                 array.cols, array.values.size()));
  }
  write_in_format(path, array.rows, array.cols, array.values);
}

void write_vector(const std::string& path, ConstSpan vector) {
  write_in_format(path, static_cast<Index>(vector.size()), 1, vector);
}

}  // namespace unweave
