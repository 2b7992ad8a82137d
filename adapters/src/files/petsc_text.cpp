// What PETSc's ASCII viewer prints of a Mat or a Vec: by default, with six digits,
//
//   Mat Object: A 1 MPI process
//     type: seqaij
//   row 0: (0, 2.)  (1, -1.)
//
// or in full, as a script for MATLAB, with the format ascii_matlab.

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "adapters/src/files/readers.hpp"
#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/triangle.hpp"
#include "adapters/src/files/variables.hpp"

namespace unweave {
namespace {

/// The line without the comment sign that the MATLAB format puts before a heading.
std::string_view view_heading(std::string_view line) {
  return trimmed(line.substr(line.starts_with('%') ? 1 : 0));
}

bool starts_petsc_view(std::string_view line) {
  line = view_heading(line);
  return line.starts_with("Mat Object:") || line.starts_with("Vec Object:");
}

/// Asked for Matrix Market, PETSc prints a BAIJ or SBAIJ matrix as these rows, with no heading.
bool starts_petsc_rows(std::string_view line) { return line.starts_with("row 0:"); }

/// Gathers the lines of one object. A vector is a matrix of one column.
class PetscView {
 public:
  explicit PetscView(std::string_view heading)
      : is_script_(heading.starts_with('%')), is_vector_(view_heading(heading).starts_with("Vec")) {
    if (starts_petsc_rows(heading)) {
      add(heading);
      return;
    }
    Words words(heading.substr(heading.find(':') + 1));
    const std::string_view first = words.next();
    if (!to_integer(first)) name_ = first;
  }

  /// Whether the line starts the next object. A script of a BAIJ or SBAIJ matrix has a second
  /// heading before its values, which is that of a copy with both triangles.
  bool ends_before(std::string_view line) const {
    return starts_petsc_view(line) && !(is_script_ && rows_ == 0 && type_.ends_with("baij"));
  }

  void add(std::string_view line) {
    const std::string_view heading = view_heading(line);
    if (heading.starts_with("type:")) {
      type_ = trimmed(heading.substr(5));
    } else if (is_script_) {
      add_script_line(line);
    } else if (line.starts_with("row ")) {
      add_sparse_row(line.substr(4));
    } else if (is_vector_ && !line.starts_with("Process [")) {
      add_value(rows_++, 0, line);
    } else if (!is_vector_) {
      add_dense_row(line);
    }
  }

  NamedContents finish(const FileRequest& request) && {
    if (is_open_) throw InputError("a list of values is not closed; was the file cut short?");
    if (rows_ == 0)
      throw InputError(
          "the view has no values; PETSc prints a large matrix only with -mat_ascii_output_large");
    // The default format does not give the number of columns.
    if (request.wanted == Wanted::system && !is_vector_ && !is_script_)
      cols_ = std::max(cols_, rows_);
    check_claim(rows_, cols_, std::ssize(entries_));
    Contents contents = Assembly{rows_, cols_, is_complex_, is_vector_, tally_.rounded_digits()}.of(
        std::move(entries_));
    if (is_vector_ || !type_.ends_with("sbaij")) return {std::move(name_), std::move(contents)};
    const auto whole = [](const Numbers& part) -> Numbers { return mirrored(std::get<Csr>(part)); };
    return {std::move(name_), std::move(contents).map(whole)};
  }

 private:
  /// The value is as in "2.", "2. + 1. i", "2.+1.i" or, in a script's matrix, "2. 1.".
  void add_value(Offset row, Offset column, std::string_view value) {
    cols_ = std::max(cols_, column + 1);
    if (value = trimmed(value); !value.ends_with('i')) {
      Words words(value);
      const std::string_view real = words.next();
      add_parts(row, column, real, is_script_ && !is_vector_ ? words.next() : "");
      return words.finish();
    }
    std::string text(value.substr(0, value.size() - 1));
    std::erase_if(text, is_blank);
    std::size_t sign = text.find_last_of("+-");
    if (sign != text.npos && sign > 1 && text[sign - 1] == 'e')
      sign = text.find_last_of("+-", sign - 1);
    if (sign == text.npos)
      throw InputError(fmt::format("found {}; expected a + b i", excerpt(value)));
    add_parts(row, column, text.substr(0, sign), text.substr(sign));
  }

