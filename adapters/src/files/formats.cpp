#include "adapters/src/files/formats.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/npy.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "adapters/src/files/readers.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {
namespace {

void refuse_name(const FileRequest& request) {
  if (!request.name.empty())
    throw InputError(
        fmt::format("{} is asked for, but this format has no names", excerpt(request.name)));
}

Contents read_any_format(const std::string& path, TextReader& file, const FileRequest& request) {
  if (auto found = read_declared_format(path, file, request)) return std::move(*found);
  if (file.peek().text.empty()) throw InputError("the file is empty");
  // Three columns could be either, so a table is a sparse matrix only where one is asked for.
  if (!request.wants_matrix() && !request.index_base) return read_columns(file, request);
  refuse_name(request);
  return read_triplet_lines(file, request);
}

}  // namespace

std::string take_name(const std::string& path, FileRequest& request) {
  const std::size_t colon = path.rfind(':');
  if (colon == path.npos || file_exists(path) || !file_exists(path.substr(0, colon))) return path;
  request.name = path.substr(colon + 1);
  return path.substr(0, colon);
}

std::optional<Contents> read_declared_format(const std::string& path, TextReader& file,
                                             const FileRequest& request) {
  ByteReader& bytes = file.bytes();
  if (auto found = read_npz(bytes, request)) return found;
  if (bytes.peek(19).starts_with("MATLAB ") && bytes.peek(19).ends_with(" MAT-file"))
    return read_matlab(path, request);
  if (const bool is_npy = bytes.peek(npy_magic.size()) == npy_magic;
      is_npy || is_petsc_binary(bytes)) {
    refuse_name(request);
    return is_npy ? contents_of(parse_npy(bytes.take_up_to(std::string::npos)))
                  : Contents{read_petsc(bytes, request)};
  }
  bool is_octave = false;
  std::optional<std::string> name;
  for (Line line = file.peek(); !line.text.empty(); file.skip(), line = file.peek()) {
    if (auto found = read_petsc_views(file, request)) return found;
    if (line.has_content()) break;
    if (is_matrix_market_banner(line.text)) {
      refuse_name(request);
      return read_matrix_market(file, request);
    }
    const auto type = octave_keyword(line.text, "type");
    if (name && type && (is_octave || type->ends_with("matrix")))
      return read_octave(file, *name, request);
    is_octave |= line.text.starts_with("# Created by Octave");
    name = octave_keyword(line.text, "name");
  }
  return std::nullopt;
}

Contents read_contents(const std::string& path, FileRequest request) {
  const NonStopArithmetic untrapped;
  if (const auto parts = hypre_parts(path); !parts.empty()) return read_hypre(parts, request);
  const std::string file = take_name(path, request);
  return located(file, [&] {
    TextReader text(file);
    Contents contents = read_any_format(file, text, request);
    if (!contents.strings.empty()) throw InputError("the array holds strings; expected numbers");
    text.require_whole();
    return contents;
  });
}

Parts<Csr> read_matrix_parts(const std::string& path, const FileRequest& request) {
  return read_contents(path, request).map([&](Numbers part) {
    return share_of(to_sparse(std::move(part)), request.share);
  });
}

Parts<Array> read_vectors(const std::string& path, FileRequest request, std::string_view owner) {
  request.wanted = Wanted::vector;
  Contents contents = read_contents(path, request);
  return located(path, [&] {
    return std::move(contents).map([&](Numbers part) {
      Array array = to_dense(std::move(part));
      if (array.rows == 1 && request.rows != 1) std::swap(array.rows, array.cols);
      if (request.rows && (array.rows != *request.rows || array.cols == 0)) {
        throw InputError(fmt::format(
            "{}; {} has {} rows",
            array.cols == 1
                ? fmt::format("the vector has {} entries", array.rows)
                : fmt::format("the file has {} rows of {} values", array.rows, array.cols),
            owner, *request.rows));
      }
      return array;
    });
  });
}

}  // namespace unweave
