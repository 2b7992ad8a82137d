// The Lanczos method for the spectrum of B A, where A is symmetric and B is a symmetric positive
// definite preconditioner. A step costs one product with each.
#pragma once

#include <vector>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

struct Interval {
  double low = 0;
  double high = 0;
};

class Lanczos {
 public:
  /// `start` is a residual: the first vector that B is applied to.
  Lanczos(const Backend& backend, const Operator& a, const Operator& b, Vector start);

  /// Stops short of `steps` in all if the Krylov space is exhausted or B turns out not to be
  /// definite.
  void advance_to(int steps);

  /// The extreme Ritz values, which lie within the spectrum. They are zero before the first step.
  Interval ritz_range() const;

  /// Whether the steps so far have met no sign that A or B is not symmetric.
  bool looks_symmetric() const { return looks_symmetric_; }

 private:
  /// A row of the symmetric tridiagonal matrix T.
  struct Row {
    double before;
    double diagonal;
  };

  /// False if no step can be taken.
  bool advance();

  /// The largest eigenvalue of `sign` T.
  double largest_eigenvalue(double sign) const;

  const Backend& backend_;
  const Operator& a_;
  const Operator& b_;
  Vector next_;  // This and the other residuals are kept at the lengths that they came with.
  Vector current_;
  Vector previous_;
  Vector image_;       // B times the current one.
  double length_ = 1;  // Of the current one, in the norm of B.
  double earlier_length_ = 1;
  std::vector<Row> rows_;
  bool looks_symmetric_ = true;
};

}  // namespace unweave
