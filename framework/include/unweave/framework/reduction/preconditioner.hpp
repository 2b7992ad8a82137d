#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "unweave/framework/reduction/plan.hpp"
#include "unweave/framework/reduction/setup_report.hpp"

namespace unweave {

namespace detail {
class Application;
class TransposedApplication;
}  // namespace detail

/// The reduction engine: an operator close to inv(A), on vectors in the system's row order.
/// `apply` allocates nothing, and serves one caller at a time.
class Preconditioner final : public Operator {
 public:
  /// Computes the plan's pieces. With `previous`, it shares with that preconditioner every piece
  /// whose blocks and strategy are unchanged, so the two must not then be applied at the same time.
  /// If it `replaces` that one, their factors are not in memory together: the old are released, and
  /// computed again only if they are applied after all.
  explicit Preconditioner(const Plan& plan, const Preconditioner* previous = nullptr,
                          bool replaces = false);

  Preconditioner(const BlockSystem& system, const Recipe& recipe);
  ~Preconditioner() override;

  /// Moves to another system with as many rows, and rebuilds only what depends on a change.
  /// If it throws, the preconditioner is as it was.
  void update(const BlockSystem& system);

  const Plan& plan() const;
  const SetupReport& setup() const;

  /// The time that all applications so far have spent in each of `setup().stages`.
  std::vector<double> stage_seconds() const;

  /// The pivot S of the stage with this name, as its inner solver was given it but at its true
  /// scale. Absent if that solver reads no entries.
  Block pivot(std::string_view stage) const;

  /// The inner solver of the stage with this name: close to the inverse of that pivot.
  Block inverse(std::string_view stage) const;

  /// The explicit factor between two stages: G if `row` is the later, else F. Absent if the
  /// application uses none.
  Block factor(std::string_view row, std::string_view column) const;

  /// The first `apply_transposed` builds again each inner solver that cannot apply its own
  /// transpose, if its pivot is not symmetric.
  bool has_transpose() const override { return true; }

  bool is_symmetric() const override;
  Linearity linearity() const override;
  Offset entries() const override;
  Effort effort() const override;

 private:
  friend class detail::Application;
  friend class detail::TransposedApplication;

  void do_apply(ConstSpan x, Span y) const override;
  void do_apply_transposed(ConstSpan x, Span y) const override;
  void do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const override;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace unweave
