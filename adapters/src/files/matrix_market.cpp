#include "adapters/src/files/matrix_market.hpp"

#include <algorithm>
#include <atomic>
#include <vector>

#include <fmt/core.h>

#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

constexpr std::string_view market_word = "matrixmarket";

struct MarketHeader {
  bool is_vector = false;
  bool is_array = false;
  bool is_pattern = false;
  int mirror = 0;  ///< a_ji over a_ij if only one of them is listed, else 0.
  Offset rows = 0;
  Offset cols = 1;
  Offset entries = 0;
  Offset size_line = 0;
};

std::string_view after_percent_signs(std::string_view line) {
  return trimmed(line.substr(std::min(line.find_first_not_of('%'), line.size())));
}

std::string banner_word(Words& words, std::string_view what,
                        const std::vector<std::string_view>& choices) {
  std::string word = lower_case(words.next());
  if (word == "complex") throw InputError("the values are complex; only real systems are solved");
  if (std::find(choices.begin(), choices.end(), word) == choices.end()) {
    throw InputError(fmt::format("the banner's {} is {}; expected one of {}", what, excerpt(word),
                                 joined(choices)));
  }
  return word;
}

MarketHeader parse_banner(std::string_view line) {
  Words words(after_percent_signs(line).substr(market_word.size()));
  MarketHeader header;
  header.is_vector = banner_word(words, "object", {"matrix", "vector"}) == "vector";
  header.is_array = banner_word(words, "format", {"coordinate", "array"}) == "array";
  header.is_pattern =
      banner_word(words, "field", {"real", "double", "integer", "unsigned-integer", "pattern"}) ==
      "pattern";
  if (header.is_array && header.is_pattern) throw InputError("an array cannot be a pattern");
  if (header.is_vector && words.at_end()) return header;
  const std::string symmetry =
      banner_word(words, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") header.mirror = symmetry == "skew-symmetric" ? -1 : 1;
  return header;
}

void parse_size_line(std::string_view line, RowShare share, MarketHeader& header) {
  Words words(line);
  header.rows = words.integer("the number of rows", 0, most_rows);
  if (!header.is_vector) header.cols = words.integer("the number of columns", 0, most_rows);
  if (header.mirror != 0 && header.rows != header.cols) {
    throw InputError(fmt::format("the matrix is {} x {}; expected a symmetric one to be square",
                                 header.rows, header.cols));
  }
  if (!header.is_array) {
    header.entries = words.integer("the number of entries", 0, most_entries);
  } else {
    header.entries = header.mirror == 0 ? header.rows * header.cols
                                        : header.rows * (header.rows + header.mirror) / 2;
  }
  words.finish();
  check_claim(header.rows, header.cols, header.entries, header.is_array ? RowShare{} : share);
}

void check_entry_count(const MarketHeader& header, Offset found) {
  if (found == header.entries) return;
  throw InputError(fmt::format("line {}: the header announces {} entries, but the file has {}{}",
                               header.size_line, header.entries, found,
                               found < header.entries ? "; was it cut short?" : ""));
}

/// The first line at which something was seen, by any thread.
class FirstLine {
 public:
  void note(Offset line) {
    Offset known = line_.load(std::memory_order_relaxed);
    while (line < known && !line_.compare_exchange_weak(known, line)) {
    }
  }
  bool seen() const { return line_ != most_entries; }
  Offset line() const { return line_; }

 private:
  std::atomic<Offset> line_ = most_entries;
};

/// Entries on both sides of the diagonal are harmless, as in a permuted matrix, until one faces
/// another: to sum the two and to keep one are both in use.
void refuse_facing_entries(const MarketHeader& header, const Buffer<Triplet>& entries) {
  const Csr listed = assemble_entries(header.rows, header.cols, entries);
  for (const Triplet& entry : entries) {
    if (entry.row != entry.column && entry.value != 0 && listed.at(entry.column, entry.row) != 0) {
      throw InputError(fmt::format(
          "the banner declares a symmetry, but both triangles are listed, as in ({0}, {1}) and "
          "({1}, {0}); keep one triangle, or declare the matrix general",
          entry.row + 1, entry.column + 1));
    }
  }
}

Csr read_coordinate_entries(TextReader& text, const MarketHeader& header, Offset room,
                            RowShare share) {
  Buffer<Triplet> entries;
  entries.reserve(header.mirror == 0 ? room : 2 * room);
  FirstLine above;
  FirstLine below;
  std::atomic<Offset> left_out = 0;
  text.parse_rest(entries, [&](const Line& line, std::vector<Triplet>& found) {
    Words words(line.text);
    const Offset row = words.integer("the row", 1, header.rows);
    const Offset column = header.is_vector ? 1 : words.integer("the column", 1, header.cols);
    const double value = header.is_pattern ? 1 : words.real("the value");
    words.finish();
    if (share.parts > 1 && !share.holds(row - 1, header.rows) &&
        (header.mirror == 0 || !share.holds(column - 1, header.rows))) {
      ++left_out;
      return;
    }
    found.push_back({static_cast<Index>(row - 1), static_cast<Index>(column - 1), value});
    if (header.mirror != 0 && row != column) (row < column ? above : below).note(line.number);
  });
  const Offset listed = std::ssize(entries);
  check_entry_count(header, listed + left_out);

  if (above.seen() && below.seen()) {
    on_line(std::max(above.line(), below.line()), [&] { refuse_facing_entries(header, entries); });
  }
  for (Offset k = 0; header.mirror != 0 && k < listed; ++k) {
    const auto [row, column, value] = entries[k];
    if (row != column) entries.push_back({column, row, header.mirror * value});
  }
  return assemble_entries(header.rows, header.cols, entries);
}

Array read_array_entries(TextReader& text, const MarketHeader& header, Offset room) {
  Vector listed;
  listed.reserve(room);
  text.parse_rest(listed, [](const Line& line, std::vector<double>& found) {
    Words words(line.text);
    found.push_back(words.real("the value"));
    // Several on a line could be a row, in a format that goes by columns.
    words.finish();
  });
  check_entry_count(header, std::ssize(listed));

  Array array{static_cast<Index>(header.rows), static_cast<Index>(header.cols),
              Vector(header.rows * header.cols, 0.0)};
  const double* next = listed.data();
  for (Offset column = 0; column < header.cols; ++column) {
    const Offset first = header.mirror == 0 ? 0 : column + (header.mirror < 0 ? 1 : 0);
    for (Offset row = first; row < header.rows; ++row, ++next) {
      array.values[row * header.cols + column] = *next;
      if (header.mirror != 0) array.values[column * header.cols + row] = header.mirror * *next;
    }
  }
  return array;
}

}  // namespace

