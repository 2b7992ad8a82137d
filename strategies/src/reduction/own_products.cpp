#include "unweave/strategies/detail/reduction/own_products.hpp"

#include <algorithm>
#include <cmath>

#include "strategies/src/reduction/facing_couplings.hpp"
#include "strategies/src/reduction/side_shares.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// The reciprocals of the pivot's diagonal are all that other processes must send of it.
FacingCouplings around_diagonal(const Elimination& elimination, ConstSpan inverse) {
  return {elimination, elimination.pivot.backend->from_local(diagonal_csr(inverse))};
}

/// Calls `visit(j, lower(k, j), upper(j, k))` wherever both are stored.
template <class Visit>
void for_facing_entries(const FacingCouplings& couplings, Index k, const Visit& visit) {
  const Csr& lower = couplings.lower();
  const Csr& upper = couplings.upper();
  Offset other = upper.offsets[k];
  const Offset last = upper.offsets[k + 1];
  for (Offset at = lower.offsets[k]; at < lower.offsets[k + 1]; ++at) {
    const Index j = lower.columns[at];
    while (other < last && upper.columns[other] < j) ++other;
    if (other < last && upper.columns[other] == j) {
      visit(j, lower.values[at], upper.values[other++]);
    }
  }
}

/// The matrix of `value(lower(k, j), upper(j, k))` wherever the latter has this sign.
template <class Value>
MatrixPtr where_signed(const FacingCouplings& couplings, double sign, const Value& value) {
  return couplings.around().assemble(build_csr(couplings.lower().rows, couplings.lower().cols, [&] {
    return [&](Index k, RowSink& sink) {
      for_facing_entries(couplings, k, [&](Index j, double lower, double upper) {
        if (sign * upper > 0) sink.push(j, value(lower, upper));
      });
    };
  }));
}

/// For couplings that are stored as they stand, on one process: this spares a transpose.
Vector own_by_lookup(const Csr& lower, ConstSpan inverse, const Block& upper) {
  Vector own(lower.rows);
  const auto sum_row = [&](Index k) { own[k] = own_product(lower, inverse, upper, k); };
  parallel_for(lower.rows, sum_row, 4 * row_cost(lower));
  return own;
}

Vector own_by_merging(const FacingCouplings& couplings) {
  const Vector inverse = diagonal_of(couplings.around().pivot());
  Vector own(couplings.lower().rows);
  const auto sum_row = [&](Index k) {
    double sum = 0;
    for_facing_entries(couplings, k, [&](Index j, double lower, double upper) {
      sum += lower * inverse[j] * upper;
    });
    own[k] = sum;
  };
  parallel_for(couplings.lower().rows, sum_row, row_cost(couplings.lower()));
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
  const Csr& stored = base_matrix(upper).local();
  double sum = 0;
  for (Offset at = lower.offsets[k]; at < lower.offsets[k + 1]; ++at) {
    const Index j = lower.columns[at];
    sum +=
        lower.values[at] * inverse[j] * (upper.is_transposed() ? stored.at(k, j) : stored.at(j, k));
  }
  return sum;
}

Block own_products(const Elimination& elimination) {
  const Block& lower = elimination.lower;
  const Block& upper = elimination.upper;
  const Backend& backend = *elimination.pivot.backend;
  const bool is_at_hand =
      backend.processes() == 1 && !lower.is_transposed() && !upper.is_transposed();
  const Vector inverse = inverse_diagonal(*elimination.pivot.matrix, DiagonalKind::plain);
  const Vector own = is_at_hand ? own_by_lookup(base_matrix(lower).local(), inverse, upper)
                                : own_by_merging(around_diagonal(elimination, inverse));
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
