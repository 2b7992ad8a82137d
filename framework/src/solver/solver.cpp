#include "unweave/framework/solver/solver.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "framework/src/solver/solver_state.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/solver/choosing.hpp"
#include "unweave/framework/detail/solver/solver_options.hpp"
#include "unweave/framework/detail/system/comparison.hpp"

namespace unweave {
namespace {

void check_vector(const BlockSystem& system, std::string_view name, ConstSpan vector) {
  if (std::ssize(vector) != system.rows()) {
    throw InputError(fmt::format("{} has {} entries; the system has {} rows", name, vector.size(),
                                 system.rows()));
  }
  const NonStopArithmetic untrapped;  // Even testing a signalling NaN would trap.
  const auto bad =
      std::find_if(vector.begin(), vector.end(), [](double x) { return !std::isfinite(x); });
  if (bad != vector.end()) {
    throw InputError(fmt::format("entry {} of {}, counting from 0, is {}; expected a finite value",
                                 bad - vector.begin(), name, *bad));
  }
}

void check_vectors(const BlockSystem& system, ConstSpan b, ConstSpan x) {
  system.backend().together([&] {
    check_vector(system, "the right-hand side", b);
    check_vector(system, "the starting guess", x);
  });
}

}  // namespace

Solver::Solver(std::unique_ptr<State> state) : state_(std::move(state)) {}

Solver Solver::choosing(const BlockSystem& system, Chooser chooser, SolverOptions options) {
  if (!chooser) throw InputError("the chooser is empty");
  Solver solver(std::make_unique<State>());
  State& state = *solver.state_;
  solver.set_options(std::move(options));
  state.set_up([&] {
    const BlockSystem first = system.in_sequence(state.history);
    state.start_with(first, Candidates(chooser(first, state.options), state.options));
  });
  state.chooser = std::move(chooser);
  std::ranges::copy(solver.choice().advice, std::back_inserter(state.prepared->setup.notes));
  return solver;
}

Solver::Solver(const BlockSystem& system, const Recipe& recipe, SolverOptions options)
    : Solver(choosing(
          system,
          [&](const BlockSystem& given, const SolverOptions& asked) {
            return choice_of(given, recipe, asked);
          },
          std::move(options))) {
  state_->chooser = nullptr;
}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

void Solver::set_options(SolverOptions options) {
  validate(options);
  state_->earlier.limit_to(options.recycled_solutions);
  state_->options = std::move(options);
}

const SolverOptions& Solver::options() const { return state_->options; }

// Nothing of a set-up serves a system in which a field has come or gone.
void Solver::update(const BlockSystem& system) {
  if (has_other_empty_fields(system, state_->prepared->system)) {
    *this = state_->chooser ? choosing(system, state_->chooser, options())
                            : Solver(system, choice().recipe, options());
    return;
  }
  state_->set_up([&] { state_->update(system, nullptr); });
}

void Solver::update(const BlockSystem& system, const Recipe& recipe) {
  State& state = *state_;
  if (has_other_empty_fields(system, state.prepared->system)) {
    *this = Solver(system, recipe, options());
    return;
  }
  state.set_up([&] {
    state.start_with(sharing_matrices(system, state.prepared->system),
                     Candidates({.recipe = recipe, .fields = choice().fields}, state.options));
    state.chooser = nullptr;
  });
}

void Solver::update_choosing(const BlockSystem& system, Chooser chooser) {
  if (!chooser) throw InputError("the chooser is empty");
  if (has_other_empty_fields(system, state_->prepared->system)) {
    *this = choosing(system, std::move(chooser), options());
    return;
  }
  state_->set_up([&] { state_->update(system, &chooser); });
  state_->chooser = std::move(chooser);
}

Report Solver::solve(ConstSpan b, Span x) {
  check_vectors(state_->prepared->system, b, x);
  return state_->run_solve([&] { return state_->solve(b, x, 1); });
}

Report Solver::solve_transposed(ConstSpan b, Span x) {
  check_vectors(state_->prepared->system, b, x);
  return state_->run_solve([&] { return state_->solve_transposed(b, x); });
}

std::vector<Report> Solver::solve_columns(ConstSpan b, Span x) {
  const BlockSystem system = state_->prepared->system;
  const std::size_t rows = system.rows();
  const Offset count =
      global_count(system.backend(), std::ssize(b)) / global_count(system.backend(), system.rows());
  system.backend().together([&] {
    if (count == 0 || b.size() != count * rows || x.size() != b.size()) {
      throw InputError(fmt::format(
          "b has {} entries and x has {}; expected the same number of columns of {} rows", b.size(),
          x.size(), rows));
    }
    for (Offset k = 0; k < count; ++k) {
      check_vector(system, fmt::format("right-hand side {}", k), b.subspan(k * rows, rows));
      check_vector(system, fmt::format("starting guess {}", k), x.subspan(k * rows, rows));
    }
  });
  return state_->run_solve([&] { return state_->solve_columns(b, x, static_cast<int>(count)); });
}

Solution Solver::solve(ConstSpan b) {
  Vector x(preconditioner().rows(), 0.0);
  Report report = solve(b, x);
  return {std::move(x), std::move(report)};
}

void Solver::apply(ConstSpan r, Span z) {
  const ThreadScope threads(state_->options.threads);
  state_->current_preconditioner().apply(state_->operand(r, z), z);
}

void Solver::apply_transposed(ConstSpan r, Span z) {
  const ThreadScope threads(state_->options.threads);
  state_->current_preconditioner().apply_transposed(state_->operand(r, z), z);
}

const Preconditioner& Solver::preconditioner() const { return *state_->prepared->preconditioner; }

const Choice& Solver::choice() const { return state_->candidates->choice(); }

}  // namespace unweave
