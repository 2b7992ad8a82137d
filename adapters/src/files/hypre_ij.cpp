#include "adapters/src/files/hypre_ij.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/text_reader.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

/// The rows, or the columns, of the parts so far: from `first` up to but not including `end`.
struct HypreRange {
  std::optional<Offset> first;
  Offset end = 0;

  Offset size() const { return end - first.value_or(0); }

  void extend(Offset part_first, Offset part_last, std::string_view what) {
    if (first && part_first != end) {
      throw InputError(fmt::format("this part starts at {0} {1}; expected {0} {2}, after the last",
                                   what, part_first, end));
    }
    if (!first) first = BinaryReader::in_range(part_first, fmt::format("the first {}", what), 0, 1);
    end = 1 + BinaryReader::in_range(part_last, fmt::format("the last {}", what), part_first - 1,
                                     most_rows - 1);
  }
};

/// Gathers the parts. A vector is a matrix of one column.
class HypreAssembly {
 public:
  /// Without `rows`, which are those of all parts together, it reads only their headers.
  HypreAssembly(const FileRequest& request, std::optional<Offset> rows)
      : request_(request), all_rows_(rows) {}

  void read(const std::vector<std::string>& parts);
  Offset rows() const { return rows_.size(); }
  Contents finish() &&;

 private:
  void read_text(TextReader& text);
  void read_old_vector(TextReader& text, Offset size);
  void read_binary(ByteReader& bytes);
  bool holds(Index row) const {
    return request_.share.parts == 1 || request_.share.holds(row, all_rows_.value_or(0));
  }
  void start_part(bool is_vector, const std::array<Offset, 4>& bounds);
  void read_binary_matrix(BinaryReader reader);
  void read_binary_vector(BinaryReader reader);

  Index row_from_zero(Offset row) const { return static_cast<Index>(row - *rows_.first); }
  Index column_from_zero(Offset column) const { return static_cast<Index>(column - *cols_.first); }

  const FileRequest& request_;
  std::optional<Offset> all_rows_;
  Offset listed_ = 0;  // The entries of a matrix, held or not.
  bool is_vector_ = false;
  HypreRange rows_;
  HypreRange cols_;
  std::optional<Offset> announced_rows_;
  Buffer<Triplet> entries_;
  DigitTally tally_;
};

void HypreAssembly::start_part(bool is_vector, const std::array<Offset, 4>& bounds) {
  if (rows_.first && is_vector != is_vector_) {
    throw InputError("the parts are a mixture of matrices and vectors");
  }
  is_vector_ = is_vector;
  rows_.extend(bounds[0], bounds[1], "row");
  if (!is_vector) cols_.extend(bounds[2], bounds[3], "column");
}

void HypreAssembly::read_text(TextReader& text) {
  const Line header = text.next();
  if (header.text.empty()) throw InputError("the file is empty");
  if (const auto size = to_integer(header.text)) return read_old_vector(text, *size);
  std::array<Offset, 4> bounds{};
  on_line(header.number, [&] {
    Words words(header.text);
    int count = 0;
    for (; count < 4 && (count != 2 || !words.at_end()); ++count) {
      bounds[count] = words.integer("a bound of the hypre part", -1, most_rows);
    }
    words.finish();
    start_part(count == 2, bounds);
  });
  if (!all_rows_) return;
  const Offset before = listed_;
  const auto keep = [&](const std::vector<Triplet>& batch) {
    listed_ += std::ssize(batch);
    std::ranges::copy_if(batch, std::back_inserter(entries_),
                         [&](const Triplet& entry) { return holds(entry.row); });
  };
  const auto parse = [&](const Line& line, std::vector<Triplet>& found) {
    Words words(line.text);
    const Index row = row_from_zero(words.integer("the row", bounds[0], bounds[1]));
    const Index column =
        is_vector_ ? 0 : column_from_zero(words.integer("the column", *cols_.first, most_rows));
    found.push_back({row, column, tally_.real(words.next(), "the value")});
    words.finish();
  };
  text.parse_in_batches<Triplet>(parse, keep);
  text.require_whole();
  if (const Offset count = listed_ - before; is_vector_ && count != bounds[1] - bounds[0] + 1) {
    throw InputError(fmt::format("line {}: the header announces {} values, but the part has {}",
                                 header.number, bounds[1] - bounds[0] + 1, count));
  }
}

