#include "framework/src/native/symmetric_product.hpp"

#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/native/balanced_ranges.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave {
namespace {

constexpr Index rows_per_run = 128;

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

TriangleProduct product_on(const SmallBlocks& a, Index begin, Index end, double alpha, ConstSpan x,
                           Span y) {
  return {a.offsets.data(), a.columns.data(), a.values.data(), alpha,
          x.data(),         y.data(),         begin * a.size,  end * a.size};
}

template <bool Clipped>
void multiply_rows(int size, const TriangleProduct& product, Index begin, Index end) {
  if (size == 1) multiply_triangle_rows<1, Clipped>(product, begin, end);
  if (size == 2) multiply_triangle_rows<2, Clipped>(product, begin, end);
  if (size == 3) multiply_triangle_rows<3, Clipped>(product, begin, end);
}

/// Spares most matrices that are not symmetric the attempt to pack them as such.
bool sample_is_symmetric(const Csr& matrix) {
  const Index samples = std::min(matrix.rows, sampled_block_rows);
  for (Index sample = 0; sample < samples; ++sample) {
    const Index row = range_start(matrix.rows, samples, sample);
    double size = 0;
    double skew = 0;
    for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
      size += std::abs(matrix.values[k]);
      skew += std::abs(matrix.values[k] - matrix.at(matrix.columns[k], row));
    }
    if (skew > 1e-13 * size) return false;
  }
  return true;
}

}  // namespace

UpperTriangle::UpperTriangle(const Csr& matrix, int size)
    : whole_(matrix),
      blocks_(matrix, size),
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

void UpperTriangle::multiply(double alpha, ConstSpan x, bool accumulate, Span y) const {
  balanced_ranges(blocks_.offsets, blocks_.size * blocks_.size, [&](Index begin, Index end) {
    const TriangleProduct product = product_on(blocks_, begin, end, alpha, x, y);
    if (!accumulate) std::fill(y.begin() + product.first, y.begin() + product.beyond, 0.0);
    if (begin > 0) {
      const Index reached = reach_[(begin - 1) / rows_per_run] + blocks_.size;
      add_earlier_columns(whole_, product, std::min(reached, product.beyond));
    }
    const Offset inner_runs = std::ranges::lower_bound(reach_, product.beyond) - reach_.begin();
    const Index middle = std::clamp(run_start(inner_runs), begin, end);
    multiply_rows<false>(blocks_.size, product, begin, middle);
    multiply_rows<true>(blocks_.size, product, middle, end);
  });
}

// Slices as wide as the band take turns.
Vector UpperTriangle::mirrored_product(ConstSpan x) const {
  Offset band = 1;
  for (Offset run = 0; run < std::ssize(reach_); ++run)
    band = std::max(band, reach_[run] / blocks_.size / rows_per_run - run);
  Vector y = tabulate(whole_.rows, [](Index) { return 0; });
  const TriangleProduct product = product_on(blocks_, 0, blocks_.block_rows(), 1, x, y);
  for (const Offset first : {Offset{0}, band}) {
    const auto multiply_slice = [&](Index pair) {
      const Offset run = first + 2 * band * pair;
      multiply_rows<false>(blocks_.size, product, run_start(run), run_start(run + band));
    };
    parallel_for(static_cast<Index>(std::ssize(reach_) / (2 * band) + 1), multiply_slice,
                 band * rows_per_run);
  }
  return y;
}

Index UpperTriangle::run_start(Offset run) const {
  return static_cast<Index>(std::min<Offset>(run * rows_per_run, blocks_.block_rows()));
}

std::unique_ptr<UpperTriangle> pack_upper_triangle(const Csr& matrix, int size) {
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

std::unique_ptr<UpperTriangle> pack_if_worthwhile(const Csr& matrix) {
  // In short rows the vectors weigh as much as the entries, and a copy gains too little.
  constexpr Offset shortest_rows = 12;
  if (matrix.rows != matrix.cols || row_cost(matrix) < shortest_rows ||
      !sample_is_symmetric(matrix))
    return nullptr;
  return pack_upper_triangle(matrix, best_block_size(matrix));
}

}  // namespace unweave
