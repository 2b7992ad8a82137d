#pragma once

#include "strategies/src/automatic/forecast.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave {

/// Whether the system is cheap to factorise whatever its graph, and that is allowed.
bool is_small(const BlockSystem& system, const SolverOptions& options);

/// All fields in one stage, factorised completely.
Recipe factorising_recipe(const BlockSystem& system, const SolverOptions& options,
                          bool is_single = false);

/// The defaults, with as many coarse vectors as a pivot of this size needs.
SchwarzOptions schwarz_options_for(Index rows);

/// All fields in one stage, with two-level Schwarz: with `large` if its subdomains are affordable.
Recipe overlapping_recipe(const BlockSystem& system, const SchwarzOptions& large,
                          Forecaster& forecaster);

/// Gives the choice its forecast, and what to try when its recipe fails, from the cheapest: another
/// Schur complement for a saddle point, the same stages with exact inner solves, two-level Schwarz,
/// inner iterations, and a factorisation of the whole. If that is expected to be the cheapest of
/// all, it becomes the recipe. The last resort is a factorisation that takes no small pivot for
/// zero.
void add_fallbacks(const BlockSystem& system, const SolverOptions& options, Choice& choice);

}  // namespace unweave
