// What two hand-written mechanisms gain over the plain way, in processor time on one thread. The
// two ways take turns, and a figure is the median of their ratios.
//
//   ./run bench mechanisms [--quick]

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "bench/peers/mumps_solver.hpp"
#include "bench/support/command_line.hpp"
#include "bench/support/model_problems.hpp"
#include "bench/support/processor_time.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave {
namespace {

/// `time(is_plain)` measures one way.
template <class Time>
double plain_over_own(const Time& time) {
  std::vector<double> ratios(7);
  for (double& ratio : ratios) ratio = time(true) / time(false);
  std::ranges::sort(ratios);
  return ratios[ratios.size() / 2];
}

void compare_pages(const CaseOptions& grid) {
  const double ratio = plain_over_own([&](bool is_plain) {
    // A fresh model, so that no run finds its matrices packed already.
    const Case problem = make_case(grid);
    const BlockSystem system = problem.model.system(problem.default_step());
    const Recipe recipe = named_recipe("tuned", system).recipe;
    PageCache pages;
    const PageCache::Scope scope(is_plain ? nullptr : &pages);
    return processor_time([&] { Preconditioner(system, recipe).prepare(); });
  });
  fmt::print("{}: a set-up without the page cache takes {:.2f} times as long\n", grid.name, ratio);
}

/// One factorisation in double precision, with its analysis, and thirty solves.
void compare_factors(const char* title, const BlockSystem& system) {
  constexpr int solves = 30;
  const Csr a = system.to_csr();
  const Vector b = system.multiply(random_solution(system));
  Vector x(b.size());
  const auto by_library = [&] {
    MumpsSolver<false> mumps(is_symmetric(system));
    mumps.factorise(a);
    for (int k = 0; k < solves; ++k) mumps.solve(x = b);
  };
  const auto by_fronts = [&] {
    PageCache pages;
    const PageCache::Scope scope(&pages);
    const Recipe whole{
        .stages = {{.fields = system.field_names(), .inner = direct({.allow_singular = true})}}};
    const Preconditioner inverse(system, whole);
    for (int k = 0; k < solves; ++k) inverse.apply(b, x);
  };
  const double ratio = plain_over_own([&](bool is_plain) {
    return is_plain ? processor_time(by_library) : processor_time(by_fronts);
  });
  fmt::print("{}, {} rows: MUMPS takes {:.2f} times as long as `direct`\n", title, a.rows, ratio);
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  using namespace unweave;
  const BenchmarkCommand command(count, arguments);
  const ThreadScope one(1);
  compare_pages({.name = "cantilever", .size = command.cells(32)});
  compare_pages({.name = "mandel", .size = command.cells(80)});
  compare_factors("A subdomain of a plate", model::clamped_plate(command.cells(56)));
  compare_factors("An elastic square", model::elastic_square(command.cells(200), 0.3));
  compare_factors("An elastic cube", model::stiff_grains(command.cells(20), 1));
  compare_factors("Flow in a cube", model::stabilised_flow(command.cells(18), 100));
  return 0;
}
