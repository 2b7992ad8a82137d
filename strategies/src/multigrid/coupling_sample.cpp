#include "strategies/src/multigrid/coupling_sample.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::multigrid {
namespace {

/// Enough to meet a front that crosses a few rows in a thousand.
constexpr Index sampled_rows = 2000;

/// Of the sum of a row's magnitudes. Interpolation itself drops weights of this share.
constexpr double tolerated_change = 0.1;

}  // namespace

CouplingSample::CouplingSample(const Csr& a) : rows_(a.rows), sample_{.cols = a.cols} {
  sample_.rows = std::min(sampled_rows, a.rows);
  for (Index k = 0; k < sample_.rows; ++k) {
    const Index row = a.rows == sample_.rows ? k : static_cast<Index>(random_bits(3, k) % a.rows);
    const double diagonal = a.at(row, row);
    std::ranges::copy(a.columns_of(row), std::back_inserter(sample_.columns));
    for (const double value : a.values_of(row)) sample_.values.push_back(value / diagonal);
    sample_.offsets.push_back(std::ssize(sample_.columns));
  }
}

bool CouplingSample::is_like(const Csr& other) const {
  if (other.rows != rows_ || rows_ == 0) return false;
  const CouplingSample now(other);
  const Csr change = add(std::array{CsrTerm{1, &sample_}, CsrTerm{-1, &now.sample_}});
  const auto size = [](ConstSpan values) {
    double sum = 0;
    for (const double value : values) sum += std::abs(value);
    return sum;
  };
  for (Index k = 0; k < sample_.rows; ++k) {
    // Without the diagonal, since a row that was all but that has no weights for what it gains.
    const double couplings = size(sample_.values_of(k)) - 1;
    if (!(size(change.values_of(k)) <= tolerated_change * couplings)) return false;
  }
  return true;
}

}  // namespace unweave::multigrid
