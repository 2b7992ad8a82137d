#include "strategies/src/automatic/forecast.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "strategies/src/direct/sparse_factors.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/solver/ladder.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave {
namespace {

// Work is counted in entries of a product with a sparse matrix, which memory bounds. The ratios
// below were measured on one core of a server processor, on systems of 100,000 rows.
constexpr double flops_per_unit = 30;         // In dense fronts. CHOLMOD's are a third faster.
constexpr double work_per_factor_entry = 9;   // Assembling and moving fronts.
constexpr double work_per_matrix_entry = 60;  // Merging, scaling, and minimum fill.
constexpr double work_per_row = 1000;
constexpr double single_precision_share = 0.6;

/// The fronts in flight and the indices, beside the factors.
constexpr double bytes_per_factor_byte = 1.8;

// What is assumed of a recipe that has not been tried.
constexpr double setup_iterations = 12;
constexpr double usual_iterations = 80;  // Nearly half of them are the probe's.
constexpr double inner_iterations = 10;
constexpr double aggregation_iterations = 70;  // Its set-up, and the excess of its denser cycles.
constexpr double compound_work = 2;  // The further passes over the system of a compound solver.

/// Of a certain recipe, with its error estimate and probe.
constexpr double double_precision_solves = 4;
constexpr double single_precision_solves = 9;

// Of two-level Schwarz: its samples, its coarse matrix and its graph, and its iterations with a
// probe.
constexpr double schwarz_work_per_factor_entry = 45;
constexpr double schwarz_work_per_matrix_entry = 200;
constexpr double schwarz_flops_per_unit = 6;
constexpr double schwarz_solves = 55;
constexpr double schwarz_solve_work_per_row = 50;      // The coarse correction.
constexpr double schwarz_bytes_per_factor_entry = 5;   // Single precision, and a few indices.
constexpr double schwarz_bytes_per_matrix_entry = 24;  // The scaled matrix, and its graph.
constexpr double schwarz_bytes_per_sample_entry = 20;  // The samples, and the bases with overlap.

template <class Options>
std::optional<Options> options_of(const Stage& stage) {
  const auto* solver = dynamic_cast<const Configured<InnerSolver, Options>*>(stage.inner.get());
  return solver != nullptr ? std::optional(solver->options()) : std::nullopt;
}

bool has_rotations_in_coarse_space(const Stage& stage) {
  return stage.inner->type() == AggregationOptions::type ||
         stage.inner->type() == AdaptiveOptions::type;
}

FactorisationCost schwarz_cost(const SchwarzOptions& options,
                               std::span<const DissectionLevel> levels, double rows,
                               double entries) {
  const FillEstimate local = fill_within(levels, (1 + options.overlap) * options.part_rows);
  const double stored = 2 * local.entries;
  return {
      .work = schwarz_work_per_factor_entry * stored + 2 * local.flops / schwarz_flops_per_unit +
              schwarz_work_per_matrix_entry * entries,
      .solve_work = stored + schwarz_solve_work_per_row * rows,
      .bytes = schwarz_bytes_per_factor_entry * stored + schwarz_bytes_per_matrix_entry * entries +
               schwarz_bytes_per_sample_entry * options.vectors * rows};
}

}  // namespace

bool is_compound(const Stage& stage) {
  return stage.inner->type() == CommutatorOptions::type ||
         stage.inner->type() == NestedOptions::type;
}

auto Forecaster::pattern_of(const BlockSystem& system, const std::vector<int>& fields)
    -> const Pattern& {
  const Backend& backend = system.backend();
  const auto [entry, is_new] =
      patterns_.try_emplace({fields, global_count(backend, system.rows())});
  Pattern& pattern = entry->second;
  if (!is_new) return pattern;
  pattern.levels = estimate_fill(system, fields);
  pattern.fill = fill_within(pattern.levels, system.rows());
  // As in three dimensions, where work grows with the square of the rows and fill with their 4/3
  // power.
  const double processes = backend.processes();
  std::array whole = {pattern.fill.flops * processes * processes,
                      pattern.fill.entries * std::pow(processes, 4.0 / 3)};
  backend.reduce_max(whole);
  pattern.fill = {.entries = whole[1], .flops = whole[0]};
  const Block& first = system.block(fields.front(), fields.front());
  pattern.is_symmetric = fields.size() > 1 ? symmetrising_factors(system).has_value()
                                           : !first || first.base()->is_symmetric();
  pattern.is_definite = pattern.is_symmetric && fields.size() == 1;
  return pattern;
}

