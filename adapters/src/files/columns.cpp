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
  line = line.substr(0, line.find('#'));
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

std::vector<std::string> cells_of(std::string_view line) {
  std::vector<std::string> cells;
  for_each_cell(line, [&](std::string_view cell) { cells.emplace_back(cell); });
  return cells;
}

/// Whether the cells are names. One that starts like a number is a mistake in the data instead.
bool are_column_names(const std::vector<std::string>& cells) {
  return std::none_of(cells.begin(), cells.end(), [](const std::string& cell) {
    return cell.find_first_of("+-.0123456789") == 0 || to_real(cell);
  });
}

bool names_an_index(std::string_view heading) {
  constexpr std::array<std::string_view, 5> names = {"", "id", "index", "node", "row"};
  return std::find(names.begin(), names.end(), lower_case(heading)) != names.end();
}

}  // namespace

Array read_columns(TextReader& text) {
  std::vector<std::string> names;
  std::vector<std::string> cells;
  Line first = text.peek();
  for (; !first.text.empty(); text.skip(), first = text.peek()) {
    if (!first.has_content()) continue;
    cells = cells_of(first.text);
    if (cells.empty()) continue;
    if (!are_column_names(cells)) break;
    names = cells;
  }
  if (first.text.empty()) throw InputError("the file has no numbers");

  const Offset width = std::ssize(cells);
  const Offset skipped =
      width > 1 && std::ssize(names) == width && names_an_index(names.front()) ? 1 : 0;
  Vector values;
  text.parse_rest(values, [&](const Line& line, std::vector<double>& found) {
    Offset count = 0;
    for_each_cell(line.text, [&](std::string_view cell) {
      if (count++ >= skipped) found.push_back(parse_real(cell, "a value"));
    });
    if (count != 0 && count != width) {
      throw InputError(fmt::format("{} has {} values; expected {}, as on line {}",
                                   excerpt(line.text), count, width, first.number));
    }
  });
  const Offset cols = width - skipped;
  const Offset rows = std::ssize(values) / cols;
  check_claim(rows, cols, std::ssize(values));
  return {static_cast<Index>(rows), static_cast<Index>(cols), std::move(values)};
}

}  // namespace unweave
