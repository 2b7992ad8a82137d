#include "adapters/src/files/petsc_binary.hpp"

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <utility>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/petsc_scalars.hpp"
#include "unweave/framework/detail/native/sorted_rows.hpp"

namespace unweave {
namespace {

constexpr std::int32_t petsc_vector = 1211214;
constexpr std::int32_t petsc_matrix = 1211216;
constexpr std::int32_t petsc_index_set = 1211218;
constexpr Offset petsc_dense = -1;

/// What starts an object.
struct PetscMark {
  std::int32_t kind;
  int integer_bytes;
};

std::optional<PetscMark> peek_petsc_mark(ByteReader& bytes) {
  const std::string_view start = bytes.peek(8);
  if (start.size() < 8) return {};
  const auto first = from_bytes<std::int32_t>(&start[0], std::endian::big);
  const auto second = from_bytes<std::int32_t>(&start[4], std::endian::big);
  const PetscMark mark = first == 0 ? PetscMark{second, 8} : PetscMark{first, 4};
  if (mark.kind != petsc_vector && mark.kind != petsc_matrix && mark.kind != petsc_index_set) {
    return {};
  }
  return mark;
}

Buffer<Index> read_petsc_indices(const BinaryReader& reader, Offset count, std::string_view what,
                                 Offset most) {
  Buffer<Index> indices;
  indices.reserve(reader.bytes.plausible(count));
  reader.integers(count, what, [&](Offset index) {
    indices.push_back(static_cast<Index>(BinaryReader::in_range(index, what, 0, most)));
  });
  return indices;
}

/// The next `count` reals, which must be finite.
Vector read_petsc_reals(const BinaryReader& reader, Offset count) {
  Vector values;
  values.reserve(reader.bytes.plausible(count));
  reader.reals(count, "a value", [&](double value) { values.push_back(value); });
  require_finite(values);
  return values;
}

Array read_petsc_array(const BinaryReader& reader, Offset rows, Offset cols) {
  check_claim(rows, cols, rows * cols);
  return {static_cast<Index>(rows), static_cast<Index>(cols),
          read_petsc_reals(reader, rows * cols)};
}

/// A dense matrix, of which only the share's entries that are not zero are ever held.
Csr read_petsc_dense_rows(const BinaryReader& reader, Offset rows, Offset cols,
                          const FileRequest& request) {
  check_claim(rows, cols, rows * cols, request);
  const RowShare share = request.share;
  Buffer<Triplet> entries;
  Offset place = share.begin(rows) * cols;
  reader.bytes.skip(place * reader.real_bytes);
  reader.reals(share.end(rows) * cols - place, "a value", [&](double value) {
    if (value != 0) add_entry(entries, place / cols, place % cols, value);
    ++place;
  });
  reader.bytes.skip((rows * cols - place) * reader.real_bytes);
  return to_sparse(Assembly{rows, cols}.of(std::move(entries)).real);
}

Numbers read_petsc_matrix(const BinaryReader& reader, const FileRequest& request) {
  const Offset rows = reader.integer("the number of rows", 0, most_rows);
  const Offset cols = reader.integer("the number of columns", 0, most_rows);
  const Offset entries = reader.integer("the number of entries", petsc_dense, most_entries);
  if (entries == petsc_dense && request.wants_matrix())
    return read_petsc_dense_rows(reader, rows, cols, request);
  if (entries == petsc_dense) return read_petsc_array(reader, rows, cols);
  check_claim(rows, cols, entries, request);
  const RowShare share = request.share;

  Csr matrix{.rows = static_cast<Index>(rows), .cols = static_cast<Index>(cols)};
  matrix.offsets.reserve(reader.bytes.plausible(rows) + 1);
  for (const Index length : read_petsc_indices(reader, rows, "a row's length", most_rows)) {
    matrix.offsets.push_back(matrix.entries() + length);
  }
  if (matrix.entries() != entries) {
    throw InputError(fmt::format("the header announces {} entries, but the rows have {}", entries,
                                 matrix.entries()));
  }
  // A system's matrix often comes before the vector that is wanted of the file.
  const bool is_in_the_way = !request.wants_matrix() && request.wanted != Wanted::first &&
                             is_too_sparse_for_array(rows, cols, entries);
  const Offset first = matrix.offsets[share.begin(rows)];
  const Offset last = is_in_the_way ? first : matrix.offsets[share.end(rows)];
  for (Offset& offset : matrix.offsets) offset = std::clamp(offset, first, last) - first;
  reader.bytes.skip(first * reader.integer_bytes);
  matrix.columns = read_petsc_indices(reader, last - first, "a column", cols - 1);
  reader.bytes.skip((entries - last) * reader.integer_bytes + first * reader.real_bytes);
  matrix.values = read_petsc_reals(reader, last - first);
  reader.bytes.skip((entries - last) * reader.real_bytes);
  return with_sorted_rows(std::move(matrix));
}

struct PetscObject {
  std::int32_t kind;
  Numbers contents;
  Buffer<Index> indices;
};

/// The next object, or nothing at the end of the file.
std::optional<PetscObject> read_petsc_object(ByteReader& bytes, const FileRequest& request) {
  const std::optional<PetscMark> mark = peek_petsc_mark(bytes);
  if (!mark) return {};
  const BinaryReader reader{bytes, std::endian::big, mark->integer_bytes};
  reader.integer("the kind of object", mark->kind, mark->kind);
  PetscObject object{.kind = mark->kind};
  if (mark->kind == petsc_matrix) {
    object.contents = read_petsc_matrix(reader, request);
  } else if (const Offset size = reader.integer("the size", 0, most_rows);
             mark->kind == petsc_vector) {
    object.contents = read_petsc_array(reader, size, 1);
  } else {
    object.indices = read_petsc_indices(reader, size, "an index", most_rows);
  }
  // The header does not give the type of the values. Another one shows only in what is left over.
  if (!bytes.peek(1).empty() && !peek_petsc_mark(bytes)) {
    throw InputError(
        "an object is followed by bytes that start no matrix, vector or index set; expected real "
        "doubles, not complex values or another precision");
  }
  return object;
}

Numbers as_real_doubles(Numbers numbers, const FileRequest& request) {
  const ConstSpan values =
      std::visit([](const auto& part) { return ConstSpan(part.values); }, numbers);
  if (request.has_real_doubles || !look_like_complex_floats(values)) return numbers;
  throw InputError(
      "the values look like PETSc's single-precision complex ones; expected real doubles. If they "
      "are doubles, say so with --real-doubles; if not, save them with the format ascii_matlab");
}

void write_petsc_reals(OutputFile& file, ConstSpan values) {
  file.write_each(std::ssize(values), [&](Offset k, std::string& bytes) {
    append_bytes(bytes, values[k], std::endian::big);
  });
}

void append_petsc_integers(std::string& bytes, bool wide, std::initializer_list<Offset> integers) {
  for (const Offset integer : integers) {
    wide ? append_bytes(bytes, integer, std::endian::big)
         : append_bytes(bytes, static_cast<std::int32_t>(integer), std::endian::big);
  }
}

}  // namespace

bool is_petsc_binary(ByteReader& bytes) { return peek_petsc_mark(bytes).has_value(); }

Numbers read_petsc(ByteReader& bytes, const FileRequest& request) {
  std::optional<Numbers> matrix;
  while (std::optional<PetscObject> object = read_petsc_object(bytes, request)) {
    if (object->kind == petsc_index_set) continue;
    if (request.wanted == Wanted::first ||
        request.wants_matrix() == (object->kind == petsc_matrix)) {
      return as_real_doubles(std::move(object->contents), request);
    }
    if (object->kind == petsc_matrix && !matrix) matrix = std::move(object->contents);
  }
  if (matrix) return as_real_doubles(std::move(*matrix), request);
  throw InputError(request.wants_matrix() ? "this PETSc file holds no matrix"
                                          : "this PETSc file holds no vector or matrix");
}

std::vector<Buffer<Index>> read_petsc_index_sets(ByteReader& bytes) {
  std::vector<Buffer<Index>> sets;
  while (std::optional<PetscObject> object = read_petsc_object(bytes, {.wanted = Wanted::array})) {
    if (object->kind == petsc_index_set) sets.push_back(std::move(object->indices));
  }
  if (sets.empty()) throw InputError("the file holds no PETSc index set");
  return sets;
}

void write_petsc(OutputFile& file, const Csr& matrix) {
  const bool wide = !std::in_range<std::int32_t>(matrix.entries());
  std::string header;
  append_petsc_integers(header, wide, {petsc_matrix, matrix.rows, matrix.cols, matrix.entries()});
  file.write(header);
  file.write_each(matrix.rows, [&](Offset row, std::string& bytes) {
    append_petsc_integers(bytes, wide, {matrix.length(static_cast<Index>(row))});
  });
  file.write_each(matrix.entries(), [&](Offset k, std::string& bytes) {
    append_petsc_integers(bytes, wide, {matrix.columns[k]});
  });
  write_petsc_reals(file, matrix.values);
}

void write_petsc(OutputFile& file, Index rows, Index cols, ConstSpan values) {
  std::string header;
  if (cols == 1) {
    append_petsc_integers(header, false, {petsc_vector, rows});
  } else {
    append_petsc_integers(header, false, {petsc_matrix, rows, cols, petsc_dense});
  }
  file.write(header);
  write_petsc_reals(file, values);
}

}  // namespace unweave
