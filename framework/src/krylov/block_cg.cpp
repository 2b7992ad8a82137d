#include <algorithm>
#include <cmath>
#include <optional>

#include "framework/src/krylov/panel_methods.hpp"
#include "framework/src/krylov/panel_sums.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"

namespace unweave {
namespace {

/// By rows.
using Square = std::array<Lanes, panel_width>;

/// X' Y
Square inner_products(ConstSpan x, ConstSpan y) {
  const auto rows = static_cast<Index>(x.size() / panel_width);
  return panel_sums<panel_width>(rows, [=](Offset row, Square& sums) {
    const double* const left = &x[row * panel_width];
    const double* const right = &y[row * panel_width];
    for (int i = 0; i < panel_width; ++i) {
#pragma omp simd
      for (int k = 0; k < panel_width; ++k) sums[i][k] += left[i] * right[k];
    }
  });
}

/// Result = Y + sign X C. It may be either of those.
void combine(ConstSpan y, double sign, ConstSpan x, const Square& c, Span result) {
  panel_sums<0>(static_cast<Index>(x.size() / panel_width), [=](Offset row, auto& /*none*/) {
    PanelRow sum;
    sum.load(&y[row * panel_width]);
    for (int i = 0; i < panel_width; ++i)
      sum.subtract(-sign * x[row * panel_width + i], c[i].data());
    sum.store(&result[row * panel_width]);
  });
}

/// inv(G) F for the Gram matrix G of the directions, without those that depend on earlier ones.
/// Nothing if G is indefinite.
std::optional<Square> solved(Square g, Square f) {
  // Of a direction's square, what an M in single precision leaves when it is all dependent.
  constexpr double independent_share = 1e-10;
  const Square given = g;
  double sign = 0;
  for (int k = 0; k < panel_width; ++k) {
    const double pivot = g[k][k];
    const bool counts = std::abs(pivot) > independent_share * std::abs(given[k][k]);
    if (counts && sign * pivot < 0) return std::nullopt;
    if (counts) sign = std::copysign(1, pivot);
    for (int j = 0; j < panel_width; ++j) {
      g[k][j] = counts ? g[k][j] / pivot : 0;
      f[k][j] = counts ? f[k][j] / pivot : 0;
    }
    for (int i = 0; i < panel_width; ++i) {
      const double factor = i == k ? 0 : g[i][k];
      for (int j = 0; j < panel_width; ++j) {
        g[i][j] -= factor * g[k][j];
        f[i][j] -= factor * f[k][j];
      }
    }
  }
  return f;
}

}  // namespace

PanelHistory block_cg(const PanelProblem& problem) {
  const Span r = problem.b;
  const Lanes sizes = squared_norms(problem.weights, r);
  PanelHistory history;
  const auto has_converged = [&] {
    const Lanes squares = squared_norms(problem.weights, r);
    for (int k = 0; k < panel_width; ++k)
      history[k].push_back(sizes[k] > 0 ? std::sqrt(squares[k] / sizes[k]) : 0);
    return std::ranges::none_of(history,
                                [&](const auto& one) { return one.back() > problem.goal; });
  };
  problem.a.apply_panel(-1, problem.x, true, r);
  Vector directions(r.size());
  Vector images(r.size());
  Vector preconditioned(r.size());
  Square gram{};
  for (int done = 0; !has_converged() && done < problem.most_applications; ++done) {
    problem.m.apply_panel(1, r, false, done == 0 ? directions : preconditioned);
    if (done > 0) {
      const Square shares = solved(gram, inner_products(images, preconditioned)).value_or(Square());
      combine(preconditioned, -1, directions, shares, directions);
    }
    problem.a.apply_panel(1, directions, false, images);
    gram = inner_products(directions, images);
    const std::optional<Square> lengths = solved(gram, inner_products(directions, r));
    if (!lengths) break;
    combine(problem.x, 1, directions, *lengths, problem.x);
    combine(r, -1, images, *lengths, r);
  }
  return history;
}

}  // namespace unweave
