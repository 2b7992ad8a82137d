#include "unweave/adapters/files/files.hpp"

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

Csr read_real_matrix(const std::string& path, std::optional<int> index_base) {
  Parts<Csr> parts = read_matrix_parts(path, {.wanted = Wanted::matrix, .index_base = index_base});
  return located(path, [&] { return std::move(parts).only_real(); });
}

Vector read_real_vector(const std::string& path, std::optional<Index> rows) {
  Parts<Array> parts = read_vectors(path, {.rows = rows}, "the system");
  return located(path, [&] {
    Array array = std::move(parts).only_real();
    if (array.cols == 1) return std::move(array.values);
    throw InputError(
        fmt::format("the file has {} rows of {} values; expected one column or one row", array.rows,
                    array.cols));
  });
}

bool is_petsc_name(const std::string& path) {
  return path.ends_with(".petsc") || path.ends_with(".petsc.gz");
}

template <class... Object>
void write_in_format(const std::string& path, const Object&... object) {
  OutputFile file(path);
  if (is_petsc_name(path)) {
    write_petsc(file, object...);
  } else {
    write_matrix_market(file, object...);
  }
  file.commit();
}

}  // namespace

Csr read_matrix(const std::string& path) { return read_real_matrix(path, std::nullopt); }

Csr read_triplets(const std::string& path, int index_base) {
  if (index_base != 0 && index_base != 1)
    throw InputError(fmt::format("the index base is {}; expected 0 or 1", index_base));
  return read_real_matrix(path, index_base);
}

Array read_array(const std::string& path) {
  Contents contents = read_contents(path, {.wanted = Wanted::array});
  return located(path, [&] { return to_dense(std::move(contents).only_real()); });
}

Vector read_vector(const std::string& path) { return read_real_vector(path, std::nullopt); }

Vector read_vector_of_size(const std::string& path, Index rows) {
  return read_real_vector(path, rows);
}

void require_complex_format(const std::string& path) {
  if (is_petsc_name(path))
    throw InputError(path + ": the values are complex; expected a name for Matrix Market");
}

void write_contents(const std::string& path, const Contents& contents) {
  if (contents.imaginary) {
    require_complex_format(path);
    OutputFile file(path);
    write_complex_matrix_market(file, contents.real, *contents.imaginary);
    return file.commit();
  }
  if (const auto* matrix = std::get_if<Csr>(&contents.real)) return write_matrix(path, *matrix);
  write_array(path, std::get<Array>(contents.real));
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
