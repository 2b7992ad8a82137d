#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unweave/adapters/detail/page/page.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/poromechanics/simulation.hpp"

namespace unweave {

/// What the tool keeps of one time step.
struct StepRecord {
  double time = 0;
  double length = 0;
  Report report;
  double peak_pressure = 0;  ///< The largest in magnitude.

  /// These two are there if the case has a closed form. The second is at the place of the peak.
  std::optional<double> pressure_error;
  std::optional<double> exact_peak_pressure;
};

/// The steps of a simulation, of which there is at least one. Only the last can have failed.
using History = std::vector<StepRecord>;

StepRecord record_step(const Case& simulated, const TimeStep& step);

/// The object that `simulate --json` prints, for `to_json`.
Setting::Table describe_history(const History& history);

/// The same for people, with a dozen of the steps.
std::string history_text(const History& history);

/// One line for people: how far it came.
std::string history_verdict(const History& history);

/// The pressure, its error and the iterations, against time.
void add_history(Page& page, const History& history);

}  // namespace unweave
