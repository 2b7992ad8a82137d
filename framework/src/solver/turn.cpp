#include "framework/src/solver/turn.hpp"

#include <cmath>

#include "unweave/framework/detail/solver/solver_options.hpp"

namespace unweave {

Turn::Turn(Candidates& candidates, const PreparedSystem& prepared, const SolverOptions& options,
           int done, std::optional<Price> renewal)
    : candidates_(candidates),
      system_(prepared.system),
      options_(options),
      is_lagged_(prepared.is_lagged),
      is_factorising_(candidates.is_factorising(system_)),
      renewal_(renewal),
      pace_(system_, *prepared.preconditioner,
            error_tolerance_of(options) > 0 &&
                prepared.slow_modes.state == SlowModes::State::unknown),
      done_(done) {}

Stop Turn::after_iteration(double residual, double goal) {
  ++iterations_;
  pace_.count_iteration(residual, goal, options_.max_iterations - iterations_);
  if (options_.monitor && !options_.monitor(done_ + iterations_, residual)) return Stop::monitor;
  return verdict();
}

Stop Turn::after_probe_iteration() {
  pace_.count_probe_iteration();
  return verdict();
}

Stop Turn::verdict() {
  if (iterations_ >= options_.max_iterations || !is_in_doubt(pace_.standing())) return Stop::none;
  const Price allowed{.work = std::max(1.0, options_.most_work * pace_.product_work() - spent())};
  Standing unlimited = pace_.standing();
  unlimited.left.overruns = false;
  has_given_up_ = options_.most_work > 0 && yields_to(unlimited, allowed);
  if (has_given_up_) return Stop::too_slow;
  const std::optional<Price> price = rival();
  if (!price || !yields_to(pace_.standing(), *price)) return Stop::none;
  rival_ = *price;
  return Stop::too_slow;
}

std::optional<Price> Turn::rival() {
  if (is_lagged_) return renewal_;
  const bool is_trusted =
      candidates_.in_use() == 0 && iterations_ <= candidates_.choice().trusted_iterations;
  return is_trusted ? std::nullopt : candidates_.rival_price(system_);
}

bool Turn::has_patience() {
  const std::optional<Price> price =
      spent() >= trial_policy.negligible_work ? rival() : std::nullopt;
  return !price || 2 * spent() < trial_policy.trial_share * price->work;
}

void Turn::end(const Report& report, bool is_telling) {
  Attempt attempt{.outcome = Attempt::Outcome::failed,
                  .reason = report.reason,
                  .lagged = is_lagged_,
                  .iterations = report.iterations,
                  .residual = report.residual,
                  .work = spent() / pace_.product_work()};
  if (has_given_up_ || report.reason == Reason::max_iterations) {
    attempt.expected_work = pace_.standing().left.work / pace_.product_work();
  } else if (report.reason == Reason::too_slow) {
    attempt.outcome = Attempt::Outcome::too_slow;
    attempt.expected_work = expected_rest(pace_.standing(), rival_).work / pace_.product_work();
    attempt.direct_work = std::isfinite(rival_.work) ? rival_.work / pace_.product_work() : 0;
  }
  candidates_.note_end(std::move(attempt), is_telling ? pace_.standing() : Standing());
}

}  // namespace unweave
