#include "unweave/framework/solver/report.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "framework/src/solver/attempts.hpp"

namespace unweave {
namespace {

std::string text_of(const Attempt& attempt) {
  using enum Attempt::Outcome;
  const std::string name = attempt.lagged ? "the preconditioner of an earlier system"
                                          : fmt::format("\"{}\"", attempt.name);
  if (attempt.outcome == finished)
    return fmt::format("{} took the last {} iterations", name, attempt.iterations);
  if (attempt.outcome == not_built)
    return fmt::format("{} could not be built: {}", name, attempt.message);
  if (attempt.outcome == over_budget) {
    return fmt::format(
        "{} was passed over: its factors would need about {:.2g} GB, beyond the memory budget",
        name, attempt.bytes / 1e9);
  }
  const std::string turn = fmt::format("{} was left after {} iterations, at the residual {:.1e}",
                                       name, attempt.iterations, attempt.residual);
  if (attempt.outcome == failed)
    return fmt::format("{}, for the reason \"{}\"", turn, name_of(attempt.reason));
  const double ratio = attempt.expected_work / attempt.direct_work;
  if (!(ratio > 1 && ratio < HUGE_VAL))
    return turn + ", as too slow to finish within the limit on iterations";
  return fmt::format("{}, as too slow: the rest would have cost {:.2g} times as much as the next",
                     turn, ratio);
}

}  // namespace

std::string_view name_of(Reason reason) {
  constexpr std::array<std::string_view, 10> names = {
      "converged",  "max-iterations", "stagnation",   "breakdown",       "indefinite",
      "not-finite", "interrupted",    "inconsistent", "ill-conditioned", "too-slow"};
  return names.at(static_cast<int>(reason));
}

std::string_view name_of(Attempt::Outcome outcome) {
  constexpr std::array<std::string_view, 5> names = {"finished", "not-built", "too-slow", "failed",
                                                     "over-budget"};
  return names.at(static_cast<int>(outcome));
}

void add_notes(Report& report) {
  std::vector<std::string> notes;
  for (const Attempt& attempt : report.attempts) {
    if (attempt.outcome != Attempt::Outcome::finished || report.attempts.size() > 1)
      notes.push_back(text_of(attempt));
  }
  report.setup.notes.insert(report.setup.notes.begin(), notes.begin(), notes.end());
  if (is_final(report) || report.reason == Reason::interrupted) return;
  const FieldReport& worst =
      *std::ranges::max_element(report.fields, {}, &FieldReport::estimated_error);
  const bool lacks_memory =
      std::ranges::count(report.attempts, Attempt::Outcome::over_budget, &Attempt::outcome) > 0;
  report.setup.notes.push_back(fmt::format(
      "x is the best iterate, and field \"{}\" has the largest estimated error. Try {}a "
      "stronger inner solver for that field, or another order of elimination",
      worst.name, lacks_memory ? "more memory, " : ""));
}

bool is_final(const Report& report) {
  return report.converged || report.reason == Reason::inconsistent ||
         report.reason == Reason::ill_conditioned;
}

void include_attempt(const Report& earlier, Report& later) {
  later.iterations += earlier.iterations;
  later.probe_iterations += earlier.probe_iterations;
  later.history.insert(later.history.begin(), earlier.history.begin(), earlier.history.end() - 1);
  for (std::size_t k = 0; k < earlier.fields.size(); ++k) {
    const std::vector<double>& before = earlier.fields[k].history;
    std::vector<double>& history = later.fields[k].history;
    history.insert(history.begin(), before.begin(), before.end() - (before.empty() ? 0 : 1));
  }
  later.solve_seconds += earlier.solve_seconds;
  later.product_seconds += earlier.product_seconds;
  later.preconditioner_seconds += earlier.preconditioner_seconds;
}

}  // namespace unweave
