// Field files: a name or a number for each row, or an index set for each field.

#include "adapters/src/files/labels.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "adapters/src/files/table.hpp"
#include "adapters/src/files/text_decoder.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {
namespace {

constexpr std::string_view label_separators = " \t\n\v\f\r,;";

/// Far more than a system may have. It ends the reading of a file that holds something else.
constexpr std::size_t most_distinct_labels = 4096;

[[noreturn]] void reject_label_count(Offset count, Index rows, std::string_view hint = "") {
  throw InputError(fmt::format("there are {} labels; the matrix has {} rows{}", count, rows, hint));
}

/// The different words of a file, which stand for them by their places here.
class Vocabulary {
 public:
  bool has(std::string_view word) const { return places_.contains(word); }

  double place_of(std::string_view word) {
    if (const auto known = places_.find(word); known != places_.end()) return known->second;
    check(word);
    words_.emplace_back(word);
    return places_.emplace(word, places_.size()).first->second;
  }

  /// The fields go by their first rows. If every word is a whole number, they go by their values,
  /// however those are spelt.
  Labels labels_of(ConstSpan places, Index rows) const {
    if (std::ssize(places) != rows) reject_label_count(std::ssize(places), rows);
    std::vector<Offset> keys(words_.size());
    for (Index row = rows; row-- > 0;) keys[static_cast<int>(places[row])] = row;
    const bool are_numbers =
        std::ranges::all_of(words_, [](const auto& word) { return to_integer(word).has_value(); });
    std::map<Offset, std::string> fields;
    for (std::size_t k = 0; k < keys.size(); ++k) {
      if (are_numbers) keys[k] = *to_integer(words_[k]);
      fields[keys[k]] = are_numbers ? std::to_string(keys[k]) : words_[k];
    }
    Labels labels;
    for (const auto& field : fields) labels.names.push_back(field.second);
    for (Offset& key : keys) key = std::distance(fields.begin(), fields.find(key));
    for (const double place : places)
      labels.of_row.push_back(static_cast<int>(keys[static_cast<int>(place)]));
    return labels;
  }

 private:
  void check(std::string_view word) const {
    const bool has_control = std::any_of(word.begin(), word.end(), [](char letter) {
      return static_cast<unsigned char>(letter) < ' ';
    });
    if (word.empty() || has_control || starts_spreadsheet_error(word) || !to_utf8(word, "UTF-8")) {
      throw InputError(fmt::format("a label is {}; expected a name in UTF-8 or UTF-16, or a number",
                                   excerpt(word)));
    }
    if (to_real(word) && !to_integer(word) && word.find_first_of("0123456789") != word.npos) {
      throw InputError(
          fmt::format("a label is {}; expected a name or a whole number", excerpt(word)));
    }
    if (words_.size() == most_distinct_labels) {
      throw LimitError(fmt::format(
          "there are more than {} different labels; expected one per field", most_distinct_labels));
    }
  }

  std::vector<std::string> words_;
  std::map<std::string, double, std::less<>> places_;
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

struct FirstWord {
  std::string text;
  Offset line = 0;
};

/// Appends the places of all words but the first, which may be a count or a heading.
FirstWord read_label_words(const LabelLines& lines, Vocabulary& words, Vector& places) {
  FirstWord first;
  lines.for_each([&](const Line& line) {
    for_each_label(line.text, [&](std::string_view word) {
      if (first.line != 0) return places.push_back(words.place_of(word));
      first = {std::string(word), line.number};
    });
  });
  if (first.line == 0) throw InputError("the file has no labels");
  return first;
}

Labels labels_from_list(const LabelLines& lines, Index rows, const FileRequest& request) {
  Vocabulary words;
  Vector places;
  const FirstWord first = read_label_words(lines, words, places);
  const Offset following = std::ssize(places);
  const bool is_count = to_integer(first.text) == following;
  const bool is_unique = !words.has(first.text);
  // In a tiny file, a label may well equal the number of those after it.
  constexpr Offset least_sure_count = 16;
  if (is_count && (following == rows || (is_unique && following >= least_sure_count)))
    return words.labels_of(places, rows);
  if (following == rows && (is_unique || first.text == "0")) {
    // pandas heads a column without a name 0.
    const bool is_heading = is_unique && (!to_real(first.text) || first.text == "0");
    if (is_heading && !names_an_index(lower_case(first.text))) return words.labels_of(places, rows);
    reject_label_count(following + 1, rows,
                       fmt::format("; if {} on line {} is a heading, remove it or write {}",
                                   excerpt(first.text), first.line, request.advice(first.text)));
  }
  places.insert(places.begin(), on_line(first.line, [&] { return words.place_of(first.text); }));
  return words.labels_of(places, rows);
}

Labels labels_from_text(TextReader& text, Index rows, const FileRequest& request) {
  LabelLines lines(text);
  lines.skip_titles(rows);
  TableHeading heading;
  Offset count = 0;
  lines.for_each([&](const Line& line) {
    if (!has_cells(line)) return;
    if (count == 0) heading = {.names = heading_cells_of(line), .line = line.number};
    if (count++ == 1) heading.first_cells = heading_cells_of(line);
  });
  heading.width = std::ssize(heading.names);
  const bool is_headed = count == rows + 1;
  const bool has_index = heading.width > 1 && is_headed && heading.names.front().empty();
  const bool is_table =
      has_index || (heading.width > 1 && std::ssize(heading.first_cells) == heading.width &&
                    (is_headed || count == rows));
  if (!is_table && request.name.empty()) return labels_from_list(lines, rows, request);

  if (!is_headed) heading.names.clear();
  const Table table(heading, request);
  if (table.cols() > 1) table.reject_columns();
  Vocabulary words;
  Vector places;
  lines.for_each([&](const Line& line) {
    if (is_headed && line.number == heading.line) return;
    table.read_line(line.text, places, [&](std::string_view cell) { return words.place_of(cell); });
  });
  return words.labels_of(table.in_row_order(std::move(places)), rows);
}

Labels labels_from_dofmap(const std::vector<std::string>& parts, Index rows) {
  Vocabulary words;
  Vector places;
  for (const std::string& part : parts) {
    located(part, [&] {
      TextReader text(part);
      const Offset before = std::ssize(places);
      const FirstWord first = read_label_words(LabelLines(text), words, places);
      if (const Offset count = std::ssize(places) - before; to_integer(first.text) != count) {
        throw InputError(fmt::format("line {}: the count is {}, but {} labels follow", first.line,
                                     excerpt(first.text), count));
      }
    });
  }
  return located(parts.back(), [&] { return words.labels_of(places, rows); });
}

Labels labels_from_contents(Contents contents, Index rows) {
  const std::vector<std::string> strings = contents.strings;
  Vector places = to_dense(std::move(contents).only_real()).values;
  if (std::ssize(places) != rows) reject_label_count(std::ssize(places), rows);
  Vocabulary words;
  for (double& value : places)
    value = words.place_of(strings.empty() ? fmt::format("{}", value)
                                           : strings[static_cast<Index>(value)]);
  return words.labels_of(places, rows);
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
    TextReader text(file);
    if (is_petsc_binary(text.bytes())) {
      const std::vector<Buffer<Index>> sets = read_petsc_index_sets(text.bytes());
      std::vector<std::string> names;
      while (names.size() < sets.size()) names.push_back(std::to_string(names.size()));
      return labels_from_sets(std::move(names), sets, rows);
    }
    if (auto found = read_declared_format(file, text, request))
      return labels_from_contents(std::move(*found), rows);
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
