// A level's matrix with each row divided by its diagonal entry:
//
//   A = diag(scale) (diag(centre) + couplings).
//
// The couplings are then of order one whatever the units, and fit in single precision. The centre
// is 1 plus what rounding took from the row, so that row sums keep double precision: they hold the
// small eigenvalues that the coarse levels exist for.
#pragma once

#include <span>

#include "strategies/src/multigrid/lanes.hpp"
#include "strategies/src/multigrid/sparse_rows.hpp"
#include "unweave/framework/algebra/csr.hpp"

namespace unweave::multigrid {

/// A coarse diagonal entry or pivot this small, beside what it was summed from, counts as zero.
inline constexpr double null_tolerance = 1e-10;

template <class Layout>
struct LevelMatrix {
  Weights<Layout> couplings;

  /// For each lane of each node. A scale of zero marks an unknown that stays zero.
  Vector scale;
  Vector centre;

  Index nodes() const { return couplings.rows(); }
};

/// The matrix of these rows. If there are `labels`, only unknowns with equal ones stay coupled.
LevelMatrix<OneLane> level_matrix(const Csr& a, std::span<const int> labels = {});

/// The couplings within each of 2 or 3 interleaved components, one component to a lane.
LevelMatrix<ThreeLanes> level_matrix_in_lanes(const Csr& a, int components);

/// The same matrix without the couplings between unknowns of different labels.
LevelMatrix<OneLane> within_labels(const LevelMatrix<OneLane>& a, std::span<const int> labels);

/// Throws a PivotError that names the first row with a zero on the diagonal. There are
/// `components` rows to a node.
template <class Layout>
void require_diagonal(const LevelMatrix<Layout>& a, int components);

/// Whether the rows that have couplings all have diagonal entries of one sign.
template <class Layout>
bool has_one_sign(const LevelMatrix<Layout>& a);

}  // namespace unweave::multigrid
