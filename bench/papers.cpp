// Prints our iteration counts beside the published ones, under each paper's own protocol.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numeric>
#include <optional>
#include <tuple>

#include <fmt/format.h>

#include "bench/papers/table.hpp"
#include "bench/support/command_line.hpp"
#include "unweave/adapters/files/spe10.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/framework/system/block_algebra.hpp"

namespace unweave::papers {
namespace {

constexpr const char* usage = R"(usage: ./run bench papers [--quick] [--perm FILE] [TABLE...]

TABLE        the start of a table's name, such as framework or enhanced-rpf:5; by default all
--perm FILE  SPE10's spe_perm.dat; without it the permeability is seeded
--quick      tiny grids, to try the benchmark out
)";

struct Arguments {
  bool is_quick = false;
  std::vector<double> permeability;
  std::vector<Table> tables;
};

Arguments parse(const BenchmarkCommand& command) {
  const std::vector<std::string>& words = command.words;
  Arguments arguments{.is_quick = command.is_quick};
  const std::vector<Table> all = published_tables();
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (*word == "--perm") {
      if (++word == words.end()) throw InputError("--perm needs a file");
      arguments.permeability = read_spe10_permeability(*word);
    } else {
      const auto is_named = [&](const Table& table) { return table.name.starts_with(*word); };
      if (std::ranges::none_of(all, is_named))
        throw InputError(fmt::format("no table's name starts with \"{}\"", *word));
      std::ranges::copy_if(all, std::back_inserter(arguments.tables), is_named);
    }
  }
  if (arguments.tables.empty()) arguments.tables = all;
  return arguments;
}

PoroelasticModel model_of(const Run& run, const Arguments& arguments) {
  CaseOptions options = run.problem;
  if (arguments.is_quick) {
    options.size = 6;
    if (options.layers) options.layers = 2;
  } else if (options.layers) {
    options.permeability = arguments.permeability;
  }
  PoroelasticProblem problem = make_case(options).model.problem();
  for (Material& material : problem.materials) {
    material.young_modulus /= run.compressibility;
    material.viscosity /= run.permeability;
  }
  return PoroelasticModel(problem);
}

bool share_a_model(const Run& a, const Run& b) {
  const auto key = [](const Run& run) {
    return std::tie(run.problem.name, run.problem.size, run.problem.layers,
                    run.problem.discretisation.form, run.compressibility, run.permeability);
  };
  return key(a) == key(b);
}

BlockSystem with_unit_diagonal_blocks(BlockSystem system) {
  std::map<std::string, double> factors;
  for (const std::string& field : system.field_names()) {
    const Block& block = system.block(field, field);
    const Vector squares = block ? row_sums(block, {.of = RowSums::Of::squares}) : Vector{1.0};
    factors[field] = std::pow(std::reduce(squares.begin(), squares.end()), -0.25);
  }
  for (const auto& [row, left] : factors) {
    for (const auto& [column, right] : factors)
      system.set_block(row, column, system.block(row, column).scaled(left * right));
  }
  return system;
}

/// Solves a table's runs in turn. One that follows another on the same model updates its solver.
class Runner {
 public:
  Runner(const Protocol& protocol, const Arguments& arguments)
      : protocol_(protocol), arguments_(arguments) {}

  /// Our columns of the run's row.
  std::string measure(const Run& run) {
    if (previous_ == nullptr || !share_a_model(*previous_, run)) {
      solver_.reset();
      model_.reset();
      model_.emplace(model_of(run, arguments_));
    }
    previous_ = &run;
    BlockSystem system = model_->system(run.step);
    if (protocol_.is_scaled) system = with_unit_diagonal_blocks(system);
    set_up(system, run.recipe(system));
    const Vector exact = tabulate(system.rows(), [](Index i) { return random_uniform(1, i); });
    const auto [x, report] = solver_->solve(protocol_.is_loaded ? model_->right_hand_side(run.step)
                                                                : system.multiply(exact));
    const std::string error =
        protocol_.is_loaded
            ? ""
            : fmt::format("{:.0e}", std::ranges::max(field_errors(system, x, exact)));
    if (!report.converged) {
      return fmt::format("{} at {:.0e} | | {:.2f} | {}", name_of(report.reason), report.residual,
                         report.setup.density, error);
    }
    const std::string ratio =
        run.published > 0 ? fmt::format("{:.2f}", 1.0 * report.iterations / run.published) : "";
    return fmt::format("{} | {} | {:.2f} | {}", report.iterations, ratio, report.setup.density,
                       error);
  }

 private:
  void set_up(const BlockSystem& system, Recipe recipe) {
    recipe.krylov = {.method = protocol_.method, .restart = 250};
    if (solver_) return solver_->update(system, recipe);
    solver_.emplace(system, recipe,
                    SolverOptions{.tolerance = protocol_.tolerance,
                                  .test = StoppingTest::plain,
                                  .recycled_solutions = 0,
                                  .allowed_drift = 0});
  }

  const Protocol& protocol_;
  const Arguments& arguments_;
  const Run* previous_ = nullptr;
  std::optional<PoroelasticModel> model_;
  std::optional<Solver> solver_;
};

void print(const Table& table, const Arguments& arguments) {
  fmt::print("\n{}. {}.\n\n", table.name, table.subject);
  std::puts("| Run | Published | Ours | Ratio | Density | Worst field's error |");
  std::puts("|---|---|---|---|---|---|");
  Runner runner(table.protocol, arguments);
  for (const Run& run : table.runs) {
    const std::string published = run.published == not_converged ? "over 1,000"
                                  : run.published == unknown     ? ""
                                                                 : std::to_string(run.published);
    fmt::print("| {} | {} | {} |\n", run.label, published, runner.measure(run));
    std::fflush(stdout);
  }
}

}  // namespace
}  // namespace unweave::papers

int main(int argc, char** argv) try {
  using namespace unweave::papers;
  const Arguments arguments = parse({argc, argv});
  if (arguments.is_quick) std::puts("The grids are not the published ones.");
  if (arguments.permeability.empty()) std::puts("A seeded permeability stands for SPE10's.");
  for (const Table& table : arguments.tables) print(table, arguments);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n\n%s", error.what(), unweave::papers::usage);
  return 2;
}
