// The work of iterating, in the unit of forecast.hpp. The ratios were measured on one core of a
// server processor, on systems of 100,000 rows.
#pragma once

#include <span>

#include "unweave/framework/detail/algebra/cycle_effort.hpp"
#include "unweave/framework/system/block_system.hpp"
#include "unweave/framework/work/forecast.hpp"

namespace unweave {

/// What is assumed of a recipe that has not been tried, with the iterations of its verification.
inline constexpr double usual_iterations = 80;

/// The steps of an inner Krylov method.
inline constexpr double inner_iterations = 10;

/// Of a matrix, on all processes.
struct MatrixSize {
  double rows = 0;
  double entries = 0;
};

MatrixSize size_of(const BlockSystem& system);
MatrixSize size_among(const BlockSystem& system, std::span<const int> fields);

/// That of the rest of an iteration, but for orthogonalising. The product reads packed blocks.
inline double krylov_work(MatrixSize size) { return 0.6 * size.entries + 25 * size.rows; }

/// Of a multigrid cycle whose set-up takes as much as this many iterations with it.
inline Cost cycle_cost(MatrixSize size, double setup_iterations = 20) {
  const double application = cycle_effort(size.entries).application;
  return {.setup = setup_iterations * (application + krylov_work(size)),
          .application = application};
}

/// Of a solve with a preconditioner of this cost.
Forecast forecast_of(MatrixSize size, const Cost& preconditioner);

}  // namespace unweave
