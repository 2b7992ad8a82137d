// Block ILU(0): (I + L) D (I + U) equals A on every block in which A has an entry, and on the
// diagonal blocks. Block row i starts as W = A[i, :] and, for each of its k < i in turn,
//
//   W_j -= W_k U_kj  on the pattern,   L_ik = W_k inv(D_k);   then   D_i = W_i,  U_ij = inv(D_i)
//   W_j.
//
// It needs no equilibration: a scaling of rows and columns passes through it unchanged.
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/incomplete/factorisations.hpp"
#include "strategies/src/incomplete/triangular_factors.hpp"
#include "strategies/src/relaxation/dense_inverter.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

Csr pattern_of_blocks(const Csr& a, int size) {
  const Index nodes = a.rows / size;
  return build_csr(nodes, nodes, [&] {
    return [&, blocks = RowAccumulator(nodes)](Index node, RowSink& sink) mutable {
      for (Offset k = a.offsets[node * size]; k < a.offsets[(node + 1) * size]; ++k) {
        blocks.add(a.columns[k] / size, 1);
      }
      blocks.flush(sink);
    };
  });
}

/// Factorises the block rows of one subdomain.
template <class Size>
class BlockRowElimination {
 public:
  BlockRowElimination(const Csr& a, const Csr& graph, const SweepOrder& order, Size size,
                      TriangularFactors& factors)
      : a_(a),
        graph_(graph),
        order_(order),
        size_(size),
        factors_(factors),
        slot_of_(graph.rows, -1) {}

  void eliminate(Index step, const Subdomain& subdomain) {
    load(step);
    const Index diagonal = slot_of_[step];
    const Span pivot(&factors_.inverse_pivots[step * area()], area());
    std::copy_n(block(diagonal), area(), pivot.begin());

    Offset k = factors_.lower.open(step, diagonal, subdomain);
    for (Index slot = 0; slot < diagonal; ++slot, ++k) {
      const Index earlier = factors_.lower.columns[k] = columns_[slot];
      subtract_row(earlier, block(slot));
      multiply(block(slot), &factors_.inverse_pivots[earlier * area()],
               &factors_.lower.values[k * area()]);
    }
    invert_pivot(step, block(diagonal), pivot);

    const auto length = static_cast<Index>(columns_.size());
    k = factors_.upper.open(step, length - diagonal - 1, subdomain);
    for (Index slot = diagonal + 1; slot < length; ++slot, ++k) {
      factors_.upper.columns[k] = columns_[slot];
      multiply(pivot.data(), block(slot), &factors_.upper.values[k * area()]);
    }
    for (const Index column : columns_) slot_of_[column] = -1;
  }

 private:
  Offset area() const { return size_ * size_; }
  double* block(Index slot) { return &blocks_[slot * area()]; }

  double product_entry(const double* left, const double* right, int i, int j) const {
    double sum = left[i * size_] * right[j];
    for (int m = 1; m < size_; ++m) sum += left[i * size_ + m] * right[m * size_ + j];
    return sum;
  }

