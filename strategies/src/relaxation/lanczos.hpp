// Estimates of the ends of a spectrum.
#pragma once

#include <functional>
#include <vector>

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

struct Interval {
  double low = 0;
  double high = 0;
};

/// That of the map `divided`, which is inv(D) A, by the power method in the norm of the diagonal D.
/// Unknowns with a zero there are left out.
double spectral_radius(const Backend& backend, const std::function<void(ConstSpan, Span)>& divided,
                       ConstSpan diagonal, int steps, int seed);

/// The Lanczos method for the spectrum of B A, where A is symmetric and B is a symmetric positive
/// definite preconditioner. A step costs one product with each.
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
  /// False if no step can be taken.
  bool advance();

  const Backend& backend_;
  const Operator& a_;
  const Operator& b_;
  Vector next_;  // This and the other residuals are kept at the lengths that they came with.
  Vector current_;
  Vector previous_;
  Vector image_;       // B times the current one.
  double length_ = 1;  // Of the current one, in the norm of B.
  double earlier_length_ = 1;
  std::vector<double> diagonal_;  // Of the symmetric tridiagonal matrix,
  std::vector<double> before_;    // and the entry before it in each row.
  bool looks_symmetric_ = true;
};

}  // namespace unweave
