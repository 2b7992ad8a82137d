#include "framework/src/verification/deflation.hpp"

#include "framework/src/algebra/tall_least_squares.hpp"
#include "framework/src/verification/null_vectors.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

std::vector<double> Deflation::restricted(ConstSpan y) const {
  std::vector<double> parts(space_.dimension());
  for (int k = 0; k < space_.dimension(); ++k)
    parts[k] = dot(system_.backend(), space_.vector(k), y);
  return parts;
}

bool Deflation::include(ConstSpan vector) {
  if (!space_.include(vector)) return false;
  ++history_;
  coarse_columns_.resize(space_.dimension());
  for (int k = 0; k < space_.dimension(); ++k) {
    coarse_columns_[k] = restricted(system_.multiply(space_.vector(k)));
  }
  return true;
}

void Deflation::inherit(const Deflation& earlier, ConstSpan weights) {
  constexpr double tolerated_growth = 2;
  history_ = earlier.history_;
  for (int k = 0; k < earlier.space_.dimension(); ++k) {
    const Vector v = earlier.space_.vector(k);
    const double ratio = null_ratio(system_, weights, v);
    if (ratio > null_level && ratio <= tolerated_growth * null_ratio(earlier.system_, weights, v))
      include(v);
  }
}

void Deflation::correct(ConstSpan r, ConstSpan weights, Span x) const {
  const int count = space_.dimension();
  if (count == 0) return;
  const std::vector<ConstSpan> columns(coarse_columns_.begin(), coarse_columns_.end());
  // Each vector comes in the units of its own fields.
  const Vector balance = tabulate(count, [&](Index k) {
    const double largest = max_norm(native_backend(), columns[k]);
    return largest > 0 ? 1 / largest : 0;
  });
  const std::vector<double> shares = tall_least_squares(
      native_backend(), columns, balance,
      restricted(tabulate(system_.rows(), [&](Index i) { return r[i] / weights[i]; })));
  for (int k = 0; k < count; ++k) axpy(shares[k], space_.vector(k), x);
}

}  // namespace unweave
