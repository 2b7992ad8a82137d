// The hot kernels as shares of the triad bandwidth, and the whole solve on one thread and on all,
// measured in one run on the reservoir case with 16 layers.

#include <algorithm>
#include <cstdio>
#include <map>
#include <string>

#include <benchmark/benchmark.h>

#include "bench/support/command_line.hpp"
#include "framework/src/native/native_matrix.hpp"
#include "strategies/src/multigrid/smoother.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/krylov/basis.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {
namespace {

/// Set once, from the command line.
CaseOptions grid;

struct Reservoir {
  Case problem = make_case(grid);
  BlockSystem system = problem.model.system(problem.default_step());
};

const Reservoir& reservoir() {
  static const Reservoir shared;
  return shared;
}

/// Times `kernel()`, which moves at least this many bytes.
template <class Kernel>
void stream(benchmark::State& state, Offset bytes, const Kernel& kernel) {
  kernel();
  while (state.KeepRunning()) {
    kernel();
    benchmark::ClobberMemory();
  }
  state.SetBytesProcessed(state.iterations() * bytes);
}

/// a = b + s c, on arrays far larger than any cache. As in STREAM, it counts 24 bytes an entry.
void triad(benchmark::State& state) {
  constexpr Index size = 1 << 25;
  Vector a(size);
  const Vector b = tabulate(size, [](Index i) { return i; });
  const Vector c = tabulate(size, [](Index i) { return -i; });
  stream(state, Offset{24} * size, [&] { assign(a, [&](Index i) { return b[i] + 3 * c[i]; }); });
}

void block_product(benchmark::State& state, const char* row, const char* column) {
  const auto& matrix =
      dynamic_cast<const NativeMatrix&>(*reservoir().system.block(row, column).base());
  const Vector x(matrix.cols(), 1.0);
  Vector y(matrix.rows());
  stream(state, matrix.product_bytes() + Offset{8} * (matrix.rows() + matrix.cols()),
         [&] { matrix.apply(x, y); });
}

/// In single precision, as most of a solve is.
void gram_schmidt(benchmark::State& state) {
  constexpr int count = 16;
  const Index size = reservoir().system.rows();
  KrylovBasis basis(native_backend(), size);
  basis.narrow(false);
  const Vector weights(size, 1.0);
  Vector w(size);
  std::vector<double> coefficients(count + 1);
  for (int k = 0; k <= count; ++k) {
    assign(w, [&](Index i) { return random_uniform(k, i) - 0.5; });
    basis.append(w, weights, coefficients);
  }
  // The basis twice and its new vector; and in each of two passes, w both ways and the weights.
  stream(state, Offset{size} * (4 * (2 * count + 1) + 8 * 6), [&] {
    basis.truncate(count);
    basis.append(w, weights, coefficients);
  });
}

/// The sweeps on both sides of a correction, on the finest level of the stiffness matrix.
void smoother(benchmark::State& state) {
  using Layout = multigrid::ThreeLanes;
  constexpr int sweeps = 2;
  const auto level =
      multigrid::level_matrix_in_lanes(base_matrix(reservoir().system.block("u", "u")).local(), 3);
  const auto smoother = multigrid::symmetric_smoother(level, sweeps);
  Buffer<Layout::Value> b(level.nodes(), Layout::all(1));
  Buffer<Layout::Value> x(level.nodes());
  // A sweep reads a triangle, b and the diagonal, and updates x and the sums.
  const Offset sweep_bytes =
      (level.couplings.entries() / 2 + Offset{6} * level.nodes()) * Offset{sizeof(Layout::Value)};
  stream(state, 2 * sweeps * sweep_bytes, [&] {
    smoother->descend(b, x, true);
    smoother->ascend(b, x);
  });
}

/// The product with the whole system, block by block.
void system_product(benchmark::State& state) {
  const BlockSystem& system = reservoir().system;
  const SystemOperator matrix(system);
  matrix.prepare();
  Offset bytes = Offset{16} * system.rows();
  for (int k = 0; k < system.field_count() * system.field_count(); ++k) {
    const Block& block = system.block(k / system.field_count(), k % system.field_count());
    if (block) bytes += dynamic_cast<const NativeMatrix&>(*block.base()).product_bytes();
  }
  const Vector x(system.rows(), 1.0);
  Vector y(system.rows());
  stream(state, bytes, [&] { matrix.apply(x, y); });
}

/// Choosing the recipe, setting it up and solving.
void whole_solve(benchmark::State& state) {
  const ThreadScope threads(static_cast<int>(state.range(0)));
  while (state.KeepRunning()) {
    // A fresh model, so that no run finds its matrices packed already.
    state.PauseTiming();
    const Reservoir fresh;
    const Vector b = fresh.problem.model.right_hand_side(fresh.problem.default_step());
    Vector x(b.size(), 0.0);
    state.ResumeTiming();
    const Report report =
        ChoiceSolver(fresh.system, named_recipe("auto", fresh.system)).solve(b, x);
    if (!report.converged) state.SkipWithError("the solve did not converge");
    state.counters["iterations"] = report.iterations;
    state.counters["solve_seconds"] = report.solve_seconds;
  }
}

/// Prints the usual table, and then the ratios of the median repetitions.
class RatioReporter final : public benchmark::ConsoleReporter {
 public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {  // NOLINT(readability-identifier-naming)
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      if (run.error_occurred || run.run_type != Run::RT_Iteration) continue;
      const auto bytes = run.counters.find("bytes_per_second");
      if (bytes != run.counters.end()) {
        bandwidths_[run.run_name.function_name].push_back(bytes->second.value);
      } else {
        speeds_[std::stoi(run.run_name.args)].push_back(1 / run.GetAdjustedRealTime());
      }
    }
  }

