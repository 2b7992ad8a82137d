#include "unweave/strategies/detail/reduction/own_products.hpp"

#include <algorithm>
#include <cmath>

#include "strategies/src/reduction/facing_couplings.hpp"
#include "strategies/src/reduction/side_shares.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// The reciprocals of the pivot's diagonal are all that other processes must send of it.
FacingCouplings around_diagonal(const Elimination& elimination, ConstSpan inverse) {
  return {elimination, elimination.pivot.backend->from_local(diagonal_csr(inverse))};
}

/// The matrix of `value(lower(k, j), upper(j, k))` wherever both are stored and the latter has
/// this sign.
template <class Value>
MatrixPtr where_signed(const FacingCouplings& couplings, double sign, const Value& value) {
  const Csr& lower = couplings.lower();
  const Csr& upper = couplings.upper();
  return couplings.around().assemble(build_csr(lower.rows, lower.cols, [&] {
    return [&](Index k, RowSink& sink) {
      Offset other = upper.offsets[k];
      const Offset last = upper.offsets[k + 1];
      for (Offset at = lower.offsets[k]; at < lower.offsets[k + 1]; ++at) {
        const Index j = lower.columns[at];
        while (other < last && upper.columns[other] < j) ++other;
        if (other < last && upper.columns[other] == j && sign * upper.values[other] > 0)
          sink.push(j, value(lower.values[at], upper.values[other]));
      }
    };
  }));
}

Vector own_of_rows(const Csr& lower, ConstSpan inverse, const Csr& upper, bool is_transposed) {
  Vector own(lower.rows);
  const auto sum_row = [&](Index k) {
    own[k] = eliminated_diagonal(lower, upper, is_transposed, k,
                                 [&](Index j, double) { return inverse[j]; });
  };
  parallel_for(lower.rows, sum_row, 4 * row_cost(lower));
  return own;
}

/// -(L+ inv(d n+) U+  +  L- inv(d n-) U-), where n is `divisors(couplings, sign)`.
template <class Divisors>
Block products_by_sign(const Elimination& elimination, const Divisors& divisors) {
  const Backend& backend = *elimination.pivot.backend;
  const Vector inverse = inverse_diagonal(*elimination.pivot.matrix, DiagonalKind::plain);
  const FacingCouplings couplings = around_diagonal(elimination, inverse);
  std::vector<Block> parts;
  for (const double sign : {1, -1}) {
    const MatrixPtr lower =
        where_signed(couplings, sign, [](double value, double) { return value; });
    const MatrixPtr upper =
        where_signed(couplings, sign, [](double, double value) { return value; });
    Vector weights = divisors(couplings, sign);
    assign(weights, [&](Index j) { return weights[j] > 0 ? inverse[j] / weights[j] : 0; });
    parts.emplace_back(
        backend.product(*backend.scale({}, *lower, weights), *backend.transpose(*upper)));
  }
  return sum(parts).scaled(-elimination.lower.scale() * elimination.upper.scale());
}

/// On flat cells, the diagonal of a component that runs along them mostly couples across their
/// thickness. A vector that is smooth in that direction does not feel it, and its energy is up to r
/// times less, where r is the node's largest sum of upper^2 / diagonal over this component's.
/// Returns the factor by which to lower each diagonal entry, near the geometric mean of 1 and r.
Vector softening_along_flat_cells(const Elimination& elimination) {
  // Cells that are nearly cubes, with an r of up to 4, are left alone.
  constexpr double share_of_root = 0.5;
  // A layer of one material is seldom so many cells thick that a vector in it could be smoother.
  constexpr double most = 4;
  const Vector diagonal = elimination.pivot.matrix->diagonal();
  Vector terms = row_sums(elimination.upper.unscaled(), {.of = RowSums::Of::squares});
  assign(terms, [&](Index j) { return std::abs(terms[j] / diagonal[j]); });
  const Index size = elimination.pivot.field->node_size();
  return tabulate(elimination.upper.rows(), [&](Index j) {
    const double largest = std::ranges::max(ConstSpan(terms).subspan(j - j % size, size));
    return terms[j] > 0 ? std::clamp(share_of_root * std::sqrt(largest / terms[j]), 1.0, most) : 1;
  });
}

}  // namespace

double own_product(const Csr& lower, ConstSpan inverse, const Block& upper, Index k) {
  return eliminated_diagonal(lower, base_matrix(upper).local(), upper.is_transposed(), k,
                             [&](Index j, double) { return inverse[j]; });
}

Block own_products(const Elimination& elimination) {
  const Block& lower = elimination.lower;
  const Block& upper = elimination.upper;
  const Backend& backend = *elimination.pivot.backend;
  const Vector inverse = inverse_diagonal(*elimination.pivot.matrix, DiagonalKind::plain);
  Vector own;
  if (backend.processes() == 1) {  // Which spares a transpose.
    own = own_of_rows(lower.unscaled().matrix()->local(), inverse, base_matrix(upper).local(),
                      upper.is_transposed());
  } else {
    const FacingCouplings couplings = around_diagonal(elimination, inverse);
    own = own_of_rows(couplings.lower(), diagonal_of(couplings.around().pivot()), couplings.upper(),
                      true);
  }
  return Block(backend.from_local(diagonal_csr(own))).scaled(-lower.scale() * upper.scale());
}

Block like_signed_products(const Elimination& elimination) {
  return products_by_sign(elimination, [](const FacingCouplings& couplings, double sign) {
    return where_signed(couplings, sign, [](double, double) { return 1.0; })
        ->row_sums({.transposed = true});
  });
}

Block one_sided_products(const Elimination& elimination) {
  // A share that is misjudged as tiny inflates the term, which harms far more than too small a
  // term. Following jumps beyond this one saves no iterations.
  constexpr double least_share = 0.03;
  const Vector shares =
      positive_side_shares(elimination.pivot, *elimination.upper.unscaled().matrix());
  const Vector softening = softening_along_flat_cells(elimination);
  return products_by_sign(elimination, [&](const FacingCouplings& /*couplings*/, double sign) {
    return tabulate(elimination.upper.rows(), [&](Index j) {
      return 2 * std::max(sign > 0 ? shares[j] : 1 - shares[j], least_share) / softening[j];
    });
  });
}

}  // namespace unweave
