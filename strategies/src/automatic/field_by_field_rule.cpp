// Any block system. It walks through a block LU factorisation with rough Schur complements, looks
// at each pivot, and picks the inner solver and the Schur approximation that suit what it sees. The
// result is block upper triangular, as in Murphy, Golub and Wathen, "A note on preconditioning for
// indefinite linear systems", 2000.

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "strategies/src/automatic/fallbacks.hpp"
#include "strategies/src/automatic/merged_solvers.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/automatic/rule.hpp"
#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/detail/analysis/smooth_errors.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"
#include "unweave/strategies/detail/automatic/grouping.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/local/local_solves.hpp"

namespace unweave {
namespace {

InnerSolverPtr for_mass_matrix(const Block& block) {
  if (!block) return ic();
  // A factorisation costs the square of a row's length for each row.
  constexpr Offset longest_mean_row = 1000;
  const Matrix& matrix = base_matrix(block);
  if (anywhere(matrix.backend(), row_cost(matrix.local()) > longest_mean_row)) return jacobi();
  // A zero on the diagonal that no earlier stage fills, as a multiplier has, would stop Cholesky.
  return matrix.is_symmetric() && !has_weak_diagonal(matrix) ? ic() : ilu();
}

class StageChooser {
 public:
  StageChooser(const BlockSystem& system, const SolverOptions& options,
               std::vector<std::string>& reasons)
      : system_(system),
        reduced_(system),
        reasons_(reasons),
        is_small_(is_small(system, options)),
        boosted_(system.field_count(), false),
        has_unseen_fill_(boosted_) {}

