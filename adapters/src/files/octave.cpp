// Octave's text format, which its `save` writes by default. Each variable starts with comments:
//
//   # name: A
//   # type: sparse matrix       then "row column value" from 1, with a complex value as (re,im)
//   # nnz: 7
//   # rows: 3                   a dense matrix has a row on each line,
//   # columns: 3                or "# ndims: 2", its sizes, and the values by columns

#include <fmt/format.h>

#include "adapters/src/files/readers.hpp"
#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/variables.hpp"

namespace unweave {
namespace {

class OctaveVariable {
 public:
  OctaveVariable(TextReader& text, std::string_view type)
      : text_(text), type_(type), made_{.rows = 1, .cols = 1, .is_complex = is("complex")} {}

  static bool is_readable(std::string_view type) {
    return (type.ends_with("matrix") && !type.ends_with("permutation matrix") &&
            !type.ends_with("null_matrix")) ||
           type.ends_with("scalar");
  }

  /// Empty for an array of more than two dimensions.
  std::optional<Contents> read() && {
    if (is("sparse")) {
      read_sparse();
    } else if (octave_keyword(text_.peek().text, "ndims")) {
      if (keyword("ndims", most_rows) != 2) return std::nullopt;
      on_next_line([&](Words& words) {
        made_.rows = words.integer("the number of rows", 0, most_rows);
        made_.cols = words.integer("the number of columns", 0, most_rows);
      });
      read_values(true);
    } else {
      if (!type_.ends_with("scalar")) read_shape();
      read_values(false);
    }
    made_.digits = tally_.rounded_digits();
    return made_.of(std::move(entries_));
  }

 private:
  bool is(std::string_view kind) const { return type_.find(kind) != type_.npos; }

  Offset keyword(std::string_view key, Offset most) {
    const Line line = text_.peek();
    const Offset value = on_line(line.number, [&] {
      return parse_integer(octave_keyword(line.text, key).value_or(""), key, 0, most);
    });
    text_.skip();
    return value;
  }

  void read_shape() {
    made_.rows = keyword("rows", most_rows);
    made_.cols = keyword("columns", most_rows);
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

  /// The word is a real number, or (re,im).
  void add(Offset row, Offset column, std::string_view word) {
    const std::size_t comma = word.find(',');
    if (!made_.is_complex || !word.starts_with('(') || !word.ends_with(')') || comma == word.npos)
      return add_entry(entries_, row, column, tally_.real(word, "a value"));
    add_entry(entries_, row, column, tally_.real(word.substr(1, comma - 1), "a real part"),
              tally_.real(word.substr(comma + 1, word.size() - comma - 2), "an imaginary part"));
  }

  void read_values(bool by_columns) {
    const Offset rows = made_.rows;
    const Offset cols = made_.cols;
    made_.is_dense = !is("diagonal");
    const Offset count = made_.is_dense ? rows * cols : std::min(rows, cols);
    check_claim(rows, cols, count);
    for (Offset k = 0; k < count;) {
      on_next_line([&](Words& words) {
        for (; !words.at_end() && k < count; ++k) {
          const Offset place = !made_.is_dense ? k * (cols + 1)
                               : by_columns    ? k % rows * cols + k / rows
                                               : k;
          add(place / cols, place % cols, words.next());
        }
      });
    }
  }

  void read_sparse() {
    const Offset count = keyword("nnz", most_entries);
    read_shape();
    check_claim(made_.rows, made_.cols, count);
    for (Offset k = 0; k < count; ++k) {
      on_next_line([&](Words& words) {
        const Offset row = words.integer("the row", 1, made_.rows);
        const Offset column = words.integer("the column", 1, made_.cols);
        add(row - 1, column - 1, words.next());
      });
    }
  }

  TextReader& text_;
  std::string_view type_;
  Assembly made_;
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
    if (auto contents = OctaveVariable(text, type).read())
      objects.push_back({name, std::move(*contents)});
  }
  return choose_contents(std::move(objects), request);
}

}  // namespace unweave
