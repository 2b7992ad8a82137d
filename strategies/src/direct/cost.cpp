#include "strategies/src/direct/cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "strategies/src/direct/analysis.hpp"
#include "strategies/src/direct/fill_estimate.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace {

constexpr double flops_per_unit = 30;         // In dense fronts. CHOLMOD's are a third faster.
constexpr double work_per_factor_entry = 9;   // Assembling and moving fronts.
constexpr double work_per_matrix_entry = 60;  // Merging, scaling, and minimum fill.
constexpr double work_per_row = 1000;
constexpr double single_precision_share = 0.6;

/// The fronts in flight and the indices, beside the factors.
constexpr double bytes_per_factor_byte = 1.8;

/// From one process's share, as in three dimensions: there work grows with the square of the rows,
/// and fill with their 4/3 power.
FillEstimate whole_fill(const BlockSystem& system, std::span<const int> fields) {
  const FillEstimate own = fill_within(estimate_fill(system, fields), system.rows());
  const double processes = system.backend().processes();
  std::array whole = {own.entries * std::pow(processes, 4.0 / 3),
                      own.flops * processes * processes};
  system.backend().reduce_max(whole);
  return {.entries = whole[0], .flops = whole[1]};
}

}  // namespace

Cost direct_cost(const DirectOptions& options, const BlockSystem& system,
                 std::span<const int> fields) {
  const auto [rows, entries] = size_among(system, fields);
  const Block& first = system.block(fields.front(), fields.front());
  const bool is_symmetric = fields.size() > 1 ? symmetrising_factors(system).has_value()
                                              : !first || first.base()->is_symmetric();
  const bool is_single = options.precision == Precision::single_precision;
  const bool suits_cholmod = is_symmetric && fields.size() == 1 && !is_single;
  const FillEstimate fill = whole_fill(system, fields);
  const double flops = (is_symmetric ? 1 : 2) * fill.flops * (suits_cholmod ? 0.75 : 1);
  const double stored = (is_symmetric ? 1 : 2) * fill.entries;
  // The cheap order doubles the arithmetic in three dimensions, and the good one has its own cost.
  const double ordering = std::min(flops / 2, dissection_flops(rows, entries)) / flops_per_unit;
  const double share = is_single ? single_precision_share : 1;
  return {.setup = ordering + share * (flops / flops_per_unit + work_per_factor_entry * stored) +
                   work_per_matrix_entry * entries + work_per_row * rows,
          .application = share * 1.5 * stored + 200 * rows,
          .bytes = (bytes_per_factor_byte * (is_single ? 4 : 8) * stored + 40 * entries) /
                   system.backend().processes(),
          .iterations = is_single ? 9.0 : 4.0,
          .is_exact = true};
}

}  // namespace unweave
