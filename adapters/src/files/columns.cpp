// Plain columns of numbers or CSV: a row per line, with blanks, commas or semicolons between the
// values. A first line of names is skipped. A column that it heads as an index orders the rows.

#include <algorithm>
#include <atomic>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/readers.hpp"
#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/table.hpp"

namespace unweave {
namespace {

TableHeading read_column_heading(TextReader& text, const FileRequest& request) {
  std::vector<std::string> names;
  Offset names_line = 0;
  for (Line line = text.peek(); !line.text.empty(); text.skip(), line = text.peek()) {
    // Read as columns, its sizes and indices would pass for values.
    if (lower_case(line.text).find("%matrixmarket") != std::string::npos) {
      throw InputError(fmt::format("line {}: the Matrix Market banner is damaged, or not first: {}",
                                   line.number, excerpt(line.text)));
    }
    const std::vector<std::string> cells = heading_cells_of(line);
    if (!line.has_content() || cells.empty()) continue;
    if (are_column_names(cells) ||
        (names.empty() && !request.name.empty() && count_columns(cells))) {
      names = cells;
      names_line = line.number;
      continue;
    }
    if (names.size() > 1 && names.size() != cells.size()) {
      throw InputError(fmt::format(
          "line {} names {} columns, but line {} has {} values; start a title with #{}", names_line,
          names.size(), line.number, cells.size(), decimal_comma_hint(line.text)));
    }
    if (names.size() != cells.size()) names.clear();
    return {std::move(names), cells, std::ssize(cells), line.number};
  }
  throw InputError("the file has no numbers");
}

/// Whether the values are 0, 1, 2 and so on.
bool only_counts(ConstSpan values) {
  const auto is_out_of_step = [](double value, double next) { return next != value + 1; };
  return values.size() > 1 && std::ranges::adjacent_find(values, is_out_of_step) == values.end();
}

/// In "6,05" and "6,00" the second half is not how a whole number is written.
void refuse_decimal_places(std::string_view line) {
  if (!may_end_in_decimal_comma(line)) return;
  for_each_cell(line, [&](std::string_view cell) {
    const bool is_padded = cell.size() > 1 && cell[0] == '0' && cell[1] >= '0' && cell[1] <= '9';
    if (!is_padded || cell.data() == line.data()) return;
    throw InputError(
        fmt::format("{} seems to have decimal commas; expected decimal points", excerpt(line)));
  });
}

}  // namespace

Contents read_columns(TextReader& text, const FileRequest& request) {
  const TableHeading heading = read_column_heading(text, request);
  const Offset width = heading.width;
  const std::string& first_cell = heading.first_cells.front();
  const bool ends_in_empty_cell =
      text.peek().text.ends_with(',') || text.peek().text.ends_with(';');
  const Table table(heading, request);
  const bool may_be_counted = request.rows && request.name.empty() && !table.has_index() &&
                              to_integer(first_cell) == *request.rows;
  Offset cols = table.cols();
  std::atomic<Offset> plain_integers = 0;
  DigitTally tally;
  const auto value = [&](std::string_view cell) {
    if (plain_integers < 2 && cell.find_first_of(".eE") == cell.npos) ++plain_integers;
    return tally.real(cell, "a value");
  };
  Vector values;
  text.parse_rest(values, [&](const Line& line, std::vector<double>& found) {
    if (heading.names.empty()) refuse_decimal_places(line.text);
    if (!may_be_counted || width > 1) return table.read_line(line.text, found, value);
    // After a count on a line of its own, the values may stand any number to a line.
    for_each_cell(line.text, [&](std::string_view cell) { found.push_back(value(cell)); });
  });
  values = table.in_row_order(std::move(values));
  if (ends_in_empty_cell && width == 1 && heading.names.empty() && first_cell == "0" &&
      only_counts(values))
    throw InputError("the first column numbers the rows, and the column after it is empty");
  // pandas heads a column without a name 0, and writes every value with a point or an exponent.
  const bool may_be_headed = width == 1 && first_cell == "0" && plain_integers == 1;
  if ((may_be_counted || may_be_headed) && request.rows == std::ssize(values) - 1 &&
      (cols == 1 || cols == std::ssize(values))) {
    values.erase(values.begin());
    cols = 1;
  }
  const Offset rows = std::ssize(values) / cols;
  check_claim(rows, cols, std::ssize(values));
  if (request.wanted == Wanted::vector && request.name.empty() && rows > 1 && cols > 1)
    table.reject_columns();
  return {Array{static_cast<Index>(rows), static_cast<Index>(cols), std::move(values)},
          std::nullopt, tally.rounded_digits()};
}

}  // namespace unweave
