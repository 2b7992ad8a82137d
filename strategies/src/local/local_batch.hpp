// The numbers l inv(P[J,J]) u of four small systems at once, each in one lane of a vector. Each is
// minus the last pivot of the bordered matrix [P[J,J] u; l 0]. Systems of two dozen unknowns are
// too short to vectorise well one at a time: side by side they fill every vector.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

class LocalBatch {
 public:
  static constexpr Index lanes = 4;

  /// Row k of `lower` is l, row k of `upper` is u, and J holds the entries of both.
  LocalBatch(const Csr& pivot, const Csr& lower, const Csr& upper, Index max_size);

  /// The numbers for k from `first` on. There is none for a system that is too large, that needs
  /// pivoting, or that lies beyond the last row.
  std::array<std::optional<double>, lanes> compute(Index first);

 private:
  void gather(Index k, Index lane, Index border);

  const Csr& pivot_;
  const Csr& lower_;
  const Csr& upper_;
  Index max_size_;
  std::array<std::vector<Index>, lanes> patterns_;
  Buffer<std::uint16_t> slot_;  // An index's place in a row. Column 0 takes those outside J.
  Vector entries_;
};

}  // namespace unweave
