// A sparse matrix as plain lines of "row column value", or of "row column real imaginary". A line
// of names may come first, which can put those in another order, and a line of sizes:
// "rows columns entries", or some of those.

#include <algorithm>
#include <array>
#include <atomic>

#include <fmt/format.h>

#include "adapters/src/files/cells.hpp"
#include "adapters/src/files/readers.hpp"
#include "adapters/src/files/spelling.hpp"

namespace unweave {
namespace {

/// What a line of names tells.
struct TripletLayout {
  Offset skipped = 0;                           ///< Columns that only number the lines.
  std::array<Offset, 4> places = {0, 1, 2, 3};  ///< After those: of row, column and the two parts.
  Offset names = 0;                             ///< How many, if they tell the row from the column.
  std::string_view doubt;                       ///< What they leave open, if anything.
};

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool names_the_row(const std::string& heading) {
  return is_one_of(subject_of(heading), {"row", "irow", "rowi", "r", "i", "ii", "ia", "irn"});
}

bool names_the_column(const std::string& heading) {
  return is_one_of(subject_of(heading),
                   {"col", "column", "icol", "jcol", "colj", "c", "j", "jj", "ja", "jcn"});
}

bool names_the_imaginary_part(const std::string& heading) {
  const std::string subject = subject_of(heading);
  return subject.starts_with("im") || subject.ends_with("im") ||
         subject.find("imag") != subject.npos;
}

TripletLayout layout_of(std::span<const std::string> names) {
  TripletLayout layout;
  if (names.empty()) return layout;
  const bool has_index = names[0].empty() ||
                         (names.size() > 3 && names_an_index(names[0]) && !names_the_row(names[0]));
  layout.skipped = has_index ? 1 : 0;
  const std::span<const std::string> own = names.subspan(layout.skipped);
  const Offset count = std::ssize(own);
  const Offset row = std::ranges::find_if(own, names_the_row) - own.begin();
  const Offset column = std::ranges::find_if(own, names_the_column) - own.begin();
  if (count < 3 || count > 4) return layout;
  if (row == count || column == count) {
    if ((row < count && row != 0) || (column < count && column != 1))
      layout.doubt = R"(which index is the row; expected "row" and "column", or # before a title)";
    return layout;
  }
  layout.names = std::ssize(names);
  layout.places = {row, column};
  for (Offset k = 0, next = 2; k < 4; ++k) {
    if (k != row && k != column) layout.places[next++] = k;
  }
  if (count == 3 || names_the_imaginary_part(own[layout.places[3]])) return layout;
  std::swap(layout.places[2], layout.places[3]);
  if (!names_the_imaginary_part(own[layout.places[3]]))
    layout.doubt = R"(which column holds the values; expected one, or "real" and "imaginary")";
  return layout;
}

TripletLayout read_triplet_names(TextReader& text) {
  TripletLayout layout;
  for (Line line = text.peek(); !line.text.empty(); text.skip(), line = text.peek()) {
    const std::vector<std::string> names = heading_cells_of(line);
    if (!line.has_content() || names.empty()) continue;
    if (!are_column_names(names) || lower_case(line.text).find("matrixmarket") != std::string::npos)
      break;
    layout = layout_of(names);
  }
  if (layout.names == 0 && layout.skipped == 0 && layout.doubt.empty()) {
    // numpy.savetxt puts the names in a comment.
    const TripletLayout commented = layout_of(folded_cells_of(text.last_comment()));
    if (commented.names != 0) layout = commented;
  }
  if (layout.doubt.empty()) return layout;
  throw InputError(fmt::format("the headings leave open {}", layout.doubt));
}

/// The entries with the file's own indices.
class TripletList {
 public:
  TripletList(TripletLayout layout, Offset width) : layout_(layout), width_(width) {}

  bool is_complex() const { return width_ - layout_.skipped == 4; }
  Offset count() const { return std::ssize(entries) / (is_complex() ? 2 : 1); }

  template <class List>
  void parse(std::string_view line, List& found) {
    std::array<std::string_view, 5> cells;
    Offset count = 0;
    for_each_cell(line, [&](std::string_view cell) { cells[std::min<Offset>(count++, 4)] = cell; });
    if (count == 0) return;
    if (count != width_)
      throw InputError(fmt::format("{} has {} values; expected {}{}", excerpt(line), count, width_,
                                   decimal_comma_hint(line)));
    const auto cell = [&](Offset k) { return cells[layout_.skipped + layout_.places[k]]; };
    const Offset row = parse_integer(cell(0), "the row", 0, most_rows);
    const Offset column = parse_integer(cell(1), "the column", 0, most_rows);
    const double value = tally_.real(cell(2), "the value");
    if (!is_complex()) return add_entry(found, row, column, value);
    add_entry(found, row, column, value, tally_.real(cell(3), "the imaginary part"));
    if (may_be_real_ && !may_end_in_decimal_comma(line)) may_be_real_ = false;
  }

  /// Whether what was read as two parts may on every line be one value with a decimal comma.
  bool may_have_decimal_commas() const {
    return is_complex() && may_be_real_ && layout_.names != width_;
  }

  bool has_value_first() const { return layout_.places[2] < 2; }
  int digits() const { return tally_.rounded_digits(); }

  /// Of the rows and of the columns.
  struct Extent {
    std::array<Offset, 2> least = {most_rows, most_rows};
    std::array<Offset, 2> most = {0, 0};
  };

