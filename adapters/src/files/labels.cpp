// Field files: a name or a number for each row, or an index set for each field.

#include "adapters/src/files/labels.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/cells.hpp"
#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "adapters/src/files/row_index.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {
namespace {

constexpr std::string_view label_separators = " \t\n\v\f\r,;";

/// Far more than a system may have. It ends the reading of a file that holds something else.
constexpr std::size_t most_distinct_labels = 4096;

/// Numbers the labels as they first appear.
class LabelCollector {
 public:
  void add(std::string_view word) {
    auto known = numbers_.find(word);
    if (known == numbers_.end()) {
      check(word);
      known = numbers_.emplace(word, static_cast<int>(labels_.names.size())).first;
      labels_.names.emplace_back(word);
    }
    labels_.of_row.push_back(known->second);
  }

  Offset count() const { return std::ssize(labels_.of_row); }

  /// If every label is a whole number, the fields go by their values, however those are spelt.
  Labels finish() && {
    std::map<Offset, int> by_value;
    for (const std::string& name : labels_.names) {
      if (!to_integer(name)) return std::move(labels_);
      by_value[*to_integer(name)] = 0;
    }
    std::vector<std::string> names;
    for (auto& [value, number] : by_value) {
      number = static_cast<int>(names.size());
      names.push_back(std::to_string(value));
    }
    std::vector<int> renumbered;
    renumbered.reserve(labels_.names.size());
    for (const std::string& name : labels_.names) renumbered.push_back(by_value[*to_integer(name)]);
    for (int& label : labels_.of_row) label = renumbered[label];
    return {std::move(names), std::move(labels_.of_row)};
  }

 private:
  void check(std::string_view word) const {
    const bool has_control = std::any_of(word.begin(), word.end(), [](char letter) {
      return static_cast<unsigned char>(letter) < ' ';
    });
    if (word.empty() || has_control || starts_spreadsheet_error(word) || !is_utf8(word)) {
      throw InputError(fmt::format("a label is {}; expected a name in UTF-8 or UTF-16, or a number",
                                   excerpt(word)));
    }
    if (to_real(word) && !to_integer(word) && word.find_first_of("0123456789") != word.npos) {
      throw InputError(
          fmt::format("a label is {}; expected a name or a whole number", excerpt(word)));
    }
    if (numbers_.size() == most_distinct_labels) {
      throw LimitError(fmt::format(
          "there are more than {} different labels; expected one per field", most_distinct_labels));
    }
  }

  Labels labels_;
  std::map<std::string, int, std::less<>> numbers_;
};

template <class Take>
void for_each_label(std::string_view line, const Take& take) {
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(label_separators), line.size()));
    if (line.empty() || starts_comment(line)) return;
    const std::string_view word = line.substr(0, line.find_first_of(label_separators));
    take(unquoted(word));
    line.remove_prefix(word.size());
  }
}

/// The words of a field file. The first is kept apart, since it may be a count.
struct LabelWords {
  std::string first;
  Offset first_line = 0;
  LabelCollector rest;

  bool starts_with_count() const { return to_integer(first) == rest.count(); }
};

bool has_cells(const Line& line) {
  return line.text.find_first_not_of(label_separators) != line.text.npos;
}

/// The lines of a field file that have content. They are held whole, since only their number tells
/// a table from a list.
class LabelLines {
 public:
  explicit LabelLines(TextReader& text)
      : first_(text.peek().number), text_(text.rest(most_entries)) {}

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Lines lines{text_, first_}; !lines.text.empty();) {
      if (const Line line = lines.pop(); line.has_content())
        on_line(line.number, [&] { visit(line); });
    }
  }

  /// Leaves out what stands above a heading that names an index and has `rows` lines below it.
  void skip_titles(Index rows) {
    Offset left = 0;
    for_each([&](const Line& line) { left += has_cells(line) ? 1 : 0; });
    for (Lines lines{text_, first_}; left > rows;) {
      const Lines from_here = lines;
      const Line line = lines.pop();
      if (!line.has_content() || !has_cells(line)) continue;
      const std::vector<std::string> names = heading_cells_of(line);
      if (!are_column_names(names)) return;
      if (--left > rows || names.size() < 2 || !std::ranges::any_of(names, names_an_index))
        continue;
      first_ = from_here.number;
      text_.erase(0, text_.size() - from_here.text.size());
    }
  }

 private:
  Offset first_;
  std::string text_;
};

LabelWords read_label_words(const LabelLines& lines) {
  LabelWords words;
  lines.for_each([&](const Line& line) {
    for_each_label(line.text, [&](std::string_view word) {
      if (words.first_line != 0) return words.rest.add(word);
      words.first = word;
      words.first_line = line.number;
    });
  });
  if (words.first_line == 0) throw InputError("the file has no labels");
  return words;
}

