#include <algorithm>

#include <fmt/format.h>

#include "framework/src/solver/solver_state.hpp"
#include "framework/src/verification/null_vectors.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/framework/detail/trial/pace.hpp"

namespace unweave {

void Solver::State::adopt(std::unique_ptr<PreparedSystem> next, bool keeps_recipe) {
  if (prepared) {
    earlier.follow(prepared->system, next->system);
    // The work vectors hold nothing between solves, and fresh ones would have to be paged in.
    if (next->krylov == prepared->krylov && next->system.rows() == prepared->system.rows()) {
      next->method = std::move(prepared->method);
    }
    if (same_sizes(prepared->system, next->system) && !next->is_last_resort) {
      next->problem.idle_fields() = prepared->problem.idle_fields();
      inherit_null_space(next->problem, prepared->problem);
      if (keeps_recipe && next->scaling == prepared->scaling &&
          next->is_lagged == prepared->is_lagged && next->orientation == prepared->orientation) {
        next->slow_modes = std::move(prepared->slow_modes);
        next->slow_modes_test = prepared->slow_modes_test;
      } else {
        next->slow_modes.deflation.inherit(prepared->slow_modes.deflation, next->scaling->left());
      }
    }
  }
  prepared = std::move(next);
  if (adjoint) earlier_adjoints = std::move(adjoint->earlier);
  adjoint.reset();
}

void Solver::State::rebuild(const BlockSystem& system, const Candidates& with, int k,
                            bool keeps_recipe) {
  auto next = std::make_unique<PreparedSystem>(system, with.recipe(k), prepared.get());
  next->is_last_resort = with.is_last_resort(k);
  if (prepared && name_of(prepared->preconditioner->plan().recipe()) != name_of(with.recipe(k)))
    drift.note_other_recipe();
  adopt(std::move(next), keeps_recipe);
  const Pace pace(prepared->system, *prepared->preconditioner, false);
  drift.note_rebuild(prepared->setup.rebuild_work * pace.product_work(), pace.iteration_work());
  sample.reset();
}

std::exception_ptr Solver::State::try_to_build(const BlockSystem& system, Candidates& with, int k) {
  try {
    rebuild(system, with, k, false);
    with.note_built(k);
    return nullptr;
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    with.note_not_built(k, error.what());
    return std::current_exception();
  }
}

std::optional<std::exception_ptr> Solver::State::build_next(const BlockSystem& system,
                                                            Candidates& with) {
  std::exception_ptr first;
  while (const std::optional<int> k = with.next(system)) {
    const std::exception_ptr error = try_to_build(system, with, *k);
    if (!error) return std::nullopt;
    if (!first) first = error;
  }
  return first;
}

bool Solver::State::price_the_run(int announced_solves) {
  const BlockSystem system = prepared->system;
  if (prepared->is_lagged && !options.allowed_drift &&
      drift.is_due(std::max(announced_solves, options.expected_solves), options)) {
    renew(system);
    return true;
  }
  const std::optional<int> k = candidates->better_for_the_run(system, announced_solves);
  if (!k || try_to_build(system, *candidates, *k)) return false;
  prepared->setup.notes.push_back(
      fmt::format("\"{}\" takes over, as it should cost less for so many solves with one matrix",
                  name_of(candidates->recipe(*k))));
  return true;
}

void Solver::State::start_with(const BlockSystem& system, Candidates next) {
  if (const auto error = build_next(next.choice().described(system), next))
    std::rethrow_exception(*error);
  candidates = std::move(next);
}

bool Solver::State::lag(const BlockSystem& system) {
  if (!drift.may_keep(options.allowed_drift) || !same_rows(prepared->system, system)) return false;
  // While the equations are those of the preconditioner, staying current costs nothing.
  if (!prepared->is_lagged && same_equations(prepared->system, system)) return false;
  // The preconditioner keeps its own matrix in memory, and its owner may not expect a matrix-free
  // block to be used again.
  constexpr double bytes_per_entry = 24;
  const double bytes = bytes_per_entry * static_cast<double>(system.entries());
  if (!options.allowed_drift && (!has_all_entries(prepared->system) ||
                                 anywhere(system.backend(), bytes > memory_budget_of(options)))) {
    return false;
  }
  if (!sample) sample.emplace(prepared->system, prepared->scaling);
  const double change = sample->distance_to(system);
  if (!drift.tolerates(change)) return false;
  try {
    adopt(std::make_unique<PreparedSystem>(system, *prepared), true);
  } catch (const RecipeError&) {
    // CG and MINRES need it symmetric under the scaling that makes the new system so.
    return false;
  }
  drift.note_lag(change);
  candidates->note_lag();
  return true;
}

Choice Solver::State::reconsider(const BlockSystem& system, const Chooser& with) const {
  Choice choice = with(system, options);
  // The chooser may have taken what was discovered before for given.
  for (const Field& known : candidates->choice().fields) {
    if (std::ranges::count(choice.fields, known.name, &Field::name) == 0)
      choice.fields.push_back(known);
  }
  return choice;
}

void Solver::State::refresh(const BlockSystem& system) {
  try {
    rebuild(system, *candidates, candidates->in_use(), true);
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    Candidates next = *candidates;
    next.reopen();
    next.note_not_built(next.in_use(), error.what());
    if (build_next(system, next)) throw;
    candidates = std::move(next);
  }
}

void Solver::State::update(const BlockSystem& given, const Chooser* new_chooser) {
  // Compared first, so that other fields are named as the mistake.
  const BlockSystem shared = sharing_matrices(given, prepared->system).in_sequence(history);
  const BlockSystem system = candidates->choice().described(shared);
  std::optional<Choice> choice;
  if (new_chooser != nullptr) {
    choice = reconsider(shared, *new_chooser);
    if (to_setting(choice->recipe).to_string() != to_setting(candidates->recipe(0)).to_string())
      return start_with(shared, Candidates(std::move(*choice), options));
  }
  // A fallback that has failed too has not earned its place.
  if (!(has_failed && candidates->in_use() > 0) && lag(system)) return;
  if (!prepared->is_lagged && same_equations(prepared->system, system)) return refresh(system);
  renew(system, std::move(choice));
}

void Solver::State::renew(const BlockSystem& system, std::optional<Choice> choice) {
  if (!choice) choice = chooser ? reconsider(system, chooser) : candidates->choice();
  candidates->note_upkeep(drift.upkeep());
  // Neither a failure nor a system of another size says what this one will cost.
  const bool starts_over = has_failed || !same_sizes(prepared->system, system);
  start_with(system, starts_over ? Candidates(std::move(*choice), options)
                                 : Candidates(std::move(*choice), options, *candidates));
}

}  // namespace unweave
