// Factored approximate inverses of a symmetric positive definite pivot, inv(A) ~ G' M G. The unit
// triangular G = I - X is an explicit decoupling factor: row i of X solves x A[J,J] = A[i,J] on a
// pattern J of earlier unknowns. Each process works on its own rows.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/explicit_factors.hpp"
#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {

/// The options of `fsai`.
struct FsaiOptions {
  static constexpr std::string_view type = "fsai";

  /// In TOML its keys stand beside `type`.
  ExplicitFactorsOptions factor = {.search = dynamic_search({.steps = 5, .entries = 3})};

  void declare(OptionList& list);
};

/// FSAI: J lies before i, and M is the inverse of the diagonal of G A G'. A static search gives the
/// static method, and a dynamic one the adaptive method.
InnerSolverPtr fsai(FsaiOptions options = {});

/// The options of `abf`.
struct AbfOptions {
  static constexpr std::string_view type = "abf";

  /// In TOML its keys stand beside `type`.
  ExplicitFactorsOptions factor = {.search = dynamic_search({.steps = 3, .entries = 5})};
  PartitionPtr partition = metis({.parts = 4});

  /// On Mandel's slab, three times the entries save a seventh of the iterations; fewer cost many.
  InnerSolverPtr inner = ic({.fill = 10, .drop_tolerance = 0.03});

  void declare(OptionList& list);
};

/// Adaptive block FSAI with incomplete Cholesky: J lies in the parts before that of i, and M is the
/// inner solver on the diagonal blocks of G A G'. One part gives the inner solver alone, and one
/// row in each part gives `fsai`.
InnerSolverPtr abf(AbfOptions options = {});

}  // namespace unweave