// Releases differ in the bounds that they list, and some add one that means nothing. The rows
// follow one another, so they tell the part's range themselves.
void HypreAssembly::read_old_vector(TextReader& text, Offset size) {
  announced_rows_ = BinaryReader::in_range(size, "the number of rows", 0, most_rows);
  while (to_integer(text.peek().text)) text.skip();
  for (Line line = text.next(); !line.text.empty(); line = text.next()) {
    on_line(line.number, [&] {
      Words words(line.text);
      const Offset row = words.integer("the row", 0, most_rows);
      start_part(true, {row, row});
      entries_.push_back({row_from_zero(row), 0, tally_.real(words.next(), "the value")});
      words.finish();
    });
  }
  text.require_whole();
}

Offset read_hypre_width(const BinaryReader& reader, std::string_view what) {
  const Offset width = reader.integer(what, 4, 8);
  if (width % 4 != 0) throw InputError(fmt::format("{} is {}; expected 4 or 8", what, width));
  return width;
}

void HypreAssembly::read_binary_matrix(BinaryReader reader) {
  const Offset index_bytes = read_hypre_width(reader, "the size of an index");
  reader.real_bytes = read_hypre_width(reader, "the size of a value");
  announced_rows_ = reader.integer("the number of rows", 0, most_rows);
  const Offset cols = reader.integer("the number of columns", 0, most_rows);
  reader.integers(1, "the number of entries", [](Offset /*not always set*/) {});
  const Offset count = reader.integer("the number of entries in the part", 0, most_entries);
  check_claim(0, 0, count, {.share = request_.share});
  std::array<Offset, 4> bounds{};
  for (Offset& bound : bounds) bound = reader.integer("a bound of the part", -1, most_rows);
  start_part(false, bounds);

  if (!all_rows_) return;

  reader.integer_bytes = index_bytes;
  listed_ += count;
  std::vector<bool> is_held;
  std::size_t next = entries_.size();
  const std::size_t before = next;
  reader.integers(count, "a row", [&](Offset given) {
    const Index row = row_from_zero(BinaryReader::in_range(given, "a row", bounds[0], bounds[1]));
    is_held.push_back(holds(row));
    if (is_held.back()) entries_.push_back({row, 0, 0});
  });
  std::size_t k = 0;
  reader.integers(count, "a column", [&](Offset column) {
    BinaryReader::in_range(column, "a column", *cols_.first, *cols_.first + cols - 1);
    if (is_held[k++]) entries_[next++].column = column_from_zero(column);
  });
  k = 0;
  next = before;
  reader.reals(count, "a value", [&](double value) {
    if (is_held[k++]) entries_[next++].value = value;
  });
}

void HypreAssembly::read_binary_vector(BinaryReader reader) {
  reader.real_bytes = read_hypre_width(reader, "the size of a value");
  const Offset start = reader.integer("the first row", 0, most_rows);
  const Offset end = reader.integer("the end of the rows", start, most_rows);
  announced_rows_ = reader.integer("the number of rows", 0, most_rows);
  reader.integer("the number of rows in the part", end - start, end - start);
  reader.integer("the number of components", 1, 1);
  reader.integer("the storage method", 0, 1);
  start_part(true, {start, end - 1});
  Index row = row_from_zero(start);
  reader.reals(end - start, "a value", [&](double value) {
    entries_.push_back({row++, 0, value});
  });
}

