// The cells of a table in text: CSV, or columns between blanks.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "adapters/src/files/text_reader.hpp"

namespace unweave {

/// Calls `take(cell)` on each cell of a line. With a semicolon in the line, a comma separates
/// nothing: it is a decimal comma or groups thousands, and the number is refused as ambiguous.
template <class Take>
void for_each_cell(std::string_view line, const Take& take) {
  const std::size_t hash = std::min(line.find('#'), line.size());
  if (starts_comment(line.substr(hash))) line = line.substr(0, hash);
  const char separator = line.find(';') != std::string_view::npos ? ';' : ',';
  if (line.find(separator) == std::string_view::npos) {
    for (Words words(line); !words.at_end();) take(unquoted(words.next()));
    return;
  }
  // Spreadsheets pad rows with empty cells.
  line = line.substr(0, line.find_last_not_of(std::string{separator, ' ', '\t'}) + 1);
  while (!line.empty()) {
    const std::size_t end = std::min(line.find(separator), line.size());
    take(unquoted(trimmed(line.substr(0, end))));
    line.remove_prefix(std::min(end + 1, line.size()));
  }
}

/// In lower case.
std::vector<std::string> folded_cells_of(std::string_view line);

/// The same for what may be a heading, which pandas starts with an empty cell for its index.
std::vector<std::string> heading_cells_of(const Line& line);

/// Whether the cells, in lower case, are names. One that starts like a number is a mistake in the
/// data instead, unless it follows the empty heading of an index, where pandas numbers its columns.
bool are_column_names(std::span<const std::string> cells);

/// Whether they are 0, 1, 2 and so on, which pandas writes for columns without names.
bool count_columns(std::span<const std::string> cells);

/// What a heading in lower case is about: "row" for "Row", "rows", "row_index" and "row no.".
std::string subject_of(std::string_view heading);

/// Whether a column with this heading, in lower case, only numbers the rows.
bool names_an_index(std::string_view heading);

/// Whether the last comma of a line may be a decimal comma, as in "1,2,0,75".
bool may_end_in_decimal_comma(std::string_view line);

/// What to add to an error about a line that has too many or too few cells.
std::string_view decimal_comma_hint(std::string_view line);

}  // namespace unweave
