// Inner solvers that make a small block system of their pivot, and hand it to the engine.

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/reduction/recipe_check.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/strategies/composite/composite.hpp"

namespace unweave {
namespace {

/// An inverse on a system that holds the pivot's rows in another order, or among others. Those get
/// a zero right-hand side.
class EmbeddedInverse final : public Composed {
 public:
  EmbeddedInverse(RowMap rows, OperatorPtr inverse)
      : Composed(rows.from(), {.inner = {std::move(inverse)}, .keeps_symmetry = true}),
        rows_(std::move(rows)),
        residual_(rows_.size(), 0.0),
        solution_(rows_.size()) {}

  bool has_transpose() const override { return inner().has_transpose(); }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    rows_.push(b, residual_);
    inner().apply(residual_, solution_);
    rows_.pull(solution_, x);
  }

  void do_apply_transposed(ConstSpan b, Span x) const override {
    rows_.push(b, residual_);
    inner().apply_transposed(residual_, solution_);
    rows_.pull(solution_, x);
  }

  void do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const override {
    Vector residuals(residual_.size() * panel_width, 0.0);
    Vector solutions(residuals.size());
    rows_.push(b, residuals, panel_width);
    inner().apply_panel(alpha, residuals, false, solutions);
    const Span result = adds ? Span(residuals).first(x.size()) : x;
    rows_.pull(solutions, result, panel_width);
    if (adds) axpy(1, result, x);
  }

  RowMap rows_;
  mutable Vector residual_;
  mutable Vector solution_;
};

class Nested final : public Configured<InnerSolver, NestedOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override {
    PivotNeeds needs{.members = true};
    const auto attach = [&](const std::vector<std::string>& names) {
      needs.attached.insert(needs.attached.end(), names.begin(), names.end());
    };
    for (const Sequel& reduction : reductions_of(options().recipe)) {
      for (const Stage& stage : reduction.stages) {
        if (stage.inner) attach(stage.inner->needs().attached);
        needs.true_scale |= (stage.inner && stage.inner->needs().true_scale) ||
                            (stage.schur && stage.schur->needs().true_scale);
        if (stage.pivot) attach(stage.pivot->needs().attached);
        if (stage.schur && !stage.schur->needs().attached.empty())
          attach({stage.schur->needs().attached});
      }
    }
    return needs;
  }

  // As for two cycles, and the residual between them.
  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    const Cost one = InnerSolver::cost(system, fields);
    return {3 * one.setup, 3 * one.application};
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    BlockSystem system(pivot.members, *pivot.backend);
    std::vector<RowMap> maps;
    maps.reserve(system.field_count());
    for (int k = 0; k < system.field_count(); ++k) {
      maps.push_back(system.field_count() == 1 ? RowMap::identity(system.rows())
                                               : RowMap::selecting(pivot.member_of_row, k));
    }
    for (int i = 0; i < system.field_count(); ++i) {
      for (int j = 0; j < system.field_count(); ++j) {
        const auto part = [&](const Block& whole) {
          const Block block = renumbered(whole, maps[i], maps[j]);
          return anywhere(*pivot.backend, block.base()->entries() > 0) ? block : Block();
        };
        const std::string& row = system.field(i).name;
        const std::string& column = system.field(j).name;
        system.set_block(row, column, part(pivot.matrix));
        for (const auto& [name, whole] : pivot.attached) {
          if (const Block block = part(whole)) system.attach(name, row, column, block);
        }
      }
    }
    Buffer<Index> places(system.rows());
    for (Index row = 0; row < system.rows(); ++row) {
      const int member = pivot.member_of_row[row];
      places[row] = system.start_of(member) + maps[member][row];
    }
    return std::make_shared<EmbeddedInverse>(
        RowMap(std::move(places), system.rows()),
        reduce_within(system, options().recipe, previous, notes));
  }
};

/// Woodbury's formula is the reduction of [C L; U P] in the order C, P.
class Woodbury final : public Configured<InnerSolver, WoodburyOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.entries = false, .origin = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    require_couplings(pivot, type());
    const std::string& own = pivot.field->name;
    std::vector<Field> fields = {*pivot.field};
    Stage border{.inner = options().capacitance};
    for (const Coupling& coupling : pivot.couplings) {
      border.fields.push_back(fmt::format("border {} of {}", fields.size(), own));
      fields.push_back({.name = border.fields.back(), .size = coupling.lower.cols()});
    }
    BlockSystem system(fields, *pivot.backend);
    system.set_block(own, own, pivot.unreduced);
    for (std::size_t k = 0; k < pivot.couplings.size(); ++k) {
      system.set_block(own, border.fields[k], pivot.couplings[k].lower);
      system.set_block(border.fields[k], border.fields[k], pivot.couplings[k].pivot);
      system.set_block(border.fields[k], own, pivot.couplings[k].upper);
    }
    const Recipe recipe{
        .stages = {{.fields = {own}, .inner = options().inner, .schur = options().schur}, border}};
    return std::make_shared<EmbeddedInverse>(RowMap::shifted(pivot.field->size, 0, system.rows()),
                                             reduce_within(system, recipe, previous, notes));
  }
};

}  // namespace

void NestedOptions::declare(OptionList& list) {
  list.table("recipe", recipe, "The reduction over the stage's fields.");
}

void WoodburyOptions::declare(OptionList& list) {
  list.strategy("inner", inner, "The solver for the system's own block C.");
  list.strategy("schur", schur, "The approximation of -U inv(C) L.");
  list.strategy("capacitance", capacitance, "The solver for P - U inv(C) L.");
}

InnerSolverPtr nested(NestedOptions options) {
  return std::make_shared<Nested>(std::move(options));
}

InnerSolverPtr woodbury(WoodburyOptions options) {
  return std::make_shared<Woodbury>(std::move(options));
}

}  // namespace unweave
