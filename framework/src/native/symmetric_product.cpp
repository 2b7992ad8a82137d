// The product with a symmetric matrix from its upper triangle U, with the diagonal halved:
//
//   A x = U x + U' x,
//
// both in one pass, which reads half the bytes. Each thread owns a range of the result, and takes
// the terms of earlier ranges from its own rows of the whole matrix. So there is no scratch and no
// atomic, no number of threads reads more than the whole matrix, and the order of every sum is that
// of one thread.

#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>

#include "framework/src/native/packed_matrix.hpp"
#include "framework/src/native/small_blocks.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"

namespace unweave {
namespace {

/// One thread's part of y += alpha (U + U') x: the scalar rows from `first` to `beyond`.
struct TriangleProduct {
  const Offset* offsets;
  const Index* columns;
  const double* values;
  double alpha;
  const double* x;
  double* y;
  Index first;
  Index beyond;
};

/// Adds the terms of the columns before the thread's range, to its scalar rows up to `end`.
UNWEAVE_KERNEL void add_earlier_columns(const Csr& a, TriangleProduct p, Index end) {
  const Index* columns = a.columns.data();
  const double* values = a.values.data();
  for (Index row = p.first; row < end; ++row) {
    double sum = p.y[row];
    const Offset last = a.offsets[row + 1];
    prefetch(columns, last + values_ahead);
    for (Offset k = a.offsets[row]; k < last && columns[k] < p.first; ++k) {
      prefetch(values, k + values_ahead);
      sum += values[k] * (p.alpha * p.x[columns[k]]);
    }
    p.y[row] = sum;
  }
}

/// `Clipped` if the rows may reach beyond the thread's range.
template <int Size, bool Clipped>
UNWEAVE_KERNEL void multiply_triangle_rows(TriangleProduct p, Index begin, Index end) {
  using Lanes = BlockLanes<Size>;
  using Part = typename Lanes::Type;
  for (Index row = begin; row < end; ++row) {
    std::array<double, Size> own;
    for (int i = 0; i < Size; ++i) own[i] = p.alpha * p.x[row * Size + i];
    const auto visit = [&](Offset k, Part* sums) {
      const Index column = p.columns[k];
      const bool is_own = !Clipped || column < p.beyond;
      Part x;
      Part mirrored{};
      Lanes::load(x, p.x + column);
      if (is_own) Lanes::load(mirrored, p.y + column);
      for (int i = 0; i < Size; ++i) {
        Part entries;
        load_lanes(entries, p.values + (k * Size + i) * Size);
        sums[i] += entries * x;
        mirrored += entries * own[i];
      }
      if (is_own) Lanes::store(mirrored, p.y + column);
    };
    // Two sums halve the chain of dependent additions.
    Part even[Size] = {};
    Part odd[Size] = {};
    Offset k = p.offsets[row];
    const Offset last = p.offsets[row + 1];
    constexpr int stride = Size == 1 ? 8 : 2;
    prefetch(p.columns, k + values_ahead);
    for (; k + stride <= last; k += stride) {
      for (int line = 0; line < stride * Size * Size; line += 8) {
        prefetch(p.values, k * Size * Size + values_ahead + line);
      }
      for (int pair = 0; pair < stride; pair += 2) {
        visit(k + pair, even);
        visit(k + pair + 1, odd);
      }
    }
    prefetch(p.values, k * Size * Size + values_ahead);
    prefetch(p.columns, k + values_ahead);
    for (; k < last; ++k) visit(k, even);
    for (int i = 0; i < Size; ++i) p.y[row * Size + i] += p.alpha * Lanes::total(even[i] + odd[i]);
  }
}

/// Whether `product` is A x on these rows, to within the rounding of such a sum.
UNWEAVE_KERNEL bool rows_give(const Csr& a, const double* x, const double* product, Index begin,
                              Index end) {
  constexpr double tolerance = 16 * std::numeric_limits<double>::epsilon();
  for (Index row = begin; row < end; ++row) {
    const Index* columns = a.columns_of(row).data();
    const double* values = a.values_of(row).data();
    const Index length = a.length(row);
    Double2 sum{};
    Double2 size{};
    for (Index k = 0; k < length; k += 2) {
      prefetch(values, k + values_ahead);
      const Double2 terms = {values[k] * x[columns[k]],
                             k + 1 < length ? values[k + 1] * x[columns[k + 1]] : 0};
      sum += terms;
      size += terms > -terms ? terms : -terms;
    }
    if (!(std::abs(sum[0] + sum[1] - product[row]) <= tolerance * (size[0] + size[1])))
      return false;
  }
  return true;
}

class UpperTriangle final : public PackedMatrix {
 public:
  UpperTriangle(const Csr& matrix, int size)
      : whole_(matrix),
        blocks_(matrix, size, SmallBlocks::Part::upper_triangle),
        reach_((Offset{blocks_.block_rows()} + rows_per_run - 1) / rows_per_run, -1) {
    const auto finish_run = [&](Index run) {
      for (Index row = run_start(run); row < run_start(run + 1); ++row) {
        const Offset first = blocks_.offsets[row];
        if (first == blocks_.offsets[row + 1]) continue;
        reach_[run] = std::max(reach_[run], blocks_.columns[blocks_.offsets[row + 1] - 1]);
        if (blocks_.columns[first] != row * size) continue;
        for (int k = 0; k < size * size; ++k) blocks_.values[first * size * size + k] /= 2;
      }
    };
    parallel_for(static_cast<Index>(reach_.size()), finish_run, rows_per_run);
    std::partial_sum(reach_.begin(), reach_.end(), reach_.begin(), std::ranges::max);
  }

  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const override {
    balanced_ranges(blocks_.offsets, blocks_.size * blocks_.size, [&](Index begin, Index end) {
      const TriangleProduct product = product_on(begin, end, alpha, x, y);
      if (!accumulate) std::fill(y.begin() + product.first, y.begin() + product.beyond, 0.0);
      if (begin > 0) {
        const Index reached = reach_[(begin - 1) / rows_per_run] + blocks_.size;
        add_earlier_columns(whole_, product, std::min(reached, product.beyond));
      }
      const Offset inner_runs = std::ranges::lower_bound(reach_, product.beyond) - reach_.begin();
      const Index middle = std::clamp(run_start(inner_runs), begin, end);
      multiply_rows<false>(product, begin, middle);
      multiply_rows<true>(product, middle, end);
    });
  }

