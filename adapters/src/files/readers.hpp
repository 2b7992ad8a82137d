// The readers of the formats that need no header of their own. Each source describes its format.
#pragma once

#include <optional>
#include <string>

#include "adapters/src/files/contents.hpp"
#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// These return nothing, and read nothing, if the file does not go on in their format.
std::optional<Contents> read_npz(ByteReader& bytes, const FileRequest& request);
std::optional<Contents> read_petsc_views(TextReader& text, const FileRequest& request);

/// matio opens the file itself, so it must be no pipe and not be gzipped.
Contents read_matlab(const std::string& path, const FileRequest& request);

/// From a reader that has just passed the comment with the first variable's name.
Contents read_octave(TextReader& text, std::string name, const FileRequest& request);

/// The value in a comment such as "# name: A", if the line is one with this key.
std::optional<std::string_view> octave_keyword(std::string_view line, std::string_view key);

/// Where the request gives the rows, a vector may have their count before it.
Contents read_columns(TextReader& text, const FileRequest& request);

/// Throws an InputError, which says how to settle it, if the file leaves open whether it counts
/// from 0 or from 1, or whether its first line is an entry.
Contents read_triplet_lines(TextReader& text, const FileRequest& request);

}  // namespace unweave
