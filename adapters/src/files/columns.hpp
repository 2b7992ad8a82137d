#pragma once

#include "adapters/src/files/text_reader.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave {

/// Plain columns of numbers or CSV: a row per line, with blanks, commas or semicolons between the
/// values. A first line of names is skipped, and so is a first column that it heads as an index.
Array read_columns(TextReader& text);

}  // namespace unweave
