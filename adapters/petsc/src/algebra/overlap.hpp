#pragma once

#include "adapters/petsc/src/algebra/matrix.hpp"

namespace unweave::petsc {

/// A square matrix on this process's unknowns and its ghosts, in their global order.
struct Subdomain {
  Csr matrix;
  Index ghosts_before = 0;  ///< The ghosts that come before the process's own unknowns.
};

Subdomain subdomain_of(const PetscMatrix& a);

}  // namespace unweave::petsc
