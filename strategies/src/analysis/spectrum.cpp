#include "unweave/strategies/analysis/spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/system/symmetry.hpp"
#include "framework/src/system/system_operator.hpp"
#include "strategies/src/analysis/eigenvalues.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave {
namespace {

/// The three fields in their order, if the system is a symmetric chain under a plain triangular
/// recipe.
std::optional<std::array<int, 3>> saddle_point_chain(const BlockSystem& system,
                                                     const Recipe& recipe) {
  const auto is_plain = [](const Stage& stage) {
    return stage.fields.size() == 1 && !stage.decoupling && stage.splits.empty() &&
           stage.fill.empty() && !stage.shape;
  };
  if (recipe.shape != Shape::upper || recipe.stages.size() != 3 || !recipe.then.empty() ||
      !std::all_of(recipe.stages.begin(), recipe.stages.end(), is_plain)) {
    return std::nullopt;
  }
  std::array<int, 3> chain{};
  for (int k = 0; k < 3; ++k) chain[k] = system.index_of(recipe.stages[k].fields.front());
  const bool linked = system.block(chain[0], chain[1]) && system.block(chain[1], chain[2]) &&
                      !system.block(chain[0], chain[2]);
  return linked && symmetrising_factors(system) ? std::optional(chain) : std::nullopt;
}

/// The eigenvalues of the terms of the reduced blocks, each over its stage's inner solver. The
/// inner solvers have the true signs of their pivots, so no sign or factor needs undoing.
class TermRanges {
 public:
  TermRanges(const BlockSystem& system, const Preconditioner& preconditioner, ConstSpan weights,
             const SpectrumOptions& options)
      : system_(system), preconditioner_(preconditioner), weights_(weights), options_(options) {}

  /// Of own A_ii - A_ik M_k A_ki, the latter if k is not negative.
  Interval range(int i, double own, int k) const {
    const Index size = system_.field(i).size;
    const OperatorPtr inverse = preconditioner_.inverse(system_.field(i).name).action();
    const OperatorPtr earlier =
        k < 0 ? nullptr : preconditioner_.inverse(system_.field(k).name).action();
    Vector solved(size);
    Vector coupled(earlier ? earlier->rows() : 0);
    Vector eliminated(coupled.size());
    const OperatorPtr term = make_operator(size, size, [&](ConstSpan x, Span y) {
      inverse->apply(x, solved);
      fill(y, 0);
      system_.block(i, i).apply_add(own, solved, y);
      if (!earlier) return;
      fill(coupled, 0);
      system_.block(k, i).apply_add(1, solved, coupled);
      earlier->apply(coupled, eliminated);
      system_.block(i, k).apply_add(-1, eliminated, y);
    });
    const auto values =
        eigenvalues_of(system_.backend(), *term, part_of(system_, i, weights_), options_);
    return {values.front().real(), values.back().real()};
  }

 private:
  const BlockSystem& system_;
  const Preconditioner& preconditioner_;
  ConstSpan weights_;
  const SpectrumOptions& options_;
};

DoubleSaddlePoint saddle_point_bounds(const TermRanges& terms, std::array<int, 3> chain) {
  const auto [first, second, third] = chain;
  DoubleSaddlePoint g{.a = terms.range(first, 1, -1),
                      .d = terms.range(second, 1, -1),
                      .e = terms.range(third, 1, -1),
                      .r = terms.range(second, 0, first),
                      .k = terms.range(third, 0, second),
                      .s = terms.range(second, 1, first),
                      .x = terms.range(third, 1, second)};
  const auto is_not_negative = [](const Interval& range) {
    return range.least >= -1e-3 * std::abs(range.most);
  };
  const std::array ranges = {g.a, g.d, g.e, g.r, g.k};
  g.is_proven = std::all_of(ranges.begin(), ranges.end(), is_not_negative);
  g.real_bounds = {
      std::min({g.e.least, g.x.least, g.a.least, g.r.least / (g.a.most + g.r.least + g.d.most)}),
      g.a.most + g.s.most + g.x.most};
  g.complex_radius = std::sqrt(std::max(0.0, 1 - g.d.least));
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
    result.double_saddle_point =
        saddle_point_bounds(TermRanges(ordered, preconditioner, weights, options), *chain);
  }
  return result;
}

}  // namespace unweave
