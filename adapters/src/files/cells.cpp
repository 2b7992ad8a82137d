#include "adapters/src/files/cells.hpp"

#include <array>
#include <numeric>

#include <fmt/format.h>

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

std::vector<std::string> folded_cells_of(std::string_view line) {
  std::vector<std::string> cells;
  for_each_cell(line, [&](std::string_view cell) { cells.push_back(lower_case(cell)); });
  return cells;
}

std::vector<std::string> heading_cells_of(const Line& line) {
  std::vector<std::string> cells = folded_cells_of(line.text);
  if (!line.lost_empty_cell || cells.empty()) return cells;
  std::vector<std::string> with_index = {""};
  with_index.insert(with_index.end(), cells.begin(), cells.end());
  return are_column_names(with_index) ? with_index : cells;
}

bool count_columns(std::span<const std::string> cells) {
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (cells[k] != std::to_string(k)) return false;
  }
  return !cells.empty();
}

bool are_column_names(std::span<const std::string> cells) {
  if (!cells.empty() && names_an_index(cells.front()) && count_columns(cells.subspan(1)))
    return true;
  return std::ranges::none_of(cells, [](const std::string& cell) {
    return cell.find_first_of("#+-.0123456789") == 0 || to_real(cell);
  });
}

bool names_an_index(std::string_view heading) {
  constexpr std::array<std::string_view, 6> names = {"",     "id",  "index",
                                                     "node", "row", "unnamed: 0"};
  return std::ranges::find(names, heading) != names.end();
}

std::vector<Offset> chosen_columns(std::span<const std::string> names, Offset width,
                                   const FileRequest& request) {
  std::vector<Offset> chosen;
  if (request.name.empty()) {
    for (Offset k = std::ranges::find_if_not(names, names_an_index) - names.begin(); k < width; ++k)
      chosen.push_back(k);
    if (!chosen.empty()) return chosen;
    throw InputError(
        fmt::format("the file has only {}, which numbers the rows; expected a column of values. If "
                    "it does hold them, write {}",
                    listed_columns(names), request.advice(names.back())));
  }
  for (const std::string& name : split_at_commas(lower_case(request.name))) {
    chosen.push_back(names.empty() ? parse_integer(name, "the column", 1, width) - 1
                                   : std::ranges::find(names, name) - names.begin());
    if (chosen.back() == width)
      throw InputError(fmt::format("there is no column {}; the columns are {}", excerpt(name),
                                   listed_columns(names)));
  }
  return chosen;
}

void reject_columns(std::span<const std::string> names, Offset width, const FileRequest& request) {
  throw InputError(fmt::format(
      "the file has {} columns{}{}; expected one column or one row{}. To choose, write {}", width,
      names.empty() ? "" : ", ", listed_columns(names),
      names.empty() && width == 2 ? ", with no index column and no decimal commas" : "",
      request.advice(names.empty() ? std::to_string(width) : names.back())));
}

}  // namespace unweave
