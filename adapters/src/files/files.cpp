#include "unweave/adapters/files/files.hpp"

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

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
  return format_of_name(path, {".mtx", ".mm", ".petsc"}) == ".petsc";
}

template <class... Object>
void write_in_format(const std::string& path, const Object&... object) {
  const bool is_petsc = is_petsc_name(path);
  OutputFile file(path);
  if (is_petsc) {
    write_petsc(file, object...);
  } else {
    write_matrix_market(file, object...);
  }
  file.commit();
}

}  // namespace

Csr read_real_matrix(const std::string& path, FileRequest request) {
  request.wanted = Wanted::matrix;
  Parts<Csr> parts = read_matrix_parts(path, request);
  return located(path, [&] { return std::move(parts).only_real(); });
}

Array read_real_array(const std::string& path, FileRequest request) {
  request.wanted = Wanted::array;
  Contents contents = read_contents(path, std::move(request));
  return located(path, [&] { return to_dense(std::move(contents).only_real()); });
}

Csr read_matrix(const std::string& path) { return read_real_matrix(path, {}); }

Csr read_triplets(const std::string& path, int index_base) {
  if (index_base != 0 && index_base != 1)
    throw InputError(fmt::format("the index base is {}; expected 0 or 1", index_base));
  return read_real_matrix(path, {.index_base = index_base});
}

Array read_array(const std::string& path) { return read_real_array(path, {}); }

Vector read_vector(const std::string& path) { return read_real_vector(path, std::nullopt); }

Vector read_vector_of_size(const std::string& path, Index rows) {
  return read_real_vector(path, rows);
}

void require_format(const std::string& path, bool is_complex) {
  if (is_petsc_name(path) && is_complex)
    throw InputError(path + ": the values are complex; expected a name for Matrix Market");
}

void write_contents(const std::string& path, const Contents& contents) {
  if (contents.imaginary) {
    require_format(path, true);
    OutputFile file(path);
    if (const auto* array = std::get_if<Array>(&contents.real)) {
      write_matrix_market(file, array->rows, array->cols, array->values,
                          &std::get<Array>(*contents.imaginary).values);
    } else {
      write_matrix_market(file, std::get<Csr>(contents.real), &std::get<Csr>(*contents.imaginary));
    }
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
