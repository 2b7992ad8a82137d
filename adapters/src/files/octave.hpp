// Octave's text format, which its `save` writes by default. Each variable starts with comments:
//
//   # name: A
//   # type: sparse matrix       then "row column value" from 1, with a complex value as (re,im)
//   # nnz: 7
//   # rows: 3                   a dense matrix has a row on each line,
//   # columns: 3                or "# ndims: 2", its sizes, and the values by columns
#pragma once

#include <string>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// From a reader that has just passed the comment with the first variable's name.
Contents read_octave(TextReader& text, std::string name, const FileRequest& request);

/// The value in a comment such as "# name: A", if the line is one with this key.
std::optional<std::string_view> octave_keyword(std::string_view line, std::string_view key);

}  // namespace unweave
