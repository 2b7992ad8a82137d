#pragma once

#include <cmath>
#include <vector>

#include "framework/src/verification/scaled_problem.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

/// The Euclidean norm of a vector's part in one field.
struct FieldNorm {
  double plain = 0;
  double equilibrated = 0;  ///< In the unknowns inv(R) x.

  /// Becomes at least `factor` times the other, and infinite if that is not a number.
  void cover(double factor, const FieldNorm& other) {
    const auto larger = [&](double own, double more) {
      return std::isnan(factor * more) ? HUGE_VAL : std::max(own, factor * more);
    };
    *this = {larger(plain, other.plain), larger(equilibrated, other.equilibrated)};
  }
};

using FieldNorms = std::vector<FieldNorm>;

inline FieldNorms field_norms(const ScaledProblem& problem, ConstSpan v) {
  const BlockSystem& system = problem.system();
  FieldNorms norms;
  for (int field = 0; field < system.field_count(); ++field) {
    const ConstSpan part = part_of(system, field, v);
    const ConstSpan scale = part_of(system, field, ConstSpan(problem.scales()));
    const auto square = [&](Index i) { return (part[i] / scale[i]) * (part[i] / scale[i]); };
    norms.push_back({safe_norm(system.backend(), part),
                     std::sqrt(global_sum(system.backend(), system.field(field).size, square))});
  }
  return norms;
}

/// The equilibrated norm of the whole vector.
inline double whole_norm(const FieldNorms& norms) {
  double whole = 0;
  for (const FieldNorm& field : norms) whole = std::hypot(whole, field.equilibrated);
  return whole;
}

}  // namespace unweave
