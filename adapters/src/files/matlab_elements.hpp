// A .mat file of version 5 is a row of elements, each with its type and its length before it. matio
// trusts those lengths: it clears as much memory as they claim, and fills in zeros for what is
// missing. So they are checked first.
#pragma once

#include <bit>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Deflate packs at most this many bytes into one, and a value takes at least a byte.
inline constexpr Offset densest_packing = 1032;

[[noreturn]] void reject_mat_file(std::string_view finding);

class MatElements {
 public:
  /// Throws an InputError unless the elements fill the file. One of version 7.3 has none.
  explicit MatElements(const std::string& path);

  /// Throws an InputError if a part of this element, which holds a matrix, reaches beyond it.
  void require_whole(std::size_t element);

 private:
  std::ifstream file_;
  std::endian order_ = std::endian::little;
  std::vector<Offset> starts_;  // Of each element, and then the end of the last.
};

}  // namespace unweave
