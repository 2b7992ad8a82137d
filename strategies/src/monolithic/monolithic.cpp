#include "unweave/strategies/multigrid/monolithic.hpp"

#include <array>

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "strategies/src/monolithic/coarsening.hpp"
#include "strategies/src/monolithic/smoother.hpp"
#include "strategies/src/multigrid/hierarchy.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"
#include "unweave/framework/detail/work/work.hpp"

namespace unweave {
namespace monolithic_multigrid {
namespace {

/// In products with the pivot. Convection and indefiniteness are best met on a large coarsest
/// level, so that is the first one whose solver adds less than half to the set-up.
constexpr double coarsest_setup = 120;

/// This and the other costs were measured on flows and solids in two and three dimensions.
double setup_work(MatrixSize size) { return 200 * size.entries + 6000 * size.rows; }

using NullVectors = std::vector<std::vector<double>>;

NullVectors injected(const NullVectors& fine, std::span<const Index> rows) {
  NullVectors coarse(fine.size());
  for (std::size_t k = 0; k < fine.size(); ++k) {
    for (const Index row : rows) coarse[k].push_back(fine[k][row]);
  }
  return coarse;
}

class CycleBuilder {
 public:
  CycleBuilder(const MonolithicOptions& options, const Pivot& pivot, Notes& notes)
      : options_(options),
        budget_(coarsest_setup * static_cast<double>(pivot.matrix->entries())),
        notes_(notes) {}

  OperatorPtr cycle_on(const Level& level, const NullVectors& null_space) {
    sizes_.push_back(level.size());
    multigrid::CoarseGrid grid = coarse_grid(level);
    const Index size = grid.interpolation.cols;
    if (!multigrid::is_worth_a_level(size, level.size())) return smoother_for(level, options_);
    const MatrixPtr down = native_backend().from_local(restriction_of(level, grid));
    const OperatorPtr coarse =
        solver_on(coarse_level(level, grid, down->local()), injected(null_space, grid.rows));
    const MatrixPtr up = native_backend().from_local(std::move(grid.interpolation));
    // Last, since coarsening takes more memory than it keeps.
    const OperatorPtr smoother = smoother_for(level, options_);
    const MatrixPtr& a = level.matrix();
    auto apply = [=, coarse_b = Vector(size), coarse_x = Vector(size), r = Vector(a->rows())](
                     ConstSpan b, Span x) mutable {
      down->apply(b, coarse_b);
      coarse->apply(coarse_b, coarse_x);
      up->apply(coarse_x, x);
      copy(b, r);
      a->apply_add(-1, x, r);
      smoother->apply_add(1, r, x);
    };
    const double rebuild =
        setup_work({static_cast<double>(a->rows()), static_cast<double>(a->entries())});
    return composed(a->rows(),
                    {.inner = {smoother, coarse}, .transfers = {down, up, a}, .rebuild = rebuild},
                    std::move(apply));
  }

  const std::vector<Index>& sizes() const { return sizes_; }

 private:
  OperatorPtr solver_on(const Level& level, const NullVectors& null_space) {
    BlockSystem system({{.name = "coarse", .size = level.size()}});
    system.set_block("coarse", "coarse", level.matrix());
    const InnerSolver& solver = required(options_.coarse);
    if (solver.cost(system, std::array{0}).setup > budget_) return cycle_on(level, null_space);
    sizes_.push_back(level.size());
    Pivot pivot = make_pivot(level.matrix());
    Field field = *pivot.field;
    field.null_space = null_space;
    pivot.field = std::make_shared<Field>(std::move(field));
    return solver.invert(pivot, nullptr, notes_);
  }

  const MonolithicOptions& options_;
  double budget_;
  Notes& notes_;
  std::vector<Index> sizes_;
};

class Monolithic final : public Configured<InnerSolver, MonolithicOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.members = true}; }

  void require_available(const Backend& backend) const override {
    require_one_process(backend, type());
  }

  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    const MatrixSize size = size_among(system, fields);
    return {.setup = setup_work(size),
            .application = 3.8 * size.entries + 75 * size.rows,
            .bytes = 12 * (1 + options().density) * size.entries,
            .iterations = 50};
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    require_available(*pivot.backend);
    CycleBuilder builder(options(), pivot, notes);
    OperatorPtr cycle = builder.cycle_on(Level(pivot), pivot.field->null_space);
    notes.push_back(fmt::format("levels of {} rows", fmt::join(builder.sizes(), ", ")));
    return cycle;
  }
};

}  // namespace
}  // namespace monolithic_multigrid

void MonolithicOptions::declare(OptionList& list) {
  list.real("density", density, {1, 100},
            "The most entries of a smoother, over those of its level.");
  list.real("drop_tolerance", drop_tolerance, {0, 1},
            "A smoother drops smaller entries, at unit pivots, and more as it nears that density.");
  list.strategy("coarse", coarse, "The solver for the first level on which its set-up is cheap.");
}

InnerSolverPtr monolithic(MonolithicOptions options) {
  return std::make_shared<monolithic_multigrid::Monolithic>(std::move(options));
}

}  // namespace unweave
