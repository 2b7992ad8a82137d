// The incomplete factorisations of a square matrix, as operators close to its inverse. Inside a
// parallel loop they use one thread, and the matrix's own order.
#pragma once

#include "strategies/src/incomplete/sweep_order.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"
#include "unweave/strategies/inner/incomplete.hpp"

namespace unweave {

/// For a symmetric matrix, with both triangles stored.
OperatorPtr incomplete_cholesky(const Csr& a, const IcOptions& options, Notes& notes);

/// ILU(0) on blocks of `block_size` consecutive rows and columns. The result can only
/// report itself symmetric if the matrix is known to be `symmetric`.
OperatorPtr incomplete_lu(const Csr& a, int block_size, Notes& notes, bool symmetric = false);

OperatorPtr threshold_lu(const Csr& a, const IlutOptions& options, Notes& notes);

/// ILUT in one pass, for a matrix whose `scaling` gives it pivots of about 1. Each is raised by
/// what its row has dropped, which keeps the factors stable enough to smooth with.
OperatorPtr compensated_lu(const Csr& a, const PivotScaling& scaling, const SweepOrder& order,
                           const IlutOptions& options);

}  // namespace unweave
