// A sparse row that gives up its entries in ascending columns, while later ones are still added to
// it. A bit for each column does that several times faster than a heap.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <utility>

#include "unweave/framework/core/types.hpp"

namespace unweave {

class WorkingRow {
 public:
  explicit WorkingRow(Index cols)
      : values_(cols, 0.0),
        words_(cols / word_bits + 1, 0),
        pages_(cols / page_bits + 1, Page::unused) {}

  void add(Index column, double value) {
    const auto place = static_cast<unsigned>(column);
    values_[place] += value;
    words_[place / word_bits] |= std::uint64_t{1} << place % word_bits;
    pages_[place / page_bits] = Page::used;
  }

  /// Calls `visit(column, value)`, which may add to later columns, and leaves the row empty.
  template <class Visit>
  void drain(const Visit& visit) {
    for (std::size_t page = next_page(0); page < pages_.size(); page = next_page(page)) {
      const std::size_t end = std::min((page + 1) * words_per_page, words_.size());
      for (std::size_t word = page * words_per_page; word < end; ++word) {
        while (words_[word] != 0) {
          const auto column = static_cast<Index>(word * word_bits + std::countr_zero(words_[word]));
          words_[word] &= words_[word] - 1;
          visit(column, std::exchange(values_[column], 0));
        }
      }
      pages_[page] = Page::unused;
    }
  }

 private:
  // Not a char, whose stores could alias the other members.
  enum class Page : std::uint8_t { unused, used };

  static constexpr int word_bits = 64;
  static constexpr int words_per_page = 8;
  static constexpr int page_bits = words_per_page * word_bits;

  std::size_t next_page(std::size_t from) const {
    const void* found =
        std::memchr(&pages_[from], static_cast<int>(Page::used), pages_.size() - from);
    return found != nullptr ? static_cast<const Page*>(found) - pages_.data() : pages_.size();
  }

  Vector values_;
  Buffer<std::uint64_t> words_;
  Buffer<Page> pages_;
};

}  // namespace unweave
