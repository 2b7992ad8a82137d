#include "adapters/src/files/matrix_market.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <vector>

#include <fmt/format.h>

#include "adapters/src/files/spelling.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

constexpr std::string_view market_word = "matrixmarket";

struct MarketHeader {
  bool is_vector = false;
  bool is_array = false;
  bool is_pattern = false;
  bool is_complex = false;
  bool is_hermitian = false;
  int mirror = 0;  ///< a_ji over a_ij if only one of them is listed, else 0.
  Offset rows = 0;
  Offset cols = 1;
  Offset entries = 0;
  Offset size_line = 0;

  int parts() const { return is_complex ? 2 : 1; }

  /// The entry that faces a listed one.
  Triplet mirrored(const Triplet& entry) const {
    if (entry.column >= 0) return {entry.column, entry.row, mirror * entry.value};
    return {imaginary_column(entry.column), imaginary_column(entry.row),
            (is_hermitian ? -1 : mirror) * entry.value};
  }
};

std::string_view after_percent_signs(std::string_view line) {
  return trimmed(line.substr(std::min(line.find_first_not_of('%'), line.size())));
}

std::string banner_word(Words& words, std::string_view what,
                        const std::vector<std::string_view>& choices) {
  std::string word = lower_case(words.next());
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
  const std::string field = banner_word(
      words, "field", {"real", "double", "complex", "integer", "unsigned-integer", "pattern"});
  header.is_pattern = field == "pattern";
  header.is_complex = field == "complex";
  if (header.is_array && header.is_pattern) throw InputError("an array cannot be a pattern");
  if (header.is_vector && words.at_end()) return header;
  const std::string symmetry =
      banner_word(words, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") header.mirror = symmetry == "skew-symmetric" ? -1 : 1;
  header.is_hermitian = symmetry == "hermitian";
  return header;
}

void parse_size_line(std::string_view line, const FileRequest& request, MarketHeader& header) {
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
  check_claim(header.rows, header.cols, header.entries, request);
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
  const Parts<Csr> listed =
      Assembly{header.rows, header.cols, header.is_complex}.of(entries).map(to_sparse);
  for (const Triplet& entry : entries) {
    const Index column = std::max(entry.column, imaginary_column(entry.column));
    const Csr& part = entry.column < 0 && listed.imaginary ? *listed.imaginary : listed.real;
    if (entry.row != column && entry.value != 0 && part.at(column, entry.row) != 0) {
      throw InputError(fmt::format(
          "the banner declares a symmetry, but both triangles are listed, as in ({0}, {1}) and "
          "({1}, {0}); keep one triangle, or declare the matrix general",
          entry.row + 1, column + 1));
    }
  }
}

/// With the entries that a symmetry stands for.
Contents assemble_listed(const MarketHeader& header, Buffer<Triplet> entries,
                         const DigitTally& tally, bool is_dense = false) {
  const Offset listed = std::ssize(entries);
  for (Offset k = 0; header.mirror != 0 && k < listed; ++k) {
    const Triplet facing = header.mirrored(entries[k]);
    if (facing.row != entries[k].row) entries.push_back(facing);
  }
  return Assembly{header.rows, header.cols, header.is_complex, is_dense, tally.rounded_digits()}.of(
      std::move(entries));
}

bool concerns(RowShare share, const MarketHeader& header, Offset row, Offset column) {
  return share.parts == 1 || share.holds(row, header.rows) ||
         (header.mirror != 0 && share.holds(column, header.rows));
}

struct MarketValue {
  double real = 1;
  std::optional<double> imaginary;
};

/// From the rest of a line. Several there could be a row, in a format that goes by columns.
MarketValue parse_value(Words words, const MarketHeader& header, DigitTally& tally) {
  MarketValue value;
  if (!header.is_pattern) value.real = tally.real(words.next(), "the value");
  if (header.is_complex) value.imaginary = tally.real(words.next(), "the imaginary part");
  words.finish();
  return value;
}

Contents read_coordinate_entries(TextReader& text, const MarketHeader& header, RowShare share) {
  const Offset room = text.bytes().plausible(header.entries) / share.parts;
  Buffer<Triplet> entries;
  entries.reserve(header.mirror == 0 ? room : 2 * room);
  FirstLine above;
  FirstLine below;
  std::atomic<Offset> left_out = 0;
  DigitTally tally;
  text.parse_rest(entries, [&](const Line& line, std::vector<Triplet>& found) {
    Words words(line.text);
    const Offset row = words.integer("the row", 1, header.rows);
    const Offset column = header.is_vector ? 1 : words.integer("the column", 1, header.cols);
    const auto [real, imaginary] = parse_value(words, header, tally);
    if (!concerns(share, header, row - 1, column - 1)) {
      ++left_out;
      return;
    }
    add_entry(found, row - 1, column - 1, real, imaginary);
    if (header.mirror != 0 && row != column) (row < column ? above : below).note(line.number);
  });
  check_entry_count(header, std::ssize(entries) / header.parts() + left_out);

  if (above.seen() && below.seen()) {
    on_line(std::max(above.line(), below.line()), [&] { refuse_facing_entries(header, entries); });
  }
  return assemble_listed(header, std::move(entries), tally);
}

/// Of a matrix that is wanted, it holds only the entries that concern the share and are not zero.
Contents read_array_entries(TextReader& text, const MarketHeader& header,
                            const FileRequest& request) {
  const auto first_row = [&](Index column) {
    return header.mirror == 0 ? 0 : column + (header.mirror < 0 ? 1 : 0);
  };
  const bool is_dense = !request.wants_matrix();
  Buffer<Triplet> entries;
  DigitTally tally;
  Offset count = 0;
  Index column = 0;
  Index row = first_row(0);
  const auto parse = [&](const Line& line, std::vector<MarketValue>& found) {
    found.push_back(parse_value(Words(line.text), header, tally));
  };
  text.parse_in_batches<MarketValue>(parse, [&](const std::vector<MarketValue>& values) {
    for (const auto& [real, imaginary] : values) {
      if (++count > header.entries) continue;
      const bool is_zero = real == 0 && imaginary.value_or(0) == 0;
      if (is_dense || (!is_zero && concerns(request.share, header, row, column)))
        add_entry(entries, row, column, real, imaginary);
      if (++row == header.rows) row = first_row(++column);
    }
  });
  check_entry_count(header, count);
  return assemble_listed(header, std::move(entries), tally, is_dense);
}

/// Ends a line with value k, in 17 significant digits, which bring the same double back.
void append_value(std::string& text, ConstSpan real, const Vector* imaginary, Offset k) {
  const auto append = [&](double value, char end) {
    std::array<char, 32> digits{};
    char* const first = digits.data();
    text.append(
        first, std::to_chars(first, first + digits.size(), value, std::chars_format::scientific, 16)
                   .ptr) += end;
  };
  append(real[k], imaginary != nullptr ? ' ' : '\n');
  if (imaginary != nullptr) append((*imaginary)[k], '\n');
}

/// An imaginary part has the matrix's pattern.
void write_entries(OutputFile& file, const Csr& matrix, const Vector* imaginary) {
  file.write(fmt::format("%%MatrixMarket matrix coordinate {} general\n{} {} {}\n",
                         imaginary != nullptr ? "complex" : "real", matrix.rows, matrix.cols,
                         matrix.entries()));
  file.write_each(matrix.rows, [&](Offset row, std::string& text) {
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      text.append(fmt::format_int(row + 1).c_str()) += ' ';
      text.append(fmt::format_int(matrix.columns[k] + 1).c_str()) += ' ';
      append_value(text, matrix.values, imaginary, k);
    }
  });
}

}  // namespace