void add_labels(LabelCollector& collector, const Labels& labels) {
  for (const int label : labels.of_row) collector.add(labels.names[label]);
}

[[noreturn]] void reject_label_count(Offset count, Index rows, std::string_view hint = "") {
  throw InputError(fmt::format("there are {} labels; the matrix has {} rows{}", count, rows, hint));
}

Labels labels_from_list(const LabelLines& lines, Index rows, const FileRequest& request) {
  LabelWords words = read_label_words(lines);
  const Offset following = words.rest.count();
  const bool is_count = words.starts_with_count();
  Labels rest = std::move(words.rest).finish();
  if (is_count && following == rows) return rest;

  // In a tiny file, a label may well equal the number of those after it.
  constexpr Offset least_sure_count = 16;
  const bool is_unique = std::count(rest.names.begin(), rest.names.end(), words.first) == 0;
  if (is_count && is_unique && following >= least_sure_count) reject_label_count(following, rows);
  // pandas heads a column without a name 0.
  const bool is_heading = is_unique && (!to_real(words.first) || words.first == "0");
  if (following == rows && is_heading && !names_an_index(lower_case(words.first))) return rest;
  if (following + 1 != rows) {
    reject_label_count(
        following + 1, rows,
        following == rows && (is_unique || words.first == "0")
            ? fmt::format("; if {} on line {} is a heading, remove it or write {}",
                          excerpt(words.first), words.first_line, request.advice(words.first))
            : "");
  }
  LabelCollector all;
  on_line(words.first_line, [&] { all.add(words.first); });
  add_labels(all, rest);
  return std::move(all).finish();
}

/// One column of a table that has a line for each row, and perhaps a line of names.
Labels labels_from_table(const LabelLines& lines, const std::vector<std::string>& names,
                         const std::vector<std::string>& first_cells, Offset width,
                         const FileRequest& request) {
  const std::vector<Offset> chosen = chosen_columns(names, width, request);
  if (chosen.size() > 1) reject_columns(names, width, request);
  const RowIndex index(names, first_cells, chosen, request);
  Vector numbers;
  LabelCollector all;
  bool is_heading = !names.empty();
  lines.for_each([&](const Line& line) {
    if (std::exchange(is_heading, false)) return;
    Offset count = 0;
    for_each_cell(line.text, [&](std::string_view cell) {
      if (std::ranges::count(index.columns(), count) > 0)
        numbers.push_back(parse_real(cell, "an index"));
      if (count++ == chosen.front()) all.add(cell);
    });
    if (count != 0 && count != width)
      throw InputError(
          fmt::format("{} has {} cells; expected {}", excerpt(line.text), count, width));
  });
  Labels listed = std::move(all).finish();
  if (index.columns().empty()) return listed;
  LabelCollector ordered;
  for (const Index line : index.order(numbers)) ordered.add(listed.names[listed.of_row[line]]);
  return std::move(ordered).finish();
}

Labels labels_from_text(TextReader& text, Index rows, const FileRequest& request) {
  LabelLines lines(text);
  lines.skip_titles(rows);
  std::array<std::vector<std::string>, 2> first;
  Offset count = 0;
  lines.for_each([&](const Line& line) {
    if (!has_cells(line)) return;
    if (count < 2) first[count] = heading_cells_of(line);
    ++count;
  });
  const Offset width = std::ssize(first[0]);
  const bool is_headed = count == rows + 1;
  const bool has_index = width > 1 && is_headed && first[0].front().empty();
  const bool is_table = has_index || (width > 1 && first[1].size() == first[0].size() &&
                                      (is_headed || count == rows));
  if (!is_table && request.name.empty()) return labels_from_list(lines, rows, request);
  Labels labels = labels_from_table(lines, is_headed ? first[0] : std::vector<std::string>(),
                                    first[1], width, request);
  if (std::ssize(labels.of_row) != rows) reject_label_count(std::ssize(labels.of_row), rows);
  return labels;
}

Labels labels_from_dofmap(const std::vector<std::string>& parts, Index rows) {
  LabelCollector all;
  for (const std::string& part : parts) {
    located(part, [&] {
      ByteReader bytes(part);
      TextReader text(bytes);
      LabelWords words = read_label_words(LabelLines(text));
      if (!words.starts_with_count()) {
        throw InputError(fmt::format("line {}: the count is {}, but {} labels follow",
                                     words.first_line, excerpt(words.first), words.rest.count()));
      }
      add_labels(all, std::move(words.rest).finish());
    });
  }
  if (all.count() != rows) located(parts.back(), [&] { reject_label_count(all.count(), rows); });
  return std::move(all).finish();
}

