#include "framework/src/solver/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace {

constexpr Price hopeless{true, HUGE_VAL};

void clear_real_numbers(Setting& setting) {
  if (auto* number = std::get_if<double>(&setting.value)) *number = 0;
  if (auto* list = std::get_if<Setting::List>(&setting.value))
    std::ranges::for_each(*list, clear_real_numbers);
  if (auto* table = std::get_if<Setting::Table>(&setting.value)) {
    for (auto& [key, value] : *table) clear_real_numbers(value);
  }
}

/// The recipe without what follows the matrix: its real numbers, such as a shift, and
/// preprocessing.
std::string outline_of(Recipe recipe) {
  recipe.preprocess = false;
  Setting setting = to_setting(recipe);
  clear_real_numbers(setting);
  return setting.to_string();
}

/// For a choice that makes no forecasts. All are then alike, and so are tried in their order.
Forecast usual_forecast(const BlockSystem& system) {
  const MatrixSize size = size_of(system);
  return forecast_of(size, cycle_cost(size));
}

}  // namespace

Candidates::Candidates(Choice choice, const SolverOptions& options)
    : choice_(std::move(choice)),
      memory_budget_(choice_.forecast ? memory_budget_of(options) : 0),
      allows_direct_(options.allow_direct),
      records_(choice_.fallbacks.size() +
               (choice_.last_resort && !choice_.fallbacks.empty() ? 2 : 1)),
      earlier_solves_(options.expected_solves) {}

Candidates::Candidates(Choice choice, const SolverOptions& options, const Candidates& earlier)
    : Candidates(std::move(choice), options) {
  attempts_ = earlier.attempts_;
  if (choice_.fallbacks.empty() || allows_direct_ != earlier.allows_direct_) return;
  earlier_solves_ =
      std::max(earlier_solves_, earlier.solves_ > 0 ? earlier.solves_ : earlier.earlier_solves_);
  systems_ = earlier.systems_ + 1;
  for (int known = 0; known < std::ssize(earlier.records_); ++known) {
    Record record = earlier.records_[known];
    record.is_built = known == earlier.in_use_;
    if (record.measured) inherit(earlier.recipe(known), record);
  }
  const Record& serving = earlier.records_[earlier.in_use_];
  if (!serving.has_converged) return;
  least_work_ = std::min(earlier.least_work_, serving.measured->work);
  if (!records_[0].measured) rent_ = earlier.rent_ + serving.measured->work - least_work_;
}

void Candidates::inherit(Recipe served, const Record& record) {
  const bool is_vouched_for = choice_.trusted_iterations > 0;
  const std::string outline = outline_of(served);
  int k = 0;
  while (k < std::ssize(records_) && outline_of(recipe(k)) != outline) ++k;
  if (k == std::ssize(records_)) {
    if (!record.has_converged || is_vouched_for) return;
    served.preprocess = choice_.recipe.preprocess;
    choice_.fallbacks.push_back(std::move(served));
    k = static_cast<int>(choice_.fallbacks.size());
    records_.insert(records_.begin() + k, Record());
  }
  records_[k].measured = record.measured;
  records_[k].upkeep = record.upkeep;
  records_[k].is_built = record.is_built;
  records_[k].has_converged = record.has_converged;
  const bool is_beyond_doubt =
      is_vouched_for || record.measured->work < trial_policy.negligible_work;
  starts_with_first_ &= k == 0 && record.has_converged && is_beyond_doubt;
}

const Recipe& Candidates::recipe(int k) const {
  if (is_last_resort(k)) return *choice_.last_resort;
  return k == 0 ? choice_.recipe : choice_.fallbacks[k - 1];
}

std::string Candidates::name(int k) const {
  return is_last_resort(k) ? "LU of the matrix as given" : name_of(recipe(k));
}

const Forecast& Candidates::forecast(const BlockSystem& system, int k) {
  Record& record = records_[k];
  if (record.forecast) return *record.forecast;
  record.forecast = choice_.forecast ? choice_.forecast(system, recipe(k)) : usual_forecast(system);
  const double bytes = record.forecast->bytes;
  record.fits = k == 0 || bytes == 0 || !anywhere(system.backend(), bytes > memory_budget_);
  if (!record.fits) {
    passed_over_.push_back(
        {.recipe = k, .outcome = Attempt::Outcome::over_budget, .bytes = bytes, .name = name(k)});
  }
  return *record.forecast;
}

Price Candidates::price(const BlockSystem& system, int k, double solves) {
  const Record& record = records_[k];
  const std::optional<Price>& measured = record.measured;
  Forecast expected = forecast(system, k);
  const double setup = record.upkeep.value_or(expected.setup_work - expected.once_work) +
                       (record.is_built ? 0 : expected.once_work / systems_);
  expected.work += setup - std::exchange(expected.setup_work, setup);
  Price price =
      measured ? Price{measured->overruns, expected.setup_work + solves * measured->work + rent_}
               : price_of(expected, k == 0, solves);
  // Where a robust recipe is slow, one that is not, and has not served, gets a turn only if the
  // solve would fail.
  const auto is_reliable = [](const Forecast& f) { return f.is_certain || f.is_robust; };
  if (records_[in_use_].turns > 0 && is_reliable(forecast(system, in_use_)) &&
      !is_reliable(expected) && !record.has_converged) {
    price.work = HUGE_VAL;
  }
  return price;
}

