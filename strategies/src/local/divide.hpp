#pragma once

#include "strategies/src/local/factor_row.hpp"
#include "unweave/strategies/local/explicit_factors.hpp"

namespace unweave {

/// The sparse X of a division, threaded over its rows: the work behind every explicit factor and
/// approximate inverse. Throws a LimitError if X would pass the options' memory limit.
Csr divide_rows(const Division& division, const ExplicitFactorsOptions& options, Notes& notes);

/// The options' search. Throws a RecipeError if there is none.
const PatternSearch& search_of(const ExplicitFactorsOptions& options);

}  // namespace unweave
