#include "adapters/src/files/columns.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/cells.hpp"
#include "adapters/src/files/row_index.hpp"
#include "adapters/src/files/spelling.hpp"

namespace unweave {
namespace {

/// What comes before the numbers.
struct ColumnHeading {
  std::vector<std::string> names;  ///< In lower case. Empty unless each column has one.
  Offset width = 0;
  Offset first_line = 0;  ///< Of numbers.
  std::vector<std::string> first_cells;
  bool is_padded = false;  ///< Whether the first line of numbers ends in an empty cell.
};

ColumnHeading read_column_heading(TextReader& text, const FileRequest& request) {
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
    return {std::move(names), std::ssize(cells), line.number, cells,
            line.text.ends_with(',') || line.text.ends_with(';')};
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

/// Whether the values are 0, 1, 2 and so on.
bool only_counts(ConstSpan values) {
  const auto is_out_of_step = [](double value, double next) { return next != value + 1; };
  return values.size() > 1 && std::ranges::adjacent_find(values, is_out_of_step) == values.end();
}

/// In "6,05" and "6,00" the second half is not how a whole number is written.
void refuse_decimal_places(std::string_view line, std::string_view cell) {
  const bool is_padded = cell.size() > 1 && cell[0] == '0' && cell[1] >= '0' && cell[1] <= '9';
  if (!is_padded || cell.data() == line.data() || !may_end_in_decimal_comma(line)) return;
  throw InputError(
      fmt::format("{} seems to have decimal commas; expected decimal points", excerpt(line)));
}

/// From lines of `cols` values and then the numbers of the index, the values in the rows' order.
Vector in_index_order(ConstSpan lines, Offset cols, const RowIndex& index) {
  const Offset length = cols + std::ssize(index.columns());
  Vector numbers;
  for (Offset k = 0; k < std::ssize(lines); ++k) {
    if (k % length >= cols) numbers.push_back(lines[k]);
  }
  Vector values;
  for (const Index line : index.order(numbers)) {
    const ConstSpan row = lines.subspan(line * length, cols);
    values.insert(values.end(), row.begin(), row.end());
  }
  return values;
}

/// For each column of a table, its place among those that are read, or -1.
std::vector<Offset> places_among(std::vector<Offset> read, const RowIndex& index, Offset width) {
  read.insert(read.end(), index.columns().begin(), index.columns().end());
  std::vector<Offset> places(width, -1);
  for (Offset k = 0; k < std::ssize(read); ++k) {
    if (std::exchange(places[read[k]], k) >= 0) throw InputError("a column is named twice");
  }
  return places;
}

}  // namespace

Contents read_columns(TextReader& text, const FileRequest& request) {
  const ColumnHeading heading = read_column_heading(text, request);
  const Offset width = heading.width;
  const std::string& first_cell = heading.first_cells.front();
  const std::vector<Offset> chosen = chosen_columns(heading.names, width, request);
  const RowIndex index(heading.names, heading.first_cells, chosen, request);
  const std::vector<Offset> places = places_among(chosen, index, width);
  const bool may_be_counted = request.rows && request.name.empty() && index.columns().empty() &&
                              to_integer(first_cell) == *request.rows;
  // After a count on a line of its own, the values may stand any number to a line.
  const bool is_list = may_be_counted && width == 1;
  Offset cols = std::ssize(chosen);
  std::atomic<Offset> plain_integers = 0;
  DigitTally tally;
  Vector values;
  text.parse_rest(values, [&](const Line& line, std::vector<double>& found) {
    const std::size_t start = found.size();
    Offset count = 0;
    for_each_cell(line.text, [&](std::string_view cell) {
      const Offset place = is_list ? count : (count < width ? places[count] : -1);
      ++count;
      if (heading.names.empty()) refuse_decimal_places(line.text, cell);
      if (place < 0) return;
      found.resize(std::max(found.size(), start + place + 1));
      found[start + place] =
          is_list || place < cols ? tally.real(cell, "a value") : parse_real(cell, "an index");
      if (plain_integers < 2 && cell.find_first_of(".eE") == cell.npos) ++plain_integers;
    });
    if (count != 0 && count != width && !is_list) {
      throw InputError(fmt::format("{} has {} values; expected {}, as on line {}{}",
                                   excerpt(line.text), count, width, heading.first_line,
                                   decimal_comma_hint(line.text)));
    }
  });
  if (!index.columns().empty()) values = in_index_order(values, cols, index);
  if (heading.is_padded && width == 1 && heading.names.empty() && first_cell == "0" &&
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
    reject_columns(heading.names, width, request);
  Array array{static_cast<Index>(rows), static_cast<Index>(cols), std::move(values)};
  if (!heading.names.empty() && request.name.empty() && cols == std::ssize(chosen)) {
    std::vector<std::string> names;
    names.reserve(chosen.size());
    for (const Offset k : chosen) names.push_back(heading.names[k]);
    order_by_axis(array, names);
  }
  return {std::move(array), std::nullopt, tally.rounded_digits()};
}

}  // namespace unweave
