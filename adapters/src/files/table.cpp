#include "adapters/src/files/table.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

std::string listed_columns(std::span<const std::string> names) {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> listed;
  for (const std::string& name : names.first(std::min(names.size(), most_listed)))
    listed.push_back(excerpt(name));
  return joined(listed);
}

}  // namespace

Table::Table(TableHeading heading, const FileRequest& request)
    : heading_(std::move(heading)), request_(request), places_(heading_.width, -1) {
  const std::vector<std::string>& names = heading_.names;
  choose_columns();
  // Columns that are asked for by number are taken as they stand.
  const bool is_ordered =
      request.name.empty() ||
      std::ranges::count(names, split_at_commas(lower_case(request.name)).front()) > 0;
  for (Offset k = 0; is_ordered && k < std::ssize(heading_.first_cells); ++k) {
    // A column of names, not numbers, gives no order.
    if (is_index_column(k) && std::ranges::count(chosen_, k) == 0 &&
        to_real(heading_.first_cells[k]))
      index_.push_back(k);
  }
  // The index that pandas adds, with no name, gives way to the user's own.
  if (index_.size() > 1 && (names[index_[0]].empty() || names[index_[0]] == "unnamed: 0"))
    index_.erase(index_.begin());
  for (Offset k = 0; k < cols() + std::ssize(index_); ++k) {
    if (std::exchange(places_[k < cols() ? chosen_[k] : index_[k - cols()]], k) >= 0)
      throw InputError("a column is named twice");
  }
}

/// An empty heading, or "i", counts only in the first column.
bool Table::is_index_column(Offset place) const {
  if (place >= std::ssize(heading_.names)) return false;
  const std::string& name = heading_.names[place];
  return place == 0 ? names_an_index(name) || (name == "i" && heading_.width > 1)
                    : names_an_index(name) && !name.empty();
}

void Table::choose_columns() {
  const std::vector<std::string>& names = heading_.names;
  if (!request_.name.empty()) {
    for (const std::string& name : split_at_commas(lower_case(request_.name))) {
      const auto named = std::ranges::find(names, name);
      if (named == names.end() && !names.empty() && !to_integer(name))
        throw InputError(fmt::format("there is no column {}; the columns are {}", excerpt(name),
                                     listed_columns(names)));
      chosen_.push_back(named == names.end()
                            ? parse_integer(name, "the column", 1, heading_.width) - 1
                            : named - names.begin());
    }
    return;
  }
  for (Offset k = 0; k < heading_.width; ++k) {
    if (!is_index_column(k)) chosen_.push_back(k);
  }
  if (chosen_.empty()) {
    throw InputError(
        fmt::format("the file has only {}, which numbers the rows; expected a column of values. If "
                    "it does hold them, write {}",
                    listed_columns(names), request_.advice(names.back())));
  }
  // Columns that are headed x, y and z in another order are put in that one.
  constexpr std::array<std::string_view, 3> axes = {"x", "y", "z"};
  const auto name_of = [&](Offset k) -> std::string_view { return names[k]; };
  if (!names.empty() && chosen_.size() <= axes.size() &&
      std::ranges::is_permutation(chosen_, std::span(axes).first(chosen_.size()), {}, name_of))
    std::ranges::sort(chosen_, {}, name_of);
}

std::string Table::index_name(std::size_t which) const {
  const std::string& name = heading_.names[index_[which]];
  return name.empty() ? "without a heading" : excerpt(name);
}

std::string Table::advice() const {
  std::vector<std::string> numbers;
  numbers.reserve(chosen_.size());
  for (const Offset k : chosen_) numbers.push_back(std::to_string(k + 1));
  return "To take the lines as they stand, write " + request_.advice(joined(numbers, ","));
}

std::vector<Index> Table::order_by(ConstSpan lines, std::size_t which) const {
  const std::size_t length = chosen_.size() + index_.size();
  const auto number_of = [&](Index line) { return lines[line * length + cols() + which]; };
  std::vector<Index> order(lines.size() / length);
  std::iota(order.begin(), order.end(), 0);
  if (std::ranges::is_sorted(order, {}, number_of)) return order;
  std::ranges::sort(order, {}, number_of);
  // With gaps or repeats the numbers are those of something else, such as a mesh's nodes.
  const auto misfit = std::ranges::adjacent_find(
      order, [&](Index line, Index next) { return number_of(next) != number_of(line) + 1; });
  if (misfit == order.end()) return order;
  const double before = number_of(misfit[0]);
  const double after = number_of(misfit[1]);
  throw InputError(fmt::format(
      "the index column {} is out of order, and {}; expected each row's number once. {}",
      index_name(which),
      before == after ? fmt::format("has {} twice", before)
                      : fmt::format("has nothing between {} and {}", before, after),
      advice()));
}

Vector Table::in_row_order(Vector lines) const {
  if (index_.empty()) return lines;
  const std::vector<Index> order = order_by(lines, 0);
  for (std::size_t other = 1; other < index_.size(); ++other) {
    if (order_by(lines, other) == order) continue;
    throw InputError(fmt::format("the index columns {} and {} put the rows in different orders. {}",
                                 index_name(0), index_name(other), advice()));
  }
  Vector values;
  for (const Index line : order) {
    const auto first = lines.begin() + line * (cols() + std::ssize(index_));
    values.insert(values.end(), first, first + cols());
  }
  return values;
}

void Table::reject_columns() const {
  const auto& [names, cells, width, line] = heading_;
  throw InputError(fmt::format(
      "the file has {} columns{}{}; expected one column or one row{}. To choose, write {}", width,
      names.empty() ? "" : ", ", listed_columns(names),
      names.empty() && width == 2
          ? ", with no decimal commas, and a heading such as \"id\" on an index column"
          : "",
      request_.advice(names.empty() ? std::to_string(width) : names.back())));
}

}  // namespace unweave
