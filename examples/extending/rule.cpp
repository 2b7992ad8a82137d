// A rule of your own, which teaches the automatic recipe the mixed form of a plate:
//
//   [ M  K ]
//   [ K  0 ]    with the Schur complement -K inv(M) K, whose inverse is -inv(K) M inv(K).

#include <cstdio>

#include "model.hpp"

using namespace unweave;

/// -inv(K) M inv(K), with a few cycles of multigrid for each inv(K).
class SquaredInverse final : public InnerSolver {
 public:
  std::string_view type() const override { return "squared-inverse"; }
  PivotNeeds needs() const override { return {.entries = false, .origin = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const Coupling& blocks = pivot.couplings.front();
    const OperatorPtr inverse =
        amg({.cycles = 3})->invert(make_pivot(blocks.upper.matrix()), nullptr, notes);
    const Index size = pivot.field->size;
    return make_operator(
        size, size,
        [=, mass = (-blocks.pivot).action(), middle = Vector(size)](ConstSpan b, Span x) mutable {
          inverse->apply(b, x);
          mass->apply(x, middle);
          inverse->apply(middle, x);
        });
  }
};

class MixedPlate final : public Rule {
 public:
  std::string_view type() const override { return "mixed-plate"; }

  Proposal propose(const Findings& found) const override {
    const BlockSystem& system = found.system;
    if (system.field_count() != 2 || found.graph.has(1, 1) || !found.graph.has(0, 1) ||
        !found.graph.has(1, 0) || system.field(0).size != system.field(1).size ||
        found.character(0) > Character::mass_like) {
      return {.reasons = {"It needs a mass matrix, and a multiplier of the same size."}};
    }
    const Recipe recipe{
        .shape = Shape::full,
        .stages = {{.fields = {system.field(0).name}, .inner = ic()},
                   {.fields = {system.field(1).name}, .inner = std::make_shared<SquaredInverse>()}},
        .krylov = {KrylovMethod::fgmres}};
    return {recipe, {"The Schur complement is the square of the coupling."}, 50};
  }
};

RulePtr mixed_plate() { return std::make_shared<MixedPlate>(); }

int main() {
  Registry registry = standard_registry();
  registry.add(mixed_plate);
  const RecipeRequest request = request_from_toml("format = 1\nrule = 'mixed-plate'", registry);
  for (const Index n : {40, 160}) {
    const BlockSystem system = two_fields(square(n, 1, 0), square(n, 0, 1), square(n, 0, 1), {});
    Solver solver = make_solver(system, request, {.allow_direct = false});
    const Report report = solver.solve(Vector(system.rows(), 1.0)).report;
    std::printf("%d rows, %d iterations. %s\n", system.rows(), report.iterations,
                solver.choice().reasons.back().c_str());
    if (!report.converged || report.iterations > 40) return 1;
  }
}
