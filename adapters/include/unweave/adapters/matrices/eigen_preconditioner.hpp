// A block reduction as the preconditioner of Eigen's iterative solvers:
//
//   Eigen::BiCGSTAB<Eigen::SparseMatrix<double>, unweave::EigenPreconditioner> solver;
//   solver.preconditioner().set_labels(labels);
//   x = solver.compute(a).solve(b);
//
// The matrix must store both triangles, even for Eigen's symmetric solvers.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "unweave/adapters/matrices/eigen.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave {

/// Failures are thrown, so `info()` is always Success. The labels and the recipe take effect
/// at the next `compute`.
class EigenPreconditioner {
 public:
  /// The field of each row. Without labels, all rows are one field, "x".
  void set_labels(Labels labels) { labels_ = std::move(labels); }

  /// A recipe or the name of one; "auto" at first.
  void set_recipe(std::variant<std::string, Recipe> recipe) { recipe_ = std::move(recipe); }

  /// For those that bear on a set-up, such as `allow_direct`.
  void set_options(SolverOptions options) { options_ = std::move(options); }

  /// Called on each system before it is used, to describe fields and attach matrices.
  void set_description(std::function<void(BlockSystem&)> describe) {
    describe_ = std::move(describe);
  }

  /// Discards the set-up. A recipe is chosen from the values, so the work waits for `factorize`.
  template <class Sparse>
  EigenPreconditioner& analyzePattern(const Sparse& /*matrix*/) {  // NOLINT(*-identifier-naming)
    solver_.reset();
    return *this;
  }

  /// Later calls rebuild only what has changed.
  template <class Sparse>
  EigenPreconditioner& factorize(const Sparse& matrix) {
    const BlockSystem system = split(csr_from_eigen(matrix));
    if (solver_) {
      solver_->update(system);
    } else {
      solver_ = make_solver(system, {.recipe = recipe_}, options_);
    }
    return *this;
  }

  template <class Sparse>
  EigenPreconditioner& compute(const Sparse& matrix) {
    return analyzePattern(matrix).factorize(matrix);
  }

  /// inv(M) r
  Eigen::VectorXd solve(const Eigen::Ref<const Eigen::VectorXd>& r) const {
    Eigen::VectorXd z(r.size());
    reduction().apply({r.data(), static_cast<std::size_t>(r.size())}, as_span(z));
    return z;
  }

  Eigen::ComputationInfo info() const { return Eigen::Success; }

  /// For its plan, its set-up report, and whether it is symmetric and linear.
  const Preconditioner& reduction() const {
    if (!solver_) throw InputError("the preconditioner has no matrix; call compute first");
    return solver_->preconditioner();
  }

 private:
  BlockSystem split(const Csr& matrix) const {
    BlockSystem system =
        labels_.names.empty()
            ? BlockSystem::from_labels(matrix, {{"x"}, std::vector<int>(matrix.rows, 0)})
            : BlockSystem::from_labels(matrix, labels_);
    if (describe_) describe_(system);
    return system;
  }

  Labels labels_;
  std::variant<std::string, Recipe> recipe_ = "auto";
  SolverOptions options_;
  std::function<void(BlockSystem&)> describe_;
  std::optional<Solver> solver_;
};

}  // namespace unweave
