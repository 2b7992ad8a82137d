// Tells the formats apart.
#pragma once

#include <optional>
#include <string>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// A path may end in ":NAME", for one variable of a file or for some columns of a table. This moves
/// that name to the request, unless a file has the whole path for its name.
std::string take_name(const std::string& path, FileRequest& request);

/// Reads a file in a format that says what it is. Of any other it passes only over the comments.
std::optional<Contents> read_declared_format(const std::string& path, TextReader& file,
                                             const FileRequest& request);

/// A file in any format. An error names it.
Contents read_contents(const std::string& path, FileRequest request);

/// The matrix at its full shape, with the entries of the request's share of its rows.
Parts<Csr> read_matrix_parts(const std::string& path, const FileRequest& request);

/// As `read_matrix` and `read_array`, with what else the request knows of the file.
Csr read_real_matrix(const std::string& path, FileRequest request);
Array read_real_array(const std::string& path, FileRequest request);

/// As `write_matrix` or `write_array`. Complex values need Matrix Market.
void write_contents(const std::string& path, const Contents& contents);

/// Throws now the InputError that those would throw for the extension of this name.
void require_format(const std::string& path, bool is_complex = false);

/// One or more vectors of the request's rows, as columns. An error about the size names `owner`.
Parts<Array> read_vectors(const std::string& path, FileRequest request, std::string_view owner);

}  // namespace unweave
