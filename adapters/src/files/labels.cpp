// Field files: a name or a number for each row, or an index set for each field.

#include "adapters/src/files/labels.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "adapters/src/files/hypre_ij.hpp"
#include "adapters/src/files/matrix_market.hpp"
#include "adapters/src/files/petsc_binary.hpp"
#include "unweave/framework/detail/core/located.hpp"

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

LabelWords read_label_words(TextReader& text) {
  LabelWords words;
  for (Line line = text.next(); !line.text.empty(); line = text.next()) {
    on_line(line.number, [&] {
      for_each_label(line.text, [&](std::string_view word) {
        if (words.first_line != 0) return words.rest.add(word);
        words.first = word;
        words.first_line = line.number;
      });
    });
  }
  if (words.first_line == 0) throw InputError("the file has no labels");
  return words;
}

void add_labels(LabelCollector& collector, const Labels& labels) {
  for (const int label : labels.of_row) collector.add(labels.names[label]);
}

[[noreturn]] void reject_label_count(Offset count, Index rows, std::string_view hint = "") {
  throw InputError(fmt::format("there are {} labels; the matrix has {} rows{}", count, rows, hint));
}

Labels labels_from_text(TextReader& text, Index rows) {
  LabelWords words = read_label_words(text);
  const Offset following = words.rest.count();
  const bool is_count = words.starts_with_count();
  Labels rest = std::move(words.rest).finish();
  if (is_count && following == rows) return rest;

  // In a tiny file, a label may well equal the number of those after it.
  constexpr Offset least_sure_count = 16;
  const bool is_unique = std::count(rest.names.begin(), rest.names.end(), words.first) == 0;
  if (is_count && is_unique && following >= least_sure_count) reject_label_count(following, rows);
  if (following + 1 != rows) {
    reject_label_count(following + 1, rows,
                       following == rows && is_unique
                           ? fmt::format("; if {} on line {} is a heading, remove it",
                                         excerpt(words.first), words.first_line)
                           : "");
  }
  LabelCollector all;
  on_line(words.first_line, [&] { all.add(words.first); });
  add_labels(all, rest);
  return std::move(all).finish();
}

Labels labels_from_dofmap(const std::vector<std::string>& parts, Index rows) {
  LabelCollector all;
  for (const std::string& part : parts) {
    located(part, [&] {
      ByteReader bytes(part);
      TextReader text(bytes);
      LabelWords words = read_label_words(text);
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

Labels labels_from_array(const Array& array, Index rows) {
  if (std::ssize(array.values) != rows) reject_label_count(std::ssize(array.values), rows);
  LabelCollector all;
  for (const double value : array.values) all.add(fmt::format("{}", value));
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

Labels read_labels(const std::string& path, Index rows) {
  if (const auto parts = hypre_parts(path); !parts.empty()) return labels_from_dofmap(parts, rows);
  return located(path, [&] {
    ByteReader bytes(path);
    if (is_petsc_binary(bytes)) {
      const std::vector<Buffer<Index>> sets = read_petsc_index_sets(bytes);
      std::vector<std::string> names;
      while (names.size() < sets.size()) names.push_back(std::to_string(names.size()));
      return labels_from_sets(std::move(names), sets, rows);
    }
    TextReader text(bytes);
    if (!is_matrix_market_banner(text.peek().text)) return labels_from_text(text, rows);
    return labels_from_array(to_dense(read_matrix_market(text, bytes)), rows);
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
