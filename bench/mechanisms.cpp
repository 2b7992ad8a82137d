// What two hand-written mechanisms gain over the plain way, in processor time on one thread. The
// two ways take turns, and a figure is the median of their ratios.
//
//   ./run bench mechanisms [--quick]

#include <algorithm>
#include <ctime>
#include <vector>

#include <fmt/format.h>

#include "bench/support/command_line.hpp"
#include "bench/support/model_problems.hpp"
#include "strategies/src/schwarz/multifrontal.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/inner/direct.hpp"

namespace unweave {
namespace {

template <class Work>
double processor_time(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start + 1);
}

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

/// A subdomain's life: one factorisation, and a solve for each iteration.
void compare_subdomains(const char* title, const BlockSystem& system) {
  constexpr int solves = 30;
  const Csr given = system.to_csr();
  const PivotScaling scaling = positive_real_scaling(given, system.labels().of_row);
  const MatrixPtr a = make_matrix(scaled_csr(scaling.left, given, scaling.right));
  const Index padded = a->rows() + subdomain::FrontalFactors::padding;
  Vector b(padded);
  Vector x(padded);
  Vector scratch(padded);
  const auto by_library = [&] {
    Notes notes;
    const OperatorPtr inverse =
        direct({.allow_singular = true})->build(make_pivot(a), nullptr, notes);
    for (int k = 0; k < solves; ++k) {
      std::ranges::fill(b, 1.0);
      inverse->apply(Span(b).first(a->rows()), Span(x).first(a->rows()));
    }
  };
  const auto by_fronts = [&] {
    const subdomain::FrontalFactors factors = subdomain::multifrontal_lu(a->local());
    for (int k = 0; k < solves; ++k) {
      std::ranges::fill(b, 1.0);
      factors.solve(b.data(), x.data(), scratch.data());
    }
  };
  const double ratio = plain_over_own([&](bool is_plain) {
    return is_plain ? processor_time(by_library) : processor_time(by_fronts);
  });
  fmt::print("{}, {} rows: `direct` takes {:.2f} times as long as the subdomains' LU\n", title,
             a->rows(), ratio);
}

}  // namespace
}  // namespace unweave

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape)
  using namespace unweave;
  const BenchmarkCommand command(count, arguments);
  const ThreadScope one(1);
  compare_pages({.name = "cantilever", .size = command.cells(32)});
  compare_pages({.name = "mandel", .size = command.cells(80)});
  compare_subdomains("Stokes flow, 2D", model::enclosed_flow(2, command.cells(40), 0, 0));
  compare_subdomains("Stokes flow, 3D", model::enclosed_flow(3, command.cells(10), 0, 0));
  compare_subdomains("Clamped plate", model::clamped_plate(command.cells(56)));
  return 0;
}
