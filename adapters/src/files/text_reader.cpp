#include "adapters/src/files/text_reader.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/spelling.hpp"

namespace unweave {
namespace {

constexpr std::size_t largest_step = std::size_t{4} << 20U;
constexpr std::size_t longest_line = std::size_t{1} << 30U;

/// Enough to hold several lines of numbers, which show how the last one should look.
constexpr std::size_t remembered_bytes = 1024;

}  // namespace

bool TextReader::refill() {
  if (!lines_.text.empty()) return true;
  buffer_.erase(0, whole_);
  whole_ = 0;
  bool lacks_line_end = false;
  while (whole_ == 0) {
    const std::size_t searched = buffer_.size();
    if (searched > longest_line) {
      throw LimitError(fmt::format("line {} is longer than 1 GB", lines_.number));
    }
    if (!decoder_.append_to(buffer_, step_)) {
      if (buffer_.ends_with('\x1A')) buffer_.pop_back();  // The end-of-file mark of DOS.
      if (buffer_.empty()) return false;
      lacks_line_end = true;
      buffer_ += '\n';
      whole_ = buffer_.size();
    } else if (const auto last = std::string_view(buffer_).substr(searched).rfind('\n');
               last != std::string_view::npos) {
      whole_ = searched + last + 1;
    }
    step_ = std::min(2 * step_, largest_step);
  }
  const std::size_t partial = buffer_.size() - whole_;
  replace_lookalikes(buffer_, whole_);
  whole_ = buffer_.size() - partial;
  lines_.text = {buffer_.data(), whole_};
  last_lines_ += lines_.text.substr(whole_ - std::min(whole_, remembered_bytes));
  last_lines_.erase(0, last_lines_.size() - std::min(last_lines_.size(), remembered_bytes));
  if (lacks_line_end) last_lines_.pop_back();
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
