#pragma once

#include <string>
#include <vector>

#include "unweave/adapters/detail/report/text_table.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// One solve, as the tool tells it.
struct Outcome {
  Report report;

  /// All between having the matrix in memory and the first iteration: more than `report.setup`.
  double setup_seconds = 0;

  std::vector<double> errors;  ///< Of each field. Empty if the solution is not known.
  const Backend* backend = &native_backend();

  /// If there were several right-hand sides, the report of each. `report` is then the worst.
  std::vector<Report> columns;
};

/// The outcome of one or more solves. The worst is the first that did not converge, or else the one
/// with the largest estimated error. `split_seconds` is added to the time of the set-up.
Outcome outcome_of_columns(std::vector<Report> reports, double split_seconds);

/// The object that `solve --json` prints, for `to_json`. Other commands add keys to it.
Setting::Table describe_outcome(const Outcome& outcome);

/// The same for people.
std::string outcome_text(const Outcome& outcome);

/// One line for people: whether it converged, after how many iterations, and to what residual.
std::string verdict_text(const Report& report);

/// One line for people: the times, the density and the memory.
std::string cost_text(const Outcome& outcome);

TextTable stage_table(const Report& report);

}  // namespace unweave
