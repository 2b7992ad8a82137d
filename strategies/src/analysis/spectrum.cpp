#include "unweave/strategies/analysis/spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/analysis/eigenvalues.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/row_map.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {
namespace {

/// The three fields in their order, if the system is a symmetric chain under a plain triangular
/// recipe.
std::optional<std::array<int, 3>> saddle_point_chain(const BlockSystem& system,
                                                     const Recipe& recipe) {
  const auto is_plain = [](const Stage& stage) {
    return stage.fields.size() == 1 && !stage.decoupling && stage.splits.empty() &&
           stage.fill.empty();
  };
  if (recipe.shape != Shape::upper || recipe.stages.size() != 3 || !recipe.then.empty() ||
      !std::all_of(recipe.stages.begin(), recipe.stages.end(), is_plain) ||
      recipe.stages[0].shape.value_or(Shape::upper) != Shape::upper ||
      recipe.stages[1].shape == Shape::lower || recipe.stages[1].shape == Shape::diagonal) {
    return std::nullopt;
  }
  std::array<int, 3> chain{};
  for (int k = 0; k < 3; ++k) chain[k] = system.index_of(recipe.stages[k].fields.front());
  const bool linked = system.block(chain[0], chain[1]) && system.block(chain[1], chain[2]) &&
                      !system.block(chain[0], chain[2]);
  return linked && symmetrising_factors(system) ? std::optional(chain) : std::nullopt;
}

/// The eigenvalues of the terms of the reduced blocks, each over its part of the preconditioner.
/// An upper triangular preconditioner shows that part on a vector that is zero in the other fields,
/// with the true signs of its pivots, so no sign or factor needs undoing.
struct TermRanges {
  using Fields = std::vector<int>;

  const BlockSystem& system;
  const Operator& preconditioner;
  ConstSpan weights;
  const SpectrumOptions& options;

  /// From the system's rows to those of the fields.
  RowMap rows_of(const Fields& fields) const {
    std::vector<int> inside(system.rows(), 0);
    for (const int field : fields) std::ranges::fill(part_of(system, field, std::span(inside)), 1);
    return RowMap::selecting(inside, 1);
  }

  /// Applies the block of `whole` from some rows to some others.
  Vector through(const Operator& whole, const RowMap& to, const RowMap& from, ConstSpan x) const {
    Vector extended(system.rows(), 0.0);
    Vector image(system.rows());
    Vector result(to.size());
    from.pull(x, extended);
    whole.apply(extended, image);
    to.push(image, result);
    return result;
  }

  /// Of (own A_ii - A_ik M_k A_ki) M_i, for the fields i and the earlier fields k.
  Interval range(const Fields& fields, double own, const Fields& earlier) const {
    const SystemOperator matrix(system);
    const RowMap i = rows_of(fields);
    const RowMap k = rows_of(earlier);
    const OperatorPtr term = make_operator(i.size(), i.size(), [&](ConstSpan x, Span y) {
      const Vector solved = through(preconditioner, i, i, x);
      copy(through(matrix, i, i, solved), y);
      scale(own, y);
      if (earlier.empty()) return;
      const Vector eliminated = through(preconditioner, k, k, through(matrix, k, i, solved));
      axpy(-1, through(matrix, i, k, eliminated), y);
    });
    Vector own_weights(i.size());
    i.push(weights, own_weights);
    const auto values = eigenvalues_of(system.backend(), *term, own_weights, options);
    return {values.front().real(), values.back().real()};
  }
};

DoubleSaddlePoint saddle_point_bounds(const TermRanges& terms, std::array<int, 3> chain,
                                      bool joint) {
  const std::vector first = {chain[0]};
  const std::vector second = joint ? std::vector{chain[1], chain[2]} : std::vector{chain[1]};
  DoubleSaddlePoint g{.a = terms.range(first, 1, {}),
                      .d = terms.range(second, 1, {}),
                      .r = terms.range(second, 0, first),
                      .s = terms.range(second, 1, first)};
  g.complex_radius = std::sqrt(std::max(0.0, 1 - g.d.least));
  if (joint) {
    // A real eigenvalue l below 1 and a.least has l >= d + r (1 - l) / (a.most - l).
    g.real_bounds = {std::min({g.a.least, g.s.least, g.s.least / (g.a.most + g.s.least)}),
                     g.a.most + g.s.most};
  } else {
    g.e = terms.range({chain[2]}, 1, {});
    g.k = terms.range({chain[2]}, 0, second);
    g.x = terms.range({chain[2]}, 1, second);
    g.real_bounds = {
        std::min({g.e->least, g.a.least, g.r.least / (g.a.most + g.r.least + g.d.most)}),
        g.a.most + g.s.most + g.x->most};
  }
  const std::array ranges = {g.a, g.d, g.r, g.e.value_or(Interval{}), g.k.value_or(Interval{})};
  g.proven = std::all_of(ranges.begin(), ranges.end(), [](const Interval& range) {
    return range.least >= -1e-3 * std::abs(range.most);
  });
  return g;
}

}  // namespace

bool DoubleSaddlePoint::admits(std::complex<double> eigenvalue, double slack) const {
  if (std::abs(eigenvalue.imag()) > slack)
    return std::abs(eigenvalue - 1.0) <= complex_radius + slack;
  return eigenvalue.real() >= real_bounds.least - slack &&
         eigenvalue.real() <= real_bounds.most + slack;
}

Spectrum spectrum(const BlockSystem& system, const Recipe& recipe, SpectrumOptions options) {
  if (options.dense_limit < 0 || options.steps < 1 || options.steps > 10000) {
    throw InputError(
        fmt::format("dense_limit is {} and steps is {}; expected at least 0, and 1 to 10000",
                    options.dense_limit, options.steps));
  }
  const BlockSystem ordered = system.in_field_order();
  const Preconditioner preconditioner(ordered, recipe);
  if (preconditioner.linearity() == Linearity::none) {
    throw RecipeError(
        "an inner solver is not linear, so the preconditioned system has no eigenvalues");
  }
  const SystemOperator matrix(ordered);
  const Vector weights = equilibrate(ordered).left;
  Vector preconditioned(ordered.rows());
  const OperatorPtr whole = make_operator(ordered.rows(), ordered.rows(), [&](ConstSpan x, Span y) {
    preconditioner.apply(x, preconditioned);
    matrix.apply(preconditioned, y);
  });
  Spectrum result{eigenvalues_of(system.backend(), *whole, weights, options),
                  is_dense_enough(system.backend(), system.rows(), options), std::nullopt};
  if (const auto chain = saddle_point_chain(ordered, recipe)) {
    result.double_saddle_point = saddle_point_bounds({ordered, preconditioner, weights, options},
                                                     *chain, recipe.stages[1].shape == Shape::full);
  }
  return result;
}

}  // namespace unweave
