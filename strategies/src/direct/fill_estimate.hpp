// The size of a sparse factorisation, without ordering or analysing the matrix.
//
// Nested dissection cuts the graph by a separator of s rows, and eliminates that last, in a dense
// front together with the b rows of earlier separators around it. Here each separator is a level
// of a breadth-first search (George and Liu, "An automatic nested dissection algorithm for
// irregular finite element problems", 1978), and only one of the two halves is followed, which
// stands for both. That costs about four passes over the pattern.
#pragma once

#include <span>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Of a symmetric factorisation. An unsymmetric one has twice as much of each.
struct FillEstimate {
  double entries = 0;
  double flops = 0;
};

/// The separators of one level of the dissection, which cut parts of `part_rows`.
struct DissectionLevel {
  double part_rows = 0;
  FillEstimate fill;
};

/// That of the levels with parts of at most this many rows.
FillEstimate fill_within(std::span<const DissectionLevel> levels, double part_rows);

/// For the matrix of these fields together, as far as it lies on this process.
std::vector<DissectionLevel> estimate_fill(const BlockSystem& system, std::span<const int> fields);

}  // namespace unweave
