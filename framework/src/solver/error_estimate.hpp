// The relative error of each field of an iterate x, as the largest of three estimates:
//
//   M r, which is close to the error if the preconditioner M is a good one;
//   the change since an earlier iterate, which was the error then, scaled down like the residual;
//   v |r| / |A v| for a sample v of a blind space, as if the whole residual came from there.
//
// The first costs one application of M. The second is for weak preconditioners.
#pragma once

#include <vector>

#include "framework/src/solver/prepared_system.hpp"

namespace unweave {

/// An earlier iterate, and the factor by which the method has reduced the residual since.
struct Retrospect {
  ConstSpan iterate;  ///< Empty if there is none.
  double reduction = 0;
};

struct ErrorEstimate {
  struct OfField {
    double relative = 0;  ///< To the field itself, unless it is negligible beside the others.
    double absolute = 0;  ///< Relative to the whole solution, in equilibrated unknowns.
    bool is_negligible = false;
  };

  std::vector<OfField> fields;
  bool is_blind = false;  ///< Whether the third estimate decides.

  double worst() const;

  /// For an iterate that cannot be improved. A field that is negligible, or has no correct digit,
  /// then cannot be told from zero, so its error is taken relative to the whole solution. Returns
  /// those fields.
  std::vector<int> excuse_vanishing_fields();
};

/// r is the weighted residual of x, and `error` is scratch. All vectors are ordered field by field.
ErrorEstimate estimate_error(PreparedSystem& prepared, ConstSpan x, ConstSpan r, Retrospect earlier,
                             Span error);

}  // namespace unweave
