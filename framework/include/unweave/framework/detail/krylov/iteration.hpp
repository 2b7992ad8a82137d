#pragma once

#include <memory>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/krylov/krylov_options.hpp"

namespace unweave {

/// Decides when an iteration has done enough.
class Progress {
 public:
  virtual ~Progress() = default;

  /// Told the Euclidean norm of the residual after each iteration. Returns whether to go on.
  virtual bool proceed(double residual) = 0;

  /// Whether it also reads the residual itself, which the method must then keep up to date.
  virtual bool reads_residual() const { return false; }

  /// The residual at which it will stop, if that is known. A method may round the more freely the
  /// closer it is.
  virtual double target() const { return 0; }
};

/// A matrix A and its preconditioner M.
class Preconditioned {
 public:
  Preconditioned(const Operator& a, const Operator& m) : a_(a), m_(m) {}
  virtual ~Preconditioned() = default;

  const Operator& matrix() const { return a_; }
  const Operator& preconditioner() const { return m_; }

  /// Whether M differs from a linear map by single-precision rounding alone.
  virtual bool only_rounds() const { return false; }

  /// A diagonal W that `advance` leaves to its caller, who may have a pass to do it in. Empty for
  /// ones.
  virtual ConstSpan weights() const { return {}; }

  /// z = M W r and product = inv(W) A z, which may cost less together than apart.
  virtual void advance(ConstSpan r, Span z, Span product) const {
    m_.apply(r, z);
    a_.apply(z, product);
  }

 private:
  const Operator& a_;
  const Operator& m_;
};

/// Why an iteration returned.
enum class Ending { stopped, restart, breakdown, indefinite, not_finite };

/// A Krylov method with its work vectors. It knows nothing of scaling, tolerances or restarts.
class Iteration {
 public:
  virtual ~Iteration() = default;

  /// Approximates x = inv(A) r from zero. Overwrites r. However it ends, x is the latest iterate.
  virtual Ending run(const Preconditioned& problem, Span r, Span x, Progress& progress) = 0;

  /// Allocates now all that a run of this many iterations needs.
  virtual void reserve(int /*iterations*/) {}
};

/// An iteration that keeps all the steps of a run, as GMRES does.
class FullRecurrence : public Iteration {
 public:
  /// After a run: the sum of its steps, each divided by the residual that it started from. That is
  /// the error which a residual of norm 1 can hide in the space that the run has explored.
  virtual void sum_relative_steps(const Preconditioned& problem, Span sum) = 0;
};

/// The method that `automatic` stands for with this preconditioner. Throws a RecipeError if any
/// other method is asked to work with a preconditioner that is not linear.
KrylovMethod resolve_method(KrylovMethod asked, Linearity preconditioner);

/// `options.method` must be resolved.
std::unique_ptr<Iteration> make_iteration(const KrylovOptions& options, const Backend& backend,
                                          Index size);

std::unique_ptr<FullRecurrence> make_gmres(const Backend& backend, Index size, int restart,
                                           bool flexible);
std::unique_ptr<Iteration> make_bicgstab(const Backend& backend, Index size);
std::unique_ptr<Iteration> make_cg(const Backend& backend, Index size);
std::unique_ptr<Iteration> make_minres(const Backend& backend, Index size);

}  // namespace unweave
