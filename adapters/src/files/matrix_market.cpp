#include "adapters/src/files/matrix_market.hpp"

#include <algorithm>
#include <atomic>
#include <vector>

#include <fmt/format.h>

#include "adapters/src/files/spelling.hpp"
#include "unweave/framework/detail/core/text.hpp"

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
      assemble_entries(header.rows, header.cols, entries, header.is_complex).map(to_sparse);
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
Contents assemble_listed(const MarketHeader& header, Buffer<Triplet> entries) {
  const Offset listed = std::ssize(entries);
  for (Offset k = 0; header.mirror != 0 && k < listed; ++k) {
    const Triplet facing = header.mirrored(entries[k]);
    if (facing.row != entries[k].row) entries.push_back(facing);
  }
  return assemble_entries(header.rows, header.cols, std::move(entries), header.is_complex);
}

bool concerns(RowShare share, const MarketHeader& header, Offset row, Offset column) {
  return share.parts == 1 || share.holds(row, header.rows) ||
         (header.mirror != 0 && share.holds(column, header.rows));
}

Contents read_coordinate_entries(TextReader& text, const MarketHeader& header, Offset room,
                                 RowShare share) {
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
    const double value = header.is_pattern ? 1 : tally.real(words, "the value");
    const double imaginary = header.is_complex ? tally.real(words, "the imaginary part") : 0;
    words.finish();
    if (!concerns(share, header, row - 1, column - 1)) {
      ++left_out;
      return;
    }
    found.push_back({static_cast<Index>(row - 1), static_cast<Index>(column - 1), value});
    if (header.is_complex)
      found.push_back({found.back().row, imaginary_column(found.back().column), imaginary});
    if (header.mirror != 0 && row != column) (row < column ? above : below).note(line.number);
  });
  check_entry_count(header, std::ssize(entries) / header.parts() + left_out);

  if (above.seen() && below.seen()) {
    on_line(std::max(above.line(), below.line()), [&] { refuse_facing_entries(header, entries); });
  }
  return assemble_listed(header, std::move(entries)).rounded_to(tally.rounded_digits());
}

void parse_array_line(const Line& line, const MarketHeader& header, DigitTally& tally,
                      std::vector<double>& found) {
  Words words(line.text);
  found.push_back(tally.real(words, "the value"));
  if (header.is_complex) found.push_back(tally.real(words, "the imaginary part"));
  // Several on a line could be a row, in a format that goes by columns.
  words.finish();
}

/// A general array, whole.
Contents read_array_values(TextReader& text, const MarketHeader& header, Offset room) {
  Vector listed;
  listed.reserve(room);
  DigitTally tally;
  text.parse_rest(listed, [&](const Line& line, std::vector<double>& found) {
    parse_array_line(line, header, tally, found);
  });
  check_entry_count(header, std::ssize(listed) / header.parts());
  const int digits = tally.rounded_digits();
  if (!header.is_complex)
    return {array_from_columns(header.rows, header.cols, listed), std::nullopt, digits};
  const auto part = [&](int which) {
    Vector values(header.entries);
    for (Offset k = 0; k < header.entries; ++k) values[k] = listed[2 * k + which];
    return array_from_columns(header.rows, header.cols, values);
  };
  return {part(0), part(1), digits};
}

/// Any array, by way of those of its entries that concern the share and are not zero.
Contents read_array_entries(TextReader& text, const MarketHeader& header, RowShare share) {
  const auto first_row = [&](Index column) {
    return header.mirror == 0 ? 0 : column + (header.mirror < 0 ? 1 : 0);
  };
  Buffer<Triplet> entries;
  Offset count = 0;
  Index column = 0;
  Index row = first_row(0);
  const auto take = [&](const std::vector<double>& values) {
    for (std::size_t k = 0; k < values.size(); k += header.parts()) {
      if (++count > header.entries) continue;
      for (int part = 0; part < header.parts() && concerns(share, header, row, column); ++part) {
        if (values[k + part] != 0)
          entries.push_back({row, part == 0 ? column : imaginary_column(column), values[k + part]});
      }
      if (++row == header.rows) row = first_row(++column);
    }
  };
  DigitTally tally;
  text.parse_in_batches<double>(
      [&](const Line& line, std::vector<double>& found) {
        parse_array_line(line, header, tally, found);
      },
      take);
  check_entry_count(header, count);
  return assemble_listed(header, std::move(entries)).rounded_to(tally.rounded_digits());
}

void append_complex(std::string& text, double real, double imaginary) {
  append_real(text, real);
  text += ' ';
  append_real(text, imaginary);
  text += '\n';
}

}  // namespace

bool is_matrix_market_banner(std::string_view line) {
  return line.starts_with('%') &&
         lower_case(after_percent_signs(line).substr(0, market_word.size())) == market_word;
}

Contents read_matrix_market(TextReader& text, const ByteReader& bytes, const FileRequest& request) {
  const Line banner = text.peek();
  MarketHeader header = on_line(banner.number, [&] { return parse_banner(banner.text); });
  const Line sizes = text.next();
  header.size_line = sizes.number;
  on_line(sizes.number, [&] { parse_size_line(sizes.text, request, header); });
  const Offset room = bytes.plausible(header.entries);
  const RowShare share = request.share;
  if (!header.is_array) return read_coordinate_entries(text, header, room / share.parts, share);
  if (request.wants_matrix()) return read_array_entries(text, header, share);
  if (header.mirror == 0) return read_array_values(text, header, room);
  return read_array_entries(text, header, share).map([](Numbers part) -> Numbers {
    return to_dense(std::move(part));
  });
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

void write_complex_matrix_market(OutputFile& file, const Numbers& real, const Numbers& imaginary) {
  if (const auto* array = std::get_if<Array>(&real)) {
    file.write(fmt::format("%%MatrixMarket matrix array complex general\n{} {}\n", array->rows,
                           array->cols));
    return file.write_each(std::ssize(array->values), [&](Offset k, std::string& text) {
      const Offset place = k % array->rows * array->cols + k / array->rows;
      append_complex(text, array->values[place], std::get<Array>(imaginary).values[place]);
    });
  }
  const Csr& a = std::get<Csr>(real);
  const Csr& b = std::get<Csr>(imaginary);
  const auto columns_of = [&](Index row) {
    std::vector<Index> columns;
    std::ranges::set_union(a.columns_of(row), b.columns_of(row), std::back_inserter(columns));
    return columns;
  };
  Offset entries = 0;
  for (Index row = 0; row < a.rows; ++row) entries += std::ssize(columns_of(row));
  file.write(fmt::format("%%MatrixMarket matrix coordinate complex general\n{} {} {}\n", a.rows,
                         a.cols, entries));
  file.write_each(a.rows, [&](Offset k, std::string& text) {
    const auto row = static_cast<Index>(k);
    for (const Index column : columns_of(row)) {
      text += fmt::format("{} {} ", row + 1, column + 1);
      append_complex(text, a.at(row, column), b.at(row, column));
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
