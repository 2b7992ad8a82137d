#pragma once

#include <string_view>

#include "unweave/framework/options/options.hpp"

namespace unweave {

/// The methods of the outer iteration, and of the inner solver `krylov`.
enum class KrylovMethod {
  automatic,  ///< GMRES, flexible unless the preconditioner is exactly linear.
  gmres,
  fgmres,
  bicgstab,
  cg,      ///< For a system that scaling each field's equations makes positive definite.
  minres,  ///< For a system that scaling each field's equations makes symmetric.
};

/// Its name in recipes and reports.
std::string_view name_of(KrylovMethod method);

/// The Krylov method that a recipe preconditions.
struct KrylovOptions {
  KrylovMethod method = KrylovMethod::automatic;
  int restart = 250;

  void declare(OptionList& list);
  bool operator==(const KrylovOptions&) const = default;
};

}  // namespace unweave
