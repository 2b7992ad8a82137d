#include "unweave/framework/detail/solver/ladder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {
namespace {

/// The share of a factorisation's work that a recipe may spend before it is judged: at worst the
/// solve then costs this much more than the factorisation.
constexpr double trial_share = 0.15;

/// Where one block recipe has stalled, another rarely succeeds, and its trial takes half of its
/// forecast. So it must be this many times cheaper than a fallback that cannot stall.
constexpr double least_gain = 6;

/// A recipe that has already outspent its rival goes on only if this share of that is left.
constexpr double overdue_share = 1.0 / 3;

/// The iterations of a probe, over those of its solve. It is below the usual 0.9, so that a close
/// call stays with the recipe that is built.
constexpr double probe_share = 0.5;

// Without a forecast, a recipe has stalled if the rate of its last `stall_window` iterations, after
// twice as many, would need more than `stall_patience` further ones.
constexpr int stall_window = 30;
constexpr double stall_patience = 600;

}  // namespace

double iteration_work(double rows, double entries, double preconditioner_work) {
  // Short rows cost more than their entries, and a cycle passes several times over each level.
  return entries * (0.6 + 1.4 * preconditioner_work) + 25 * rows;
}

Ladder::Ladder(Choice choice, const SolverOptions& options)
    : choice_(std::move(choice)),
      memory_budget_(choice_.forecast ? memory_budget_of(options) : 0),
      rungs_(choice_.fallbacks.size() +
             (choice_.last_resort && !choice_.fallbacks.empty() ? 2 : 1)) {}

const Forecast& Ladder::forecast(const BlockSystem& system, int rung) {
  std::optional<Forecast>& known = rungs_[rung].forecast;
  if (!known) known = choice_.forecast ? choice_.forecast(system, recipe(rung)) : Forecast{};
  return *known;
}

bool Ladder::fits(const BlockSystem& system, int rung) {
  const double bytes = forecast(system, rung).bytes;
  if (bytes == 0 || !anywhere(system.backend(), bytes > memory_budget_)) return true;
  rungs_[rung].is_tried = true;
  attempts_.push_back({.recipe = rung, .outcome = Attempt::Outcome::over_budget, .bytes = bytes});
  return false;
}

double Ladder::direct_work(const BlockSystem& system) {
  for (int rung = 1; rung < std::ssize(rungs_); ++rung) {
    if (!rungs_[rung].is_tried && forecast(system, rung).is_certain && fits(system, rung))
      return forecast(system, rung).work;
  }
  return 0;
}

double Ladder::reserve_work(const BlockSystem& system) {
  const double direct = direct_work(system);
  for (int rung = 1; rung < std::ssize(rungs_); ++rung) {
    if (rungs_[rung].is_tried) continue;
    const Forecast& expected = forecast(system, rung);
    if (expected.is_robust && (direct == 0 || least_robust_gain * expected.work < direct) &&
        fits(system, rung))
      return expected.work;
  }
  return direct;
}

double Ladder::factorisation_work(const BlockSystem& system) {
  const std::vector<Stage>& stages = recipe(in_use_).stages;
  return stages.size() == 1 && forecast(system, in_use_).is_certain ? forecast(system, in_use_).work
                                                                    : 0;
}

std::optional<int> Ladder::next(const BlockSystem& system) {
  if (!rungs_.front().is_tried) return 0;
  const double reserve = reserve_work(system);
  for (int rung = 1; rung < std::ssize(rungs_); ++rung) {
    if (rungs_[rung].is_tried) continue;
    const Forecast& expected = forecast(system, rung);
    const bool is_reserve = expected.is_certain || (expected.is_robust && expected.work <= reserve);
    if ((is_reserve || reserve == 0 || least_gain * expected.work < reserve) && fits(system, rung))
      return rung;
  }
  return std::nullopt;
}

void Ladder::note_built(int rung) {
  // Those that were passed over for a factorisation would do no better than it.
  for (int earlier = 0; earlier <= rung; ++earlier) rungs_[earlier].is_tried = true;
  in_use_ = rung;
}

void Ladder::note_not_built(int rung, std::string error) {
  rungs_[rung].is_tried = true;
  attempts_.push_back(
      {.recipe = rung, .outcome = Attempt::Outcome::not_built, .message = std::move(error)});
}

void Ladder::reopen() {
  for (Rung& rung : rungs_) rung = {.forecast = rung.forecast};
}

bool Ladder::leave_only_last_resort(const BlockSystem& system) {
  const int last = static_cast<int>(rungs_.size()) - 1;
  if (!is_last_resort(last) || rungs_[last].is_tried || !fits(system, last)) return false;
  for (int rung = 0; rung < last; ++rung) rungs_[rung].is_tried = true;
  return true;
}

std::optional<int> Ladder::take_fastest() {
  const auto fastest =
      std::ranges::min_element(rungs_, {}, [](const Rung& rung) { return rung.rate.value_or(1); });
  if (!fastest->rate) return std::nullopt;
  for (Rung& rung : rungs_) rung = {.is_tried = true, .forecast = rung.forecast};
  return static_cast<int>(fastest - rungs_.begin());
}