  Extent extent() const {
    Extent result;
    for (const Triplet& entry : entries) {
      if (entry.column < 0) continue;
      result.least = {std::min<Offset>(result.least[0], entry.row),
                      std::min<Offset>(result.least[1], entry.column)};
      result.most = {std::max<Offset>(result.most[0], entry.row),
                     std::max<Offset>(result.most[1], entry.column)};
    }
    return result;
  }

  /// Whether the first column counts the lines, as pandas writes it even without a heading.
  bool has_line_numbers() const {
    for (Offset k = 0; k < count(); ++k) {
      if (entries[2 * k].row != k + 1) return false;
    }
    return count() > 1;
  }

  Buffer<Triplet> entries;

 private:
  TripletLayout layout_;
  Offset width_;
  std::atomic<bool> may_be_real_ = true;
  DigitTally tally_;
};

using TripletShape = std::optional<std::array<Offset, 2>>;

/// The shape that the first line gives. If that is an entry instead, it joins the others.
TripletShape interpret_first_line(const std::string& line, Offset width, TripletList& list,
                                  const FileRequest& request) {
  const std::vector<std::string> cells = folded_cells_of(line);
  const auto size = [&](int k) { return parse_integer(cells[k], "a size", 0, most_entries); };
  const bool is_system = request.wanted == Wanted::system;
  if (cells.size() == 1 && size(0) == list.count()) return std::nullopt;
  if (cells.size() == 1 || (cells.size() == 2 && is_system && size(1) == list.count()))
    return {{size(0), size(0)}};
  if (cells.size() == 2) return {{size(0), size(1)}};

  const auto most = list.extent().most;
  const bool may_be_sizes = cells.size() == 3 && list.count() > 0 && !list.has_value_first() &&
                            to_integer(cells[0]) >= most[0] && to_integer(cells[1]) >= most[1] &&
                            to_integer(cells[2]) > 0;
  if (may_be_sizes && size(2) == list.count()) return {{size(0), size(1)}};
  if (may_be_sizes && (width > 3 || cells[2].find_first_of(".e") == std::string::npos)) {
    throw InputError(
        fmt::format("{} announces {} entries, but the file has {}; was it cut short? If the line "
                    "is an entry, write its value with a decimal point",
                    excerpt(line), size(2), list.count()));
  }
  if (list.is_complex() && width == 4 && cells[0] == "0" && list.has_line_numbers())
    throw InputError("the first of the four columns may number the lines; give the columns names");
  list.parse(line, list.entries);
  return std::nullopt;
}

int index_base_of(const TripletList::Extent& extent, const TripletShape& shape,
                  const FileRequest& request) {
  const auto [least, most] = extent;
  if (request.index_base) return *request.index_base;
  if (least[0] == 0 || least[1] == 0) return 0;
  if (shape ? most[0] == (*shape)[0] || most[1] == (*shape)[1]
            : least[0] == 1 && least[1] == 1 &&
                  (request.wanted == Wanted::system || most[0] == most[1]))
    return 1;
  throw InputError(
      "the indices may count from 0 or from 1; say which with --index-base, or in C++ with "
      "read_triplets");
}

}  // namespace

Contents read_triplet_lines(TextReader& text, const FileRequest& request) {
  const TripletLayout layout = read_triplet_names(text);
  const Line start = text.next();
  const std::string first(start.text);
  while (!text.peek().text.empty() &&
         (!text.peek().has_content() || folded_cells_of(text.peek().text).empty()))
    text.skip();
  const Offset width =
      std::ssize(folded_cells_of(text.peek().text.empty() ? first : text.peek().text));
  const std::vector<std::string> cells = folded_cells_of(first);
  if (width - layout.skipped < 3 || width - layout.skipped > 4 || cells.empty() ||
      (layout.names == 0 && !to_integer(cells[0]))) {
    throw InputError(fmt::format(
        "line {}: found {}; expected a banner such as \"%%MatrixMarket matrix coordinate real "
        "general\" before it, or lines of a row, a column and a value, or another format of a "
        "matrix",
        start.number, excerpt(first)));
  }
  if (layout.names != 0 && layout.names != width) {
    throw InputError(fmt::format("the heading names {} columns, but the entries have {}{}",
                                 layout.names, width, decimal_comma_hint(first)));
  }
  TripletList list(layout, width);
  text.parse_rest(list.entries, [&](const Line& line, std::vector<Triplet>& found) {
    list.parse(line.text, found);
  });
  TripletShape shape =
      on_line(start.number, [&] { return interpret_first_line(first, width, list, request); });
  if (list.may_have_decimal_commas()) {
    throw InputError(
        "the last two columns may be values with decimal commas, or real and imaginary parts; "
        "write decimal points, or start the file with the line row,column,real,imaginary");
  }

  const TripletList::Extent extent = list.extent();
  const int base = index_base_of(extent, shape, request);
  std::array needed = {extent.most[0] + 1 - base, extent.most[1] + 1 - base};
  if (!shape && request.wanted == Wanted::system) needed.fill(std::max(needed[0], needed[1]));
  const auto [rows, cols] = shape.value_or(needed);
  if (std::ranges::min(extent.least) < base || needed[0] > rows || needed[1] > cols) {
    throw InputError(fmt::format(
        "the rows run from {} to {} and the columns from {} to {}; expected a {} x {} matrix that "
        "counts from {}",
        extent.least[0], extent.most[0], extent.least[1], extent.most[1], rows, cols, base));
  }
  check_claim(rows, cols, list.count(), request);
  for (Triplet& entry : list.entries) {
    entry.row -= base;
    entry.column += entry.column < 0 ? base : -base;
  }
  return Assembly{rows, cols, list.is_complex(), false, list.digits()}.of(std::move(list.entries));
}

}  // namespace unweave
