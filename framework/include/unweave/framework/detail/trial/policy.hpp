// Which candidate recipe to try, and when to leave it. These are pure functions of counted work, so
// the same input takes the same path on a busy machine.
#pragma once

#include <algorithm>
#include <compare>

#include "unweave/framework/core/types.hpp"
#include "unweave/framework/work/forecast.hpp"

namespace unweave {

struct TrialPolicy {
  /// The rate of fewer iterations is that of the rough errors, which any recipe removes.
  int shortest_trial = 6;

  /// GMRES has mostly found the outlying eigenvalues by then, so waiting longer tells no more.
  int longest_trial = 40;

  /// Between those, a trial lasts for this share of its rival's price. At worst a solve then costs
  /// so much more than with the rival alone.
  double trial_share = 0.15;

  /// About a fiftieth of a second, which is not worth a decision.
  double negligible_work = 2e7;

  /// How often a recipe keeps to its forecast, on systems of many kinds: a robust one, a rule's
  /// first proposal, and any other after that has stalled.
  double robust_chance = 0.8;
  double first_chance = 0.4;
  double second_chance = 0.05;

  /// The iterations of verifying a solve, over its own. It is below the usual 0.9, so that a close
  /// call stays with the recipe that is built.
  double verification_share = 0.7;

  /// A lagged preconditioner mostly costs some iterations more, so a set-up of fewer than this many
  /// is not worth saving.
  double least_lagged_setup = 12;

  /// The set-ups' worth of iterations after which it is built again anyway, as another recipe may
  /// have become cheaper.
  double longest_lag = 20;
};

inline constexpr TrialPolicy trial_policy;

/// Work that is still to do. What the limit on iterations would cut short is dearer than all else.
struct Price {
  bool overruns = false;
  double work = 0;

  auto operator<=>(const Price&) const = default;
};

/// How far a recipe has come in a solve.
struct Standing {
  int iterations = 0;
  double spent = 0;
  Price left;
};

/// The forecast of so many solves with one matrix, and the trials that are lost for each that
/// succeeds. To try candidates in the
/// order of this price has the least expected cost (Mitten, "An analytic solution to the least cost
/// testing sequence problem", 1960).
Price price_of(const Forecast& forecast, bool is_first_proposal, double solves = 1);

/// How many more solves with one matrix to expect: those that are announced, or as many again as
/// there have been. A dearer set-up is then bought once the rent has reached its price, which is
/// never worse than twice the best choice in hindsight (Karlin, Manasse, Rudolph and Sleator,
/// "Competitive snoopy caching", 1988).
inline double solves_to_come(int done, int announced) { return std::max(done, announced); }

/// The iterations from the last of these residuals down to the goal, at the rate of their second
/// half, where the easy gains are past. Infinite if that half has gained nothing.
double iterations_to(double goal, ConstSpan residuals);

/// Whether it is worth finding out what a rival would cost.
bool is_in_doubt(const Standing& standing);

/// What is left, as it is weighed against a rival. A recipe that has already outspent that has
/// promised too little all along, so its estimate is raised by the same factor.
Price expected_rest(const Standing& standing, Price rival);

/// Whether the trial is over, and the rival costs less than that.
bool yields_to(const Standing& standing, Price rival);

}  // namespace unweave
