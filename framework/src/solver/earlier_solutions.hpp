// A starting guess from the latest solutions X of a sequence: X c, with the c that minimises
// |W (b - A X c)| for the present A, b and weights.
//
// Each solution is kept with its image A x. A change of A spoils only the images' rows of the
// fields whose equations changed, and those are computed again before the next guess. So the guess
// is the best in the span of X whatever happened to A. Memory is two vectors for each solution.
//
// Unless their number is given, a few are kept for as long as the iterations that their guesses
// have saved outweigh what those have cost.
#pragma once

#include <optional>
#include <vector>

#include "unweave/framework/solver/report.hpp"
#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// All vectors are ordered field by field.
class EarlierSolutions {
 public:
  bool empty() const { return solutions_.empty(); }

  using Count = std::optional<int>;

  /// Forgets all but the latest `count`.
  void limit_to(Count count);

  /// Weighs a solve that would have started from the residual `unaided` without them, and has taken
  /// this work.
  bool is_worth_adding(const Report& report, double unaided, double work, Count count);

  /// Adds a solution whose residual is W (b - A x), and forgets the oldest beyond `count`.
  void add(ConstSpan x, ConstSpan b, ConstSpan residual, ConstSpan weights, Count count);

  /// Notes a move to a system of which all may have changed.
  void spoil(const BlockSystem& to);

  /// Notes a move from one system to another. Solutions that no longer fit are forgotten.
  void follow(const BlockSystem& from, const BlockSystem& to);

  void project(const BlockSystem& system, ConstSpan b, ConstSpan weights, Span guess);

 private:
  struct Solution {
    Vector x;
    Vector image;
  };

  void refresh_images(const BlockSystem& system);

  std::vector<Solution> solutions_;  // The latest first.
  std::vector<bool> is_spoilt_;      // By field; empty if none is.
  double credit_ = 8;                // The iterations that may still be lost on guesses.
};

}  // namespace unweave
