#include "strategies/src/monolithic/level.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave::monolithic_multigrid {
namespace {

std::vector<Kind> kinds_of(const Pivot& pivot) {
  const Csr& a = pivot.matrix->local();
  const int components = pivot.field->components;
  const auto field_of = [&](Index row) {
    return pivot.member_of_row.empty() ? 0 : pivot.member_of_row[row];
  };
  std::vector<bool> is_solid;
  is_solid.reserve(pivot.members.size());
  for (const Field& member : pivot.members) is_solid.push_back(member.components > 1);
  if (is_solid.empty()) is_solid.push_back(components > 1);
  // Convection shows in most rows, so a few of them tell.
  constexpr Index samples = 200;
  for (Index sample = 0; sample < std::min(samples, a.rows); ++sample) {
    const auto row = static_cast<Index>(random_bits(0, sample) % a.rows);
    const auto is_skew = [&](Index j) {
      const double mirror = a.at(j, row);
      return field_of(j) == field_of(row) && mirror != 0 && a.at(row, j) != 0 &&
             std::abs(a.at(row, j) - mirror) > 0.01 * std::abs(a.at(row, row));
    };
    if (std::ranges::any_of(a.columns_of(row), is_skew)) is_solid[field_of(row)] = false;
  }
  std::vector<Kind> kinds(a.rows);
  for (Index row = 0; row < a.rows; ++row) {
    const int field = field_of(row);
    kinds[row] = {field, field * components + pivot.field->component_of(row), is_solid[field]};
  }
  return kinds;
}

}  // namespace

Level::Level(const Pivot& pivot) : matrix_(pivot.matrix), kinds_(kinds_of(pivot)) {
  // The unknowns keep their units, in which a constant is smooth.
  const PivotScaling scaling = positive_real_scaling(rows(), pivot.member_of_row);
  weights_ = tabulate(size(), [&](Index row) { return scaling.left[row] / scaling.right[row]; });
  find_constraints();
}

Level::Level(Csr a, std::vector<Kind> kinds)
    : matrix_(native_backend().from_local(std::move(a))),
      kinds_(std::move(kinds)),
      weights_(size(), 1.0) {
  find_constraints();
}

std::vector<Index> Level::rows_by_field() const {
  std::vector<Index> sorted(size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, {}, [&](Index row) { return kinds_[row].field; });
  return sorted;
}

void Level::find_constraints() {
  const Csr& a = rows();
  const auto is_before = [&](Index i, Index j) { return kinds_[i].field < kinds_[j].field; };
  pivots_ = diagonal_of(a);
  Vector gains(size());  // Over the row's own diagonal.
  const auto eliminate = [&](Index row) {
    const auto inverse_pivot = [&](Index j, double coupling) {
      return coupling != 0 && is_before(j, row) ? weights_[j] / pivots_[j] : 0;
    };
    const double own = std::abs(weights_[row] * pivots_[row]);
    const double gain =
        std::max(0.0, -weights_[row] * eliminated_diagonal(a, a, false, row, inverse_pivot));
    gains[row] = gain > 0 ? gain / own : 0;
    pivots_[row] = std::isnormal(own + gain) ? own + gain : 1;
  };
  std::vector<bool> constrains(size());
  const std::vector<Index> sorted = rows_by_field();
  for (auto first = sorted.begin(); first != sorted.end();) {
    const std::span field(first, std::ranges::upper_bound(first, sorted.end(), *first, is_before));
    const auto count = static_cast<Index>(field.size());
    parallel_for(
        count, [&](Index k) { eliminate(field[k]); }, row_cost(a));
    // A stabilisation that outweighs the gain in places still leaves the smooth errors to it.
    constexpr double noticeable = 0.05;
    const auto outweighed = std::ranges::count_if(field, [&](Index i) { return gains[i] > 1; });
    const double least = static_cast<double>(outweighed) > noticeable * count ? 0 : 1;
    for (const Index row : field) constrains[row] = gains[row] > least;
    first += count;
  }
  lower_ = mapped_entries(a, [&](Index i, Index j, double value) {
    return constrains[i] && is_before(j, i) ? weights_[i] * value : 0;
  });
  upper_ = mapped_entries(a, [&](Index i, Index j, double value) {
    return constrains[j] && is_before(i, j) ? weights_[i] * value : 0;
  });
}

}  // namespace unweave::monolithic_multigrid
