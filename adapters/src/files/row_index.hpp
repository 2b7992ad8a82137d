#pragma once

#include <span>
#include <string>
#include <vector>

#include "adapters/src/files/contents.hpp"

namespace unweave {

/// The columns of a table that number its rows. They say which row each line is.
class RowIndex {
 public:
  /// From the headings in lower case, the cells of the first line below them, and the places of
  /// the columns that are read for their values. A column of names, not numbers, gives no order.
  RowIndex(std::span<const std::string> names, std::span<const std::string> first_cells,
           std::span<const Offset> chosen, const FileRequest& request);

  /// Their places.
  const std::vector<Offset>& columns() const { return columns_; }

  /// The lines in the order of their rows, from each line's numbers in those columns, one line
  /// after the other. Throws an InputError if these leave the order in doubt.
  std::vector<Index> order(ConstSpan numbers) const;

 private:
  std::vector<Index> order_by(ConstSpan numbers, std::size_t which) const;

  std::vector<Offset> columns_;
  std::vector<std::string> names_;  // Of those columns.
  std::string advice_;
};

}  // namespace unweave
