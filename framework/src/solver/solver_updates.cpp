#include <algorithm>

#include "framework/src/solver/solver_state.hpp"
#include "framework/src/verification/null_vectors.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/system/comparison.hpp"

namespace unweave {

BlockSystem Solver::State::follow(const BlockSystem& given, const Ladder& with) const {
  // Compared first, so that other fields are named as the mistake.
  return with.choice().described(prepared ? sharing_matrices(given, prepared->system) : given);
}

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
      } else {
        next->slow_modes.deflation.inherit(prepared->slow_modes.deflation, next->scaling->left());
      }
    }
  }
  prepared = std::move(next);
  adjoint.reset();
}

void Solver::State::rebuild(const BlockSystem& system, const Ladder& with, int rung,
                            bool keeps_recipe) {
  auto next = std::make_unique<PreparedSystem>(system, with.recipe(rung), prepared.get());
  next->is_last_resort = with.is_last_resort(rung);
  adopt(std::move(next), keeps_recipe);
  drift.note_rebuild();
}

std::optional<std::exception_ptr> Solver::State::climb(const BlockSystem& system, Ladder& with) {
  std::exception_ptr first;
  while (const std::optional<int> rung = with.next(system)) {
    try {
      rebuild(system, with, *rung, false);
      with.note_built(*rung);
      return std::nullopt;
    } catch (const InputError&) {
      throw;
    } catch (const Error& error) {
      if (!first) first = std::current_exception();
      with.note_not_built(*rung, error.what());
    }
  }
  return first;
}

bool Solver::State::lag(const BlockSystem& system) {
  if (!drift.may_keep(options.allowed_drift) || !same_rows(prepared->system, system)) return false;
  // While the equations are those of the preconditioner, staying current costs nothing.
  if (!prepared->is_lagged && same_equations(prepared->system, system)) return false;
  try {
    adopt(std::make_unique<PreparedSystem>(system, *prepared), true);
  } catch (const RecipeError&) {
    // CG and MINRES need it symmetric under the scaling that makes the new system so.
    return false;
  }
  drift.note_lag();
  return true;
}

std::optional<Ladder> Solver::State::reconsider(const BlockSystem& system,
                                                const Chooser& with) const {
  Choice choice = with(system, options);
  if (!ladder) return Ladder(std::move(choice), options);
  if (to_setting(choice.recipe).to_string() == to_setting(ladder->recipe(0)).to_string())
    return std::nullopt;
  // The chooser may have taken what was discovered before for given.
  for (const Field& known : ladder->choice().fields) {
    if (std::ranges::count(choice.fields, known.name, &Field::name) == 0)
      choice.fields.push_back(known);
  }
  return Ladder(std::move(choice), options);
}

void Solver::State::refresh(const BlockSystem& system) {
  try {
    rebuild(system, *ladder, ladder->in_use(), true);
  } catch (const InputError&) {
    throw;
  } catch (const Error& error) {
    Ladder next = *ladder;
    next.reopen();
    next.note_not_built(next.in_use(), error.what());
    if (climb(system, next)) throw;
    ladder = std::move(next);
  }
}

void Solver::State::update(const BlockSystem& given, const Chooser* new_chooser) {
  const BlockSystem system = follow(given, *ladder);
  std::optional<Ladder> next =
      new_chooser != nullptr ? reconsider(given, *new_chooser) : std::nullopt;
  // A fallback that has failed too has not earned its place.
  const bool starts_over = has_failed && ladder->in_use() > 0;
  if (!next && !starts_over && lag(system)) return;
  const bool is_current = !prepared->is_lagged && same_equations(prepared->system, system);
  if (new_chooser == nullptr && chooser && !is_current && (ladder->in_use() == 0 || starts_over))
    next = reconsider(system, chooser);
  if (!next && starts_over && !is_current) next.emplace(*ladder).reopen();
  if (!next) return refresh(system);
  if (const auto error = climb(follow(given, *next), *next)) std::rethrow_exception(*error);
  ladder = std::move(next);
}

}  // namespace unweave
