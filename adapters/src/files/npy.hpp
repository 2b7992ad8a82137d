// NumPy's .npy: a magic word, a version, a Python dict with the type, the order and the shape, and
// then the items. Arrays of objects are pickles, which are never opened.
#pragma once

#include <bit>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "adapters/src/files/contents.hpp"

namespace unweave {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// A type such as "<f8".
struct NpyType {
  std::endian order;
  char kind;
  std::size_t bytes;
};

/// The items are in C's order, whatever the file's.
struct NpyArray {
  std::vector<Offset> shape;
  Parts<Vector> numbers;
};

NpyArray parse_npy(std::string_view bytes);

/// From the items alone, which must fill the shape.
NpyArray decode_items(std::string_view data, const NpyType& type, std::vector<Offset> shape,
                      bool is_fortran = false);

/// Throws an InputError unless it has at most two dimensions.
Contents contents_of(NpyArray array);

using NpyArrays = std::map<std::string, NpyArray, std::less<>>;

/// The sparse matrix in one of SciPy's formats that has these members.
Contents sparse_contents(const NpyArrays& members, std::string_view format,
                         const FileRequest& request);

}  // namespace unweave
