#pragma once

#include <string_view>

#include "unweave/strategies/inner/direct.hpp"

namespace unweave {

/// The options of `coarse_correction`.
struct CoarseCorrectionOptions {
  static constexpr std::string_view type = "coarse-correction";

  int part_rows = 1000;
  int smoothing = 2;
  InnerSolverPtr coarse = direct({.allow_singular = true});
  InnerSolverPtr inner;

  void declare(OptionList& list);
};

/// The smooth modes that a one-level method M loses, by an additive coarse correction:
///
///   inv(A) ~ M + Z inv(Z' A Z) Z'.
///
/// METIS cuts the pivot into parts, and Z holds the near-null vectors on each, after some Jacobi
/// steps that take the energy out of their edges. The vectors are those of `aggregation`. Without
/// `inner` M is zero, which suits a further reduction that corrects an earlier one.
InnerSolverPtr coarse_correction(CoarseCorrectionOptions options = {});

}  // namespace unweave
