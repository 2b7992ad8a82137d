// Elliptic bodies K, and multipliers that constrain few of their rows:
//
//   [ K  B' ]
//   [ B  0  ]
//
// No local approximation follows this Schur complement under refinement. So the multipliers go
// first, with a constant for their pivot, and become springs across the interface. Multigrid takes
// those in its stride, and they hold a body that would float. It is the augmentation of Golub and
// Greif, "On solving block-structured indefinite linear systems", 2003.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/automatic/elimination_graph.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/diagonal_sign.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/pivots.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {
namespace {

/// The geometric mean of the diagonal of -A_ji inv(diag A_ii) A_ij, summed over the bodies i.
double typical_schur_diagonal(const BlockSystem& system, int j, const std::vector<int>& bodies) {
  std::vector<Block> terms;
  Notes notes;
  for (const int i : bodies) {
    if (!system.block(j, i)) continue;
    const Block& own = system.block(i, i);
    const Elimination blocks{make_pivot(own.unscaled().matrix()), system.block(j, i),
                             system.block(i, j)};
    terms.push_back(diagonal()->term(blocks, notes).scaled(1 / own.scale()));
  }
  const Block schur = sum(terms);
  const Vector entries = diagonal_of(schur);
  const auto total = [&](const auto& f) {
    return global_sum(system.backend(), schur.rows(),
                      [&](Index i) { return entries[i] != 0 ? f(entries[i]) : 0.0; });
  };
  return diagonal_sign(schur) *
         std::exp(total([](double entry) { return std::log(std::abs(entry)); }) /
                  total([](double /*entry*/) { return 1.0; }));
}

bool lives_on_interface(const BlockSystem& system, int j, const std::vector<int>& bodies) {
  const EliminationGraph graph(system);
  bool constrains = false;
  for (int i = 0; i < system.field_count(); ++i) {
    if (i == j || (!system.block(i, j) && !system.block(j, i))) continue;
    if (std::find(bodies.begin(), bodies.end(), i) == bodies.end() || !system.block(i, j) ||
        !system.block(j, i) || !lies_on_interface(system.block(i, j)) ||
        graph.fills_densely(j, i)) {
      return false;
    }
    constrains = true;
  }
  return constrains;
}

/// Whether moving all bodies by one unit keeps the ties, and the ties' reactions balance. Only then
/// is a constant smooth across the interface.
bool have_same_units(const BlockSystem& system, int j, const std::vector<int>& bodies) {
  // Units that differ by less than a factor of about 2 do no harm.
  constexpr double most_imbalance = 0.3;
  for (const bool reactions : {false, true}) {
    Vector net(system.field(j).size, 0.0);
    Vector gross = net;
    for (const int i : bodies) {
      if (!system.block(j, i)) continue;
      const Block ties = reactions ? system.block(i, j).transposed() : system.block(j, i);
      axpy(1, row_sums(ties, {}), net);
      axpy(1, row_sums(ties, {.of = RowSums::Of::magnitudes}), gross);
    }
    if (safe_norm(system.backend(), net) > most_imbalance * safe_norm(system.backend(), gross))
      return false;
  }
  return true;
}

/// With its components given by labels, so that merging does not share them with other fields.
Field with_own_components(Field field) {
  if (field.node_size() == 1) return field;
  std::vector<int> labels(field.size);
  for (Index row = 0; row < field.size; ++row) labels[row] = field.component_of(row);
  field.component_labels = std::move(labels);
  field.coordinates.clear();
  field.dimension = 0;
  return field;
}

/// Multigrid on all bodies: as one if they are alike, and otherwise each on its own coarse nodes,
/// with the springs kept on every level.
InnerSolverPtr solver_for_bodies(const BlockSystem& system, const std::vector<int>& bodies,
                                 const std::vector<int>& multipliers, Proposal& proposal) {
  const auto is_alike = [&](int i) {
    return !anywhere(system.backend(), system.field(i).node_size() == 1) &&
           system.field(i).components == system.field(bodies.front()).components;
  };
  const auto is_even = [&](int j) { return have_same_units(system, j, bodies); };
  if (bodies.size() == 1 || (std::all_of(bodies.begin(), bodies.end(), is_alike) &&
                             std::all_of(multipliers.begin(), multipliers.end(), is_even))) {
    return amg();
  }
  for (const int i : bodies) proposal.fields.push_back(with_own_components(system.field(i)));
  return amg({.components = AmgComponents::coupled});
}

class Interface final : public Rule {
 public:
  std::string_view type() const override { return "interface"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    if (!findings.order.empty()) return {.reasons = {"It has an order of its own."}};
    std::vector<int> bodies;
    std::vector<int> multipliers;
    for (int i = 0; i < system.field_count(); ++i) {
      const Character character = findings.character(i);
      if (character != Character::elliptic && character != Character::deficient) {
        return {.reasons = {system.field(i).name + " is neither elliptic nor a multiplier."}};
      }
      (character == Character::elliptic ? bodies : multipliers).push_back(i);
    }
    if (multipliers.empty()) return {.reasons = {"Every field has a diagonal."}};
    // Stiffer springs tie better and leave multigrid more to do. These are three times a cell.
    constexpr double softness = 0.3;
    Recipe recipe;
    for (const int j : multipliers) {
      const double alpha =
          lives_on_interface(system, j, bodies) ? typical_schur_diagonal(system, j, bodies) : 0;
      if (!std::isnormal(alpha))
        return {.reasons = {system.field(j).name + " does not lie on an interface."}};
      // A law of friction ties a point's multipliers to each other, which Jacobi would drop.
      recipe.stages.push_back({.fields = {system.field(j).name},
                               .pivot = completed_pivot({.alpha = softness * alpha}),
                               .inner = ilu(),
                               .schur = diagonal()});
    }
    Proposal proposal;
    recipe.stages.push_back({.fields = names_of(system, bodies),
                             .inner = solver_for_bodies(system, bodies, multipliers, proposal)});
    proposal.reasons = {
        fmt::format("Few rows of {} meet {}, as with multipliers on an interface. Those go first, "
                    "with a constant for the zeros on their diagonal, and amg solves the rest.",
                    joined(recipe.stages.back().fields), joined(names_of(system, multipliers)))};
    proposal.recipe = std::move(recipe);
    return proposal;
  }
};

}  // namespace

RulePtr interface_rule() { return std::make_shared<Interface>(); }

}  // namespace unweave
