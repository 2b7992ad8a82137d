#include "unweave/framework/detail/system/null_space.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

bool annihilates(const Block& block, ConstSpan vector, double tolerance) {
  if (!block) return true;
  const Backend& backend = base_matrix(block).backend();
  const auto largest_misfit = [&] {
    const Vector image = row_sums(block.unscaled(), {.weights = vector});
    const Vector size = row_sums(block.unscaled(), {.of = RowSums::Of::magnitudes});
    // A row of mere round-off need not cancel.
    const double floor = 1e-14 * max_norm(backend, size);
    const double length = max_norm(backend, vector);
    return max_norm(backend, tabulate(block.rows(), [&](Index i) {
                      const double excess = std::abs(image[i]) - floor * length;
                      return excess <= 0 ? 0 : excess / (size[i] * length);
                    }));
  };
  // Vectors that agree in this differ by rounding alone, with probability 1.
  const double projection = global_sum(backend, block.cols(), [&](Index i) {
    return random_uniform(backend.process() + 1, i) * vector[i];
  });
  return std::isfinite(projection) &&
         base_matrix(block).memo().answer(
             largest_misfit, {projection, block.is_transposed() ? 1.0 : 0.0}) <= tolerance;
}

bool is_prescribed_somewhere(const Block& own, const Field& field, int component) {
  if (!own.has_entries() || own.is_transposed()) return false;
  const Matrix& matrix = base_matrix(own);
  const Csr& a = matrix.local();
  Index row = 0;
  while (row < a.rows &&
         !(a.length(row) == 1 && a.values_of(row)[0] != 0 && a.columns_of(row)[0] == row &&
           matrix.remote_values(row).empty() && field.component_of(row) == component)) {
    ++row;
  }
  return anywhere(matrix.backend(), row < a.rows);
}

Vector Subspace::vector(int which) const {
  const auto& [start, entries] = basis_[which];
  Vector whole(rows_, 0.0);
  copy(entries, Span(whole).subspan(start, entries.size()));
  return whole;
}

bool Subspace::include(ConstSpan entries, Index start) {
  Vector whole(rows_, 0.0);
  copy(entries, Span(whole).subspan(start, entries.size()));
  const double before = safe_norm(*backend_, whole);
  project_out(whole);
  project_out(whole);  // The second pass removes the rounding errors of the first.
  const double after = safe_norm(*backend_, whole);
  constexpr double dependent = 1e-8;
  if (!(after > dependent * before)) return false;
  scale(1 / after, whole);
  const auto is_entry = [](double value) { return value != 0; };
  const auto end = std::find_if(whole.rbegin(), whole.rend(), is_entry).base();
  const auto begin = std::find_if(whole.begin(), end, is_entry);
  basis_.push_back({static_cast<Index>(begin - whole.begin()), Vector(begin, end)});
  return true;
}

void Subspace::project_out(Span x) const {
  for (const auto& [start, entries] : basis_) {
    const Span part = x.subspan(start, entries.size());
    axpy(-dot(*backend_, entries, part), entries, part);
  }
}

NullSpace::NullSpace(const BlockSystem& system)
    : right(system.backend(), system.rows()), left(right) {
  for (int field = 0; field < system.field_count(); ++field) {
    for (const std::vector<double>& given : system.field(field).null_space) {
      if (!right.include(given, system.start_of(field))) continue;
      bool is_left = true;
      for (int other = 0; other < system.field_count(); ++other) {
        const Block& column = system.block(other, field);
        if (column.has_entries() && !annihilates(column, given, declared_null_tolerance)) {
          throw InputError(fmt::format(
              "a null vector of field \"{0}\" is not one: block ({1}, {0}) does not annihilate it",
              system.field(field).name, system.field(other).name));
        }
        const Block& row = system.block(field, other);
        is_left &= !row || (row.has_entries() && annihilates(row.transposed(), given, 1e-12));
      }
      if (is_left) left.include(given, system.start_of(field));
    }
  }
}

}  // namespace unweave
