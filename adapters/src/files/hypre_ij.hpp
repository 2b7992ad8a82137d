// hypre's IJ files: one part per rank, PREFIX.00000, PREFIX.00001 and so on. Indices are global,
// bounds are inclusive unless said otherwise, and the first row may be 0 or 1.
//
//   text matrix    the first and last row, the first and last column; then row, column, value
//   text vector    the first and last row; then row, value
//   the same, old  the size, then the partition's bounds, each on a line; then row, value
//   binary matrix  version, bytes per index and per value, rows, columns, global and local entries,
//                  the four bounds; then all rows, all columns, all values
//   binary vector  version, bytes per value, start, exclusive end, global and local size,
//                  components, storage; then the values
//
// Binary parts end in ".bin". They are little-endian, and their headers have 64-bit integers.
#pragma once

#include <string>
#include <vector>

#include "adapters/src/files/contents.hpp"

namespace unweave {

/// The parts in order, given their prefix or any one of them. Empty if the path is neither.
std::vector<std::string> hypre_parts(const std::string& path);

/// The matrix or the vector that the parts make together. Of an entry that stands twice the last
/// counts, as in hypre's own reader. An error names its part.
Contents read_hypre(const std::vector<std::string>& parts, const FileRequest& request);

}  // namespace unweave
