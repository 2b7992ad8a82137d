#pragma once

#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// Adds a note on each attempt that did not finish and, after a failure, on what to try.
void add_notes(Report& report);

/// Whether no other preconditioner, with the same weights, would change the outcome.
bool is_final(const Report& report);

/// Adds the work of an earlier attempt at a solve to the report of the one that went on from it.
void include_attempt(const Report& earlier, Report& later);

}  // namespace unweave
