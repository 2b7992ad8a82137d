// A symmetric matrix is often stored as one triangle, and only Matrix Market can say so. Formats by
// blocks, such as PETSc's SBAIJ, also keep the other half of each small diagonal block.
#pragma once

#include <bitset>
#include <string_view>

#include "adapters/src/files/contents.hpp"
#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// The ways in which a matrix may be one triangle of a symmetric one.
class Triangles {
 public:
  /// Rows without entries are taken to be held by other processes.
  explicit Triangles(const Parts<Csr>& matrix);

  /// Whether, over all processes, it has entries on just one side of its diagonal blocks.
  bool is_lone(const Backend& backend = native_backend()) const;

  /// Throws an InputError if so, which names the file and the flags that settle it.
  void refuse_lone(std::string_view path, const Backend& backend = native_backend()) const;

 private:
  static constexpr Index largest_block = 32;
  using BlockSizes = std::bitset<largest_block>;  ///< Bit k stands for the size k + 1.

  void add(const Csr& part);

  /// The sizes at which an entry on this side lies outside the diagonal blocks. A size at which
  /// those do not fit, or are not symmetric, is in both.
  BlockSizes lower_;
  BlockSizes upper_;
};

/// The symmetric matrix of which this is one triangle. Throws an InputError if it is none.
Csr mirrored(const Csr& triangle);

}  // namespace unweave
