#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"
#include "unweave/framework/system/block_graph.hpp"

namespace unweave {

namespace detail {
struct PlanData;
}

/// A recipe worked out on a system's block graph, before any piece is built: which blocks fill in,
/// what each computed piece depends on, and the steps of one application.
class Plan {
 public:
  const Recipe& recipe() const;

  /// The fields, as they are eliminated.
  std::vector<std::string> order() const;

  /// The graph of the stages with its fill, and one more for each sequel.
  std::vector<BlockGraph> graphs() const;

  /// The entries that one application passes over, as far as the system's own blocks tell: a rough
  /// figure, for comparing plans before anything is built.
  double cost() const;

  /// For people: the block graph, its fill, the pieces and the steps.
  std::string to_text() const;

  /// The block graph with its fill, for Graphviz.
  std::string to_dot() const;

 private:
  friend struct detail::PlanData;
  explicit Plan(std::shared_ptr<const detail::PlanData> data) : data_(std::move(data)) {}

  std::shared_ptr<const detail::PlanData> data_;
};

/// Works out the plan. Throws a RecipeError that names the stage and the mistake: an unknown,
/// repeated or missing field, an absent pivot, a strategy that needs what a block does not have.
Plan analyze(const BlockSystem& system, const Recipe& recipe);

}  // namespace unweave
