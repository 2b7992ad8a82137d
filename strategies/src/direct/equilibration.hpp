// Diagonal scalings L A R that take the units out of a square matrix before it is factorised.
#pragma once

#include "unweave/framework/algebra/csr.hpp"

namespace unweave {

struct PivotScaling {
  Vector left;
  Vector right;
};

/// The diagonal, with that of the Schur complement in the rows that have next to none of their own.
Vector completed_diagonal(const Csr& a);

/// L = R = |diag A|^(-1/2), with 1 where the diagonal is zero.
PivotScaling unit_diagonal_scaling(const Csr& a);

/// Brings the absolute sum of every row and column near 1, by dividing by the sums of the rows and
/// of the columns in turn, at most `most_sweeps` times. Unlike the largest entries, the sums are
/// not in balance while the leading block of a saddle-point matrix is still negligible. The sweeps
/// begin with the column factors `start`, by default 1.
PivotScaling unit_sum_scaling(const Csr& a, int most_sweeps, Vector start = {});

/// Rounds the factors to powers of two, with which scaling commits no rounding error.
PivotScaling exactly_representable(PivotScaling scaling);

/// L A R
Csr scaled_by(const PivotScaling& scaling, Csr a);

}  // namespace unweave
