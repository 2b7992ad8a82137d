// What a factorisation makes of a pattern, and hands on to that of the next matrix of a sequence.
#pragma once

#include <cstdint>
#include <memory>

#include "strategies/src/multifrontal/assembly_tree.hpp"

namespace unweave {

struct Analysis {
  std::shared_ptr<const multifrontal::AssemblyTree> tree;
  std::uint64_t pattern = 0;  ///< A hash.
  double first_flops = 0;     ///< Those of the order, on the pattern that it was made for.

  /// The arithmetic that may still be spent on this order, before METIS is asked for a better one.
  double credit = 0;
};

/// Approximate minimum degree is found at once, and is about as good as any order in two
/// dimensions. Nested dissection takes a third of its arithmetic in three. So that is sought once
/// the factorisations so far, and this one, could have saved its cost.
///
/// A pattern that has changed keeps the order of `previous`, which may be null, unless that now
/// costs much more. The work of the factorisation is `effort` times that of a real L D L' in double
/// precision.
Analysis analyse(const Csr& a, Index node_size, double effort, const Analysis* previous);

/// The operations of a factorisation in double precision that take as long as METIS's ordering.
inline double dissection_flops(double nodes, double edges) { return 2.4e5 * nodes + 8e3 * edges; }

}  // namespace unweave
