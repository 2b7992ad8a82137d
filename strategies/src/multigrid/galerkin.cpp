#include "strategies/src/multigrid/galerkin.hpp"

#include "strategies/src/multigrid/row_of_sums.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"

namespace unweave::multigrid {
namespace {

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
        prefetch(couplings.data(), 3 * couplings.size() + k);
      }
      fine_.add(row, factor, couplings);
      fine_.add(row, entry.column, factor * centre);
    }
    for (const Index middle : fine_.take()) {
      coarse_.add(row, fine_.sums[middle], interpolation_[middle]);
      fine_.sums[middle] = Sum{};
    }
    Sum& diagonal = coarse_.sums[row];
    diagonal =
        (diagonal < 0 ? -diagonal : diagonal) > null_tolerance * magnitude ? diagonal : Sum{};
  }

  UNWEAVE_KERNEL Index normalise(Index row, Entry* entries) {
    return normalise_row(coarse_, row, result_, entries);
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
