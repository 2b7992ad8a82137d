// NumPy's .npz, an archive of named arrays. SciPy's save_npz writes a sparse matrix as one, with
// the members format, shape and data, and the indices of CSR, CSC, COO, BSR or DIA.

#include <cmath>
#include <memory>

#include <fmt/format.h>
#include <zip.h>

#include "adapters/src/files/npy.hpp"
#include "adapters/src/files/readers.hpp"
#include "adapters/src/files/variables.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"

namespace unweave {
namespace {

/// Lists the entries of one of SciPy's formats, and checks each index on the way.
class ScipyMatrix {
 public:
  ScipyMatrix(const NpyArrays& members, const FileRequest& request)
      : members_(members), data_(member("data")), share_(request.share) {
    rows_ = index("shape", 0, 0, most_rows);
    cols_ = index("shape", 1, 0, most_rows);
    if (length("shape") != 2) throw InputError("the sparse array has not 2 dimensions");
    check_claim(rows_, cols_, length("data"), request);
  }

  Contents assemble(std::string_view format) && {
    if (format == "csr" || format == "csc" || format == "bsr") {
      add_compressed(format);
    } else if (format == "coo") {
      add_coordinates();
    } else if (format == "dia") {
      add_diagonals();
    } else {
      throw InputError(
          fmt::format("the format is {}; expected csr, csc, coo, bsr or dia", excerpt(format)));
    }
    return Assembly{rows_, cols_, data_.numbers.imaginary.has_value()}.of(std::move(entries_));
  }

 private:
  const NpyArray& member(std::string_view name) const {
    const auto found = members_.find(name);
    if (found == members_.end() || !found->second.numbers.strings.empty())
      throw InputError(fmt::format("the sparse matrix lacks \"{}\"", name));
    return found->second;
  }

  Offset length(std::string_view name) const { return std::ssize(member(name).numbers.real); }

  Offset index(std::string_view name, Offset k, Offset least, Offset most) const {
    const Vector& values = member(name).numbers.real;
    if (k >= std::ssize(values)) throw InputError(fmt::format("\"{}\" is too short", name));
    if (!(values[k] >= static_cast<double>(least) && values[k] <= static_cast<double>(most)) ||
        values[k] != std::trunc(values[k])) {
      throw InputError(fmt::format("item {} of \"{}\" is {}; expected {} to {}", k, name, values[k],
                                   least, most));
    }
    return static_cast<Offset>(values[k]);
  }

  void add(Offset row, Offset column, Offset k) {
    if (!share_.holds(row, rows_)) return;
    const auto& imaginary = data_.numbers.imaginary;
    add_entry(entries_, row, column, data_.numbers.real[k],
              imaginary ? std::optional((*imaginary)[k]) : std::nullopt);
  }

  void add_compressed(std::string_view format) {
    const bool has_blocks = format == "bsr" && data_.shape.size() == 3 && length("data") > 0;
    const Offset height = has_blocks ? data_.shape[1] : 1;
    const Offset width = has_blocks ? data_.shape[2] : 1;
    const bool by_columns = format == "csc";
    const Offset lines = by_columns ? cols_ : rows_ / height;
    const Offset others = by_columns ? rows_ : cols_ / width;
    const Offset count = length("data") / (height * width);
    if (length("data") > 0 && length("indptr") != lines + 1)
      throw InputError("\"indptr\" does not fit the shape");
    for (Offset line = 0, k = 0; line + 1 < length("indptr"); ++line) {
      for (const Offset end = index("indptr", line + 1, k, count); k < end; ++k) {
        const Offset other = index("indices", k, 0, others - 1);
        if (by_columns) add(other, line, k);
        for (Offset l = 0; !by_columns && l < height * width; ++l)
          add(line * height + l / width, other * width + l % width, k * height * width + l);
      }
    }
  }

