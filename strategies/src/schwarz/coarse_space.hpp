// The spectral coarse space Z of two-level Schwarz. Each column lives on one subdomain.
#pragma once

#include "strategies/src/schwarz/sweeper.hpp"

namespace unweave::subdomain {

class CoarseSpace {
 public:
  /// From this many random vectors, each after this many sweeps.
  CoarseSpace(const Sweeper& sweeper, int vectors, int sweeps);

  Index dimension() const { return starts_.back(); }
  Offset entries() const;

  /// Z' A Z
  Csr galerkin_product(const Csr& a) const;

  /// y = Z' x, and x = Z y.
  void restrict_to(ConstSpan x, Span y) const;
  void interpolate(ConstSpan y, Span x) const;

 private:
  class GalerkinRows;

  Index width(Index subdomain) const { return starts_[subdomain + 1] - starts_[subdomain]; }

  std::shared_ptr<const Decomposition> decomposition_;
  std::vector<std::vector<float>> bases_;  // For each subdomain, by rows.
  std::vector<Index> starts_ = {0};        // The first column of each subdomain.
};

}  // namespace unweave::subdomain
