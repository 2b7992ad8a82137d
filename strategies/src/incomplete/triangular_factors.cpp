#include "strategies/src/incomplete/triangular_factors.hpp"

#include <array>
#include <numeric>

#include "unweave/framework/algebra/vectors.hpp"
#include "unweave/framework/detail/algebra/panel.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

/// The entries of one block row, which stay in registers if their number is a constant.
template <class Size>
constexpr int lane_count = largest_factor_block;
template <int Size>
constexpr int lane_count<std::integral_constant<int, Size>> = Size;

/// sums += sign block x
template <class Size, class Row>
void add_block_product(Size size, double sign, const double* block, const Row* x, Row* sums) {
  for (int i = 0; i < size; ++i) {
    Row sum = sign * block[i * size] * x[0];
    for (int j = 1; j < size; ++j) sum += sign * block[i * size + j] * x[j];
    sums[i] += sum;
  }
}

/// sums -= the blocks of one row times x, which are met in this direction from `column` and
/// `block`. A long row of scalars is summed in four parts, as one sum would wait for each term.
template <int Direction, class Size, class Row>
void subtract_row_product(Size size, Index length, const Index* column, const double* block,
                          const Row* x, Row* sums) {
  Offset k = 0;
  if constexpr (lane_count<Size> == 1 && std::is_same_v<Row, double>) {
    if (length > 4) {
      std::array<double, 4> parts{};
      for (; k + 4 < length; k += 4) {
        for (int part = 0; part < 4; ++part)
          parts[part] += block[Direction * (k + part)] * x[column[Direction * (k + part)]];
      }
      *sums -= (parts[0] + parts[1]) + (parts[2] + parts[3]);
    }
  }
  for (; k < length; ++k) {
    add_block_product(size, -1, block + Direction * k * size * size,
                      x + column[Direction * k] * size, sums);
  }
}

// Both sweeps stream through their triangle, and meet last the entry nearest the diagonal, which is
// the one that must wait for the row before.

template <class Row>
UNWEAVE_KERNEL void sweep_forwards(const TriangularFactors& factors, const Index* row_at,
                                   const Subdomain& subdomain, const Row* b, Row* x) {
  with_factor_block_size(factors.block_size, [&](auto size) {
    const FactorRows& rows = factors.lower;
    const Index* column = rows.columns.data() + rows.starts[subdomain.begin];
    const double* block = rows.values.data() + rows.starts[subdomain.begin] * size * size;
    std::array<Row, lane_count<decltype(size)>> sums{};
    for (Index step = subdomain.begin; step < subdomain.end; ++step) {
      const Index first = row_at[step] * size;
      for (int i = 0; i < size; ++i) sums[i] = b[first + i];
      const Index length = rows.lengths[step];
      subtract_row_product<1>(size, length, column, block, x, sums.data());
      column += length;
      block += Offset{length} * size * size;
      for (int i = 0; i < size; ++i) x[first + i] = sums[i];
    }
  });
}

template <class Row>
UNWEAVE_KERNEL void sweep_backwards(const TriangularFactors& factors, const Index* row_at,
                                    const Subdomain& subdomain, Row* x) {
  with_factor_block_size(factors.block_size, [&](auto size) {
    const FactorRows& rows = factors.upper;
    const Index* column = rows.columns.data() + rows.end(subdomain.end - 1);
    const double* block = rows.values.data() + rows.end(subdomain.end - 1) * size * size;
    std::array<Row, lane_count<decltype(size)>> sums{};
    for (Index step = subdomain.end - 1; step >= subdomain.begin; --step) {
      const Index first = row_at[step] * size;
      for (int i = 0; i < size; ++i)
        sums[i] = -1.0 * Row{};  // Unlike 0, adding this compiles to nothing.
      add_block_product(size, 1, &factors.inverse_pivots[Offset{step} * size * size], x + first,
                        sums.data());
      if (const Index length = rows.lengths[step]; length > 0) {
        subtract_row_product<-1>(size, length, column - 1, block - size * size, x, sums.data());
        column -= length;
        block -= Offset{length} * size * size;
      }
      for (int i = 0; i < size; ++i) x[first + i] = sums[i];
    }
  });
}

