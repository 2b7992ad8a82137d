// A symmetric matrix is often stored as one triangle, and only Matrix Market can say so. Formats by
// blocks, such as PETSc's SBAIJ, also keep the other half of each small diagonal block.
#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

/// Which sides of the diagonal have entries of their own, beyond the halves of such blocks.
struct Triangles {
  bool lower = false;
  bool upper = false;
};

/// Rows without entries are taken to be held elsewhere.
Triangles triangles_of(const Csr& matrix);

/// The symmetric matrix of which this is one triangle. Throws an InputError if it has both.
Csr mirrored(const Csr& triangle);

}  // namespace unweave
