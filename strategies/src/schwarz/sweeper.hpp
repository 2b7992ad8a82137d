// One-level multiplicative Schwarz.
#pragma once

#include <memory>

#include "strategies/src/schwarz/decomposition.hpp"
#include "strategies/src/schwarz/multifrontal.hpp"

namespace unweave::subdomain {

class Sweeper {
 public:
  /// Factorises the matrix, which must be equilibrated, on each subdomain.
  Sweeper(Csr a, std::shared_ptr<const Decomposition> decomposition);

  const Csr& matrix() const { return a_; }
  const std::shared_ptr<const Decomposition>& decomposition() const { return decomposition_; }
  Offset entries() const;

  /// One sweep on A x = b.
  void sweep(ConstSpan b, Span x) const { sweep(1, b.data(), x.data()); }

  /// One sweep on A V = 0, for `panel_width` vectors that are stored by rows.
  void relax(Span v) const { sweep(panel_width, nullptr, v.data()); }

 private:
  void sweep(int width, const double* b, double* x) const;

  Csr a_;
  std::shared_ptr<const Decomposition> decomposition_;
  std::vector<MultifrontalLu> factors_;
  mutable std::vector<Vector> scratch_;  // For each thread.
};

}  // namespace unweave::subdomain
