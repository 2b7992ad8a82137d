#pragma once

#include <string>
#include <vector>

#include <fmt/format.h>

#include "adapters/src/files/cells.hpp"
#include "adapters/src/files/contents.hpp"

namespace unweave {

/// What comes before the cells of a table.
struct TableHeading {
  std::vector<std::string> names;        ///< In lower case. Empty unless each column has one.
  std::vector<std::string> first_cells;  ///< Of a line below them.
  Offset width = 0;
  Offset line = 0;  ///< One that has this width.
};

/// Reads the columns that a request names, by their headings or by their numbers from 1. If it
/// names none, it reads all but those that number the rows, which say what row each line is.
class Table {
 public:
  Table(TableHeading heading, const FileRequest& request);

  Offset cols() const { return std::ssize(chosen_); }
  bool has_index() const { return !index_.empty(); }

  /// Appends `value(cell)` for each column that is read, and then the numbers of the index.
  template <class List, class Value>
  void read_line(std::string_view line, List& found, const Value& value) const {
    const Offset start = std::ssize(found);
    Offset count = 0;
    for_each_cell(line, [&](std::string_view cell) {
      found.resize(start + cols() + index_.size());
      if (const Offset place = count < heading_.width ? places_[count] : -1; place >= 0)
        found[start + place] = place < cols() ? value(cell) : parse_real(cell, "an index");
      ++count;
    });
    if (count == 0 || count == heading_.width) return;
    throw InputError(fmt::format("{} has {} values; expected {}, as on line {}{}", excerpt(line),
                                 count, heading_.width, heading_.line, decimal_comma_hint(line)));
  }

  /// From what that has appended, the values in the rows' order. Throws an InputError if the index
  /// leaves it in doubt.
  Vector in_row_order(Vector lines) const;

  /// Throws the InputError for several columns where one was expected.
  [[noreturn]] void reject_columns() const;

 private:
  bool is_index_column(Offset place) const;
  void choose_columns();
  std::string index_name(std::size_t which) const;
  std::string advice() const;
  std::vector<Index> order_by(ConstSpan lines, std::size_t which) const;

  TableHeading heading_;
  const FileRequest& request_;
  std::vector<Offset> chosen_;
  std::vector<Offset> index_;
  std::vector<Offset> places_;  // For each column, its place among those two together, or -1.
};

}  // namespace unweave
