// The steps of x = F inv(S) G r.

#include "framework/src/reduction/recursion.hpp"

namespace unweave {
namespace {

/// For each group, the later groups whose factors with it are applied.
struct AppliedLinks {
  std::vector<std::vector<int>> below;
  std::vector<std::vector<int>> beside;
};

AppliedLinks applied_links(const Recursion& recursion, const ReductionPlan& plan) {
  const std::size_t count = plan.groups.size();
  AppliedLinks links{std::vector<std::vector<int>>(count), std::vector<std::vector<int>>(count)};
  for (int j = 0; j < static_cast<int>(count); ++j) {
    for (const int k : recursion.left_of(j)) {
      if (plan.shape(k) == Shape::full || plan.shape(k) == Shape::lower)
        links.below[k].push_back(j);
    }
    for (const int k : recursion.above(j)) {
      if (plan.shape(k) == Shape::full || plan.shape(k) == Shape::upper)
        links.beside[k].push_back(j);
    }
  }
  return links;
}

/// G and F are products of one factor per group: a forward sweep, then a backward one. An implicit
/// factor costs a solve in its sweep, and no group is solved more often than that asks.
std::vector<Step> sweep_steps(Recursion& recursion, const AppliedLinks& links) {
  const int count = static_cast<int>(links.below.size());
  std::vector<Step> steps;
  std::vector<bool> solved(count, false);
  const auto solve = [&](int k) {
    if (!solved[k]) steps.push_back({Step::Kind::solve, k, k, recursion.inverse(k)});
    solved[k] = true;
  };
  for (int k = 0; k < count; ++k) {
    for (const int i : links.below[k]) {
      if (recursion.is_explicit(k, i)) {
        steps.push_back({Step::Kind::left_factor, i, k, recursion.left_factor(i, k)});
      } else {
        solve(k);
        steps.push_back({Step::Kind::subtract, i, k, recursion.action(i, k)});
      }
    }
  }
  for (int k = count - 1; k >= 0; --k) {
    for (const int j : links.beside[k]) {
      if (recursion.is_explicit(k, j)) continue;
      steps.push_back({Step::Kind::subtract, k, j, recursion.action(k, j)});
      solved[k] = false;
    }
    solve(k);
    for (const int j : links.beside[k]) {
      if (!recursion.is_explicit(k, j)) continue;
      steps.push_back({Step::Kind::right_factor, k, j, recursion.right_factor(k, j)});
    }
  }
  return steps;
}

/// G and F are whole triangular matrices, so the sweeps run the other way: each block must read a
/// part of the vector that is still unchanged.
std::vector<Step> product_steps(Recursion& recursion, const AppliedLinks& links) {
  const int count = static_cast<int>(links.below.size());
  std::vector<Step> steps;
  for (int k = count - 1; k >= 0; --k) {
    for (const int i : links.below[k]) {
      steps.push_back({Step::Kind::left_factor, i, k, recursion.left_factor(i, k)});
    }
  }
  for (int k = 0; k < count; ++k) steps.push_back({Step::Kind::solve, k, k, recursion.inverse(k)});
  for (int k = 0; k < count; ++k) {
    for (const int j : links.beside[k]) {
      steps.push_back({Step::Kind::right_factor, k, j, recursion.right_factor(k, j)});
    }
  }
  return steps;
}

}  // namespace

std::vector<Step> schedule(Recursion& recursion, const ReductionPlan& plan) {
  // Asking for the inner solvers first lists the pieces, and finds mistakes, stage by stage.
  for (int k = 0; k < std::ssize(plan.groups); ++k) recursion.inverse(k);
  const AppliedLinks links = applied_links(recursion, plan);
  return plan.recipe.route == Route::all_at_once ? product_steps(recursion, links)
                                                 : sweep_steps(recursion, links);
}

}  // namespace unweave