  void add_parts(Offset row, Offset column, std::string_view real, std::string_view imaginary) {
    is_complex_ |= !imaginary.empty();
    add_entry(entries_, row, column, tally_.real(real, "a value"),
              imaginary.empty() ? std::nullopt
                                : std::optional(tally_.real(imaginary, "an imaginary part")));
  }

  void add_sparse_row(std::string_view line) {
    const std::size_t colon = std::min(line.find(':'), line.size() - 1);
    parse_integer(line.substr(0, colon), "the row", rows_, rows_);
    for (line = trimmed(line.substr(colon + 1)); !line.empty();) {
      const std::size_t comma = line.find(',');
      const std::size_t end = line.find(')');
      if (!line.starts_with('(') || end == line.npos || comma > end)
        throw InputError(fmt::format("found {}; expected (column, value)", excerpt(line)));
      add_value(rows_, parse_integer(line.substr(1, comma - 1), "a column", 0, most_rows - 1),
                line.substr(comma + 1, end - comma - 1));
      line = trimmed(line.substr(end + 1));
    }
    ++rows_;
  }

  void add_dense_row(std::string_view line) {
    if (type_.ends_with("sell"))
      throw InputError("PETSc misprints a SELL matrix as ascii_dense; expected another format");
    const Offset expected = cols_;
    Offset column = 0;
    for (Words words(line); !words.at_end();) add_value(rows_, column++, words.next());
    if (rows_++ > 0 && column != expected)
      throw InputError(fmt::format("the row has {} values; expected {}", column, expected));
  }

  void add_script_line(std::string_view line) {
    if (line.starts_with("% Size =")) {
      Words words(line.substr(8));
      size_ = {words.integer("the number of rows", 0, most_rows),
               words.integer("the number of columns", 0, most_rows)};
    } else if (line.ends_with('[')) {
      is_open_ = true;
      is_listing_entries_ = line.starts_with("zzz");
    } else if (line.starts_with(']')) {
      is_open_ = false;
    } else if (is_open_ && is_listing_entries_) {
      Words words(line);
      const Offset row = words.integer("the row", 1, size_[0]);
      const Offset column = words.integer("the column", 1, size_[1]);
      add_value(row - 1, column - 1, words.rest());
      rows_ = size_[0];
      cols_ = size_[1];
    } else if (is_open_) {
      is_vector_ ? add_value(rows_++, 0, line) : add_dense_row(line);
    }
  }

  bool is_script_;
  bool is_vector_;
  bool is_complex_ = false;
  bool is_open_ = false;  // Between a script's brackets.
  bool is_listing_entries_ = false;
  std::string name_;
  std::string type_;
  std::array<Offset, 2> size_{};  // As a script announces it.
  Offset rows_ = 0;
  Offset cols_ = 0;
  Buffer<Triplet> entries_;
  DigitTally tally_;
};

}  // namespace

std::optional<Contents> read_petsc_views(TextReader& text, const FileRequest& request) {
  if (!starts_petsc_view(text.peek().text) && !starts_petsc_rows(text.peek().text)) return {};
  std::vector<NamedContents> objects;
  for (Line line = text.peek(); !line.text.empty();) {
    const Offset first = line.number;
    PetscView view = on_line(first, [&] { return PetscView(line.text); });
    for (text.skip(); line = text.peek(), !line.text.empty() && !view.ends_before(line.text);
         text.skip())
      on_line(line.number, [&] { view.add(line.text); });
    objects.push_back(on_line(first, [&] { return std::move(view).finish(request); }));
    if (objects.back().name.empty()) objects.back().name = std::to_string(objects.size());
  }
  return choose_contents(std::move(objects), request);
}

}  // namespace unweave
