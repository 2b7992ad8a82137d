#pragma once

#include <cmath>

#include <gtest/gtest.h>

#include "tests/support/allocations.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/strategy/inner_solver.hpp"

namespace unweave::test {

/// What an inner solver builds for a matrix.
struct BuiltInverse {
  BuiltInverse(const InnerSolverPtr& solver, const Pivot& pivot, const Operator* previous = nullptr)
      : inverse(solver->build(pivot, previous, notes)) {}
  BuiltInverse(const InnerSolverPtr& solver, const Csr& a, int components = 1)
      : BuiltInverse(solver, make_pivot(make_matrix(a), components)) {}
  BuiltInverse(const InnerSolverPtr& solver, const Dense& a, int components = 1)
      : BuiltInverse(solver, sparse(a), components) {}

  Dense matrix() const { return dense(*inverse); }

  Vector solve(ConstSpan b) const {
    Vector x(b.size());
    inverse->apply(b, x);
    return x;
  }

  bool noted(std::string_view words) const {
    return notes.size() == 1 && notes.front().find(words) != std::string::npos;
  }

  std::int64_t allocations_per_solve() const {
    const Vector b(inverse->rows(), 1.0);
    Vector x(b.size());
    return allocations_of([&] { inverse->apply(b, x); });
  }

  Notes notes;
  OperatorPtr inverse;
};

/// Not symmetric, and with a strong diagonal.
inline Dense random_dominant(Index size, std::uint64_t seed, double fill) {
  return random_dense(size, size, seed, fill) + (2 + size * fill) * identity(size);
}

inline testing::AssertionResult refuses_pivot(const InnerSolverPtr& solver, const Dense& a,
                                              std::string_view words) {
  return throws<PivotError>(words, [&] { return BuiltInverse(solver, a); });
}

}  // namespace unweave::test
