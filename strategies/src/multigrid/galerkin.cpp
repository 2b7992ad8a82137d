#include "strategies/src/multigrid/galerkin.hpp"

#include <cmath>

namespace unweave::multigrid {
namespace {

/// A sparse row of sums, which are zero between uses.
template <class Layout>
struct RowOfSums {
  using Sum = typename Layout::Sum;

  explicit RowOfSums(Index size) : sums(size, Sum{}), last_row(size, -1), columns(size + 1) {}

  /// Adds `factor` times a sparse row. There is no branch, which each new column would mispredict.
  void add(Index row, const Sum& factor, std::span<const typename Layout::Entry> entries) {
    Sum* const sum = sums.data();
    Index* const seen = last_row.data();
    Index* next = columns.data() + count;
    const Sum multiple = factor;
    for (const auto& entry : entries) {
      const Index column = entry.column;
      Sum weight;
      Layout::widen(weight, Layout::weight(entry));
      sum[column] += multiple * weight;
      *next = column;
      next += seen[column] != row ? 1 : 0;
      seen[column] = row;
    }
    count = next - columns.data();
  }

  void add(Index row, Index column, const Sum& term) {
    sums[column] += term;
    columns[count] = column;
    count += last_row[column] != row ? 1 : 0;
    last_row[column] = row;
  }

  /// The columns that were added to, which the caller must zero.
  std::span<const Index> take() { return std::span(columns).first(std::exchange(count, 0)); }

  Buffer<Sum> sums;
  Buffer<Index> last_row;
  Buffer<Index> columns;
  Offset count = 0;
};

template <class Layout>
class GalerkinRow {
 public:
  using Entry = typename Layout::Entry;
  using Sum = typename Layout::Sum;
  static constexpr Offset lanes = Layout::lanes;

  GalerkinRow(const Weights<Layout>& transposed, const LevelMatrix<Layout>& a,
              const Weights<Layout>& interpolation, LevelMatrix<Layout>& result)
      : transposed_(transposed),
        a_(a),
        interpolation_(interpolation),
        result_(result),
        fine_(a.nodes()),
        coarse_(transposed.rows()) {}

  void operator()(Index row, typename Weights<Layout>::Writer& writer) {
    multiply(row);
    writer.close(row, normalise(row, writer.open(coarse_.count)));
  }

 private:
  UNWEAVE_KERNEL void multiply(Index row) {
    Sum magnitude{};
    for (const Entry& entry : transposed_[row]) {
      Sum weight;
      Sum scale;
      Sum centre;
      Layout::widen(weight, Layout::weight(entry));
      Layout::load(scale, &a_.scale[entry.column * lanes]);
      Layout::load(centre, &a_.centre[entry.column * lanes]);
      const Sum factor = weight * (scale < 0 ? -scale : scale);
      magnitude += weight * factor;
      const auto couplings = a_.couplings[entry.column];
      for (std::size_t k = 0; k < couplings.size(); k += 64 / sizeof(Entry)) {
        __builtin_prefetch(couplings.data() + 3 * couplings.size() + k);
      }
      fine_.add(row, entry.column, factor * centre);
      fine_.add(row, factor, couplings);
    }
    for (const Index middle : fine_.take()) {
      coarse_.add(row, fine_.sums[middle], interpolation_[middle]);
      fine_.sums[middle] = Sum{};
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const double diagonal = Layout::sum_lane(coarse_.sums[row], lane);
      const bool null = std::abs(diagonal) <= null_tolerance * Layout::sum_lane(magnitude, lane);
      result_.scale[row * lanes + lane] = null ? 0 : diagonal;
    }
  }

  UNWEAVE_KERNEL Index normalise(Index row, Entry* entries) {
    Sum scale;
    Layout::load(scale, &result_.scale[row * lanes]);
    const Sum inverse = scale != 0 ? 1 / scale : Sum{};
    Sum rounding{};
    Index count = 0;
    for (const Index column : coarse_.take()) {
      const Sum ratio = coarse_.sums[column] * inverse;
      coarse_.sums[column] = Sum{};
      if (column == row) continue;
      Layout::store(entries[count], column, Layout::narrow(ratio));
      Sum stored;
      Layout::widen(stored, Layout::weight(entries[count++]));
      rounding += ratio - stored;
    }
    for (int lane = 0; lane < lanes; ++lane) {
      result_.centre[row * lanes + lane] = 1 + Layout::sum_lane(rounding, lane);
    }
    return count;
  }

  const Weights<Layout>& transposed_;
  const LevelMatrix<Layout>& a_;
  const Weights<Layout>& interpolation_;
  LevelMatrix<Layout>& result_;
  RowOfSums<Layout> fine_;
  RowOfSums<Layout> coarse_;
};

}  // namespace

template <class Layout>
LevelMatrix<Layout> galerkin_product(const Weights<Layout>& transposed,
                                     const LevelMatrix<Layout>& a,
                                     const Weights<Layout>& interpolation) {
  const Offset unknowns = Offset{transposed.rows()} * Layout::lanes;
  LevelMatrix<Layout> result{.scale = Vector(unknowns), .centre = Vector(unknowns)};
  const Offset length = a.couplings.row_cost();
  result.couplings = build_rows<typename Layout::Entry>(
      transposed.rows(), 2 * length, 2 * length * transposed.row_cost(),
      [&] { return GalerkinRow<Layout>(transposed, a, interpolation, result); });
  return result;
}

template <class Layout>
Weights<Layout> restriction(Weights<Layout> transposed, ConstSpan fine_scale,
                            ConstSpan coarse_scale) {
  using Sum = typename Layout::Sum;
  const auto scale_row = [&](Index row) {
    Sum scale;
    Layout::load(scale, &coarse_scale[Offset{row} * Layout::lanes]);
    const Sum inverse = scale != 0 ? 1 / scale : Sum{};
    for (auto& entry : transposed[row]) {
      Sum weight;
      Layout::widen(weight, Layout::weight(entry));
      Layout::load(scale, &fine_scale[Offset{entry.column} * Layout::lanes]);
      weight *= (scale < 0 ? -scale : scale) * inverse;
      Layout::store(entry, entry.column, Layout::narrow(weight));
    }
  };
  parallel_for(transposed.rows(), scale_row, transposed.row_cost());
  return transposed;
}

template LevelMatrix<OneLane> galerkin_product(const Weights<OneLane>&, const LevelMatrix<OneLane>&,
                                               const Weights<OneLane>&);
template LevelMatrix<ThreeLanes> galerkin_product(const Weights<ThreeLanes>&,
                                                  const LevelMatrix<ThreeLanes>&,
                                                  const Weights<ThreeLanes>&);
template Weights<OneLane> restriction<OneLane>(Weights<OneLane>, ConstSpan, ConstSpan);
template Weights<ThreeLanes> restriction<ThreeLanes>(Weights<ThreeLanes>, ConstSpan, ConstSpan);

}  // namespace unweave::multigrid
