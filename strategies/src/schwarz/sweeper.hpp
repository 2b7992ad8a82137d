// One-level multiplicative Schwarz.
#pragma once

#include <memory>

#include "strategies/src/multifrontal/frontal_factors.hpp"
#include "strategies/src/schwarz/decomposition.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"

namespace unweave::subdomain {

/// Computed in double precision, and stored in single.
using Factors = multifrontal::FrontalFactors<float>;

class Sweeper {
 public:
  /// Factorises the matrix, which must be equilibrated, on each subdomain.
  Sweeper(Csr a, std::shared_ptr<const Decomposition> decomposition);

  const Csr& matrix() const { return a_; }
  const std::shared_ptr<const Decomposition>& decomposition() const { return decomposition_; }
  Offset entries() const;

  /// One sweep on A x = b.
  void sweep(ConstSpan b, Span x) const;

  /// One sweep on A V = 0, for `panel_width` vectors that are stored by rows.
  void relax(Span v) const;

 private:
  /// Calls `correct(rows, factors, thread)` on each subdomain, colour by colour.
  template <class Correct>
  void for_subdomains(const Correct& correct) const;

  Csr a_;
  std::shared_ptr<const Decomposition> decomposition_;
  std::vector<Factors> factors_;
  Offset stride_ = 0;  // The padded rows of the largest subdomain.

  // For each thread, a residual, a correction and a front.
  mutable std::vector<Vector> scratch_;
  mutable std::vector<Buffer<RoundedRow>> panel_scratch_;
};

}  // namespace unweave::subdomain
