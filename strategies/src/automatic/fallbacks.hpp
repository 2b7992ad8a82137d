// The candidates that need no rule: a factorisation of the whole, two-level Schwarz, and stronger
// forms of a recipe that a rule has proposed.
#pragma once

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
Recipe overlapping_recipe(const BlockSystem& system, const SchwarzOptions& large);

/// The factorisations that the options allow, in either precision: of the whole, and of its block
/// triangular form if it has one.
std::vector<Recipe> factorisations_of(const BlockSystem& system, const SolverOptions& options);

/// One that takes no small pivot for zero.
Recipe last_resort_for(const BlockSystem& system, const SolverOptions& options);

/// What may succeed where the proposals stall: monolithic multigrid, two-level Schwarz, and the
/// first block recipe among them with another Schur complement, exact inner solves, a larger coarse
/// space or inner iterations.
std::vector<Recipe> stronger_than(const std::vector<Recipe>& proposals, const BlockSystem& system,
                                  const SolverOptions& options);

/// Multigrid on all fields at once, after the fluxes through interfaces are condensed.
Recipe monolithic_recipe(const BlockSystem& system);

}  // namespace unweave
