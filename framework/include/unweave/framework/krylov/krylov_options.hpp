#pragma once

#include <string_view>

#include "unweave/framework/options/options.hpp"

namespace unweave {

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

struct KrylovOptions {
  KrylovMethod method = KrylovMethod::automatic;
  int restart = 250;

  void declare(OptionList& list);
  bool operator==(const KrylovOptions&) const = default;
};

}  // namespace unweave
