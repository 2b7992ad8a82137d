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

std::string subject_of(std::string_view heading) {
  std::string subject(heading);
  std::erase_if(subject, [](char c) { return is_blank(c) || c == '_' || c == '-' || c == '.'; });
  for (const std::string_view ending :
       {"indices", "index", "idx", "ind", "ids", "id", "number", "num", "no", "nr", "s"}) {
    if (subject.size() > ending.size() && subject.ends_with(ending))
      return subject.substr(0, subject.size() - ending.size());
  }
  return subject;
}

bool names_an_index(std::string_view heading) {
  constexpr std::array<std::string_view, 8> subjects = {"",     "id",  "idx", "index",
                                                        "node", "row", "dof", "unnamed:0"};
  return std::ranges::find(subjects, subject_of(heading)) != subjects.end();
}

bool is_index_column(std::span<const std::string> names, Offset place) {
  if (place >= std::ssize(names)) return false;
  const std::string& name = names[place];
  return place == 0 ? names_an_index(name) || (name == "i" && names.size() > 1)
                    : names_an_index(name) && !name.empty();
}

std::vector<Offset> chosen_columns(std::span<const std::string> names, Offset width,
                                   const FileRequest& request) {
  std::vector<Offset> chosen;
  if (request.name.empty()) {
    for (Offset k = 0; k < width; ++k) {
      if (!is_index_column(names, k)) chosen.push_back(k);
    }
    if (!chosen.empty()) return chosen;
    throw InputError(
        fmt::format("the file has only {}, which numbers the rows; expected a column of values. If "
                    "it does hold them, write {}",
                    listed_columns(names), request.advice(names.back())));
  }
  for (const std::string& name : split_at_commas(lower_case(request.name))) {
    const auto named = std::ranges::find(names, name);
    if (named == names.end() && !names.empty() && !to_integer(name))
      throw InputError(fmt::format("there is no column {}; the columns are {}", excerpt(name),
                                   listed_columns(names)));
    chosen.push_back(named == names.end() ? parse_integer(name, "the column", 1, width) - 1
                                          : named - names.begin());
  }
  return chosen;
}

bool may_end_in_decimal_comma(std::string_view line) {
  const std::size_t comma = line.rfind(',', line.find_last_not_of(", \t"));
  const auto has_digit_at = [&](std::size_t k) {
    return k < line.size() && line[k] >= '0' && line[k] <= '9';
  };
  return comma != line.npos && has_digit_at(comma - 1) && has_digit_at(comma + 1) &&
         line.find_first_of(".;") == line.npos;
}

std::string_view decimal_comma_hint(std::string_view line) {
  return may_end_in_decimal_comma(line) ? ". If it has decimal commas, write points for them" : "";
}

void reject_columns(std::span<const std::string> names, Offset width, const FileRequest& request) {
  throw InputError(fmt::format(
      "the file has {} columns{}{}; expected one column or one row{}. To choose, write {}", width,
      names.empty() ? "" : ", ", listed_columns(names),
      names.empty() && width == 2
          ? ", with no decimal commas, and a heading such as \"id\" on an index column"
          : "",
      request.advice(names.empty() ? std::to_string(width) : names.back())));
}

}  // namespace unweave
