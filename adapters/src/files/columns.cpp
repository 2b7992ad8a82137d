#include "adapters/src/files/columns.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <fmt/core.h>

#include "adapters/src/files/contents.hpp"

namespace unweave {
namespace {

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

std::vector<std::string> folded_cells_of(std::string_view line) {
  std::vector<std::string> cells;
  for_each_cell(line, [&](std::string_view cell) { cells.push_back(lower_case(cell)); });
  return cells;
}

/// Whether the cells are names. One that starts like a number is a mistake in the data instead.
bool are_column_names(const std::vector<std::string>& cells) {
  return std::none_of(cells.begin(), cells.end(), [](const std::string& cell) {
    return cell.find_first_of("#+-.0123456789") == 0 || to_real(cell);
  });
}

bool names_an_index(std::string_view heading) {
  constexpr std::array<std::string_view, 5> names = {"", "id", "index", "node", "row"};
  return std::find(names.begin(), names.end(), heading) != names.end();
}

/// What comes before the numbers.
struct ColumnHeading {
  std::vector<std::string> names;  ///< In lower case. Empty unless each column has one.
  Offset width = 0;
  Offset first_line = 0;  ///< Of numbers.
};

ColumnHeading read_column_heading(TextReader& text) {
  std::vector<std::string> names;
  Offset names_line = 0;
  for (Line line = text.peek(); !line.text.empty(); text.skip(), line = text.peek()) {
    // Read as columns, its sizes and indices would pass for values.
    if (lower_case(line.text).find("%matrixmarket") != std::string::npos) {
      throw InputError(fmt::format("line {}: the Matrix Market banner is damaged, or not first: {}",
                                   line.number, excerpt(line.text)));
    }
    const std::vector<std::string> cells = folded_cells_of(line.text);
    if (!line.has_content() || cells.empty()) continue;
    if (are_column_names(cells)) {
      names = cells;
      names_line = line.number;
      continue;
    }
    if (names.size() > 1 && names.size() != cells.size()) {
      throw InputError(
          fmt::format("line {} names {} columns, but line {} has {} values; start a title with #",
                      names_line, names.size(), line.number, cells.size()));
    }
    if (names.size() != cells.size()) names.clear();
    return {std::move(names), std::ssize(cells), line.number};
  }
  throw InputError("the file has no numbers");
}

/// Columns that are headed x, y and z in another order are put in that one.
void order_by_axis(Array& array, std::span<const std::string> names) {
  constexpr std::array<std::string_view, 3> axes = {"x", "y", "z"};
  if (names.size() > axes.size() ||
      !std::is_permutation(names.begin(), names.end(), axes.begin())) {
    return;
  }
  const Vector listed = array.values;
  for (Offset k = 0; k < std::ssize(listed); ++k) {
    const Offset column = k % array.cols;
    array.values[k - column + (names[column].front() - 'x')] = listed[k];
  }
}

}  // namespace

Array read_columns(TextReader& text) {
  const ColumnHeading heading = read_column_heading(text);
  const Offset width = heading.width;
  const Offset skipped = heading.names.size() > 1 && names_an_index(heading.names.front()) ? 1 : 0;
  Vector values;
  text.parse_rest(values, [&](const Line& line, std::vector<double>& found) {
    Offset count = 0;
    for_each_cell(line.text, [&](std::string_view cell) {
      if (count++ >= skipped) found.push_back(parse_real(cell, "a value"));
    });
    if (count != 0 && count != width) {
      throw InputError(fmt::format("{} has {} values; expected {}, as on line {}",
                                   excerpt(line.text), count, width, heading.first_line));
    }
  });
  const Offset cols = width - skipped;
  const Offset rows = std::ssize(values) / cols;
  check_claim(rows, cols, std::ssize(values));
  Array array{static_cast<Index>(rows), static_cast<Index>(cols), std::move(values)};
  if (!heading.names.empty()) order_by_axis(array, std::span(heading.names).subspan(skipped));
  return array;
}

}  // namespace unweave
