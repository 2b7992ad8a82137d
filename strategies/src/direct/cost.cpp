#include "strategies/src/direct/cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "strategies/src/direct/analysis.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace {

constexpr double flops_per_unit = 50;         // In dense fronts, in double precision.
constexpr double work_per_factor_entry = 6;   // Assembling fronts, and storing the factors.
constexpr double work_per_matrix_entry = 25;  // Merging and scaling, and as much for the analysis.
constexpr double work_per_row = 300;

/// The fronts in flight and the indices, beside the factors.
constexpr double bytes_per_factor_byte = 1.6;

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

/// The real parts, if the fields are those of a real form, and otherwise none.
std::vector<int> real_parts(const BlockSystem& system, std::span<const int> fields) {
  std::vector<int> parts;
  for (std::size_t k = 0; k < fields.size() && system.backend().processes() == 1; k += 2) {
    const int real = fields[k];
    const int imaginary = fields[std::min(k + 1, fields.size() - 1)];
    if (real == imaginary || !system.block(real, real).is(system.block(imaginary, imaginary)) ||
        system.block(real, imaginary).base() != system.block(imaginary, real).base())
      return {};
    parts.push_back(real);
  }
  return parts;
}

bool has_symmetric_blocks(const BlockSystem& system, std::span<const int> fields) {
  return std::ranges::all_of(fields, [&](int field) {
    const Block& block = system.block(fields.front(), field);
    return !block || block.base()->is_symmetric();
  });
}

}  // namespace

Effort factorisation_effort(MatrixSize size, FillEstimate fill, FactorKind kind) {
  // Each sweep reads a factor, at the speed of memory.
  constexpr double bytes_per_unit = 20;
  return {
      .application = 2 * fill.entries * kind.bytes_per_entry() / bytes_per_unit + 30 * size.rows,
      .rebuild = kind.effort() * fill.flops / flops_per_unit +
                 work_per_factor_entry * kind.factors() * kind.parts() * fill.entries +
                 work_per_matrix_entry * size.entries + work_per_row * size.rows};
}

Cost direct_cost(const DirectOptions& options, const BlockSystem& system,
                 std::span<const int> fields) {
  const MatrixSize size = size_among(system, fields);
  const std::vector<int> complex = real_parts(system, fields);
  const std::span<const int> ordered = complex.empty() ? fields : complex;
  const FactorKind kind{
      .is_symmetric = ordered.size() > 1
                          ? complex.empty() && symmetrising_factors(system).has_value()
                          : has_symmetric_blocks(system, fields),
      .is_complex = !complex.empty(),
      .is_single = options.precision == Precision::single_precision};
  const FillEstimate fill = whole_fill(system, ordered);
  const Effort effort = factorisation_effort(size, fill, kind);
  // The cheap order triples the arithmetic in three dimensions, and the good one has its own cost.
  const MatrixSize graph = size_among(system, ordered);
  const double node_size = system.field(fields.front()).components;
  const double ordering =
      std::min(2 * kind.effort() * fill.flops,
               dissection_flops(graph.rows / node_size, graph.entries / (node_size * node_size)));
  const double once = ordering / flops_per_unit + work_per_matrix_entry * graph.entries +
                      2 * work_per_row * graph.rows;
  return {.setup = once + effort.rebuild,
          .application = effort.application,
          .bytes = (bytes_per_factor_byte * kind.bytes_per_entry() * kind.factors() * fill.entries +
                    40 * size.entries) /
                   system.backend().processes(),
          .iterations = kind.is_single ? 8.0 : 3.5,
          .is_exact = true,
          .once = once};
}

}  // namespace unweave
