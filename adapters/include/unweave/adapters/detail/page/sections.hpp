// The parts of a report page that several commands share.
#pragma once

#include <vector>

#include "unweave/adapters/detail/page/page.hpp"
#include "unweave/adapters/detail/page/plot.hpp"
#include "unweave/framework/reduction/plan.hpp"
#include "unweave/framework/solver/report.hpp"

namespace unweave {

/// The residual against the iteration.
PlotSeries history_series(std::string name, ConstSpan history);

/// The block graph with its fill, and the sparsity.
void add_structure(Page& page, const BlockSystem& system, const Plan& plan);

/// The convergence, the residual of each field with its error unless `errors` is empty, the time of
/// each stage, and the notes.
void add_solve(Page& page, const Report& report, const std::vector<double>& errors = {});

void add_recipe(Page& page, const Recipe& recipe);

}  // namespace unweave
