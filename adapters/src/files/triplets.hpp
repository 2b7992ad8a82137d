// A sparse matrix as plain lines of "row column value", or of "row column real imaginary". A line
// of names may come first, which can put those in another order, and a line of sizes:
// "rows columns entries", or some of those.
#pragma once

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// Throws an InputError, which says how to settle it, if the file leaves open whether it counts
/// from 0 or from 1, or whether its first line is an entry.
Contents read_triplet_lines(TextReader& text, const FileRequest& request);

}  // namespace unweave
