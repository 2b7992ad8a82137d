#pragma once

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// Plain columns of numbers or CSV: a row per line, with blanks, commas or semicolons between the
/// values. A first line of names is skipped, and so are the first columns that it heads as indices.
/// Where the request gives the rows, a vector may have their count before it.
Array read_columns(TextReader& text, const FileRequest& request);

}  // namespace unweave
