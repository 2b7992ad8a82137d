// The automatic recipe. It walks through the stages with rough reduced blocks, looks at each pivot,
// and picks the inner solver and the Schur update that suit what it sees.

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/text.hpp"
#include "framework/src/reduction/recipe_check.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "strategies/src/automatic/fallbacks.hpp"
#include "strategies/src/automatic/grouping.hpp"
#include "strategies/src/automatic/traits.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/inner/composite.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/recipes/generic.hpp"
#include "unweave/strategies/reduction/pivots.hpp"

namespace unweave {
namespace {

class Chooser {
 public:
  Chooser(const BlockSystem& system, std::vector<std::string>& reasons)
      : system_(system),
        reduced_(system),
        reasons_(reasons),
        is_small_(global_count(system.backend(), system.rows()) <= small_system_rows),
        boosted_(system.field_count(), false),
        convected_(system.field_count(), false) {}

  Recipe choose(const FieldSets& order) {
    Recipe recipe{.shape = Shape::upper};
    for (auto set = order.begin(); set != order.end(); ++set) {
      later_.clear();
      widest_later_ = 1;
      for (auto next = set + 1; next != order.end(); ++next) {
        const std::size_t before = later_.size();
        std::copy_if(next->begin(), next->end(), std::back_inserter(later_),
                     [&](int j) { return is_coupled(*set, j); });
        if (later_.size() > before) widest_later_ = std::max<int>(widest_later_, next->size());
      }
      Stage stage = set->size() == 1 ? single_stage(set->front()) : merged_stage(*set);
      stage.fields = names_of(system_, *set);
      if (later_.empty()) stage.schur.reset();
      reasons_.push_back(fmt::format(
          "{} {}: {}{}.", joined(stage.fields, "+"), finding_, stage.inner->type(),
          stage.schur ? fmt::format(", and the update \"{}\"", stage.schur->type()) : ""));
      recipe.stages.push_back(std::move(stage));
    }
    return recipe;
  }

 private:
  bool is_coupled(const std::vector<int>& set, int j) const {
    const auto any = [&](bool by_row) {
      return std::any_of(set.begin(), set.end(), [&](int k) {
        return static_cast<bool>(by_row ? reduced_.block(j, k) : reduced_.block(k, j));
      });
    };
    return any(true) && any(false);
  }

  InnerSolverPtr unless_small(InnerSolverPtr scalable) {
    if (!is_small_) return scalable;
    finding_ += ", in a small system";
    return direct();
  }

  /// Adds the term of a cheap update to the rough blocks.
  void eliminate(int k, const SchurUpdate& update) {
    const Block& own = reduced_.block(k, k);
    const Pivot pivot = make_pivot(own.unscaled().matrix());
    Notes notes;
    for (const int i : later_) {
      for (const int j : later_) {
        const Block term = update.term({pivot, reduced_.block(i, k), reduced_.block(k, j)}, notes);
        reduced_.set_block(system_.field(i).name, system_.field(j).name,
                           sum(std::array{reduced_.block(i, j), term.scaled(1 / own.scale())}));
      }
    }
  }

  Stage single_stage(int k) {
    const Block own = reduced_.block(k, k);
    Character character = character_of(own);
    if (character == Character::deficient && convected_[k]) {
      finding_ = "constrains a field that is far from symmetric";
      return {.inner = commutator({.inner = unless_small(amg())}), .schur = diagonal()};
    }
    if (character == Character::deficient && !boosted_[k]) {
      finding_ = "has zeros on its diagonal";
      return {.inner = unless_small(ilut()), .schur = local_solves()};
    }
    if (character == Character::deficient) {
      character = zero_sum_share(own) > 0 ? Character::elliptic : Character::mass_like;
    }
    if (character == Character::elliptic) return elliptic_stage(k);
    // IC(0) and ILU(0) are exact on dense diagonal blocks.
    const InnerSolverPtr incomplete = !own || own.base()->is_symmetric() ? ic() : ilu();
    if (character == Character::block_diagonal && !boosted_[k]) {
      finding_ = "is block diagonal, and is eliminated exactly";
      eliminate(k, *exact());
      return {.inner = unless_small(ilu()), .schur = exact(), .shape = Shape::full};
    }
    finding_ = "is like a mass matrix";
    const SchurUpdatePtr update = character == Character::block_diagonal ? diagonal() : lumped();
    if (character_of(own) != Character::deficient) eliminate(k, *update);
    return {.inner = unless_small(incomplete), .schur = update};
  }

  Stage elliptic_stage(int k) {
    const Block& own = reduced_.block(k, k);
    if (later_.empty() || own.base()->is_symmetric()) {
      finding_ = "is elliptic";
      for (const int j : later_) boosted_[j] = true;
      return {.inner = unless_small(amg()), .schur = local_solves({.columns = widest_later_})};
    }
    finding_ = "is elliptic and not symmetric";
    for (const int j : later_) convected_[j] = true;
    const auto has_block = [&](int j) {
      return character_of(reduced_.block(j, j)) != Character::deficient;
    };
    if (std::none_of(later_.begin(), later_.end(), has_block))
      return {.inner = unless_small(amg())};
    eliminate(k, *diagonal());
    return {.inner = unless_small(amg()), .schur = diagonal()};
  }