bool is_matrix_market_banner(std::string_view line) {
  return line.starts_with('%') &&
         lower_case(after_percent_signs(line).substr(0, market_word.size())) == market_word;
}

Contents read_matrix_market(TextReader& text, const ByteReader& bytes, RowShare share) {
  const Line banner = text.peek();
  MarketHeader header = on_line(banner.number, [&] { return parse_banner(banner.text); });
  const Line sizes = text.next();
  header.size_line = sizes.number;
  on_line(sizes.number, [&] { parse_size_line(sizes.text, share, header); });
  const Offset room = bytes.plausible(header.entries);
  if (header.is_array) return read_array_entries(text, header, room);
  return read_coordinate_entries(text, header, room / share.parts, share);
}

void write_matrix_market(OutputFile& file, const Csr& matrix) {
  file.write(fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {}\n", matrix.rows,
                         matrix.cols, matrix.entries()));
  file.write_each(matrix.rows, [&](Offset row, std::string& text) {
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      append_integer(text, row + 1);
      text += ' ';
      append_integer(text, matrix.columns[k] + 1);
      text += ' ';
      append_real(text, matrix.values[k]);
      text += '\n';
    }
  });
}

void write_matrix_market(OutputFile& file, Index rows, Index cols, ConstSpan values) {
  file.write(fmt::format("%%MatrixMarket matrix array real general\n{} {}\n", rows, cols));
  file.write_each(std::ssize(values), [&](Offset k, std::string& text) {
    append_real(text, values[k % rows * cols + k / rows]);
    text += '\n';
  });
}

}  // namespace unweave
