#include "adapters/src/files/hypre_ij.hpp"

#include <array>
#include <optional>

#include "adapters/src/files/binary.hpp"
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
  void read_text(ByteReader& bytes);
  void read_binary(ByteReader& bytes);
  Contents finish() const;

 private:
  void start_part(bool is_vector, const std::array<Offset, 4>& bounds);
  void read_binary_matrix(BinaryReader reader);
  void read_binary_vector(BinaryReader reader);

  Index row_from_zero(Offset row) const { return static_cast<Index>(row - *rows_.first); }
  Index column_from_zero(Offset column) const { return static_cast<Index>(column - *cols_.first); }

  bool is_vector_ = false;
  HypreRange rows_;
  HypreRange cols_;
  std::optional<Offset> announced_rows_;
  Buffer<Triplet> entries_;
};

void HypreAssembly::start_part(bool is_vector, const std::array<Offset, 4>& bounds) {
  if (rows_.first && is_vector != is_vector_) {
    throw InputError("the parts are a mixture of matrices and vectors");
  }
  is_vector_ = is_vector;
  rows_.extend(bounds[0], bounds[1], "row");
  if (!is_vector) cols_.extend(bounds[2], bounds[3], "column");
}

void HypreAssembly::read_text(ByteReader& bytes) {
  TextReader text(bytes);
  const Line header = text.next();
  if (header.text.empty()) throw InputError("the file is empty");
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
  const Offset before = std::ssize(entries_);
  text.parse_rest(entries_, [&](const Line& line, std::vector<Triplet>& found) {
    Words words(line.text);
    const Index row = row_from_zero(words.integer("the row", bounds[0], bounds[1]));
    const Index column =
        is_vector_ ? 0 : column_from_zero(words.integer("the column", *cols_.first, most_rows));
    found.push_back({row, column, words.real("the value")});
    words.finish();
  });
  if (const Offset count = std::ssize(entries_) - before;
      is_vector_ && count != bounds[1] - bounds[0] + 1) {
    throw InputError(fmt::format("line {}: the header announces {} values, but the part has {}",
                                 header.number, bounds[1] - bounds[0] + 1, count));
  }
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
  check_claim(0, 0, count);
  std::array<Offset, 4> bounds{};
  for (Offset& bound : bounds) bound = reader.integer("a bound of the part", -1, most_rows);
  start_part(false, bounds);

  reader.integer_bytes = index_bytes;
  const std::size_t before = entries_.size();
  reader.integers(count, "a row", [&](Offset row) {
    entries_.push_back(
        {row_from_zero(BinaryReader::in_range(row, "a row", bounds[0], bounds[1])), 0, 0});
  });
  Triplet* next = entries_.data() + before;
  reader.integers(count, "a column", [&](Offset column) {
    next++->column = column_from_zero(
        BinaryReader::in_range(column, "a column", *cols_.first, *cols_.first + cols - 1));
  });
  next = entries_.data() + before;
  reader.reals(count, "a value", [&](double value) { next++->value = value; });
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
  if (!bytes.peek(1).empty()) throw InputError("the part is longer than its header announces");
}

Contents HypreAssembly::finish() const {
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
  check_claim(rows_.size(), cols, std::ssize(entries_));
  Csr matrix = assemble_entries(rows_.size(), cols, entries_);
  if (is_vector_) return to_dense(std::move(matrix));
  return matrix;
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

Contents read_hypre(const std::vector<std::string>& parts) {
  HypreAssembly assembly;
  for (const std::string& part : parts) {
    located(part, [&] {
      ByteReader bytes(part);
      const bool is_binary = part.ends_with(".bin") || part.ends_with(".bin.gz");
      is_binary ? assembly.read_binary(bytes) : assembly.read_text(bytes);
    });
  }
  return located(parts.back(), [&] { return assembly.finish(); });
}

}  // namespace unweave
