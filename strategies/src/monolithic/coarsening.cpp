#include "strategies/src/monolithic/coarsening.hpp"

#include <array>

#include "strategies/src/multigrid/order_interpolation.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave::monolithic_multigrid {
namespace {

/// Of the fine unknowns' terms. The iterations hardly change between a quarter and one.
constexpr double stabilisation = 0.5;

/// Over that of the unknowns which a spring joins. Stiffer ones tie better, and smooth worse.
constexpr double spring_constant = 2;

/// Without the rows that are interpolated already.
Csr own_blocks(const Level& level, const Csr& interpolation) {
  const auto is_own = [&](Index i, Index j) {
    return level.kind(i).component == level.kind(j).component;
  };
  const Csr& a = level.rows();
  const Csr& lower = level.lower();
  const Csr& upper = level.upper();
  return build_csr(a.rows, a.cols, [&] {
    return [&, sum = RowAccumulator(a.cols)](Index row, RowSink& sink) mutable {
      if (interpolation.length(row) > 0) return;
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        if (a.values[k] == 0 || !is_own(row, a.columns[k])) continue;
        const double value = level.weights()[row] * a.values[k];
        level.is_constraint(row) ? sum.add(a.columns[k], value) : sink.push(a.columns[k], value);
      }
      for (Offset k = lower.offsets[row]; k < lower.offsets[row + 1]; ++k) {
        const Index middle = lower.columns[k];
        const double factor = -lower.values[k] / level.pivots()[middle];
        for (Offset l = upper.offsets[middle]; l < upper.offsets[middle + 1]; ++l) {
          if (is_own(row, upper.columns[l])) sum.add(upper.columns[l], factor * upper.values[l]);
        }
      }
      sum.flush(sink);
    };
  });
}

/// Gives each entry that has a mirror image the mean of the two.
Csr symmetrised(Csr a) {
  Buffer<Offset> next(a.offsets.begin(), a.offsets.end() - 1);
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1] && a.columns[k] < row; ++k) {
      const Offset end = a.offsets[a.columns[k] + 1];
      Offset& mirror = next[a.columns[k]];
      while (mirror < end && a.columns[mirror] < row) ++mirror;
      if (mirror < end && a.columns[mirror] == row)
        a.values[k] = a.values[mirror] = (a.values[k] + a.values[mirror]) / 2;
    }
  }
  return a;
}

using multigrid::CoarseGrid;

/// Two grids for different rows, as one.
CoarseGrid joined(CoarseGrid first, CoarseGrid second) {
  if (second.rows.empty()) return first;
  for (Index& column : second.interpolation.columns) column += first.interpolation.cols;
  first.interpolation.cols = second.interpolation.cols += first.interpolation.cols;
  first.interpolation =
      add(std::array{CsrTerm{1, &first.interpolation}, CsrTerm{1, &second.interpolation}});
  first.rows.insert(first.rows.end(), second.rows.begin(), second.rows.end());
  return first;
}

/// For the solids, if their elements are quadratic.
CoarseGrid linear_elements(const Level& level) {
  const Csr& a = level.rows();
  Index solid_rows = 0;
  for (Index row = 0; row < a.rows; ++row) solid_rows += level.kind(row).is_solid ? 1 : 0;
  CoarseGrid none{csr_from_triplets(a.rows, 0, {})};
  if (solid_rows == 0) return none;
  CoarseGrid grid = multigrid::coarsen_in_order(build_csr(a.rows, a.cols, [&] {
    return [&](Index row, RowSink& sink) {
      const Kind kind = level.kind(row);
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1] && kind.is_solid; ++k) {
        if (level.kind(a.columns[k]).component == kind.component)
          sink.push(a.columns[k], a.values[k]);
      }
    };
  }));
  // The vertices are a quarter of the nodes or fewer, and the boundary adds some that are in doubt.
  return 2 * std::ssize(grid.rows) < solid_rows ? std::move(grid) : std::move(none);
}

