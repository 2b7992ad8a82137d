#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/src/files/byte_reader.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave {

/// One line of a file, without its end and without blanks around it.
struct Line {
  std::string_view text;
  Offset number = 0;             ///< From 1.
  bool lost_empty_cell = false;  ///< To trimming: it began with a tab that ends a cell.

  /// Whether it is neither blank nor a comment, which starts with '%' or '#'.
  bool has_content() const { return !text.empty() && !starts_comment(text); }
};

/// Returns `work()`, and puts the line's number before the message of any error that it throws.
template <class Work>
decltype(auto) on_line(Offset number, const Work& work) {
  try {
    return work();
  } catch (Error& error) {
    error.locate("line " + std::to_string(number));
    throw;
  }
}

/// Consecutive lines, each of which ends in '\n'.
struct Lines {
  std::string_view text;
  Offset number = 1;  ///< Of the first.

  Line pop() {
    const std::size_t end = text.find('\n');
    const std::string_view whole = text.substr(0, end);
    text.remove_prefix(end + 1);
    return {trimmed(whole), number++, whole.starts_with('\t') && is_table_row_like(whole)};
  }

 private:
  /// Whether the next line has as many tabs, and none at its start. Then no tab is an indent.
  bool is_table_row_like(std::string_view line) const {
    const std::string_view next = text.substr(0, text.find('\n'));
    return !next.starts_with('\t') &&
           std::ranges::count(next, '\t') == std::ranges::count(line, '\t');
  }
};

/// The lines of a file in UTF-8 or, after a byte-order mark, in UTF-16 or UTF-32. Of the first it
/// holds a few megabytes at a time, so a line lasts until the next call.
class TextReader {
 public:
  explicit TextReader(const std::string& path) : bytes_(path) {}

  /// Before any line is read, they may be read as a binary format instead.
  ByteReader& bytes() { return bytes_; }

  /// The next line that is not blank, which stays to be read. Empty at the end of the file.
  Line peek();

  /// The next line with content. Empty at the end of the file.
  Line next();

  /// Calls `parse(line, found)` on each remaining line with content, on all threads, and hands to
  /// `take`, in the file's order, the vectors `found` on to which it has pushed its items.
  template <class Item, class Parse, class Take>
  void parse_in_batches(const Parse& parse, const Take& take);

  /// The same, but it appends the items to a list.
  template <class Item, class Parse>
  void parse_rest(Buffer<Item>& items, const Parse& parse) {
    parse_in_batches<Item>(parse, [&](const std::vector<Item>& batch) {
      items.insert(items.end(), batch.begin(), batch.end());
    });
  }

  /// All that is left, as one string. Throws a LimitError if that is more than `most` bytes.
  std::string rest(std::size_t most);

  /// Leaves out the line that `peek` returned.
  void skip();

  /// The last comment that `skip` left out, without its sign.
  std::string_view last_comment() const { return trimmed(last_comment_); }

  /// Once all is read, throws an InputError if the file evidently stops inside a number.
  void require_whole() const;

 private:
  std::string read_lines(std::string text);
  bool refill();

  /// The next lines, in one piece per thread. Empty at the end of the file.
  std::vector<Lines> next_pieces();

  ByteReader bytes_;
  std::string buffer_;      // Whole lines.
  Lines lines_;             // Those of them still to be read.
  std::string unfinished_;  // What the file has after them.
  std::size_t step_ = 0;    // How much was last read.
  std::string last_comment_;
  std::string last_lines_;  // The end of what has been read, as the file has it.
};

template <class Item, class Parse, class Take>
void TextReader::parse_in_batches(const Parse& parse, const Take& take) {
  std::vector<std::vector<Item>> found(thread_count());
  for (auto pieces = next_pieces(); !pieces.empty(); pieces = next_pieces()) {
    parallel_tasks(static_cast<int>(pieces.size()), [&](int piece) {
      // On this thread's stack, lest the threads write to one cache line.
      std::vector<Item> own = std::move(found[piece]);
      for (Lines lines = pieces[piece]; !lines.text.empty();) {
        const Line line = lines.pop();
        if (line.has_content()) on_line(line.number, [&] { parse(line, own); });
      }
      found[piece] = std::move(own);
    });
    for (std::vector<Item>& piece : found) {
      take(piece);
      piece.clear();
    }
  }
}

}  // namespace unweave