Labels labels_from_numbers(Contents contents, Index rows) {
  const Array array = to_dense(std::move(contents).only_real());
  if (std::ssize(array.values) != rows) reject_label_count(std::ssize(array.values), rows);
  LabelCollector all;
  for (const double value : array.values) all.add(fmt::format("{}", value));
  return std::move(all).finish();
}

Labels labels_from_npy(NpyArray array, Index rows) {
  if (array.words.empty()) return labels_from_numbers(contents_of(std::move(array)), rows);
  if (std::ssize(array.words) != rows) reject_label_count(std::ssize(array.words), rows);
  LabelCollector all;
  for (const std::string& word : array.words) all.add(word);
  return std::move(all).finish();
}

Labels labels_from_sets(std::vector<std::string> names, const std::vector<Buffer<Index>>& sets,
                        Index rows) {
  Labels labels{std::move(names), std::vector<int>(rows, -1)};
  for (int field = 0; field < std::ssize(sets); ++field) {
    for (const Index row : sets[field]) {
      if (row >= rows) {
        throw InputError(fmt::format("index set \"{}\" has row {}; expected 0 to {}",
                                     labels.names[field], row, rows - 1));
      }
      if (labels.of_row[row] >= 0) {
        throw InputError(fmt::format(R"(row {} is in index set "{}" and again in "{}")", row,
                                     labels.names[labels.of_row[row]], labels.names[field]));
      }
      labels.of_row[row] = field;
    }
  }
  const auto orphan = std::find(labels.of_row.begin(), labels.of_row.end(), -1);
  if (orphan != labels.of_row.end()) {
    throw InputError(fmt::format("row {} is in no index set", orphan - labels.of_row.begin()));
  }
  return labels;
}

}  // namespace

Labels read_labels(const std::string& path, Index rows) { return read_labels_for("", path, rows); }

Labels read_labels_for(std::string flag, const std::string& path, Index rows) {
  const NonStopArithmetic untrapped;
  if (const auto parts = hypre_parts(path); !parts.empty()) return labels_from_dofmap(parts, rows);
  FileRequest request{.wanted = Wanted::vector, .rows = rows, .flag = std::move(flag)};
  const std::string file = take_name(path, request);
  return located(file, [&] {
    ByteReader bytes(file);
    if (is_petsc_binary(bytes)) {
      const std::vector<Buffer<Index>> sets = read_petsc_index_sets(bytes);
      std::vector<std::string> names;
      while (names.size() < sets.size()) names.push_back(std::to_string(names.size()));
      return labels_from_sets(std::move(names), sets, rows);
    }
    if (auto found = read_binary_format(file, bytes, request)) {
      if (auto* array = std::get_if<NpyArray>(&*found))
        return labels_from_npy(std::move(*array), rows);
      return labels_from_numbers(std::get<Contents>(std::move(*found)), rows);
    }
    TextReader text(bytes);
    if (auto found = read_text_format(text, bytes, request))
      return labels_from_numbers(std::move(*found), rows);
    return labels_from_text(text, rows, request);
  });
}

Labels read_index_sets(const std::vector<std::pair<std::string, std::string>>& files, Index rows) {
  std::vector<std::string> names;
  std::vector<Buffer<Index>> sets;
  for (const auto& file : files) {
    names.push_back(file.first);
    located(file.second, [&] {
      ByteReader bytes(file.second);
      std::vector<Buffer<Index>> found = read_petsc_index_sets(bytes);
      if (found.size() > 1) {
        throw InputError(fmt::format("the file holds {} index sets; expected 1", found.size()));
      }
      sets.push_back(std::move(found.front()));
    });
  }
  return labels_from_sets(std::move(names), sets, rows);
}

void write_labels(const std::string& path, const Labels& labels) {
  format_of_name(path, {".txt", ".csv"});
  for (const std::string& name : labels.names) {
    if (name.empty() || name.find_first_of("%#") == 0 || unquoted(name) != name ||
        name.find_first_of(label_separators) != std::string::npos) {
      throw InputError(fmt::format("{}: a field is named {}; expected one word, to read it back",
                                   path, excerpt(name)));
    }
  }
  OutputFile file(path);
  file.write_each(std::ssize(labels.of_row), [&](Offset row, std::string& text) {
    const int label = labels.of_row[row];
    if (label < 0 || label >= std::ssize(labels.names)) {
      throw InputError(fmt::format("{}: row {} has the label {}; expected 0 to {}", path, row,
                                   label, std::ssize(labels.names) - 1));
    }
    text.append(labels.names[label]) += '\n';
  });
  file.commit();
}

}  // namespace unweave