  void add_coordinates() {
    const Offset count = length("data");
    const bool is_stacked = members_.contains("coords");
    for (Offset k = 0; k < count; ++k) {
      const Offset row = index(is_stacked ? "coords" : "row", k, 0, rows_ - 1);
      add(row,
          is_stacked ? index("coords", count + k, 0, cols_ - 1) : index("col", k, 0, cols_ - 1), k);
    }
  }

  /// Column j of the data holds column j of the matrix, and is padded beyond its edges.
  void add_diagonals() {
    if (data_.shape.size() != 2) throw InputError("the diagonals have not 2 dimensions");
    for (Offset k = 0; k < length("data"); ++k) {
      const Offset column = k % data_.shape[1];
      const Offset row = column - index("offsets", k / data_.shape[1], -most_rows, most_rows);
      if (row >= 0 && row < rows_ && column < cols_) add(row, column, k);
    }
  }

  const NpyArrays& members_;
  const NpyArray& data_;
  RowShare share_;
  Offset rows_ = 0;
  Offset cols_ = 0;
  Buffer<Triplet> entries_;
};

[[noreturn]] void reject_archive(zip_error_t* error) {
  throw InputError(fmt::format("the file is a zip archive that is damaged or cut short: {}",
                               zip_error_strerror(error)));
}

/// The checksum is tested on reaching the end, so this reads until there is no more.
std::string read_member(zip_t* archive, const zip_stat_t& member) {
  require_memory(static_cast<double>(member.size), "it");
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
      zip_fopen_index(archive, member.index, 0), zip_fclose);
  if (!file) reject_archive(zip_get_error(archive));
  // It grows with the data, since a header may lie.
  std::string bytes;
  std::string piece(std::size_t{1} << 16U, '\0');
  while (const zip_int64_t count = zip_fread(file.get(), piece.data(), piece.size())) {
    if (count < 0) reject_archive(zip_file_get_error(file.get()));
    if (bytes.size() + count > member.size) throw InputError("it is longer than announced");
    bytes.append(piece, 0, count);
  }
  return bytes;
}

NpyArrays read_members(const std::string& bytes) {
  zip_error_t error{};
  const std::unique_ptr<zip_error_t, decltype(&zip_error_fini)> message(&error, zip_error_fini);
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  const std::unique_ptr<zip_t, decltype(&zip_discard)> archive(
      zip_open_from_source(source, ZIP_RDONLY, &error), zip_discard);
  if (!archive) {
    zip_source_free(source);
    reject_archive(&error);
  }
  NpyArrays members;
  zip_stat_t member{};
  for (zip_uint64_t k = 0; zip_stat_index(archive.get(), k, 0, &member) == 0; ++k) {
    const std::string name = member.name;
    if (!name.ends_with(".npy"))
      throw InputError(
          "the file is a zip archive or a spreadsheet; expected NumPy's .npz, or text");
    members[name.substr(0, name.rfind('.'))] =
        located(excerpt(name), [&] { return parse_npy(read_member(archive.get(), member)); });
  }
  return members;
}

}  // namespace

Contents sparse_contents(const NpyArrays& members, std::string_view format,
                         const FileRequest& request) {
  return ScipyMatrix(members, request).assemble(format);
}

std::optional<Contents> read_npz(ByteReader& bytes, const FileRequest& request) {
  if (bytes.peek(4) != "PK\3\4") return std::nullopt;
  NpyArrays members = read_members(bytes.take_up_to(std::string::npos));
  if (const auto format = members.find("format");
      format != members.end() && format->second.numbers.strings.size() == 1 && request.name.empty())
    return sparse_contents(members, format->second.numbers.strings.front(), request);

  std::vector<Variable> variables;
  for (const auto& [name, array] : members) {
    std::vector<Offset> shape = array.shape;
    shape.resize(2, 1);
    variables.push_back(
        {name, false, std::min(shape[0], most_rows), std::min(shape[1], most_rows)});
  }
  return contents_of(std::move(members[variables[choose_variable(variables, request)].name]));
}

}  // namespace unweave
