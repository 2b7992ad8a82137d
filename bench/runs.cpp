// Whole runs on default settings beside MUMPS, as a Markdown table. A time is the processor's in
// the linear solver, on one thread, from the matrix as compressed rows to the solution.
//
//   ./run bench runs [NAME...] [--quick]

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>
#include <optional>

#include <fmt/format.h>

#include "bench/peers/mumps_solver.hpp"
#include "bench/support/command_line.hpp"
#include "bench/support/model_problems.hpp"
#include "bench/support/processor_time.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/system/real_form.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {
namespace {

/// Every right-hand side has a random solution of its own, so earlier ones are of no help.
struct Run {
  std::string name;
  std::string what;
  int matrices;
  std::function<BlockSystem(int)> system;
  int solves = 1;   ///< With each matrix,
  int columns = 1;  ///< and in each of them.
  double damping =
      0;  ///< Above 0, the matrix is complex, with this share of the first in its imaginary part.
};

/// A matrix as its host would hand it over, with its equations scaled for symmetry if they can be.
struct Given {
  Given(const BlockSystem& system, const Csr* imaginary_part) : labels(system.labels()) {
    const auto factors = symmetrising_factors(system);
    is_symmetric = factors.has_value();
    const auto factor = [&](Index i) { return factors ? (*factors)[labels.of_row[i]] : 1; };
    real = scaled_csr(tabulate(system.rows(), factor), system.to_csr(), {});
    if (imaginary_part == nullptr) return;
    imaginary = add(std::array{CsrTerm{1, imaginary_part}, CsrTerm{0, &real}});
    real = add(std::array{CsrTerm{0, imaginary_part}, CsrTerm{1, &real}});
  }

  BlockSystem system() const {
    const BlockSystem part = BlockSystem::from_labels(real, labels);
    return imaginary ? real_form(part, BlockSystem::from_labels(*imaginary, labels)) : part;
  }

  Labels labels;
  Csr real;
  std::optional<Csr> imaginary;
  bool is_symmetric;
};

struct Times {
  double peer = 0;
  double ours = 0;
  double error = 0;  ///< Ours, in the worst field of any solve.
  Index rows = 0;
};

template <bool IsComplex>
Times measure(const Run& run) {
  Times times;
  std::optional<MumpsSolver<IsComplex>> peer;
  std::optional<Solver> solver;
  Csr damping = run.system(0).to_csr();
  scale(run.damping, damping.values);
  for (int k = 0, seed = 0; k < run.matrices; ++k) {
    const Given given(run.system(k), IsComplex ? &damping : nullptr);
    const BlockSystem system = given.system();
    times.rows = given.real.rows;
    times.peer += processor_time([&] {
      if (!peer) peer.emplace(given.is_symmetric);
      peer->factorise(given.real,
                      given.imaginary ? ConstSpan(given.imaginary->values) : ConstSpan());
    });
    times.ours += processor_time([&] {
      solver ? solver->update(given.system()) : void(solver = make_solver(given.system(), {}));
    });
    for (int solve = 0; solve < run.solves; ++solve) {
      Vector exact;
      Vector b;
      for (int column = 0; column < run.columns; ++column) {
        exact = random_solution(system, ++seed);
        std::ranges::copy(system.multiply(exact), std::back_inserter(b));
      }
      Vector x = b;
      times.peer += processor_time([&] { peer->solve(x); });
      fill(x, 0);
      times.ours += processor_time([&] {
        for (const Report& report : solver->solve_columns(b, x)) {
          if (!report.converged) throw Error(fmt::format("a solve of {} failed", run.name));
        }
      });
      const std::vector<double> errors =
          field_errors(solver->choice().described(system), Span(x).last(exact.size()), exact);
      times.error = std::max(times.error, std::ranges::max(errors));
    }
  }
  return times;
}

/// The body's stiffness less a growing share of its diagonal, which stands for the mass.
BlockSystem vibrating(const BlockSystem& body, int frequency) {
  const Csr stiffness = body.to_csr();
  const Csr mass = diagonal_csr(diagonal_of(stiffness));
  const double share = 1e-3 * frequency * frequency;
  return BlockSystem::from_labels(add(std::array{CsrTerm{1, &stiffness}, CsrTerm{-share, &mass}}),
                                  body.labels());
}

std::vector<Run> all_runs(const BenchmarkCommand& command) {
  const auto cells = [=](int full) { return command.cells(full); };
  const auto steps = [](const CaseOptions& options, int count) {
    return [=](int k) {
      const Case problem = make_case(options);
      const double growth = problem.steps.back() / problem.steps.front();
      return problem.model.system(problem.steps.front() * std::pow(growth, 1.0 * k / count));
    };
  };
  const auto body = [=](int) { return model::stiff_grains(cells(22), 1); };
  return {
      {"consolidation", "A poroelastic embankment, 20 growing steps", 20,
       steps({.name = "embankment", .size = cells(20)}, 20)},
      {"ions", "An electrolyte in a cube, 20 Debye lengths", 20,
       [=](int k) { return model::electrolyte(cells(26), 0.1 * std::pow(0.9, k)); }},
      {"cavity", "Flow in a cube, 12 Reynolds numbers", 12,
       [=](int k) { return model::stabilised_flow(cells(22), 10 + 20 * k); }},
      {"rubber", "A plane body, 20 Poisson's ratios up to 0.499", 20,
       [=](int k) { return model::elastic_square(cells(140), 0.5 - 0.2 * std::pow(0.75, k)); }},
      {"plate", "A plate, 200 solves with one matrix", 1,
       [=](int) { return model::clamped_plate(cells(160)); }, 200},
      {"loads", "An elastic cube, 50 load cases at once", 1, body, 1, 50},
      {"sweep", "That cube with damping, 6 complex frequencies", 6,
       [=](int k) { return vibrating(body(0), k); }, 1, 1, 0.02},
  };
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) try {
  using namespace unweave;
  const BenchmarkCommand command(count, arguments);
  const ThreadScope one(1);
  std::puts("| Run | What | Unknowns | MUMPS, s | unweave, s | Ratio | Error |");
  std::puts("|---|---|---|---|---|---|---|");
  double logarithms = 0;
  int runs = 0;
  for (const Run& run : all_runs(command)) {
    if (!command.words.empty() && std::ranges::count(command.words, run.name) == 0) continue;
    const Times times = run.damping > 0 ? measure<true>(run) : measure<false>(run);
    fmt::print("| `{}` | {} | {} | {:.1f} | {:.1f} | {:.1f} | {:.0e} |\n", run.name, run.what,
               times.rows, times.peer, times.ours, times.peer / times.ours, times.error);
    std::fflush(stdout);
    logarithms += std::log(times.peer / times.ours);
    ++runs;
  }
  if (runs == 0) throw InputError("no run has such a name");
  fmt::print("\nIn geometric mean, {:.1f} times as fast.\n", std::exp(logarithms / runs));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
