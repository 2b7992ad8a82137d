#include "adapters/src/files/text_reader.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/spelling.hpp"
#include "adapters/src/files/text_decoder.hpp"

namespace unweave {
namespace {

constexpr std::size_t first_step = 4096;
constexpr std::size_t largest_step = std::size_t{4} << 20U;
constexpr std::size_t longest_line = std::size_t{1} << 30U;

/// Enough to hold several lines of numbers, which show how the last one should look.
constexpr std::size_t remembered_bytes = 1024;

}  // namespace

/// Up to a line end, or to the end of the file. Empty after that. `text` lends its room.
std::string TextReader::read_lines(std::string text) {
  if (const char* encoding = step_ == 0 ? marked_encoding(bytes_.peek(8)) : nullptr) {
    if (auto whole = to_utf8(bytes_.take_up_to(std::string::npos), encoding))
      return std::move(*whole);
    throw InputError(fmt::format(
        "the file is not {}, as its mark says, or ends in the middle of a character", encoding));
  }
  text = unfinished_;
  unfinished_.clear();
  while (text.size() <= longest_line) {
    const std::size_t start = text.size();
    step_ = std::clamp(2 * step_, first_step, largest_step);
    text.resize(start + step_);
    text.resize(start + bytes_.read(&text[start], step_));
    if (text.size() == start || text.find('\0', start) != text.npos) return text;
    if (text.ends_with('\r') && bytes_.peek(1) == "\n") continue;
    const std::size_t last = std::string_view(text).substr(start).find_last_of("\r\n");
    if (last == text.npos) continue;
    unfinished_ = text.substr(start + last + 1);
    text.resize(start + last + 1);
    return text;
  }
  throw LimitError(fmt::format("line {} is longer than 1 GB", lines_.number));
}

bool TextReader::refill() {
  if (!lines_.text.empty()) return true;
  buffer_ = read_lines(std::move(buffer_));
  if (buffer_.find('\0') != std::string::npos) {
    throw InputError(
        "the file has zero bytes: it is neither text nor in a known binary format. If it is "
        "UTF-16, save it with a byte-order mark, or as UTF-8");
  }
  make_plain(buffer_);
  if (buffer_.ends_with('\x1A')) buffer_.pop_back();  // The end-of-file mark of DOS.
  if (buffer_.empty()) return false;
  last_lines_ += buffer_.substr(buffer_.size() - std::min(buffer_.size(), remembered_bytes));
  last_lines_.erase(0, last_lines_.size() - std::min(last_lines_.size(), remembered_bytes));
  if (!buffer_.ends_with('\n')) buffer_ += '\n';
  lines_.text = buffer_;
  return true;
}

void TextReader::require_whole() const {
  on_line(lines_.number - 1, [&] { require_whole_last_number(last_lines_); });
}

Line TextReader::peek() {
  for (; refill(); skip()) {
    if (const Line line = Lines(lines_).pop(); !line.text.empty()) return line;
  }
  return {.number = lines_.number};
}

void TextReader::skip() {
  if (const Line line = lines_.pop(); starts_comment(line.text))
    last_comment_ = line.text.substr(1);
}

Line TextReader::next() {
  while (refill()) {
    if (const Line line = lines_.pop(); line.has_content()) return line;
  }
  return {.number = lines_.number};
}

std::string TextReader::rest(std::size_t most) {
  std::string text;
  for (; refill(); lines_.text = {}) {
    text += lines_.text;
    if (text.size() > most) {
      throw LimitError(fmt::format("the file is longer than the limit of {} bytes", most));
    }
  }
  return text;
}

std::vector<Lines> TextReader::next_pieces() {
  if (!refill()) return {};
  std::vector<Lines> pieces;
  for (int left = threads_for(std::ssize(lines_.text)); !lines_.text.empty(); --left) {
    const std::size_t end = lines_.text.find('\n', (lines_.text.size() - 1) / left) + 1;
    const std::string_view text = lines_.text.substr(0, end);
    pieces.push_back({text, lines_.number});
    lines_.text.remove_prefix(end);
    for (auto at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1)) {
      ++lines_.number;
    }
  }
  return pieces;
}

}  // namespace unweave
