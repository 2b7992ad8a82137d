// Sparse L D U and L D L' by the multifrontal method with delayed pivots, for real and complex
// matrices. Independent subtrees go to different threads, and above them the threads share each
// product. It takes no lock, so many matrices can be factorised and solved side by side.
//
// `./run bench mechanisms` weighs it against MUMPS.
#pragma once

#include "strategies/src/multifrontal/assembly_tree.hpp"
#include "strategies/src/multifrontal/frontal_factors.hpp"

namespace unweave::multifrontal {

/// An equilibrated matrix, which may be singular.
struct Input {
  const Csr& real;
  const Csr* imaginary = nullptr;  ///< With the same pattern, if it is complex.
  bool is_symmetric = false;
  double null_pivot = 0;  ///< A row and a column with no larger entry are skipped.

  /// Is told how many entries more than the tree's it is about to hold, and may throw. Any thread
  /// may call it.
  std::function<void(double entries)> grow = [](double) {};
};

/// Computes with `Scalar`s, and keeps `Weight`s. The tree is that of the matrix's pattern.
template <class Scalar, class Weight = Scalar>
FrontalFactors<Weight> factorise(const Input& input, const AssemblyTree& tree);

}  // namespace unweave::multifrontal