void HypreAssembly::read_binary(ByteReader& bytes) {
  const BinaryReader reader{bytes, std::endian::little};
  reader.integer("the version of the hypre format", 1, 1);
  // The next two integers are the sizes of an index and a value in a matrix, and the size of a
  // value and the first row in a vector. The first part of a vector starts at 0 or 1.
  const std::string_view sizes = bytes.peek(16);
  const bool is_vector =
      rows_.first ? is_vector_
                  : sizes.size() == 16 && from_bytes<Offset>(&sizes[8], std::endian::little) <= 1;
  is_vector ? read_binary_vector(reader) : read_binary_matrix(reader);
  if (all_rows_ && !bytes.peek(1).empty())
    throw InputError("the part is longer than its header announces");
}

void HypreAssembly::read(const std::vector<std::string>& parts) {
  for (const std::string& part : parts) {
    located(part, [&] {
      TextReader file(part);
      const bool is_binary = part.ends_with(".bin") || part.ends_with(".bin.gz");
      is_binary ? read_binary(file.bytes()) : read_text(file);
    });
  }
}

/// Of each entry that stands several times, leaves only the last.
void drop_overwritten(Buffer<Triplet>& entries) {
  const auto place = [](const Triplet& entry) { return std::pair(entry.row, entry.column); };
  // A row at a time, as hypre writes them, is far quicker than all at once.
  if (!std::ranges::is_sorted(entries, {}, &Triplet::row))
    std::ranges::stable_sort(entries, {}, &Triplet::row);
  for (auto first = entries.begin(); first != entries.end();) {
    const auto end = std::find_if(first, entries.end(),
                                  [&](const Triplet& entry) { return entry.row != first->row; });
    std::ranges::stable_sort(first, end, {}, &Triplet::column);
    first = end;
  }
  const auto kept = std::unique(
      entries.rbegin(), entries.rend(),
      [&](const Triplet& one, const Triplet& other) { return place(one) == place(other); });
  entries.erase(entries.begin(), kept.base());
}

Contents HypreAssembly::finish() && {
  if (announced_rows_ && *announced_rows_ != rows_.size()) {
    throw InputError(fmt::format("the parts have {} of {} rows; is one missing?", rows_.size(),
                                 *announced_rows_));
  }
  const Offset cols = is_vector_ ? 1 : cols_.size();
  for (const Triplet& entry : entries_) {
    if (entry.column >= cols) {
      throw InputError(
          fmt::format("an entry is in column {}, but the parts end at column {}; is "
                      "one missing?",
                      entry.column + *cols_.first, cols_.end - 1));
    }
  }
  check_claim(rows_.size(), cols, std::max(listed_, Offset{std::ssize(entries_)}), request_);
  drop_overwritten(entries_);
  return Assembly{rows_.size(), cols, false, is_vector_, tally_.rounded_digits()}.of(
      std::move(entries_));
}

std::vector<std::string> parts_with(std::string_view prefix, std::string_view suffix) {
  std::vector<std::string> parts;
  const auto next = [&] { return fmt::format("{}.{:05}{}", prefix, parts.size(), suffix); };
  while (file_exists(next())) parts.push_back(next());
  return parts;
}

}  // namespace

std::vector<std::string> hypre_parts(const std::string& path) {
  constexpr std::string_view rank = ".00000";
  const bool exists = file_exists(path);
  for (const std::string_view suffix : {".bin", ".bin.gz", "", ".gz"}) {
    std::string_view prefix = path;
    if (exists) {
      if (!path.ends_with(suffix) || path.size() < rank.size() + suffix.size()) continue;
      prefix.remove_suffix(rank.size() + suffix.size());
      const std::string_view number = std::string_view(path).substr(prefix.size(), rank.size());
      if (number[0] != '.' || number.find_first_not_of("0123456789", 1) != number.npos) continue;
    }
    if (auto parts = parts_with(prefix, suffix); !parts.empty()) return parts;
  }
  return {};
}

Contents read_hypre(const std::vector<std::string>& parts, const FileRequest& request) {
  HypreAssembly headers(request, std::nullopt);
  if (request.share.parts > 1) headers.read(parts);
  HypreAssembly assembly(request, headers.rows());
  assembly.read(parts);
  return located(parts.back(), [&] { return std::move(assembly).finish(); });
}

}  // namespace unweave
