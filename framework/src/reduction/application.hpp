#pragma once

#include <map>
#include <vector>

#include "framework/src/reduction/evaluation.hpp"
#include "framework/src/reduction/plan_data.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/framework/reduction/preconditioner.hpp"

namespace unweave {

/// Back-substitution multiplies blocks by finished parts of x, as the product A x that follows it
/// in a Krylov method would again. This is where an application leaves those products.
struct SharedProducts {
  const BlockSystem& system;  ///< A, which need not be the system that the plan was made for.
  Span products;              ///< Field i gets the product with block (i, columns[i]).
  std::span<int> columns;     ///< `no_column`, until then.
};

/// Runs the steps of a plan whose pieces are evaluated, on vectors ordered field by field.
/// It holds all the scratch that they need.
class detail::Application {
 public:
  /// With a `width` of a panel it runs on those, if the plan has no preprocessing and no sequel.
  Application(Plan plan, const Evaluation& values, int width = 1);

  static Application& of(const Preconditioner& preconditioner);

  /// The same as an operator that takes panels in one pass, as far as its parts do.
  static const Operator& on_panels(const Preconditioner& preconditioner);

  void run(ConstSpan r, Span x, const SharedProducts* shared = nullptr);

  /// The time spent so far in each group, over all of the plan's reductions.
  const std::vector<double>& stage_seconds() const { return seconds_; }

  /// The worst of the operators that it applies.
  Linearity linearity() const { return linearity_; }

  /// The entries of those operators, each counted once.
  Offset entries() const { return entries_; }

  Effort effort() const { return effort_; }

 private:
  struct Workspace {
    std::vector<OperatorPtr> operators;  // Of each step.
    std::vector<Block> final_products;   // Of each step that multiplies a finished field by one.
    std::map<int, OperatorPtr> between;
    std::vector<Vector> residuals;  // Of each group.
    std::vector<ConstSpan> inputs;  // The same, or the caller's part until a step changes it.
    std::vector<Vector> scratch;    // The solution of each group that is no whole field.
    std::vector<Span> solutions;
    std::vector<int> unnamed;  // The fields that the reduction leaves out.
  };

  void run_reductions(ConstSpan r, Span x, const SharedProducts* shared);
  void reduce(std::size_t index, ConstSpan r, Span x, const SharedProducts* shared = nullptr);
  void take_step(std::size_t index, std::size_t step, const SharedProducts* shared);

  /// y = alpha B x, added to y if `adds`.
  void multiply(const Operator& block, double alpha, ConstSpan x, bool adds, Span y) const;

  Plan plan_;
  int width_;
  SystemOperator system_;
  std::vector<Workspace> workspaces_;
  Vector residual_;
  Vector correction_;
  Vector preprocessed_;  // G r
  std::vector<double> seconds_;
  Linearity linearity_ = Linearity::exact;
  Offset entries_ = 0;
  Effort effort_;
};

using detail::Application;

/// `single` runs the same plan, and must outlive the result.
OperatorPtr panel_application(const Plan& plan, const Evaluation& values, Application& single);

}  // namespace unweave