  /// With `may_merge`, fields that the earlier stages leave as one potential share a stage.
  Recipe choose(FieldSets order, bool may_merge) {
    Recipe recipe{.shape = Shape::upper};
    for (auto set = order.begin(); set != order.end(); ++set) {
      const bool is_potential = may_merge && gather_potential(order, set);
      last_ = order.back();
      later_.clear();
      widest_later_ = 1;
      for (auto next = set + 1; next != order.end(); ++next) {
        const std::size_t before = later_.size();
        std::copy_if(next->begin(), next->end(), std::back_inserter(later_),
                     [&](int j) { return is_coupled(*set, j); });
        if (later_.size() > before) widest_later_ = std::max<int>(widest_later_, next->size());
      }
      Stage stage = is_potential ? potential_stage(*set) : stage_for(*set);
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
  /// Moves later fields into a set of one, if they continue it. Returns whether any did.
  bool gather_potential(FieldSets& order, FieldSets::iterator set) const {
    if (set->size() > 1) return false;
    for (auto next = set + 1; next != order.end();) {
      const auto continues = [&](int k) { return are_one_potential(reduced_, k, next->front()); };
      if (next->size() == 1 && std::ranges::any_of(*set, continues)) {
        set->push_back(next->front());
        next = order.erase(next);
      } else {
        ++next;
      }
    }
    return set->size() > 1;
  }

  Stage stage_for(const std::vector<int>& set) {
    return set.size() == 1 ? single_stage(set.front()) : merged_stage(set);
  }

  Stage potential_stage(const std::vector<int>& set) {
    finding_ = "are one potential in several regions";
    return with_local_solves(set, unless_small(amg({.components = AmgComponents::ignored})));
  }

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
    // The last pivot is singular only if the system is.
    return direct({.allow_singular = later_.empty()});
  }

  /// Adds the term of a cheap update to the rough blocks.
  void eliminate(int k, const SchurUpdate& update) {
    const Block& own = reduced_.block(k, k);
    Pivot pivot = make_pivot(own.unscaled().matrix());
    pivot.field = std::make_shared<Field>(system_.field(k));
    Notes notes;
    for (const int i : later_) {
      for (const int j : later_) {
        const Block term = located(fmt::format("stage \"{}\"", system_.field(k).name), [&] {
          return update.term({pivot, reduced_.block(i, k), reduced_.block(k, j)}, notes);
        });
        reduced_.set_block(system_.field(i).name, system_.field(j).name,
                           sum(std::array{reduced_.block(i, j), term.scaled(1 / own.scale())}));
      }
    }
  }

  Stage single_stage(int k) {
    const Block own = reduced_.block(k, k);
    Character character = character_of(own);
    if (!constrained_.empty() && k == last_.front()) {
      finding_ = "constrains a field that " + constrained_;
      return {.inner = commutator({.inner = unless_small(amg())})};
    }
    // A mass matrix on edges or faces is better lumped, if a later field needs that.
    if (character != Character::deficient && system_.field(k).gradient &&
        system_.backend().processes() == 1 && (later_.empty() || kernel_share(own) > 0)) {
      finding_ = "lives on edges or faces";
      return with_local_solves({k}, unless_small(auxiliary_space()));
    }
    if (character == Character::deficient && !boosted_[k]) {
      finding_ = "has zeros, or next to nothing, on its diagonal";
      return with_local_solves({k}, unless_small(ilut()));
    }
    if (character == Character::deficient) {
      character = zero_sum_share(own) > 0 ? Character::elliptic : Character::mass_like;
    }
    if (character == Character::elliptic) return elliptic_stage(k);

    if (character == Character::block_diagonal && !boosted_[k]) {
      // ILU(0) is exact on dense diagonal blocks.
      finding_ = "is block diagonal, and is eliminated exactly";
      eliminate(k, *exact());
      return {.inner = unless_small(ilu()), .schur = exact(), .shape = Shape::full};
    }
    finding_ = "is like a mass matrix";
    const SchurUpdatePtr update = character == Character::block_diagonal ? diagonal() : lumped();
    if (character_of(own) != Character::deficient) {
      eliminate(k, *update);
    } else {
      for (const int j : later_) boosted_[j] = has_unseen_fill_[j] = true;
    }
    // What is not seen here may be far from symmetric.
    return {.inner = unless_small(has_unseen_fill_[k] ? ilu() : for_mass_matrix(own)),
            .schur = update};
  }

  /// A stage whose update is a diagonal from local solves. An elliptic field gets none if it meets
  /// this one through derivatives that would subtract it, or through second derivatives. The true
  /// term vanishes on its smooth modes.
  Stage with_local_solves(const std::vector<int>& set, InnerSolverPtr inner) {
    Stage stage{.inner = std::move(inner), .schur = local_solves({.columns = widest_later_})};
    for (const int j : later_) {
      const auto undermines = [&](int k) {
        return is_differential(reduced_.block(k, j)) &&
               (is_definite_pair(reduced_, k, j) ||
                (is_differential(reduced_.block(j, k)) &&
                 character_of(reduced_.block(k, k)) == Character::elliptic &&
                 is_coupled_to_second_order(reduced_, k, j)));
      };
      if (character_of(reduced_.block(j, j)) == Character::elliptic &&
          std::any_of(set.begin(), set.end(), undermines)) {
        stage.fill.push_back({system_.field(j).name, system_.field(j).name, Fill::dropped});
      } else {
        boosted_[j] = true;
      }
    }
    return stage;
  }

  Stage elliptic_stage(int k) {
    const Block& own = reduced_.block(k, k);
    const int last = last_.front();
    finding_ = "is elliptic";
    // The commutator forms no pivot, so no stage can follow it.
    if (last_.size() == 1 && later_ == last_ && !is_definite_pair(reduced_, k, last) &&
        is_differential(reduced_.block(last, k))) {
      if (is_convective(own)) {
        constrained_ = "is far from symmetric";
      } else if (has_inertia(own) &&
                 character_of(reduced_.block(last, last)) == Character::deficient &&
                 !boosted_[last]) {
        constrained_ = "has inertia";
      }
      if (!constrained_.empty()) {
        finding_ += " and " + constrained_;
        return {.inner = unless_small(amg())};
      }
    }
    return with_local_solves({k}, unless_small(amg()));
  }

  Stage merged_stage(const std::vector<int>& set) {
    MergedSolver solver = solver_for_merged(reduced_, set, boosted_);
    finding_ = std::move(solver.finding);
    return with_local_solves(set, unless_small(std::move(solver.inner)));
  }

  const BlockSystem& system_;
  BlockSystem reduced_;  // With the cheap updates only.
  std::vector<std::string>& reasons_;
  bool is_small_;
  std::vector<bool> boosted_;          // Local solves add to this field's diagonal.
  std::vector<bool> has_unseen_fill_;  // So does an update that `reduced_` lacks.
  std::vector<int> last_;              // The fields of the last stage,
  std::string constrained_;  // and why what they constrain calls for the commutator, if it does.
  std::vector<int> later_;   // The fields that the current stage changes,
  int widest_later_ = 1;     // and the most of them that are merged.
  std::string finding_;
};

class FieldByField final : public Rule {
 public:
  std::string_view type() const override { return "field-by-field"; }

  Proposal propose(const Findings& findings) const override {
    const BlockSystem& system = findings.system;
    Proposal proposal;
    try {
      FieldSets sets;
      for (const std::string& name : findings.order) sets.push_back({system.index_of(name)});
      if (sets.empty()) sets = ordered_sets(system, merged_sets(system, proposal.reasons));
      proposal.recipe = StageChooser(system, findings.options, proposal.reasons)
                            .choose(sets, findings.order.empty());
    } catch (const LimitError& error) {
      if (!findings.order.empty() || !findings.options.allow_direct) throw;
      proposal.reasons.push_back(
          fmt::format("No field can be eliminated, as {}; all are merged.", error.what()));
      proposal.recipe = factorising_recipe(system, findings.options);
    }
    return proposal;
  }
};

}  // namespace

RulePtr field_by_field_rule() { return std::make_shared<FieldByField>(); }

}  // namespace unweave
