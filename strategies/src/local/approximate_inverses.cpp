#include "unweave/strategies/local/approximate_inverses.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "strategies/src/local/divide.hpp"
#include "strategies/src/relaxation/composed.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// y = G' M G x
OperatorPtr factored_inverse(const MatrixPtr& factor, const OperatorPtr& middle) {
  auto apply = [=, solved = Vector(factor->rows())](ConstSpan x, Span y) mutable {
    factor->apply(x, y);
    middle->apply(y, solved);
    factor->apply_transposed(solved, y);
  };
  return composed(factor->rows(),
                  {.inner = {middle}, .transfers = {factor}, .keeps_symmetry = true},
                  std::move(apply));
}

/// G = I - X, where a row of X may use the unknowns of lower rank.
MatrixPtr unit_triangular_factor(const Csr& a, std::span<const int> rank,
                                 const ExplicitFactorsOptions& options, const Operator* previous,
                                 Notes& notes) {
  const auto* earlier = dynamic_cast<const Matrix*>(Composed::inside(previous, 1));
  const bool keep = options.keep_pattern && earlier != nullptr && earlier->rows() == a.rows;
  const Csr x = divide_rows({.pivot = a,
                             .rows = a,
                             .symmetric = true,
                             .rank = rank,
                             .kept = keep ? &earlier->local() : nullptr},
                            options, notes);
  const Csr unit = diagonal_csr(Vector(a.rows, 1.0));
  return native_backend().from_local(add(std::array{CsrTerm{1, &unit}, CsrTerm{-1, &x}}));
}

/// The inverse of the diagonal of G A G'.
Vector inverse_energies(const Csr& g, const Csr& a) {
  Vector result(g.rows);
  parallel_chunks(g.rows, 1024, [&] {
    return [&, spread = Vector(g.cols, 0.0)](Index begin, Index end) mutable {
      for (Index row = begin; row < end; ++row) {
        for (Offset k = g.offsets[row]; k < g.offsets[row + 1]; ++k) {
          spread[g.columns[k]] = g.values[k];
        }
        double energy = 0;
        for (const Index i : g.columns_of(row)) {
          for (Offset k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
            energy += spread[i] * a.values[k] * spread[a.columns[k]];
          }
        }
        for (const Index i : g.columns_of(row)) spread[i] = 0;
        result[row] = 1 / energy;
      }
    };
  });
  for (Index row = 0; row < g.rows; ++row) {
    if (!(result[row] > 0 && std::isfinite(result[row]))) {
      throw PivotError(
          fmt::format("FSAI's pivot in row {} is {:.3g}; expected a positive definite "
                      "matrix",
                      row, 1 / result[row]));
    }
  }
  return result;
}

/// The entries of G A G' whose row and column lie in one part.
Csr congruent_parts(const Csr& g, const Csr& a, std::span<const int> parts) {
  const Csr whole = multiply(multiply(g, a), transpose(g));
  return build_csr(whole.rows, whole.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = whole.offsets[row]; k < whole.offsets[row + 1]; ++k) {
        if (parts[whole.columns[k]] == parts[row]) sink.push(whole.columns[k], whole.values[k]);
      }
    };
  });
}

class Fsai final : public Configured<InnerSolver, FsaiOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.symmetry = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const Csr& a = pivot.matrix->local();
    std::vector<int> rank(a.rows);
    std::iota(rank.begin(), rank.end(), 0);
    const MatrixPtr g = unit_triangular_factor(a, rank, options().factor, previous, notes);
    return factored_inverse(
        g, native_backend().from_local(diagonal_csr(inverse_energies(g->local(), a))));
  }
};

class Abf final : public Configured<InnerSolver, AbfOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.symmetry = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    if (!options().partition) throw RecipeError("partition is not set; expected a partition");
    if (!options().inner) throw RecipeError("inner is not set; expected an inner solver");
    const Csr& a = pivot.matrix->local();
    const std::vector<int> parts = options().partition->parts(*pivot.field, pivot.matrix);
    if (std::ssize(parts) != a.rows) {
      throw RecipeError(
          fmt::format("the partition gave parts for {} rows; expected {}", parts.size(), a.rows));
    }
    const MatrixPtr g = unit_triangular_factor(a, parts, options().factor, previous, notes);
    Pivot blocks = make_pivot(native_backend().from_local(congruent_parts(g->local(), a, parts)));
    blocks.field = pivot.field;
    return factored_inverse(g, options().inner->build(blocks, Composed::inside(previous), notes));
  }
};

}  // namespace

void FsaiOptions::declare(OptionList& list) { factor.declare(list); }

void AbfOptions::declare(OptionList& list) {
  factor.declare(list);
  list.strategy("partition", partition, "Cuts the pivot into parts.");
  list.strategy("inner", inner, "Solves with the decoupled parts.");
}

InnerSolverPtr fsai(FsaiOptions options) { return std::make_shared<Fsai>(std::move(options)); }

InnerSolverPtr abf(AbfOptions options) { return std::make_shared<Abf>(std::move(options)); }

}  // namespace unweave
