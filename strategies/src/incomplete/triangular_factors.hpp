// What every incomplete factorisation produces: A ~ (I + L) D (I + U) in a sweep order, with
// entries that are dense blocks of one size. A solve reads each of them once and needs no scratch.
#pragma once

#include <type_traits>

#include "strategies/src/incomplete/sweep_order.hpp"
#include "unweave/framework/algebra/operator.hpp"

namespace unweave {

constexpr int largest_factor_block = 128;

/// A strict triangle whose rows and columns are steps. A subdomain has room for all its rows at
/// their longest and packs them from the front, so it is written without locks or reallocation.
struct FactorRows {
  FactorRows() = default;

  /// With room for `room[step + 1]` blocks in each row. Throws a LimitError if that cannot be had.
  explicit FactorRows(Buffer<Offset> room, int block_size = 1);

  /// Places the row behind the one before it in its subdomain, and returns its start.
  Offset open(Index step, Index length, const Subdomain& subdomain) {
    lengths[step] = length;
    if (step > subdomain.begin) starts[step] = end(step - 1);
    return starts[step];
  }

  Offset end(Index step) const { return starts[step] + lengths[step]; }

  Buffer<Offset> starts;
  Buffer<Index> lengths;
  Buffer<Index> columns;
  Vector values;  ///< Row-major blocks.
};

enum class Triangle { lower, upper };

/// Rows with room for that triangle of the reordered `graph`, and `fill` more entries each. A row
/// of a separator gets `separator_shares` times as much.
FactorRows rows_with_room(const Csr& graph, const SweepOrder& order, Triangle triangle, int fill,
                          int block_size = 1, int separator_shares = 1);

struct TriangularFactors {
  FactorRows lower;
  FactorRows upper;
  Vector inverse_pivots;  ///< The blocks of inv(D), by step.
  int block_size = 1;
  bool symmetric = false;
};

/// The operator inv(I + U) inv(D) inv(I + L), in the matrix's own numbering.
OperatorPtr triangular_solver(TriangularFactors factors, SweepOrder order);

/// Calls `body(size)`, with a compile-time constant for the common sizes so that loops unroll.
template <class Body>
void with_factor_block_size(int size, const Body& body) {
  switch (size) {
    case 1:
      return body(std::integral_constant<int, 1>{});
    case 2:
      return body(std::integral_constant<int, 2>{});
    case 3:
      return body(std::integral_constant<int, 3>{});
    default:
      return body(size);
  }
}

}  // namespace unweave
