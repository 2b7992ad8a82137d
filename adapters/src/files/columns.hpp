#pragma once

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// Plain columns of numbers or CSV: a row per line, with blanks, commas or semicolons between the
/// values. A first line of names is skipped. A column that it heads as an index orders the rows.
/// Where the request gives the rows, a vector may have their count before it.
Contents read_columns(TextReader& text, const FileRequest& request);

}  // namespace unweave
