// What a Krylov method iterates on: W A E, preconditioned by inv(E) M inv(W), with W the weights of
// the stopping test. So its Euclidean residual is the one that the test measures.
//
// With right preconditioning E cancels, and is left out. CG and MINRES need it: if scaling the
// equations by D makes A symmetric, then E = W / D keeps it so.
#pragma once

#include <vector>

#include "unweave/framework/detail/krylov/iteration.hpp"
#include "unweave/framework/detail/system/null_space.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"

namespace unweave {

struct SharedProducts;

/// How a preconditioner is applied: as it is, or as M' if it was built for the system's transpose.
enum class Orientation { plain, transposed };

/// All vectors are ordered field by field.
class ScaledProblem {
 public:
  /// For CG and MINRES, throws a RecipeError unless the system and the preconditioner can be made
  /// symmetric. `weights` are any reasonable ones, for probing that.
  ScaledProblem(const BlockSystem& system, std::shared_ptr<const Preconditioner> preconditioner,
                Orientation orientation, KrylovMethod method, ConstSpan weights);
  ScaledProblem(const ScaledProblem&) = delete;
  ScaledProblem& operator=(const ScaledProblem&) = delete;

  /// W, to be set before each solve.
  Vector& weights() { return weights_; }
  const Vector& weights() const { return weights_; }

  /// R, to be set with W: the size to expect of each unknown.
  Vector& scales() { return scales_; }
  const Vector& scales() const { return scales_; }

  const BlockSystem& system() const { return system_; }
  const Preconditioned& operators() const { return operators_; }

  NullSpace& null_space() { return null_space_; }
  const NullSpace& null_space() const { return null_space_; }

  /// The fields that the right-hand side does not reach, and whose solution is therefore zero.
  std::vector<int>& idle_fields() { return idle_fields_; }

  /// Takes the idle fields and the right null vectors out of x, as out of all that the
  /// preconditioner returns.
  void project(Span x) const;

  /// r = W (b - A x). Returns its norm.
  double residual(ConstSpan b, ConstSpan x, Span r);

  /// |W (|A| |x| + |b|)|: the size of the terms that cancel in a residual. b may be empty for
  /// zeros.
  double size_of_terms(ConstSpan b, ConstSpan x) const;

  /// z = M inv(W) r: what the preconditioner takes for the error of a weighted residual.
  void correction(ConstSpan r, Span z);

  /// y = E y: from the method's unknowns to the system's.
  void unscale(Span y) const;

  /// The time spent so far in products with the system, and in the preconditioner.
  double product_seconds() const { return product_seconds_; }
  double preconditioner_seconds() const { return preconditioner_seconds_; }

 private:
  class Operators final : public Preconditioned {
   public:
    explicit Operators(ScaledProblem& problem)
        : Preconditioned(*problem.scaled_matrix_, *problem.scaled_preconditioner_),
          problem_(problem) {}

    bool only_rounds() const override {
      return problem_.preconditioner_->linearity() == Linearity::rounded;
    }
    ConstSpan weights() const override { return problem_.weights_; }
    void advance(ConstSpan r, Span z, Span product) const override {
      problem_.advance(r, z, product);
    }

   private:
    ScaledProblem& problem_;
  };

  void advance(ConstSpan r, Span z, Span product);
  void apply_preconditioner(ConstSpan r, Span z, const SharedProducts* shared = nullptr);
  void multiply(ConstSpan x, Span y);
  void precondition(ConstSpan r, Span z);
  void symmetrise(KrylovMethod method);

  BlockSystem system_;
  SystemOperator matrix_;
  std::shared_ptr<const Preconditioner> preconditioner_;
  Orientation orientation_;
  NullSpace null_space_;
  std::vector<int> idle_fields_;
  Vector weights_;
  Vector scales_;
  Vector scratch_;
  std::vector<double> equation_factors_;  // D, by field. Empty unless the method is symmetric.
  std::vector<double> signs_;             // By field, to make the preconditioner positive.
  OperatorPtr scaled_matrix_;
  OperatorPtr scaled_preconditioner_;
  Operators operators_{*this};
  std::vector<int> shared_columns_;
  double product_seconds_ = 0;
  double preconditioner_seconds_ = 0;
};

}  // namespace unweave
