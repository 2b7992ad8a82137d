#pragma once

#include <string>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// One thing that a set-up computes or keeps: an inner solver, a factor, a Schur term or a sum.
struct PieceReport {
  std::string name;
  bool rebuilt = false;  ///< False if it was kept from the set-up before.
  bool varies = false;   ///< Whether it depends on something marked with `Block::varying`.
  double seconds = 0;
};

/// One stage's share of a SetupReport.
struct StageReport {
  std::string name;   ///< Its field; "a+b" for merged fields, and "a[2]" for a part.
  std::string inner;  ///< The type of its inner solver.
  Offset size = 0;
  double seconds = 0;
};

/// What a set-up or an update computed, and what that cost.
struct SetupReport {
  double seconds = 0;

  /// The part of `seconds` spent on pieces that vary: what each later system of a sequence costs.
  double varying_seconds = 0;

  /// The entries that one application of the preconditioner uses, over those of the system.
  double density = 0;

  /// The work of one application, and of a set-up for other values, in products with the system.
  double work = 0;
  double rebuild_work = 0;

  std::vector<std::string> order;  ///< The fields, as they are eliminated.
  std::vector<StageReport> stages;
  std::vector<PieceReport> pieces;
  std::vector<std::string> notes;  ///< What the strategies had to say.
};

}  // namespace unweave
