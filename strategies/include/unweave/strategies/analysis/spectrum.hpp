// Eigenvalues of preconditioned systems.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "unweave/framework/recipe/recipe.hpp"

namespace unweave {

/// How `spectrum` computes the eigenvalues.
struct SpectrumOptions {
  int dense_limit = 1500;  ///< Up to this many rows, all eigenvalues are computed.
  int steps = 120;         ///< Arnoldi steps for anything larger.
};

/// The real numbers between two ends, both included.
struct Interval {
  double least = 0;
  double most = 0;
};

/// For a system [A B' 0; B -D C'; 0 C E], up to a factor on each field's equations, under the upper
/// triangular preconditioner with the pivots Ah, -Sh and Xh. The bounds are those of Ferronato,
/// Bergamaschi and Martinez (2024), whose talk is cited in full in the manual,
/// with what the bounds assume.
///
/// If the second stage has the full shape, the last two fields count as one: D is their block, Sh
/// their whole reduction, and there is no e, k or x.
struct DoubleSaddlePoint {
  Interval a;                 ///< The eigenvalues of inv(Ah) A.
  Interval d;                 ///< Those of inv(Sh) D.
  Interval r;                 ///< Those of inv(Sh) B inv(Ah) B'.
  Interval s;                 ///< Those of the sum of the matrices of `d` and `r`.
  std::optional<Interval> e;  ///< Those of inv(Xh) E.
  std::optional<Interval> k;  ///< Those of inv(Xh) C inv(Sh) C'.
  std::optional<Interval> x;  ///< Those of the sum of the matrices of `e` and `k`.

  /// Whether no interval reaches below zero, as the proof assumes. Where the last two fields form a
  /// definite pair, k is negative, and the bounds need not hold.
  bool proven = false;

  Interval real_bounds;
  double complex_radius = 0;  ///< Of the disc about 1 that holds the complex eigenvalues.

  /// Whether an eigenvalue lies within the bounds, give or take `slack`.
  bool admits(std::complex<double> eigenvalue, double slack = 1e-6) const;
};

/// The eigenvalues of a preconditioned system.
struct Spectrum {
  /// Of A inv(M), by ascending real part.
  std::vector<std::complex<double>> eigenvalues;

  /// False if these are only the Ritz values that Arnoldi's method has settled on: the outer ones.
  bool complete = false;

  /// Present if the system and the recipe have that form.
  std::optional<DoubleSaddlePoint> double_saddle_point;
};

/// Throws a RecipeError if the preconditioner is not linear.
Spectrum spectrum(const BlockSystem& system, const Recipe& recipe, SpectrumOptions options = {});

}  // namespace unweave
