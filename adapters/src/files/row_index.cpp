#include "adapters/src/files/row_index.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "adapters/src/files/cells.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {

RowIndex::RowIndex(std::span<const std::string> names, std::span<const std::string> first_cells,
                   std::span<const Offset> chosen, const FileRequest& request) {
  // Columns that are asked for by number are taken as they stand.
  if (!request.name.empty() &&
      std::ranges::count(names, split_at_commas(lower_case(request.name)).front()) == 0)
    return;
  for (Offset k = 0; k < std::ssize(names) && k < std::ssize(first_cells); ++k) {
    if (is_index_column(names, k) && std::ranges::count(chosen, k) == 0 && to_real(first_cells[k]))
      columns_.push_back(k);
  }
  // The index that pandas adds, with no name, gives way to the user's own.
  if (columns_.size() > 1 && (names[columns_[0]].empty() || names[columns_[0]] == "unnamed: 0"))
    columns_.erase(columns_.begin());
  for (const Offset k : columns_)
    names_.push_back(names[k].empty() ? "without a heading" : excerpt(names[k]));
  std::vector<std::string> numbers;
  numbers.reserve(chosen.size());
  for (const Offset k : chosen) numbers.push_back(std::to_string(k + 1));
  advice_ = "To take the lines as they stand, write " + request.advice(joined(numbers, ","));
}

std::vector<Index> RowIndex::order(ConstSpan numbers) const {
  std::vector<Index> lines = order_by(numbers, 0);
  for (std::size_t other = 1; other < columns_.size(); ++other) {
    if (order_by(numbers, other) == lines) continue;
    throw InputError(fmt::format("the index columns {} and {} put the rows in different orders. {}",
                                 names_[0], names_[other], advice_));
  }
  return lines;
}

std::vector<Index> RowIndex::order_by(ConstSpan numbers, std::size_t which) const {
  const auto number_of = [&](Index line) { return numbers[line * columns_.size() + which]; };
  std::vector<Index> lines(numbers.size() / columns_.size());
  std::iota(lines.begin(), lines.end(), 0);
  if (std::ranges::is_sorted(lines, {}, number_of)) return lines;
  std::ranges::sort(lines, {}, number_of);
  // With gaps or repeats the numbers are those of something else, such as a mesh's nodes.
  const auto misfit = std::ranges::adjacent_find(
      lines, [&](Index line, Index next) { return number_of(next) != number_of(line) + 1; });
  if (misfit == lines.end()) return lines;
  const double before = number_of(misfit[0]);
  const double after = number_of(misfit[1]);
  throw InputError(fmt::format(
      "the index column {} is out of order, and {}; expected each row's number once. {}",
      names_[which],
      before == after ? fmt::format("has {} twice", before)
                      : fmt::format("has nothing between {} and {}", before, after),
      advice_));
}

}  // namespace unweave