  void multiply(const double* left, const double* right, double* product) const {
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < size_; ++j) product[i * size_ + j] = product_entry(left, right, i, j);
    }
  }

  void load(Index step) {
    const Index node = order_.row_at[step];
    columns_.assign(1, step);
    for (const Index other : graph_.columns_of(node)) {
      if (other != node) columns_.push_back(order_.step_of[other]);
    }
    std::sort(columns_.begin(), columns_.end());
    for (Index slot = 0; slot < std::ssize(columns_); ++slot) slot_of_[columns_[slot]] = slot;
    blocks_.assign(columns_.size() * area(), 0.0);
    for (int i = 0; i < size_; ++i) {
      const Index row = node * size_ + i;
      for (Offset k = a_.offsets[row]; k < a_.offsets[row + 1]; ++k) {
        const Index slot = slot_of_[order_.step_of[a_.columns[k] / size_]];
        block(slot)[i * size_ + a_.columns[k] % size_] = a_.values[k];
      }
    }
  }

  /// W -= factor U[earlier, :], on the pattern.
  void subtract_row(Index earlier, const double* factor) {
    const FactorRows& upper = factors_.upper;
    for (Offset k = upper.starts[earlier]; k < upper.end(earlier); ++k) {
      const Index slot = slot_of_[upper.columns[k]];
      if (slot < 0) continue;
      for (int i = 0; i < size_; ++i) {
        for (int j = 0; j < size_; ++j) {
          block(slot)[i * size_ + j] -= product_entry(factor, &upper.values[k * area()], i, j);
        }
      }
    }
  }

  /// `pivot` comes in as the matrix's own diagonal block, to tell what has cancelled in `reduced`.
  void invert_pivot(Index step, const double* reduced, Span pivot) {
    for (int k = 0; k < area(); ++k) {
      pivot[k] = std::abs(reduced[k]) <= 1e-14 * std::abs(pivot[k]) ? 0 : reduced[k];
    }
    if (size_ == 1 && std::isnormal(pivot[0])) {
      pivot[0] = 1 / pivot[0];
    } else if (const auto dependent = inverter_.invert(pivot, size_)) {
      throw PivotError(fmt::format(
          "ILU(0) meets a zero pivot in row {}; try a larger block, ilut or a direct solve",
          order_.row_at[step] * size_ + *dependent));
    }
  }

  const Csr& a_;
  const Csr& graph_;
  const SweepOrder& order_;
  Size size_;
  TriangularFactors& factors_;
  std::vector<Index> columns_;  // Of W, ascending.
  std::vector<double> blocks_;
  Buffer<Index> slot_of_;  // Where a column is in W, or -1.
  DenseInverter inverter_;
};

OperatorPtr factorise_blocks(const Csr& a, const Csr& graph, int block_size, bool symmetric,
                             SweepOrder order) {
  TriangularFactors factors{rows_with_room(graph, order, Triangle::lower, 0, block_size),
                            rows_with_room(graph, order, Triangle::upper, 0, block_size),
                            Vector(Offset{a.rows} * block_size), block_size, symmetric};
  for (const SweepPhase& phase : order.phases) {
    for_subdomains(phase, [&](const Subdomain& subdomain) {
      with_factor_block_size(block_size, [&](auto size) {
        BlockRowElimination rows(a, graph, order, size, factors);
        for (Index step = subdomain.begin; step < subdomain.end; ++step) {
          rows.eliminate(step, subdomain);
        }
      });
    });
  }
  OperatorPtr inverse = triangular_solver(std::move(factors), std::move(order));

  // Small pivots can make the solves grow exponentially along the rows.
  Vector probe(a.rows);
  inverse->apply(diagonal_of(a), probe);
  if (!std::all_of(probe.begin(), probe.end(), [](double x) { return std::isfinite(x); })) {
    throw PivotError("the ILU(0) factors overflow; try a larger block, ilut or a direct solve");
  }
  return inverse;
}

}  // namespace

OperatorPtr incomplete_lu(const Csr& a, int block_size, Notes& notes, bool symmetric) {
  if (block_size < 1 || block_size > largest_factor_block || a.rows % block_size != 0) {
    throw RecipeError(
        fmt::format("the block of ilu is {}; expected a divisor of the pivot's {} rows, up to {}",
                    block_size, a.rows, largest_factor_block));
  }
  const Csr block_pattern = block_size > 1 ? pattern_of_blocks(a, block_size) : Csr{};
  const Csr& graph = block_size > 1 ? block_pattern : a;
  // A zero that is stored on one side only lets fill in on that side only.
  symmetric = symmetric && same_pattern(graph, transpose(graph));

  const Csr predecessors = block_size == 1 && thread_count() > 1 ? pivot_predecessors(a) : Csr{};
  SweepOrder order = sweep_order(graph, thread_count(), &predecessors);
  if (order.phases.empty() || order.phases.front().size() == 1) {
    return factorise_blocks(a, graph, block_size, symmetric, std::move(order));
  }
  try {
    return factorise_blocks(a, graph, block_size, symmetric, std::move(order));
  } catch (const PivotError&) {
    notes.emplace_back("ILU(0) broke down in the threaded order, so it runs on one thread");
    return factorise_blocks(a, graph, block_size, symmetric, sweep_order(graph, 1));
  }
}

}  // namespace unweave
