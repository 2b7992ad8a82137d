#pragma once

#include <string>
#include <string_view>

#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave {

/// The options of `cpr`.
struct CprOptions {
  static constexpr std::string_view type = "cpr";
  std::string elliptic;

  /// The second stage smooths as well, so a light cycle takes about as many iterations.
  InnerSolverPtr first = amg({.sweeps = 1});

  /// A little fill follows the transport across more cells, and saves a third of the iterations.
  InnerSolverPtr second = ilut({.fill = 6, .drop_tolerance = 0.01});

  double tolerance = 0;

  void declare(OptionList& list);
};

/// For merged fields on the same nodes, of which one is elliptic and the others are transported or
/// local. The equations of each node are multiplied by the inverse of its diagonal block, which is
/// quasi-IMPES decoupling, so they may be in any order and a field may lack a diagonal. One solver
/// then takes the elliptic field's block, and another what is left of the residual in all fields
/// (Wallis, Kendall and Little, "Constrained residual acceleration of conjugate residual methods",
/// 1985).
InnerSolverPtr cpr(CprOptions options = {});

}  // namespace unweave