class TriangularSolver final : public Operator {
 public:
  TriangularSolver(Index size, TriangularFactors factors, SweepOrder order)
      : Operator(size, size),
        factors_(std::move(factors)),
        row_at_(std::move(order.row_at)),
        phases_(std::move(order.phases)) {
    // With columns that name rows and not steps, the sweeps work in the caller's vector.
    const Offset lower = name_rows(factors_.lower);
    const Offset upper = name_rows(factors_.upper);
    entries_ = (lower + upper) * factors_.block_size * factors_.block_size +
               std::ssize(factors_.inverse_pivots);
  }

  bool is_symmetric() const override { return factors_.symmetric; }
  Offset entries() const override { return entries_; }

 private:
  /// Returns the number of entries.
  Offset name_rows(FactorRows& rows) const {
    std::atomic<Offset> count = 0;
    for (const SweepPhase& phase : phases_) {
      for_subdomains(phase, [&](const Subdomain& subdomain) {
        const Offset first = rows.starts[subdomain.begin];
        const Offset last = rows.end(subdomain.end - 1);
        for (Offset k = first; k < last; ++k) rows.columns[k] = row_at_[rows.columns[k]];
        count += last - first;
      });
    }
    return count;
  }

  void do_apply(ConstSpan b, Span x) const override { substitute(b.data(), x.data()); }

  void do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const override {
    if (adds) return Operator::do_apply_panel(alpha, b, adds, x);
    substitute(reinterpret_cast<const PanelRow*>(b.data()), reinterpret_cast<PanelRow*>(x.data()));
    scale(alpha, x);
  }

  template <class Row>
  void substitute(const Row* b, Row* x) const {
    for (const SweepPhase& phase : phases_) {
      for_subdomains(phase, [&](const Subdomain& subdomain) {
        sweep_forwards(factors_, row_at_.data(), subdomain, b, x);
      });
    }
    for (auto phase = std::ssize(phases_) - 1; phase >= 0; --phase) {
      for_subdomains(phases_[phase], [&](const Subdomain& subdomain) {
        sweep_backwards(factors_, row_at_.data(), subdomain, x);
      });
    }
  }

  TriangularFactors factors_;
  Buffer<Index> row_at_;
  std::vector<SweepPhase> phases_;
  Offset entries_ = 0;
};

}  // namespace

FactorRows::FactorRows(Buffer<Offset> room, int block_size)
    : starts(std::move(room)), lengths(starts.size() - 1) {
  starts[0] = 0;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const int area = block_size * block_size;
  require_memory(2.0 * starts.back() * (area * sizeof(double) + sizeof(Index)),
                 "an incomplete factorisation with this fill and block size");
  columns.resize(starts.back());
  values.resize(starts.back() * area);
}

FactorRows rows_with_room(const Csr& graph, const SweepOrder& order, Triangle triangle, int fill,
                          int block_size, int separator_shares) {
  const bool lower = triangle == Triangle::lower;
  Buffer<Offset> room(Offset{graph.rows} + 1);
  const auto measure = [&](Index step) {
    Offset length = fill;
    for (const Index column : graph.columns_of(order.row_at[step])) {
      length += (lower ? order.step_of[column] < step : order.step_of[column] > step) ? 1 : 0;
    }
    if (step >= order.phases.front().back().end) length *= separator_shares;
    room[step + 1] = std::min<Offset>(length, lower ? step : graph.rows - 1 - step);
  };
  parallel_for(graph.rows, measure, row_cost(graph));
  return FactorRows(std::move(room), block_size);
}

OperatorPtr triangular_solver(TriangularFactors factors, SweepOrder order) {
  const Index size = static_cast<Index>(order.row_at.size()) * factors.block_size;
  return std::make_shared<TriangularSolver>(size, std::move(factors), std::move(order));
}

}  // namespace unweave
