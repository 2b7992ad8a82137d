#include "unweave/strategies/multigrid/amg.hpp"

#include <fmt/format.h>

#include "strategies/src/multigrid/acceleration.hpp"
#include "strategies/src/multigrid/galerkin.hpp"
#include "strategies/src/multigrid/hierarchy.hpp"
#include "strategies/src/multigrid/interpolation.hpp"
#include "strategies/src/multigrid/node_order.hpp"
#include "strategies/src/multigrid/strength.hpp"
#include "strategies/src/multigrid/upwinding.hpp"
#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace multigrid {
namespace {

/// The interpolation to one level from the next.
template <class Layout>
struct Coarsened {
  typename Hierarchy<Layout>::Interpolation interpolation;
  Index coarse_nodes = 0;
};

/// Builds the levels below a top one.
template <class Layout>
class ClassicalBuilder {
 public:
  /// With `labels`, an unknown is interpolated only from those with the same label.
  ClassicalBuilder(const AmgOptions& options, Buffer<int> labels)
      : options_(options), labels_(std::move(labels)) {}

  OperatorPtr build(const Pivot& pivot, LevelMatrix<Layout> a, int components,
                    const Operator* previous, Notes& notes) {
    require_diagonal(a, components);
    if (!is_coarsest(a) && upwind_if_skew(a)) {
      notes.emplace_back("multigrid works on an upwinded matrix, since this one is mostly skew");
    }
    const Hierarchy<Layout>* model = reusable(previous, *pivot.matrix);
    Buffer<Index> node_at = model ? model->node_order() : banded_order(a);
    if (!node_at.empty()) reorder(a, node_at);
    auto hierarchy = std::make_shared<Hierarchy<Layout>>(pivot.matrix, a, components,
                                                         options_.cycles, std::move(node_at));
    if (!options_.reuse_interpolation) {
      hierarchy->origin =
          model ? model->origin : std::make_shared<CouplingSample>(pivot.matrix->local());
    }
    for (int depth = 0;; ++depth) {
      if (is_coarsest(a)) {
        hierarchy->add_coarsest(CoarsestSolver<Layout>(a));
        break;
      }
      // The smoother copies the matrix first, since coarsening changes it.
      const bool is_lighter = depth > 0 && options_.coarse_sweeps > 0;
      hierarchy->add_level(a, is_lighter ? options_.coarse_sweeps : options_.sweeps);
      const Coarsened<Layout> next = model ? reuse(*model, depth) : coarsen(a);
      if (!next.interpolation) break;
      if (depth % 2 == 1 && depth / 2 < options_.aggressive_levels) hierarchy->skip_last_level();
      Weights<Layout> weights = transposed(*next.interpolation, next.coarse_nodes);
      LevelMatrix<Layout> coarse = galerkin_product(weights, a, *next.interpolation);
      if (!is_coarsest(coarse)) upwind_if_skew(coarse);
      hierarchy->connect(next.interpolation,
                         restriction<Layout>(std::move(weights), a.scale, coarse.scale));
      a = std::move(coarse);
    }
    notes.push_back(hierarchy->summary() + (model ? "; the interpolation was reused" : ""));
    const auto top = options_.accelerate ? top_of_wide_spectrum(pivot, *hierarchy) : std::nullopt;
    if (!top) return hierarchy;
    notes.emplace_back("the cycle is applied twice, in a Chebyshev iteration");
    // The second cycle smooths as well.
    hierarchy->lighten_finest_level();
    return accelerated(pivot, std::move(hierarchy), *top);
  }

 private:
  bool is_coarsest(const LevelMatrix<Layout>& a) const {
    return a.nodes() > 0 && a.nodes() <= options_.coarsest_size;
  }

  void reorder(LevelMatrix<Layout>& a, std::span<const Index> node_at) {
    a = reordered(a, node_at);
    const Buffer<int> given = labels_;
    for (std::size_t place = 0; place < given.size(); ++place)
      labels_[place] = given[node_at[place]];
  }

  const Hierarchy<Layout>* reusable(const Operator* previous, const Matrix& matrix) const {
    const Operator* inside = Composed::inside(previous);
    const auto* model = dynamic_cast<const Hierarchy<Layout>*>(inside ? inside : previous);
    if (model == nullptr || options_.reuse_interpolation == false) return nullptr;
    const bool fits = options_.reuse_interpolation
                          ? same_pattern(model->matrix().local(), matrix.local())
                          : model->origin && model->origin->is_like(matrix.local());
    return fits ? model : nullptr;
  }

  static Coarsened<Layout> reuse(const Hierarchy<Layout>& model, int depth) {
    const auto interpolation = model.interpolation_to(depth);
    return {interpolation, interpolation ? model.nodes_on(depth + 1) : 0};
  }

