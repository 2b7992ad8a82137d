// NumPy's .npy: a magic word, a version, a Python dict with the type, the order and the shape, and
// then the items. Arrays of objects are pickles, which are never opened.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "adapters/src/files/contents.hpp"

namespace unweave {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// The items are in C's order, whatever the file's.
struct NpyArray {
  std::vector<Offset> shape;
  Parts<Vector> numbers;
  std::vector<std::string> words;  ///< In place of numbers.
};

NpyArray parse_npy(std::string_view bytes);

/// Throws an InputError unless it has numbers, in at most two dimensions.
Contents contents_of(NpyArray array);

}  // namespace unweave
