#include "adapters/src/files/npz.hpp"

#include <cmath>
#include <map>

#include <fmt/format.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/variables.hpp"
#include "adapters/src/files/zip.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

using NpzMembers = std::map<std::string, NpyArray, std::less<>>;

/// Lists the entries of one of SciPy's formats, and checks each index on the way.
class ScipyMatrix {
 public:
  ScipyMatrix(const NpzMembers& members, const FileRequest& request)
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
    return assemble_entries(rows_, cols_, std::move(entries_), data_.numbers.imaginary.has_value());
  }

 private:
  const NpyArray& member(std::string_view name) const {
    const auto found = members_.find(name);
    if (found == members_.end())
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
    const auto i = static_cast<Index>(row);
    const auto j = static_cast<Index>(column);
    entries_.push_back({i, j, data_.numbers.real[k]});
    if (const auto& imaginary = data_.numbers.imaginary)
      entries_.push_back({i, imaginary_column(j), (*imaginary)[k]});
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

  const NpzMembers& members_;
  const NpyArray& data_;
  RowShare share_;
  Offset rows_ = 0;
  Offset cols_ = 0;
  Buffer<Triplet> entries_;
};

}  // namespace

std::variant<Contents, NpyArray> read_npz(ByteReader& bytes, const FileRequest& request) {
  NpzMembers members;
  for (ZipMember& member : read_zip(bytes)) {
    const std::string data = std::move(member.bytes);
    members[member.name.substr(0, member.name.rfind('.'))] =
        located(excerpt(member.name), [&] { return parse_npy(data); });
  }
  if (const auto format = members.find("format");
      format != members.end() && format->second.words.size() == 1 && request.name.empty())
    return ScipyMatrix(members, request).assemble(format->second.words.front());

  std::vector<Variable> variables;
  for (const auto& [name, array] : members) {
    std::vector<Offset> shape = array.shape;
    shape.resize(2, 1);
    variables.push_back(
        {name, false, std::min(shape[0], most_rows), std::min(shape[1], most_rows)});
  }
  return std::move(members[variables[choose_variable(variables, request)].name]);
}

}  // namespace unweave
