#include "strategies/src/schwarz/cost.hpp"

#include "strategies/src/direct/fill_estimate.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace {

constexpr double work_per_factor_entry = 45;   // Mostly for the samples of the coarse space.
constexpr double work_per_matrix_entry = 200;  // The graph, its partition and the coarse matrix.
constexpr double flops_per_unit = 6;           // In small fronts.

}  // namespace

Cost schwarz_cost(const SchwarzOptions& options, const BlockSystem& system,
                  std::span<const int> fields) {
  const auto [rows, entries] = size_among(system, fields);
  const FillEstimate local =
      fill_within(estimate_fill(system, fields), (1 + options.overlap) * options.part_rows);
  const double stored = 2 * local.entries;
  return {.setup = work_per_factor_entry * stored + 2 * local.flops / flops_per_unit +
                   work_per_matrix_entry * entries,
          // The substitutions, and the coarse correction.
          .application = stored + 50 * rows,
          // Factors in single precision, the scaled matrix with its graph, and the samples.
          .bytes = 5 * stored + 24 * entries + 20 * options.vectors * rows,
          .iterations = 55};
}

}  // namespace unweave
