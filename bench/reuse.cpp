// What a solver with no factorisation saves on a second matrix, and on sixteen right-hand sides at
// once. The figures are ratios of processor times on one thread, each the least of three.
//
//   ./run bench reuse [--quick]

#include <cstdio>
#include <optional>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "bench/support/model_problems.hpp"
#include "bench/support/processor_time.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {
namespace {

constexpr int columns = 16;

struct Times {
  double setup = HUGE_VAL;
  double update = HUGE_VAL;
  double rebuild = HUGE_VAL;
  double apart = HUGE_VAL;
  double together = HUGE_VAL;
};

/// The same pattern, with entries that have grown by up to this share, symmetrically.
BlockSystem perturbed(const BlockSystem& system, double share) {
  Csr a = system.to_csr();
  const auto factor = [&](Index i) { return 1 + share * i / (2.0 * a.rows); };
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
      a.values[k] *= factor(row) * factor(a.columns[k]);
  }
  return BlockSystem::from_labels(a, system.labels());
}

void measure(const BlockSystem& given, Times& least) {
  const auto time = [](double& so_far, const auto& work) {
    so_far = std::min(so_far, processor_time(work));
  };
  const auto require = [](const Report& report) {
    if (!report.converged) throw Error("a solve did not converge");
  };
  SolverOptions options{.recycled_solutions = 0, .allow_direct = false};
  const BlockSystem system = perturbed(given, 0);
  Vector b;
  for (int k = 0; k < columns; ++k)
    std::ranges::copy(system.multiply(random_solution(system, k)), std::back_inserter(b));

  std::optional<Solver> solver;
  const BlockSystem first = perturbed(given, 0);
  time(least.setup, [&] { solver = make_solver(first, {}, options); });
  time(least.apart, [&] {
    for (Offset k = 0; k < columns; ++k)
      require(solver->solve(ConstSpan(b).subspan(k * system.rows(), system.rows())).report);
  });
  solver = make_solver(system, {}, options);
  Vector x(b.size(), 0.0);
  time(least.together, [&] { std::ranges::for_each(solver->solve_columns(b, x), require); });

  solver = make_solver(system, {}, options);
  require(solver->solve(ConstSpan(b).first(system.rows())).report);
  const BlockSystem second = perturbed(given, 0.01);
  time(least.update, [&] { solver->update(second); });
  options.allowed_drift = 0;
  solver->set_options(options);
  const BlockSystem third = perturbed(given, 0.02);
  time(least.rebuild, [&] { solver->update(third); });
}

void compare(const char* title, const BlockSystem& system) {
  Times least;
  for (int round = 0; round < 3; ++round) measure(system, least);
  fmt::print("| {} | {} | {:.2f} | {:.2f} | {:.2f} |\n", title, system.rows(),
             least.update / least.setup, least.rebuild / least.setup, least.together / least.apart);
  std::fflush(stdout);
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) try {
  using namespace unweave;
  const BenchmarkCommand command(count, arguments);
  const ThreadScope one(1);
  std::puts("| System | Unknowns | Update | Update that rebuilds | Sixteen at once |");
  std::puts("|---|---|---|---|---|");
  compare("Elastic cube", model::stiff_grains(command.cells(36), 1));
  compare("Elastic square", model::elastic_square(command.cells(250), 0.3));
  compare("Stokes flow in a cube", model::enclosed_flow(3, command.cells(28), 0, 0));
  const Case slab = make_case({.name = "mandel", .size = command.cells(40)});
  compare("Mandel's slab", slab.model.system(slab.default_step()));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