  void print_ratios() const {
    for (const auto& [name, bandwidth] : bandwidths_) {
      if (name == "triad" || !bandwidths_.contains("triad")) continue;
      std::printf("%-20s %4.0f%% of the triad bandwidth\n", name.c_str(),
                  100 * median(bandwidth) / median(bandwidths_.at("triad")));
    }
    for (const auto& [threads, speed] : speeds_) {
      if (threads == 1 || !speeds_.contains(1)) continue;
      std::printf("whole_solve          %.2f times faster on %d threads than on 1\n",
                  median(speed) / median(speeds_.at(1)), threads);
    }
  }

 private:
  static double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
  }

  std::map<std::string, std::vector<double>> bandwidths_;
  std::map<int, std::vector<double>> speeds_;
};

void register_benchmarks() {
  using benchmark::RegisterBenchmark;
  for (auto* kernel :
       {RegisterBenchmark("triad", triad),
        RegisterBenchmark("stiffness_product", block_product, "u", "u"),
        RegisterBenchmark("coupling_product", block_product, "p", "u"),
        RegisterBenchmark("system_product", system_product),
        RegisterBenchmark("smoother", smoother), RegisterBenchmark("gram_schmidt", gram_schmidt)}) {
    kernel->UseRealTime()->Unit(benchmark::kMillisecond);
  }
  auto* solve = RegisterBenchmark("whole_solve", whole_solve)
                    ->UseRealTime()
                    ->Unit(benchmark::kSecond)
                    ->Iterations(1);
  solve->Arg(thread_count());
  if (thread_count() > 1) solve->Arg(1);
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  benchmark::Initialize(&argc, argv);
  const unweave::BenchmarkCommand command(argc, argv);
  if (!command.words.empty()) {
    std::fputs("usage: ./run bench kernels [--quick] [Google Benchmark's flags]\n", stderr);
    return 2;
  }
  unweave::grid = {.name = "reservoir", .size = command.cells(60), .layers = command.cells(16)};
  unweave::register_benchmarks();
  unweave::RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  reporter.print_ratios();
  return 0;
}
