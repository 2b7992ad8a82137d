#include "framework/src/solver/null_space.hpp"

#include <cmath>

#include <fmt/core.h>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/system/block_algebra.hpp"
#include "framework/src/system/system_operator.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

bool annihilates(const Block& block, ConstSpan vector, double tolerance) {
  if (!block) return true;
  const Backend& backend = base_matrix(block).backend();
  const Vector image = row_sums(block, {.weights = vector});
  const Vector size = row_sums(block, {.of = RowSums::Of::magnitudes});
  // A row of mere round-off need not cancel.
  const double floor = 1e-14 * max_norm(backend, size);
  const double length = max_norm(backend, vector);
  return global_sum(backend, block.rows(), [&](Index i) {
           return std::abs(image[i]) <= (tolerance * size[i] + floor) * length ? 0.0 : 1.0;
         }) == 0;
}

NullSpace::NullSpace(BlockSystem system) : system_(std::move(system)) {
  const Backend& backend = system_.backend();
  for (int field = 0; field < system_.field_count(); ++field) {
    for (const std::vector<double>& given : system_.field(field).null_space) {
      Direction added{field, Vector(given.begin(), given.end()), true};
      for (const Direction& known : directions_) {
        if (known.field != field) continue;
        axpy(-dot(backend, known.vector, added.vector), known.vector, added.vector);
      }
      const double length = norm(backend, added.vector);
      if (length <= 1e-8 * norm(backend, given)) continue;  // It adds nothing to the span.
      scale(1 / length, added.vector);
      for (int other = 0; other < system_.field_count(); ++other) {
        const Block& column = system_.block(other, field);
        if (column.has_entries() && !annihilates(column, added.vector, 1e-6)) {
          throw InputError(fmt::format(
              "a null vector of field \"{0}\" is not one: block ({1}, {0}) does not annihilate it",
              system_.field(field).name, system_.field(other).name));
        }
        const Block& row = system_.block(field, other);
        added.is_left &=
            !row || (row.has_entries() && annihilates(row.transposed(), added.vector, 1e-12));
      }
      directions_.push_back(std::move(added));
    }
  }
}

void NullSpace::project(Span x) const {
  for (const Direction& direction : directions_) {
    const Span part = part_of(system_, direction.field, x);
    axpy(-dot(system_.backend(), direction.vector, part), direction.vector, part);
  }
}

// For a left null vector n, n' r = n' b whatever x is, and |n' r| <= |n / weights| |weights r|.
double NullSpace::least_residual(ConstSpan b, ConstSpan weights) const {
  const Backend& backend = system_.backend();
  double least = 0;
  for (const Direction& direction : directions_) {
    if (!direction.is_left) continue;
    const ConstSpan weight = part_of(system_, direction.field, weights);
    const Vector dual = tabulate(system_.field(direction.field).size,
                                 [&](Index i) { return direction.vector[i] / weight[i]; });
    const double along = dot(backend, direction.vector, part_of(system_, direction.field, b));
    least = std::max(least, std::abs(along) / safe_norm(backend, dual));
  }
  return least;
}

}  // namespace unweave
