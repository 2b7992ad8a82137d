#include "strategies/src/direct/factorisation.hpp"

#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "strategies/src/direct/complex_form.hpp"
#include "strategies/src/direct/pinning.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/preparation/matching.hpp"

namespace unweave {
namespace {

struct Equilibration {
  PivotScaling scaling;
  bool is_symmetric = false;
  Vector balancing_columns;  // As in Legacy.
};

/// Whether it has a positive diagonal that no entry outweighs by much, as a definite matrix has.
bool looks_definite(const Csr& a, const PivotScaling& unit_diagonal) {
  constexpr double largest_entry = 4;
  return global_sum(native_backend(), a.rows, [&](Index row) {
           double largest = 0;
           for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k)
             largest = std::max(largest, std::abs(a.values[k]) * unit_diagonal.right[a.columns[k]]);
           return a.at(row, row) > 0 && largest * unit_diagonal.left[row] <= largest_entry ? 0 : 1;
         }) == 0;
}

/// Unless the method is LU, it keeps symmetry, or restores it by scaling the fields.
Equilibration equilibration_of(const Csr& a, std::span<const int> field_of_row, bool is_symmetric,
                               DirectMethod method, const Legacy* previous) {
  constexpr int most_sweeps = 300;
  if (method != DirectMethod::lu) {
    if (PivotScaling unit = is_symmetric ? unit_diagonal_scaling(a) : PivotScaling();
        is_symmetric && (method == DirectMethod::cholesky || looks_definite(a, unit))) {
      return {exactly_representable(std::move(unit)), true};
    }
    if (auto scaling = symmetric_equilibration(a, field_of_row, most_sweeps))
      return {std::move(*scaling), true};
  }
  // The factors of a matrix that cannot be balanced run away, and must not go on from there.
  const auto is_moderate = [](double factor) { return factor > 1e-60 && factor < 1e60; };
  const bool resumes = previous != nullptr && std::ssize(previous->balancing_columns) == a.rows &&
                       std::ranges::all_of(previous->balancing_columns, is_moderate);
  PivotScaling scaling =
      unit_sum_scaling(a, most_sweeps, resumes ? previous->balancing_columns : Vector());
  return {exactly_representable(scaling), false, std::move(scaling.right)};
}

/// Whether, in a sample of the rows, many have no pivot and most entries have no mirror image. An
/// order for A + A' then has needless fill, and delayed pivots add to it.
bool needs_matching(const Csr& a) {
  constexpr int samples = 200;
  int without_pivot = 0;
  Offset balance = 0;
  for (int k = 0; k < samples; ++k) {
    const auto row = static_cast<Index>(random_bits(9, k) % a.rows);
    without_pivot += multifrontal::has_no_pivot(a, row) ? 1 : 0;
    for (const Index column : a.columns_of(row)) balance += a.at(column, row) == 0 ? 1 : -1;
  }
  return without_pivot > samples / 10 && balance > 0;
}

void require_room(double bytes, const DirectOptions& options, std::string_view what) {
  require_memory(bytes, what);
  if (options.memory_limit > 0 && bytes > 1e9 * options.memory_limit) {
    throw LimitError(fmt::format("{} needs about {:.3g} GB; its limit is {:.3g} GB", what,
                                 bytes / 1e9, options.memory_limit));
  }
}

class Factoriser {
 public:
  Factoriser(const Pivot& pivot, const std::vector<Index>& pins, const DirectOptions& options,
             const Legacy* previous)
      : options_(options), node_size_(pivot.field->node_size()) {
    const Csr& a = pivot.matrix->local();
    std::optional<ComplexForm> complex;
    if (pins.empty() && options.method != DirectMethod::cholesky)
      complex = complex_form(a, pivot.member_of_row);
    if (complex) {
      equilibration_ = equilibration_of(complex->mixture(), complex->member_of_row, false,
                                        options.method, previous);
      imaginary_ = scaled(complex->imaginary);
      real_ = scaled(complex->real);
      parts_ = std::move(complex->parts);
      node_size_ = pivot.members.size() == 2 ? pivot.members.front().node_size() : 1;
    } else {
      equilibration_ = equilibration_of(a, pivot.member_of_row, pivot.matrix->is_symmetric(),
                                        options.method, previous);
      real_ = with_pins(scaled(a), pins);
    }
    if (!equilibration_.is_symmetric && needs_matching(real_)) match();
  }

