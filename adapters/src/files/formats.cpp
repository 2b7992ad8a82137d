#include "adapters/src/files/formats.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/columns.hpp"
#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/matlab.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/npz.hpp"
#include "adapters/src/files/octave.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "adapters/src/files/petsc_text.hpp"
#include "adapters/src/files/triplets.hpp"
#include "adapters/src/files/zip.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {
namespace {

void refuse_name(const FileRequest& request) {
  if (!request.name.empty())
    throw InputError(
        fmt::format("{} is asked for, but this format has no names", excerpt(request.name)));
}

Contents read_any_text(TextReader& text, const ByteReader& bytes, const FileRequest& request) {
  if (auto found = read_text_format(text, bytes, request)) return std::move(*found);
  if (text.peek().text.empty()) throw InputError("the file is empty");
  // Three columns could be either, so a table is a sparse matrix only where one is asked for.
  if (!request.wants_matrix() && !request.index_base) return read_columns(text, request);
  refuse_name(request);
  return read_triplet_lines(text, request);
}

Contents read_one_file(const std::string& path, const FileRequest& request) {
  ByteReader bytes(path);
  if (auto found = read_binary_format(path, bytes, request)) {
    if (auto* array = std::get_if<NpyArray>(&*found)) return contents_of(std::move(*array));
    return std::get<Contents>(std::move(*found));
  }
  TextReader text(bytes);
  Contents contents = read_any_text(text, bytes, request);
  text.require_whole();
  return contents;
}

}  // namespace

std::string take_name(const std::string& path, FileRequest& request) {
  const std::size_t colon = path.rfind(':');
  if (colon == path.npos || file_exists(path) || !file_exists(path.substr(0, colon))) return path;
  request.name = path.substr(colon + 1);
  return path.substr(0, colon);
}

std::optional<std::variant<Contents, NpyArray>> read_binary_format(const std::string& path,
                                                                   ByteReader& bytes,
                                                                   const FileRequest& request) {
  if (is_zip(bytes)) return read_npz(bytes, request);
  if (is_matlab(bytes)) return read_matlab(path, request);
  const bool is_npy = bytes.peek(npy_magic.size()) == npy_magic;
  if (!is_npy && !is_petsc_binary(bytes)) return std::nullopt;
  refuse_name(request);
  if (is_npy) return parse_npy(bytes.take_up_to(std::string::npos));
  return Contents{read_petsc(bytes, request)};
}

std::optional<Contents> read_text_format(TextReader& text, const ByteReader& bytes,
                                         const FileRequest& request) {
  bool is_octave = false;
  std::optional<std::string> name;
  for (Line line = text.peek(); !line.text.empty(); text.skip(), line = text.peek()) {
    if (starts_petsc_view(line.text) || starts_petsc_rows(line.text))
      return read_petsc_views(text, request);
    if (line.has_content()) break;
    if (is_matrix_market_banner(line.text)) {
      refuse_name(request);
      return read_matrix_market(text, bytes, request);
    }
    const auto type = octave_keyword(line.text, "type");
    if (name && type && (is_octave || type->ends_with("matrix")))
      return read_octave(text, *name, request);
    is_octave |= line.text.starts_with("# Created by Octave");
    name = octave_keyword(line.text, "name");
  }
  return std::nullopt;
}

Contents read_contents(const std::string& path, FileRequest request) {
  const NonStopArithmetic untrapped;
  if (const auto parts = hypre_parts(path); !parts.empty()) return read_hypre(parts, request);
  const std::string file = take_name(path, request);
  return located(file, [&] { return read_one_file(file, request); });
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