  Coarsened<Layout> coarsen(LevelMatrix<Layout>& a) {
    if constexpr (Layout::lanes == 1) {
      if (!labels_.empty()) {
        LevelMatrix<Layout> separated = within_labels(a, labels_);
        return coarsen_as_one(separated);
      }
    }
    return coarsen_as_one(a);
  }

  Coarsened<Layout> coarsen_as_one(LevelMatrix<Layout>& a) {
    const auto free = free_unknowns(a);
    const Graph dependencies = strong_dependencies<Layout>(a, free, options_.threshold);
    const Splitting splitting = split(dependencies, options_.coarsening);
    if (!is_worth_a_level(splitting.coarse_nodes, a.nodes())) return {};
    keep_coarse_labels(splitting);
    const Truncation truncation{options_.interpolation_entries, options_.truncation};
    return {std::make_shared<Weights<Layout>>(
                interpolation<Layout>(a, free, dependencies, splitting, truncation)),
            splitting.coarse_nodes};
  }

  void keep_coarse_labels(const Splitting& splitting) {
    if (labels_.empty()) return;
    Buffer<int> kept(splitting.coarse_nodes);
    parallel_for(static_cast<Index>(labels_.size()), [&](Index row) {
      if (splitting.coarse_of[row] >= 0) kept[splitting.coarse_of[row]] = labels_[row];
    });
    labels_ = std::move(kept);
  }

  const AmgOptions& options_;
  Buffer<int> labels_;
};

/// The component of each row, or nothing if there is only one.
Buffer<int> component_labels(const Field& field) {
  Buffer<int> labels(field.components > 1 ? field.size : 0);
  parallel_for(static_cast<Index>(labels.size()),
               [&](Index row) { labels[row] = field.component_of(row); });
  return labels;
}

class ClassicalAmg final : public Configured<InnerSolver, AmgOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const Csr& rows = pivot.matrix->local();
    const Field& field = *pivot.field;
    if (may_share(field)) {
      LevelMatrix<ThreeLanes> top = level_matrix_in_lanes(rows, field.components);
      if (options().components == AmgComponents::shared || lanes_look_alike(top)) {
        return ClassicalBuilder<ThreeLanes>(options(), {})
            .build(pivot, std::move(top), field.components, previous, notes);
      }
      notes.emplace_back("the components differ too much to share their coarse nodes");
    }
    if (options().components == AmgComponents::coupled) {
      return ClassicalBuilder<OneLane>(options(), component_labels(field))
          .build(pivot, level_matrix(rows), 1, previous, notes);
    }
    const bool is_one = options().components == AmgComponents::ignored;
    return ClassicalBuilder<OneLane>(options(), {})
        .build(pivot, level_matrix(rows, is_one ? Buffer<int>() : component_labels(field)), 1,
               previous, notes);
  }

 private:
  bool may_share(const Field& field) const {
    const bool possible = field.node_size() == 2 || field.node_size() == 3;
    if (options().components == AmgComponents::shared && !possible && field.components > 1) {
      throw RecipeError(fmt::format(
          "components is \"shared\", but field \"{}\" has {} components{}; expected 2 or 3, stored "
          "node by node",
          field.name, field.components, field.component_labels.empty() ? "" : " given by labels"));
    }
    return possible && (options().components == AmgComponents::automatic ||
                        options().components == AmgComponents::shared);
  }
};

}  // namespace
}  // namespace multigrid

void AmgOptions::declare(OptionList& list) {
  multigrid::declare_cycle(list, cycles, sweeps);
  list.integer("coarse_sweeps", coarse_sweeps, {0},
               "The sweeps below the finest level; 0 for as many as on it.");
  list.choice("coarsening", coarsening, {"hmis", "pmis"}, "How the coarse unknowns are chosen.");
  list.real("threshold", threshold, {0, 1},
            "A coupling is strong from this fraction of the strongest in its row; positive "
            "couplings raise it.");
  list.integer("interpolation_entries", interpolation_entries, {1},
               "The most coarse unknowns that a fine one is interpolated from.");
  list.real("truncation", truncation, {0, 1},
            "Interpolation drops weights below this fraction of the largest in their row.");
  list.integer("aggressive_levels", aggressive_levels, {0},
               "The first levels that are coarsened twice, with no smoothing in between.");
  list.integer("coarsest_size", coarsest_size, {1, 2000},
               "A level of at most this many nodes is solved exactly.");
  list.choice("components", components, {"auto", "shared", "separate", "coupled", "ignored"},
              "Whether components share their coarse nodes, keep their mutual couplings, or are "
              "one unknown.");
  list.flag("reuse_interpolation", reuse_interpolation,
            "Whether an update with the same pattern keeps the coarse unknowns and their weights. "
            "If unset, it does while the couplings have changed little.");
  list.flag("accelerate", accelerate,
            "Whether a poor cycle is applied twice, in a Chebyshev iteration on the whole pivot.");
}

InnerSolverPtr amg(AmgOptions options) {
  return std::make_shared<multigrid::ClassicalAmg>(options);
}

}  // namespace unweave
