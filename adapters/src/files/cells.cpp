#include "adapters/src/files/cells.hpp"

#include <array>

namespace unweave {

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

}  // namespace unweave