/// A dense constraint cannot be condensed, so it stays on every level as it is.
CoarseGrid dense_constraints(const Level& level, const Csr& interpolation) {
  const Offset longest = longest_sparse_row(level.rows());
  CoarseGrid grid;
  std::vector<Triplet> injections;
  for (Index row = 0; row < level.size(); ++row) {
    if (level.lower().length(row) <= longest || interpolation.length(row) > 0) continue;
    injections.push_back({row, static_cast<Index>(grid.rows.size()), 1});
    grid.rows.push_back(row);
  }
  grid.interpolation =
      csr_from_triplets(level.size(), static_cast<Index>(grid.rows.size()), injections);
  return grid;
}

/// One thread's rows of the coarse matrix. Each is summed on the fine level and then interpolated,
/// so that no intermediate product is stored.
class CoarseRows {
 public:
  CoarseRows(const Level& level, const Csr& restriction, const Csr& interpolation,
             ConstSpan bubbles)
      : level_(level),
        restriction_(restriction),
        interpolation_(interpolation),
        bubbles_(bubbles),
        couplings_(level.size()),
        fine_(level.size()),
        coarse_(interpolation.cols) {}

  void operator()(Index row, RowSink& sink) {
    for (Offset k = restriction_.offsets[row]; k < restriction_.offsets[row + 1]; ++k)
      fine_.add_row(restriction_.values[k], level_.rows(), restriction_.columns[k]);
    condense(row, level_.lower(), level_.upper(), [&](Index j) { return bubbles_[j]; });
    condense(row, level_.upper(), level_.lower(),
             [&](Index j) { return interpolation_.length(j) == 0 ? spring_constant : 0; });
    fine_.drain([&](Index j, double value) {
      if (value != 0) coarse_.add_row(value, interpolation_, j);
    });
    coarse_.flush(sink);
  }

 private:
  /// Subtracts the row of P' left diag(share / pivots) right.
  template <class Share>
  void condense(Index row, const Csr& left, const Csr& right, const Share& share) {
    for (Offset k = restriction_.offsets[row]; k < restriction_.offsets[row + 1]; ++k) {
      const Index i = restriction_.columns[k];
      couplings_.add_row(restriction_.values[k] / level_.weights()[i], left, i);
    }
    couplings_.drain([&](Index j, double value) {
      if (share(j) > 0) fine_.add_row(-value * share(j) / level_.pivots()[j], right, j);
    });
  }

  const Level& level_;
  const Csr& restriction_;
  const Csr& interpolation_;
  ConstSpan bubbles_;
  RowAccumulator couplings_;
  RowAccumulator fine_;
  RowAccumulator coarse_;
};

}  // namespace

CoarseGrid coarse_grid(const Level& level) {
  CoarseGrid solids = linear_elements(level);
  CoarseGrid others =
      multigrid::coarsen_aggressively(symmetrised(own_blocks(level, solids.interpolation)));
  CoarseGrid grid = joined(std::move(others), std::move(solids));
  CoarseGrid dense = dense_constraints(level, grid.interpolation);
  return joined(std::move(grid), std::move(dense));
}

Csr restriction_of(const Level& level, const CoarseGrid& grid) {
  return transpose(scaled_csr(level.weights(), grid.interpolation, {}));
}

Level coarse_level(const Level& level, const CoarseGrid& grid, const Csr& restriction) {
  Vector bubbles(level.size(), stabilisation);
  std::vector<Kind> kinds;
  for (const Index row : grid.rows) {
    bubbles[row] = 0;
    kinds.push_back({level.kind(row).field, level.kind(row).component});
  }
  const Index size = restriction.rows;
  return {build_csr(size, size,
                    [&] { return CoarseRows(level, restriction, grid.interpolation, bubbles); }),
          std::move(kinds)};
}

}  // namespace unweave::monolithic_multigrid