bool is_matrix_market_banner(std::string_view line) {
  return line.starts_with('%') &&
         lower_case(after_percent_signs(line).substr(0, market_word.size())) == market_word;
}

Contents read_matrix_market(TextReader& text, const FileRequest& request) {
  const Line banner = text.peek();
  MarketHeader header = on_line(banner.number, [&] { return parse_banner(banner.text); });
  const Line sizes = text.next();
  header.size_line = sizes.number;
  on_line(sizes.number, [&] { parse_size_line(sizes.text, request, header); });
  return header.is_array ? read_array_entries(text, header, request)
                         : read_coordinate_entries(text, header, request.share);
}

void write_matrix_market(OutputFile& file, const Csr& matrix, const Csr* imaginary) {
  if (imaginary == nullptr) return write_entries(file, matrix, nullptr);
  // Each part gets the other's pattern too.
  const Vector values = add(std::array{CsrTerm{0, &matrix}, CsrTerm{1, imaginary}}).values;
  write_entries(file, add(std::array{CsrTerm{1, &matrix}, CsrTerm{0, imaginary}}), &values);
}

void write_matrix_market(OutputFile& file, Index rows, Index cols, ConstSpan values,
                         const Vector* imaginary) {
  file.write(fmt::format("%%MatrixMarket matrix array {} general\n{} {}\n",
                         imaginary != nullptr ? "complex" : "real", rows, cols));
  file.write_each(std::ssize(values), [&](Offset k, std::string& text) {
    append_value(text, values, imaginary, k % rows * cols + k / rows);
  });
}

}  // namespace unweave
