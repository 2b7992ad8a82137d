#include "strategies/src/reduction/own_products.hpp"

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/native/csr_algebra.hpp"
#include "framework/src/native/csr_builder.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "strategies/src/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// Both couplings without their scales, with a row for each k.
class FacingCouplings {
 public:
  explicit FacingCouplings(const Elimination& elimination) {
    const Block lower = elimination.lower.unscaled();
    const Block upper = elimination.upper.unscaled().transposed();
    std::vector<MatrixPtr> seeds = {lower.matrix()};
    if (!upper.is(lower)) seeds.push_back(upper.matrix());
    // The pivot's diagonal is all that is needed of it, and all that other processes must send.
    const Backend& backend = *elimination.pivot.backend;
    around_ = backend.neighbourhood(
        backend.from_local(diagonal_csr(elimination.pivot.matrix->diagonal())), seeds, 0);
    lower_ = &around_->seed(0);
    upper_ = &around_->seed(static_cast<int>(seeds.size()) - 1);
  }

  const Neighbourhood& around() const { return *around_; }
  const Csr& lower() const { return *lower_; }

  /// Calls `visit(j, lower(k, j), upper(j, k))` wherever both are stored.
  template <class Visit>
  void for_pairs(Index k, const Visit& visit) const {
    Offset other = upper_->offsets[k];
    const Offset last = upper_->offsets[k + 1];
    for (Offset at = lower_->offsets[k]; at < lower_->offsets[k + 1]; ++at) {
      const Index j = lower_->columns[at];
      while (other < last && upper_->columns[other] < j) ++other;
      if (other < last && upper_->columns[other] == j) {
        visit(j, lower_->values[at], upper_->values[other++]);
      }
    }
  }

  /// The matrix of `value(lower(k, j), upper(j, k))` wherever the latter has this sign.
  template <class Value>
  MatrixPtr with_sign(double sign, const Value& value) const {
    return around_->assemble(build_csr(lower_->rows, lower_->cols, [&] {
      return [&](Index k, RowSink& sink) {
        for_pairs(k, [&](Index j, double lower, double upper) {
          if (sign * upper > 0) sink.push(j, value(lower, upper));
        });
      };
    }));
  }

 private:
  std::unique_ptr<Neighbourhood> around_;
  const Csr* lower_ = nullptr;
  const Csr* upper_ = nullptr;
};

Vector inverted(Vector diagonal) {
  assign(diagonal, [&](Index j) { return diagonal[j] != 0 ? 1 / diagonal[j] : 0; });
  return diagonal;
}

/// For couplings that are stored as they stand, on one process: this spares a transpose.
Vector own_by_lookup(const Csr& lower, ConstSpan inverse, const Csr& upper) {
  Vector own(lower.rows);
  const auto sum_row = [&](Index k) {
    double sum = 0;
    for (Offset at = lower.offsets[k]; at < lower.offsets[k + 1]; ++at) {
      const Index j = lower.columns[at];
      sum += lower.values[at] * inverse[j] * upper.at(j, k);
    }
    own[k] = sum;
  };
  parallel_for(lower.rows, sum_row, 4 * row_cost(lower));
  return own;
}

Vector own_by_merging(const Elimination& elimination) {
  const FacingCouplings couplings(elimination);
  const Vector inverse = inverted(diagonal_of(couplings.around().pivot()));
  Vector own(couplings.lower().rows);
  const auto sum_row = [&](Index k) {
    double sum = 0;
    couplings.for_pairs(
        k, [&](Index j, double lower, double upper) { sum += lower * inverse[j] * upper; });
    own[k] = sum;
  };
  parallel_for(couplings.lower().rows, sum_row, row_cost(couplings.lower()));
  return own;
}

}  // namespace

Block own_products(const Elimination& elimination) {
  const Block& lower = elimination.lower;
  const Block& upper = elimination.upper;
  const Backend& backend = *elimination.pivot.backend;
  const bool is_at_hand =
      backend.processes() == 1 && !lower.is_transposed() && !upper.is_transposed();
  const Vector own = is_at_hand ? own_by_lookup(base_matrix(lower).local(),
                                                inverted(elimination.pivot.matrix->diagonal()),
                                                base_matrix(upper).local())
                                : own_by_merging(elimination);
  return Block(backend.from_local(diagonal_csr(own))).scaled(-lower.scale() * upper.scale());
}

Block like_signed_products(const Elimination& elimination) {
  const Backend& backend = *elimination.pivot.backend;
  const FacingCouplings couplings(elimination);
  const Vector inverse = inverse_diagonal(*elimination.pivot.matrix, DiagonalKind::plain);
  std::vector<Block> parts;
  for (const double sign : {1, -1}) {
    const MatrixPtr lower = couplings.with_sign(sign, [](double value, double) { return value; });
    const MatrixPtr upper = couplings.with_sign(sign, [](double, double value) { return value; });
    const MatrixPtr ones = couplings.with_sign(sign, [](double, double) { return 1.0; });
    Vector weights = ones->row_sums({.transposed = true});
    assign(weights, [&](Index j) { return weights[j] > 0 ? inverse[j] / weights[j] : 0; });
    parts.emplace_back(
        backend.product(*backend.scale({}, *lower, weights), *backend.transpose(*upper)));
  }
  return sum(parts).scaled(-elimination.lower.scale() * elimination.upper.scale());
}

}  // namespace unweave