  /// (U + U') x, which reads nothing of the whole matrix. Slices as wide as the band take turns.
  Vector mirrored_product(ConstSpan x) const {
    Offset band = 1;
    for (Offset run = 0; run < std::ssize(reach_); ++run)
      band = std::max(band, reach_[run] / blocks_.size / rows_per_run - run);
    Vector y = tabulate(whole_.rows, [](Index) { return 0; });
    const TriangleProduct product = product_on(0, blocks_.block_rows(), 1, x, y);
    for (const Offset first : {Offset{0}, band}) {
      const auto multiply_slice = [&](Index pair) {
        const Offset run = first + 2 * band * pair;
        multiply_rows<false>(product, run_start(run), run_start(run + band));
      };
      parallel_for(static_cast<Index>(std::ssize(reach_) / (2 * band) + 1), multiply_slice,
                   band * rows_per_run);
    }
    return y;
  }

  Offset bytes() const override { return blocks_.bytes(); }

 private:
  static constexpr Index rows_per_run = 128;

  Index run_start(Offset run) const {
    return static_cast<Index>(std::min<Offset>(run * rows_per_run, blocks_.block_rows()));
  }

  TriangleProduct product_on(Index begin, Index end, double alpha, ConstSpan x, Span y) const {
    return {blocks_.offsets.data(),
            blocks_.columns.data(),
            blocks_.values.data(),
            alpha,
            x.data(),
            y.data(),
            begin * blocks_.size,
            end * blocks_.size};
  }

  template <bool Clipped>
  void multiply_rows(const TriangleProduct& product, Index begin, Index end) const {
    if (blocks_.size == 1) multiply_triangle_rows<1, Clipped>(product, begin, end);
    if (blocks_.size == 2) multiply_triangle_rows<2, Clipped>(product, begin, end);
    if (blocks_.size == 3) multiply_triangle_rows<3, Clipped>(product, begin, end);
  }

  const Csr& whole_;
  SmallBlocks blocks_;
  std::vector<Index> reach_;  // The last column in each run of block rows, or in an earlier one.
};

}  // namespace

std::unique_ptr<PackedMatrix> pack_upper_triangle(const Csr& matrix, int size) {
  auto packed = std::make_unique<UpperTriangle>(matrix, size);
  // No difference between the triangles survives a product with random numbers.
  const Vector probe = tabulate(matrix.cols, [](Index i) { return 1 + random_uniform(6, i); });
  const Vector product = packed->mirrored_product(probe);
  std::atomic<bool> agrees = true;
  balanced_ranges(matrix.offsets, 1, [&](Index begin, Index end) {
    if (!rows_give(matrix, probe.data(), product.data(), begin, end)) agrees = false;
  });
  return agrees ? std::move(packed) : nullptr;
}

}  // namespace unweave