  Factorisation run(const Legacy* previous) const {
    const FactorKind kind{equilibration_.is_symmetric, imaginary_.has_value(),
                          options_.precision == Precision::single_precision};
    Factorisation result{.kind = kind};
    result.legacy = {analyse(real_, node_size_, kind.effort(),
                             previous != nullptr ? &previous->analysis : nullptr),
                     equilibration_.balancing_columns};
    const multifrontal::AssemblyTree& tree = *result.legacy.analysis.tree;
    const double bytes =
        kind.bytes_per_entry() * kind.factors() * (tree.total.entries + tree.most_held / 2);
    require_room(bytes, options_, "the factorisation");

    constexpr double next_to_zero = 1e-25;
    const multifrontal::Input input{
        .real = real_,
        .imaginary = imaginary_ ? &*imaginary_ : nullptr,
        .is_symmetric = kind.is_symmetric,
        .null_pivot = std::max(options_.allow_singular && !kind.is_single ? options_.null_pivot : 0,
                               next_to_zero),
        .grow = [&](double entries) {
          require_room(bytes + kind.bytes_per_entry() * entries, options_,
                       "the factorisation, with its delayed pivots,");
        }};
    Embedding equations = embedding(equilibration_.scaling.left, equations_);
    Embedding unknowns = embedding(equilibration_.scaling.right, {});
    result.scaling = {by_rows(equations), by_rows(unknowns)};
    result.factors =
        sparse_factors(input, tree, kind.is_single, std::move(equations), std::move(unknowns));
    return result;
  }

 private:
  Index parts() const { return imaginary_ ? 2 : 1; }

  Csr scaled(const Csr& a) const {
    return scaled_csr(equilibration_.scaling.left, a, equilibration_.scaling.right);
  }

  void match() {
    equations_ = matched_equations(real_);
    if (equations_.empty()) return;
    std::vector<Index> same(real_.rows);
    std::iota(same.begin(), same.end(), 0);
    std::vector<Index> places(real_.rows);
    for (const Index place : same) places[equations_[place]] = place;
    real_ = renumber(real_, places, real_.rows, same, real_.rows);
    if (imaginary_) imaginary_ = renumber(*imaginary_, places, real_.rows, same, real_.rows);
  }

  /// `order` has the row that is now in each place, and is empty if none has moved.
  Embedding embedding(ConstSpan factors, std::span<const Index> order) const {
    const Index size = parts() * real_.rows;
    Embedding result{std::vector<Index>(size), Vector(size)};
    for (Index place = 0, k = 0; place < real_.rows; ++place) {
      const Index row = order.empty() ? place : order[place];
      for (Index part = 0; part < parts(); ++part, ++k) {
        result.rows[k] = imaginary_ ? parts_[2 * row + part] : row;
        result.factors[k] = factors[row];
      }
    }
    return result;
  }

  static Vector by_rows(const Embedding& embedding) {
    Vector factors(embedding.rows.size());
    for (std::size_t k = 0; k < factors.size(); ++k)
      factors[embedding.rows[k]] = embedding.factors[k];
    return factors;
  }

  const DirectOptions& options_;
  Index node_size_;
  Equilibration equilibration_;
  Csr real_;
  std::optional<Csr> imaginary_;
  std::vector<Index> parts_;  // As in ComplexForm.
  Buffer<Index> equations_;
};

}  // namespace

Factorisation factorise(const Pivot& pivot, const std::vector<Index>& pins,
                        const DirectOptions& options, const Legacy* previous) try {
  return Factoriser(pivot, pins, options, previous).run(previous);
} catch (const std::bad_alloc&) {
  throw LimitError("the factorisation ran out of memory");
}

}  // namespace unweave