  Stage merged_stage(const std::vector<int>& set) {
    for (const int j : later_) boosted_[j] = true;
    const SchurUpdatePtr update = local_solves({.columns = widest_later_});
    const auto is_diffusive = [&](int k) {
      const Block& own = reduced_.block(k, k);
      return own && own.base()->is_symmetric() && character_of(own) != Character::deficient;
    };
    if (std::all_of(set.begin(), set.end(), is_diffusive)) {
      finding_ = "are each symmetric";
      return {.inner = unless_small(amg({.components = AmgComponents::coupled})), .schur = update};
    }
    const int elliptic = most_elliptic(reduced_, set);
    std::vector<int> others = set;
    std::erase(others, elliptic);
    finding_ =
        fmt::format("are transported, with {} the most elliptic", system_.field(elliptic).name);
    const Recipe two_stages = cpr_recipe(names_of(system_, others), system_.field(elliptic).name);
    return {.inner = unless_small(nested({two_stages})), .schur = update};
  }

  const BlockSystem& system_;
  BlockSystem reduced_;  // With the cheap updates only.
  std::vector<std::string>& reasons_;
  bool is_small_;
  std::vector<bool> boosted_;    // Local solves add to this field's diagonal.
  std::vector<bool> convected_;  // It follows an elliptic field that is not symmetric.
  std::vector<int> later_;       // The fields that the current stage changes,
  int widest_later_ = 1;         // and the most of them that are merged.
  std::string finding_;
};

/// The geometric mean of the diagonal of -A_ji inv(diag A_ii) A_ij, summed over the fields i.
double typical_schur_diagonal(const BlockSystem& system, int j, const std::vector<int>& fields) {
  std::vector<Block> terms;
  Notes notes;
  for (const int i : fields) {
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

/// Multipliers on an interface have a Schur complement that no local approximation follows under
/// refinement. Eliminated first with a pivot of the right size, they become springs across the
/// interface, which multigrid takes in its stride, and which hold a body that would float.
std::optional<Recipe> interface_recipe(const BlockSystem& system, const FieldSets& order,
                                       std::vector<std::string>& reasons) {
  const int last = order.back().front();
  if (order.size() == 1 || order.back().size() > 1 || system.block(last, last)) return std::nullopt;
  std::vector<int> bodies;
  for (int i = 0; i < system.field_count(); ++i) {
    if (i == last) continue;
    if (!system.block(i, last) || !system.block(last, i) ||
        occupied_share(system.block(i, last)) > 0.3 ||
        character_of(system.block(i, i)) != Character::elliptic) {
      return std::nullopt;
    }
    bodies.push_back(i);
  }
  const std::vector<std::string> names = names_of(system, bodies);
  reasons.push_back(fmt::format(
      "{} constrains few rows of {}, as multipliers on an interface do: it goes first, with a "
      "multiple of the identity for its pivot, and amg solves the rest.",
      system.field(last).name, joined(names)));
  return Recipe{
      .stages = {{.fields = {system.field(last).name},
                  .pivot = scaled_identity({.alpha = typical_schur_diagonal(system, last, bodies)}),
                  .inner = jacobi(),
                  .schur = diagonal()},
                 {.fields = names, .inner = amg()}}};
}

void require_entries(const BlockSystem& system) {
  for (const std::string& row : system.field_names()) {
    for (const std::string& column : system.field_names()) {
      if (system.block(row, column) && !system.block(row, column).has_entries()) {
        throw RecipeError(fmt::format(
            "a recipe is chosen from the entries, and block ({}, {}) is matrix-free; write one",
            row, column));
      }
    }
  }
}

}  // namespace

Choice choose_recipe(const BlockSystem& given, const std::vector<std::string>& order) {
  require_entries(given);
  Choice choice;
  choice.fields = discover_fields(given, choice.reasons);
  const BlockSystem system = choice.described(given);
  FieldSets sets;
  if (order.empty()) {
    sets = ordered_sets(system, merged_sets(system, choice.reasons));
  } else {
    check_recipe(system, exact_recipe(order));
    for (const std::string& name : order) sets.push_back({system.index_of(name)});
  }
  const auto special =
      order.empty() ? interface_recipe(system, sets, choice.reasons) : std::nullopt;
  try {
    choice.recipe = special ? *special : Chooser(system, choice.reasons).choose(sets);
  } catch (const LimitError& error) {
    if (!order.empty()) throw;
    choice.reasons.push_back(
        fmt::format("No field can be eliminated, as {}; all are merged.", error.what()));
    choice.recipe = fallbacks_for(system, exact_recipe(system.field_names())).back();
    return choice;
  }
  if (order.empty()) choice.fallbacks = fallbacks_for(system, choice.recipe);
  return choice;
}

}  // namespace unweave