void Ladder::begin(const BlockSystem& system, const Preconditioner& preconditioner, bool lagged,
                   bool needs_probe) {
  needs_probe_ = needs_probe;
  system_ = &system;
  attempt_ = {.recipe = in_use_, .outcome = Attempt::Outcome::failed, .lagged = lagged};
  residuals_.clear();
  rows_ = static_cast<double>(global_count(system.backend(), system.rows()));
  product_work_ =
      std::max(rows_, static_cast<double>(global_count(system.backend(), system.entries())));
  // An inner Krylov method takes about this many steps.
  const double repeats = preconditioner.linearity() == Linearity::none ? 10 : 1;
  iteration_work_ = repeats * iteration_work(rows_, product_work_, preconditioner.setup().work);
  spent_ = probe_spent_ = 0;
}

double Ladder::rate(int window) const {
  return std::log(residuals_.back() / residuals_.rbegin()[window]) / window;
}

double Ladder::rival_work(bool has_stalled) {
  if (attempt_.lagged) return factorisation_work(*system_);
  const bool is_trusted = in_use_ == 0 && std::ssize(residuals_) <= choice_.trusted_iterations;
  return has_stalled || (!is_trusted && spent_ >= negligible_work) ? reserve_work(*system_) : 0;
}

bool Ladder::is_too_slow(double residual, double goal, int iterations_left) {
  residuals_.push_back(residual);
  const auto count = static_cast<int>(residuals_.size());
  const double restart = recipe(in_use_).krylov.restart;
  const auto work_of = [&](double iterations, double basis) {
    return iterations * (iteration_work_ + rows_ * std::min(basis, restart / 2));
  };
  spent_ += work_of(1, count);
  constexpr int least_iterations = 6;
  if (count < least_iterations || residual <= goal) return false;
  const auto iterations_at = [&](double pace) {
    return pace < 0 ? std::log(goal / residual) / pace : std::numeric_limits<double>::infinity();
  };
  const bool has_stalled =
      count >= 2 * stall_window && iterations_at(rate(stall_window)) > stall_patience;
  const double needed = iterations_at(rate(count / 2));
  const double probe = needs_probe_ ? probe_share * (count + needed) : 0;
  const double left = work_of(needed + probe, count + needed / 2);
  const double rival = rival_work(has_stalled);
  // A second chance gets what is left of the trial, and enough iterations to show a rate.
  const double trial = spent_ + (count >= stall_window / 2 ? spent_on_others_ : 0);
  const bool is_hopeless = count >= stall_window && needed > iterations_left;
  const bool is_dearer =
      rival > 0 && (has_stalled || is_hopeless || trial >= trial_share * rival) &&
      (needed > iterations_left || left > (spent_ > rival ? overdue_share * rival : rival));
  if (!is_dearer) {
    const std::optional<int> other =
        has_stalled && !attempt_.lagged ? next(*system_) : std::nullopt;
    // The last of several is left too, if an earlier one was faster.
    const bool has_faster = has_stalled && std::ranges::any_of(rungs_, [&](const Rung& rung) {
                              return rung.rate < rate(stall_window) && rung.rate;
                            });
    if (other ? forecast(*system_, *other).is_certain : !has_faster) return false;
  }
  attempt_.outcome = Attempt::Outcome::too_slow;
  attempt_.expected_work = left / product_work_;
  attempt_.direct_work = rival / product_work_;
  if (!attempt_.lagged) rungs_[in_use_].rate = rate(std::min(count / 2, stall_window));
  return true;
}

bool Ladder::is_probe_too_slow() {
  needs_probe_ = false;
  probe_spent_ += iteration_work_;
  // It is expected to take less than the solve did.
  if (probe_spent_ < spent_) return false;
  const double rival = rival_work();
  if (rival == 0 || probe_spent_ < rival) return false;
  attempt_.outcome = Attempt::Outcome::too_slow;
  return true;
}

bool Ladder::has_patience() {
  const double rival = rival_work();
  return rival == 0 || spent_ < trial_share * rival / 2;
}

const Attempt& Ladder::end(const Report& report) {
  attempt_.reason = report.reason;
  attempt_.iterations = report.iterations;
  attempt_.residual = report.residual;
  attempt_.work = (spent_ + probe_spent_) / product_work_;
  if (!attempt_.lagged) spent_on_others_ += spent_ + probe_spent_;
  return attempts_.emplace_back(attempt_);
}

std::vector<Attempt> Ladder::take_attempts() {
  const auto last = std::find_if(attempts_.rbegin(), attempts_.rend(), [](const Attempt& attempt) {
    return attempt.outcome == Attempt::Outcome::failed ||
           attempt.outcome == Attempt::Outcome::too_slow;
  });
  last->outcome = Attempt::Outcome::finished;
  spent_on_others_ = 0;
  return std::exchange(attempts_, {});
}

}  // namespace unweave