std::optional<int> Candidates::cheapest(const BlockSystem& system, Among among, double solves) {
  std::optional<int> best;
  bool has_factorisation = false;
  for (int k = 0; k < std::ssize(records_); ++k) {
    const Record& record = records_[k];
    // One that has been left twice is no rival, so that two do not take turns for ever.
    const bool is_rival = record.turns == 0 || (record.turns == 1 && k != in_use_);
    if (!record.is_waiting || (among == Among::rivals && !is_rival)) continue;
    if (is_last_resort(k) && has_factorisation && !record.has_converged) continue;
    const bool is_certain = forecast(system, k).is_certain;
    if (!record.fits) continue;
    has_factorisation |= is_certain && record.turns == 0;
    if (!best || price(system, k, solves) < price(system, *best, solves)) best = k;
  }
  return best;
}

std::optional<int> Candidates::next(const BlockSystem& system) {
  if (starts_with_first_ && records_[0].is_waiting && records_[0].turns == 0) return 0;
  // The one that has just yielded resumes only if no rival can be built.
  const std::optional<int> rival = cheapest(system, Among::rivals, earlier_solves_);
  return rival ? rival : cheapest(system, Among::all, earlier_solves_);
}

std::optional<int> Candidates::better_for_the_run(const BlockSystem& system, int announced_solves) {
  const double solves = solves_to_come(solves_, announced_solves);
  const Price staying{.work = solves * latest_};
  if (solves < 2 || staying.work < trial_policy.negligible_work) return std::nullopt;
  const std::optional<int> rival = cheapest(system, Among::rivals, solves);
  return rival && price(system, *rival, solves) < staying ? rival : std::nullopt;
}

std::optional<Price> Candidates::rival_price(const BlockSystem& system) {
  const std::optional<int> rival = cheapest(system, Among::rivals, 1);
  return rival ? std::optional(price(system, *rival, 1)) : std::nullopt;
}

bool Candidates::is_factorising(const BlockSystem& system) {
  // One that approximates a Schur complement is no factorisation, and needs no forecast.
  return std::ranges::none_of(recipe(in_use_).stages,
                              [](const Stage& s) { return s.schur != nullptr; }) &&
         forecast(system, in_use_).is_certain;
}

void Candidates::note_built(int k) {
  // One that is left while it serves may have to serve again.
  if (solves_ > 0 && records_[in_use_].has_converged) records_[in_use_].is_waiting = true;
  for (Record& record : records_) record.is_built = false;
  records_[k].is_waiting = false;
  ++records_[k].turns;
  in_use_ = k;
  forget_solves();
}

void Candidates::note_transposed_solve(double work) {
  if (solves_ == 0) return;
  Price& mean = *records_[in_use_].measured;
  mean.work = (solves_ * mean.work + work) / (solves_ + 1);
  ++solves_;
}

void Candidates::note_lag() {
  if (solves_ > 0) earlier_solves_ = solves_;
  ++systems_;
  forget_solves();
}

void Candidates::forget_solves() {
  solves_ = 0;
  latest_ = 0;
}

void Candidates::note_not_built(int k, std::string error) {
  records_[k].is_waiting = records_[k].has_converged = false;
  records_[k].measured = hopeless;
  attempts_.push_back({.recipe = k,
                       .outcome = Attempt::Outcome::not_built,
                       .message = std::move(error),
                       .name = name(k)});
}

void Candidates::note_end(Attempt attempt, const Standing& standing) {
  attempt.recipe = in_use_;
  attempt.name = name(in_use_);
  const Reason reason = attempt.reason;
  const bool is_telling =
      !attempt.lagged && reason != Reason::interrupted && standing.iterations > 0;
  attempts_.push_back(std::move(attempt));
  if (!is_telling) return;
  Record& record = records_[in_use_];
  record.has_converged = reason == Reason::converged || reason == Reason::inconsistent;
  record.is_waiting = reason == Reason::too_slow;
  if (!record.has_converged) forget_solves();
  if (record.has_converged) {
    const double before = solves_ > 0 ? solves_ * record.measured->work : 0;
    record.measured = {.work = (before + standing.spent) / ++solves_};
    latest_ = standing.spent * attempts_.back().iterations / standing.iterations;
  } else if (record.is_waiting) {
    record.measured = {standing.left.overruns, standing.spent + standing.left.work};
  } else {
    record.measured = hopeless;
  }
}

void Candidates::reopen() {
  for (Record& record : records_) {
    record.is_waiting = true;
    record.turns = 0;
  }
}

bool Candidates::leave_only_last_resort() {
  const int last = static_cast<int>(records_.size()) - 1;
  if (!is_last_resort(last) || !records_[last].is_waiting) return false;
  for (int k = 0; k < last; ++k) records_[k].is_waiting = false;
  return true;
}

std::vector<Attempt> Candidates::take_attempts(bool has_converged) {
  const auto last = std::ranges::find_if(
      attempts_.rbegin(), attempts_.rend(),
      [](const Attempt& attempt) { return attempt.outcome != Attempt::Outcome::not_built; });
  last->outcome = Attempt::Outcome::finished;
  if (!has_converged || attempts_.size() > 1) {
    attempts_.insert(last.base() - 1, passed_over_.begin(), passed_over_.end());
    passed_over_.clear();
  }
  return std::exchange(attempts_, {});
}

}  // namespace unweave
