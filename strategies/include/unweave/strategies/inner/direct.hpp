// Exact inner solves, by a sparse Cholesky (CHOLMOD) or LU (UMFPACK) factorisation of the
// equilibrated pivot. Whether a pivot counts as singular does not depend on its units. One that
// annihilates vectors of `Field::null_space` gets its pseudo-inverse.
#pragma once

#include <string_view>

#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave {

enum class DirectMethod {
  automatic,  ///< Cholesky if the pivot is symmetric positive definite, and otherwise LU.
  cholesky,
  lu,
};

struct DirectOptions {
  static constexpr std::string_view type = "direct";
  DirectMethod method = DirectMethod::automatic;

  void declare(OptionList& list) {
    list.choice("method", method, {"auto", "cholesky", "lu"},
                "The factorisation; auto takes Cholesky for a symmetric positive definite pivot.");
  }
};

InnerSolverPtr direct(DirectOptions options = {});

}  // namespace unweave