FactorisationCost Forecaster::factorisation_of(const BlockSystem& system, const Stage& stage) {
  std::vector<int> fields;
  Offset local_rows = 0;
  Offset local_entries = 0;
  for (const std::string& row : stage.fields) {
    fields.push_back(system.index_of(row));
    local_rows += system.field(row).size;
    for (const std::string& column : stage.fields) {
      if (const Block& block = system.block(row, column)) local_entries += block.base()->entries();
    }
  }
  std::ranges::sort(fields);
  const auto rows = static_cast<double>(global_count(system.backend(), local_rows));
  const auto entries = static_cast<double>(global_count(system.backend(), local_entries));
  const Pattern& pattern = pattern_of(system, fields);
  if (const auto options = options_of<SchwarzOptions>(stage))
    return schwarz_cost(*options, pattern.levels, rows, entries);
  const bool is_single = options_of<DirectOptions>(stage)->precision == Precision::single_precision;
  const double halves = pattern.is_symmetric ? 1 : 2;
  const double flops = halves * pattern.fill.flops * (pattern.is_definite && !is_single ? 0.75 : 1);
  const double stored = halves * pattern.fill.entries;
  // The cheap order doubles the arithmetic in three dimensions, and the good one has its own cost.
  const double ordering = std::min(flops / 2, dissection_flops(rows, entries)) / flops_per_unit;
  const double share = is_single ? single_precision_share : 1;
  return {.work = ordering + share * (flops / flops_per_unit + work_per_factor_entry * stored) +
                  work_per_matrix_entry * entries + work_per_row * rows,
          .solve_work = share * 1.5 * stored + 200 * rows,
          .bytes = (bytes_per_factor_byte * (is_single ? 4 : 8) * stored + 40 * entries) /
                   system.backend().processes()};
}

Forecast Forecaster::operator()(const BlockSystem& system, const Recipe& recipe) {
  const std::lock_guard lock(mutex_);
  const auto rows = static_cast<double>(global_count(system.backend(), system.rows()));
  const auto entries = static_cast<double>(global_count(system.backend(), system.entries()));
  Forecast forecast;
  double iteration = iteration_work(rows, entries, 1);
  double iterations = usual_iterations;
  for (const Stage& stage : recipe.stages) {
    const auto options = options_of<DirectOptions>(stage);
    if (options || options_of<SchwarzOptions>(stage)) {
      const FactorisationCost factorisation = factorisation_of(system, stage);
      forecast.work += factorisation.work;
      forecast.bytes += factorisation.bytes;
      iteration += factorisation.solve_work;
      (options ? forecast.is_certain : forecast.is_robust) =
          std::ssize(stage.fields) == system.field_count();
      if (forecast.is_robust) iterations = schwarz_solves;
      if (forecast.is_certain)
        iterations = options->precision == Precision::single_precision ? single_precision_solves
                                                                       : double_precision_solves;
    } else if (stage.inner->type() == InnerKrylovOptions::type) {
      iterations = usual_iterations * inner_iterations / 2;
    } else if (has_rotations_in_coarse_space(stage)) {
      const auto learning = options_of<AdaptiveOptions>(stage);
      iterations += aggregation_iterations + (learning ? learning->vectors * learning->steps : 0);
      forecast.is_robust = system.field_count() == 1;
    } else if (is_compound(stage)) {
      iteration += iteration_work(0, entries, compound_work);
    }
  }
  if (forecast.bytes == 0) iterations += setup_iterations;
  forecast.work += iterations * iteration;
  return forecast;
}

}  // namespace unweave
