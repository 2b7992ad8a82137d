#include "unweave/framework/solver/equilibration.hpp"

#include "framework/src/preparation/scaling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/system/null_space.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {

Equilibration equilibrate(const BlockSystem& system) {
  const Scaling scaling(system, Preprocessing::find(system));
  Equilibration result{Vector(system.rows()), Vector(system.rows())};
  system.to_row_order(scaling.left(), result.left, Numbering::equations);
  system.to_row_order(scaling.right(), result.right);
  return result;
}

Vector random_solution(const BlockSystem& system, std::uint64_t seed) {
  Vector solution = equilibrate(system).right;
  assign(solution, [&](Index i) { return solution[i] * random_normal(seed, i); });
  return solution;
}

std::vector<double> field_errors(const BlockSystem& system, ConstSpan x, ConstSpan exact) {
  const Scaling scaling(system, Preprocessing::find(system));
  Vector error(system.rows());
  Vector size(system.rows());
  system.to_field_order(x, error);
  system.to_field_order(exact, size);
  axpy(-1, size, error);
  NullSpace(system).right.project_out(error);
  assign(error, [&](Index i) { return error[i] / scaling.right()[i]; });
  assign(size, [&](Index i) { return size[i] / scaling.right()[i]; });
  std::vector<double> errors;
  for (int field = 0; field < system.field_count(); ++field) {
    const double absolute = safe_norm(system.backend(), part_of(system, field, Span(error)));
    const double reference = safe_norm(system.backend(), part_of(system, field, Span(size)));
    errors.push_back(absolute == 0 ? 0 : absolute / reference);
  }
  return errors;
}

}  // namespace unweave
