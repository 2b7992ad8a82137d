// Inner solvers made of a diagonal, or block diagonal, D and of products with the pivot. Their
// results do not depend on the number of threads.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

/// The diagonal matrix that stands for a sparse one. The two norms keep the diagonal's sign.
enum class DiagonalKind {
  plain,      ///< Its diagonal.
  euclidean,  ///< The Euclidean norm of each row.
  absolute,   ///< The sum of the magnitudes in each row.
  row_sum,    ///< The sum of each row, which is exact on constants, and may have either sign.
};

/// The options of `jacobi`.
struct JacobiOptions {
  static constexpr std::string_view type = "jacobi";
  int sweeps = 1;
  double damping = 1;
  DiagonalKind diagonal = DiagonalKind::plain;

  void declare(OptionList& list) {
    list.integer("sweeps", sweeps, {1}, "Sweeps per solve.");
    list.real("damping", damping, positive, "The factor on each correction.");
    list.choice("diagonal", diagonal, {"plain", "euclidean", "absolute", "row-sum"},
                "The diagonal itself, or each row lumped by its Euclidean norm or absolute sum.");
  }
};

/// Sweeps of x += damping inv(D) (b - A x), from x = 0.
InnerSolverPtr jacobi(JacobiOptions options = {});

/// The options of `block_jacobi`.
struct BlockJacobiOptions {
  static constexpr std::string_view type = "block-jacobi";
  int block = 0;

  void declare(OptionList& list) {
    list.integer("block", block, {0, 1024}, "Consecutive rows per block; 0 for those of a node.");
  }
};

/// The inverse of the pivot's diagonal blocks. The last block takes the rows that are left.
InnerSolverPtr block_jacobi(BlockJacobiOptions options = {});

/// The options of `chebyshev`.
struct ChebyshevOptions {
  static constexpr std::string_view type = "chebyshev";
  int degree = 3;
  double eigenvalue_ratio = 30;

  void declare(OptionList& list) {
    list.integer("degree", degree, {1},
                 "The residual polynomial's degree: one more than the products per solve.");
    list.real("eigenvalue_ratio", eigenvalue_ratio, {1},
              "The largest eigenvalue over the smallest one that is damped.");
  }
};

/// Chebyshev iteration on inv(D) A, whose eigenvalues should be real and positive.
InnerSolverPtr chebyshev(ChebyshevOptions options = {});

}  // namespace unweave
