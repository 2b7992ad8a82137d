#include "framework/src/solver/earlier_solutions.hpp"

#include <algorithm>
#include <cmath>

#include "framework/src/algebra/tall_least_squares.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/detail/trial/policy.hpp"

namespace unweave {
namespace {

/// Enough to reach back over the Newton iterations of a time step, and beyond that to extrapolate.
constexpr int usual_count = 6;

/// The iterations that a guess from so many costs, if their images must be computed again.
constexpr double cost_of_guess = 1.5;

}  // namespace

void EarlierSolutions::limit_to(Count count) {
  solutions_.resize(std::min<std::size_t>(solutions_.size(), count.value_or(usual_count)));
  if (empty()) is_spoilt_.clear();
}

bool EarlierSolutions::is_worth_adding(const Report& report, double unaided, double work,
                                       Count count) {
  // A solution that took no iteration adds nothing, and would push out one that does.
  if (report.iterations == 0) return false;
  if (count) return *count > 0;
  const double first = report.history.front();
  const double saved =
      first < unaided && report.residual < first
          ? report.iterations * std::log(unaided / first) / std::log(first / report.residual)
          : 0;
  // A hundredth of the iterations goes to trying again, and old gains excuse only so many losses.
  credit_ = std::min(credit_ + (empty() ? 0.01 * report.iterations : saved - cost_of_guess), 20.0);
  const bool pays = credit_ > (empty() ? usual_count : 0) &&
                    report.iterations + saved > usual_count &&
                    (work >= trial_policy.negligible_work || saved > cost_of_guess);
  if (!pays) limit_to(0);
  return pays;
}

void EarlierSolutions::spoil(const BlockSystem& to) {
  if (empty()) return;
  is_spoilt_.assign(to.field_count(), true);
  if (anywhere(to.backend(), std::ssize(solutions_.front().x) != to.rows())) limit_to(0);
}

void EarlierSolutions::add(ConstSpan x, ConstSpan b, ConstSpan residual, ConstSpan weights,
                           Count count) {
  if (std::ssize(solutions_) < count.value_or(usual_count))
    solutions_.push_back({Vector(x.size()), Vector(x.size())});
  std::rotate(solutions_.begin(), solutions_.end() - 1, solutions_.end());
  copy(x, solutions_.front().x);
  assign(solutions_.front().image, [&](Index i) { return b[i] - residual[i] / weights[i]; });
}

void EarlierSolutions::follow(const BlockSystem& from, const BlockSystem& to) {
  if (empty()) return;
  if (!same_sizes(from, to)) return limit_to(0);
  is_spoilt_.resize(to.field_count());
  for (int field = 0; field < to.field_count(); ++field) {
    if (!same_equations(from, to, field)) is_spoilt_[field] = true;
  }
}

void EarlierSolutions::refresh_images(const BlockSystem& system) {
  for (int row = 0; row < std::ssize(is_spoilt_); ++row) {
    if (!is_spoilt_[row]) continue;
    for (Solution& solution : solutions_) {
      const Span image = part_of(system, row, Span(solution.image));
      fill(image, 0);
      for (int column = 0; column < system.field_count(); ++column) {
        const ConstSpan part = part_of(system, column, ConstSpan(solution.x));
        system.block(row, column).apply_add(1, part, image);
      }
    }
  }
  is_spoilt_.clear();
}

void EarlierSolutions::project(const BlockSystem& system, ConstSpan b, ConstSpan weights,
                               Span guess) {
  refresh_images(system);
  std::vector<ConstSpan> images;
  images.reserve(solutions_.size());
  for (const Solution& solution : solutions_) images.emplace_back(solution.image);
  const std::vector<double> shares = tall_least_squares(system.backend(), images, weights, b);
  fill(guess, 0);
  for (std::size_t k = 0; k < shares.size(); ++k) axpy(shares[k], solutions_[k].x, guess);
}

}  // namespace unweave
