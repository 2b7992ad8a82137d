// Threaded sparse algebra on rows. No result depends on the number of threads.
#pragma once

#include <algorithm>
#include <span>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// The mean row length, at least 1: the cost of a row for `parallel_for`.
inline Offset row_cost(const Csr& a) { return a.entries() / (Offset{a.rows} + 1) + 1; }

/// A row longer than this is dense: to pass over it for each row that meets it would cost far more
/// than all the other rows do.
inline Offset longest_sparse_row(const Csr& a) { return std::max<Offset>(1000, 50 * row_cost(a)); }

Csr transpose(const Csr& a);

/// A B. Throws a LimitError, before building it, if it cannot fit in this machine's memory.
Csr multiply(const Csr& a, const Csr& b);

struct CsrTerm {
  double scale;
  const Csr* matrix;
};

/// The sum of one or more scaled matrices of one shape.
Csr add(std::span<const CsrTerm> terms);

/// Entry (i, j) moves to (row_map[i], column_map[j]), and is left out if either is negative.
/// No two rows, and no two columns, may share a target.
Csr renumber(const Csr& a, std::span<const Index> row_map, Index rows,
             std::span<const Index> column_map, Index cols);

/// A multiple of a matrix, with maps as for `renumber`.
struct PlacedCsr {
  double scale;
  const Csr* matrix;
  std::span<const Index> rows;
  std::span<const Index> columns;
};

/// The sum of renumbered matrices, no two of which have an entry in the same place.
Csr assemble(std::span<const PlacedCsr> terms, Index rows, Index cols);

Vector diagonal_of(const Csr& a);

bool same_pattern(const Csr& a, const Csr& b);

}  // namespace unweave
