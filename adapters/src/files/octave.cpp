#include "adapters/src/files/octave.hpp"

#include <fmt/format.h>

#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/variables.hpp"

namespace unweave {
namespace {

/// The next word, as a real number or as (re,im).
void append_octave_value(Words& words, DigitTally& tally, Parts<Vector>& values) {
  if (!values.imaginary) return values.real.push_back(tally.real(words, "a value"));
  const std::string_view word = words.next();
  const std::size_t comma = word.find(',');
  const bool is_pair = word.starts_with('(') && word.ends_with(')') && comma != word.npos;
  values.real.push_back(tally.real(is_pair ? word.substr(1, comma - 1) : word, "a real part"));
  values.imaginary->push_back(
      is_pair ? tally.real(word.substr(comma + 1, word.size() - comma - 2), "an imaginary part")
              : 0);
}

class OctaveVariable {
 public:
  OctaveVariable(TextReader& text, std::string_view type)
      : text_(text),
        is_sparse_(type.find("sparse") != type.npos),
        is_diagonal_(type.find("diagonal") != type.npos) {
    if (type.find("complex") != type.npos) values_.imaginary.emplace();
  }

  static bool is_readable(std::string_view type) {
    return (type.ends_with("matrix") && !type.ends_with("permutation matrix") &&
            !type.ends_with("null_matrix")) ||
           type.ends_with("scalar");
  }

  /// Empty for an array of more than two dimensions.
  std::optional<Contents> read(bool is_scalar) && {
    if (is_sparse_) return read_sparse();
    const bool by_columns = octave_keyword(text_.peek().text, "ndims").has_value();
    if (by_columns && keyword("ndims", most_rows) != 2) return std::nullopt;
    if (by_columns) {
      on_next_line([&](Words& words) {
        rows_ = words.integer("the number of rows", 0, most_rows);
        cols_ = words.integer("the number of columns", 0, most_rows);
      });
    } else if (!is_scalar) {
      read_shape();
    }
    const Offset count = is_diagonal_ ? std::min(rows_, cols_) : rows_ * cols_;
    check_claim(rows_, cols_, count);
    while (std::ssize(values_.real) < count) {
      on_next_line([&](Words& words) {
        while (!words.at_end() && std::ssize(values_.real) < count)
          append_octave_value(words, tally_, values_);
      });
    }
    values_.digits = tally_.rounded_digits();
    for (Index k = 0; is_diagonal_ && k < count; ++k) add_entry(k, k, k);
    if (is_diagonal_) return assemble();
    return std::move(values_).map([&](Vector values) -> Numbers {
      if (by_columns) return array_from_columns(rows_, cols_, values);
      return Array{static_cast<Index>(rows_), static_cast<Index>(cols_), std::move(values)};
    });
  }

 private:
  Offset keyword(std::string_view key, Offset most) {
    const Line line = text_.peek();
    const Offset value = on_line(line.number, [&] {
      return parse_integer(octave_keyword(line.text, key).value_or(""), key, 0, most);
    });
    text_.skip();
    return value;
  }

  void read_shape() {
    rows_ = keyword("rows", most_rows);
    cols_ = keyword("columns", most_rows);
  }

  template <class Parse>
  void on_next_line(const Parse& parse) {
    const Line line = text_.peek();
    on_line(line.number, [&] {
      if (!line.has_content()) throw InputError("values are missing; was the file cut short?");
      Words words(line.text);
      parse(words);
      words.finish();
    });
    text_.skip();
  }

  void add_entry(Offset row, Offset column, Offset k) {
    const auto i = static_cast<Index>(row);
    const auto j = static_cast<Index>(column);
    entries_.push_back({i, j, values_.real[k]});
    if (values_.imaginary) entries_.push_back({i, imaginary_column(j), (*values_.imaginary)[k]});
  }

  Contents read_sparse() {
    const Offset count = keyword("nnz", most_entries);
    read_shape();
    check_claim(rows_, cols_, count);
    for (Offset k = 0; k < count; ++k) {
      on_next_line([&](Words& words) {
        const Offset row = words.integer("the row", 1, rows_);
        const Offset column = words.integer("the column", 1, cols_);
        append_octave_value(words, tally_, values_);
        add_entry(row - 1, column - 1, k);
      });
    }
    return assemble();
  }

  Contents assemble() {
    return assemble_entries(rows_, cols_, std::move(entries_), values_.imaginary.has_value())
        .rounded_to(tally_.rounded_digits());
  }

  TextReader& text_;
  bool is_sparse_;
  bool is_diagonal_;
  Offset rows_ = 1;
  Offset cols_ = 1;
  Parts<Vector> values_;
  Buffer<Triplet> entries_;
  DigitTally tally_;
};

}  // namespace

std::optional<std::string_view> octave_keyword(std::string_view line, std::string_view key) {
  if (!starts_comment(line)) return std::nullopt;
  line = trimmed(line.substr(1));
  if (!line.starts_with(key) || !line.substr(key.size()).starts_with(':')) return std::nullopt;
  return trimmed(line.substr(key.size() + 1));
}

Contents read_octave(TextReader& text, std::string name, const FileRequest& request) {
  std::vector<NamedContents> objects;
  for (Line line = text.peek(); !line.text.empty(); line = text.peek()) {
    if (const auto next = octave_keyword(line.text, "name")) name = *next;
    const std::string type(octave_keyword(line.text, "type").value_or(""));
    text.skip();
    if (!OctaveVariable::is_readable(type)) continue;
    if (auto contents = OctaveVariable(text, type).read(type.ends_with("scalar")))
      objects.push_back({name, std::move(*contents)});
  }
  return choose_contents(std::move(objects), request);
}

}  // namespace unweave
