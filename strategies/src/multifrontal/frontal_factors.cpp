#include "strategies/src/multifrontal/frontal_factors.hpp"

#include <algorithm>

#include "unweave/framework/detail/core/simd.hpp"

namespace unweave::multifrontal {
namespace {

constexpr Index padding_place = -1;

/// Copies the columns of a block of pivots, in the layout of the substitution.
template <class Scalar, class Weight>
UNWEAVE_KERNEL void store_columns(const TiledMatrix<Scalar>& columns, Interval pivots,
                                  Index end_row, Weight* weights) {
  constexpr Index reals = is_complex<Scalar> ? 2 * quad : quad;
  auto* to = reinterpret_cast<RealOf<Weight>*>(weights);
  for (Index first = pivots.begin; first < pivots.end; first += quad) {
    const Index count = std::min(quad, pivots.end - first);
    for (Index i = first; i < end_row; i += quad) {
      const Scalar* column = columns.row(i) + (first - pivots.begin) * columns.tile_rows;
      for (Index t = 0; t < count; ++t, column += columns.tile_rows, to += reals) {
        const auto* from = reinterpret_cast<const RealOf<Scalar>*>(column);
#pragma omp simd
        for (Index r = 0; r < reals; ++r) to[r] = static_cast<RealOf<Weight>>(from[r]);
      }
    }
  }
}

}  // namespace

template <class Weight>
Segment<Weight>::Segment(bool is_symmetric, double entries)
    : is_symmetric_(is_symmetric), expected_entries_(static_cast<Offset>(entries)) {}

template <class Weight>
Weight* Segment<Weight>::take_room(Factor& factor, Offset count) {
  // Chunks this small fit where those of the factors before them were, whatever has come between.
  constexpr Offset largest_chunk = (4 << 20) / sizeof(Weight);
  constexpr Offset chunks_at_least = 8;
  const auto new_chunk = [&](Offset size) {
    auto& chunk = factor.chunks.emplace_back(is_complex<Weight> ? 2 * size : size);
    return std::span(reinterpret_cast<Weight*>(chunk.data()), size);
  };
  entries_ += count;
  if (std::ssize(factor.room) < count) {
    const Offset usual = std::min(largest_chunk, expected_entries_ / chunks_at_least);
    if (count > usual / chunks_at_least) return new_chunk(count).data();
    factor.room = new_chunk(usual);
  }
  return std::exchange(factor.room, factor.room.subspan(count)).data();
}

template <class Weight>
template <class Scalar>
void Segment<Weight>::append(const Front<Scalar>& front, const PivotBlock<Scalar>& block) {
  const Index first = block.pivots.begin;
  const Shape shape{(front.size() - first + quad - 1) / quad, block.pivots.end - first};
  shapes_.push_back(shape);
  largest_front_ = std::max(largest_front_, shape.quads * quad);
  const Offset start = std::ssize(factors_[0].rows);
  for (int side = 0; side < (is_symmetric_ ? 1 : 2); ++side) {
    Factor& factor = factors_[side];
    const std::vector<Index>& places = side == 0 ? front.rows : front.columns;
    factor.rows.resize(start + shape.quads * quad, padding_place);
    std::copy(places.begin() + first + block.blank, places.end(),
              factor.rows.begin() + start + block.blank);
    Weight* const weights = take_room(factor, shape.weights());
    store_columns(side == 0 ? block.lower : block.upper, block.pivots, front.size(), weights);
    factor.weights.push_back(weights);
  }
  for (Index t = 0; t < shape.pivots; ++t) {
    const auto [diagonal, coupling] = block.inverses[t];
    if (coupling == Scalar(0)) {
      inverses_.push_back(static_cast<Weight>(diagonal));
      continue;
    }
    pairs_.push_back(
        {{start + t, start + t + 1},
         {static_cast<Weight>(diagonal), static_cast<Weight>(block.inverses[t + 1][0])},
         static_cast<Weight>(coupling)});
    inverses_.insert(inverses_.end(), 2, Weight(1));
    ++t;
  }
}

template <class Weight>
Index Segment<Weight>::address(std::span<const Index> row_at, Index first_copy,
                               std::span<Index> scratch) {
  first_copy_ = first_copy;
  for (Factor& factor : factors_) {
    Index copy = first_copy;
    for (const Index place : factor.shared) scratch[place] = ++copy;
    for (Index& row : factor.rows) row = row == padding_place ? first_copy : scratch[row];
    for (Index& row : factor.shared) row = scratch[row] = row_at[row];
  }
  return first_copy + 1 + static_cast<Index>(factors_[0].shared.size());
}

template <class Weight>
FrontalFactors<Weight>::FrontalFactors(std::vector<Segment<Weight>> segments,
                                       std::span<const Index> row_at, PivotCounts counts)
    : segments_(std::move(segments)),
      rows_(static_cast<Index>(row_at.size())),
      work_rows_(rows_),
      counts_(counts) {
  if (counts_.null > 0) counts_.null_row = row_at[counts_.null_row];
  std::vector<Index> scratch(row_at.begin(), row_at.end());
  Index scratch_rows = 0;
  for (Segment<Weight>& segment : segments_) {
    work_rows_ = segment.address(row_at, work_rows_, scratch);
    scratch_starts_.push_back(std::exchange(scratch_rows, scratch_rows + segment.largest_front()));
  }
  work_rows_ = std::max(work_rows_, scratch_rows);
}

template <class Weight>
Offset FrontalFactors<Weight>::entries() const {
  Offset count = 0;
  for (const Segment<Weight>& segment : segments_) count += segment.entries();
  return count;
}

#define UNWEAVE_INSTANTIATE(Scalar)      \
  template class Segment<Scalar>;        \
  template class FrontalFactors<Scalar>; \
  template void Segment<Scalar>::append(const Front<Scalar>&, const PivotBlock<Scalar>&)
UNWEAVE_INSTANTIATE(float);
UNWEAVE_INSTANTIATE(double);
UNWEAVE_INSTANTIATE(std::complex<float>);
UNWEAVE_INSTANTIATE(std::complex<double>);
#undef UNWEAVE_INSTANTIATE
template void Segment<float>::append(const Front<double>&, const PivotBlock<double>&);

}  // namespace unweave::multifrontal
