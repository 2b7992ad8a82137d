// The levels of a multigrid method of either kind, applied as V-cycles from a zero guess:
//
//   smooth;  x += P cycle(R (b - A x));  smooth in the opposite order.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "strategies/src/multigrid/coarsest_solver.hpp"
#include "strategies/src/multigrid/coupling_sample.hpp"
#include "strategies/src/multigrid/smoother.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/framework/options/options.hpp"

namespace unweave::multigrid {

/// Declares the options that both kinds have.
void declare_cycle(OptionList& list, int& cycles, int& sweeps);

/// Levels that shrink more slowly than this would add up to many times the first.
inline bool is_worth_a_level(Index coarse, Index fine) {
  return coarse > 0 && coarse < 0.85 * fine;
}

/// Built from the top: `add_level`, then `connect` and `add_level` for each further one.
template <class Layout>
class Hierarchy final : public Operator {
 public:
  using Value = typename Layout::Value;
  using Interpolation = std::shared_ptr<const Weights<Layout>>;

  /// `top` was made from `matrix`, with `components` rows to a node. It has no zero on the
  /// diagonal. Unless `node_at` is empty, it has the matrix's node at each of its places.
  Hierarchy(MatrixPtr matrix, const LevelMatrix<Layout>& top, int components, int cycles,
            Buffer<Index> node_at = {});

  void add_level(const LevelMatrix<Layout>& a, int sweeps);

  /// Leaves the last level to pass the residual down and the correction up, with no smoothing.
  void skip_last_level() { levels_.back().smoother.reset(); }

  /// Leaves the finest level half of its sweeps, rounded up.
  void lighten_finest_level();

  /// Ends the hierarchy with a level that is solved exactly.
  void add_coarsest(CoarsestSolver<Layout> solver);

  /// Joins the last level to the one that will be added next.
  void connect(Interpolation interpolation, Weights<Layout> restriction);

  const Matrix& matrix() const { return *matrix_; }

  const Buffer<Index>& node_order() const { return node_at_; }

  Index nodes_on(std::size_t level) const { return static_cast<Index>(levels_[level].x.size()); }

  /// The interpolation to a level from the one below it, or null for the last.
  Interpolation interpolation_to(std::size_t level) const { return levels_[level].interpolation; }

  /// Of the matrix that the interpolation was made for, if that is to be compared with later ones.
  std::shared_ptr<const CouplingSample> origin;

  /// The sizes of the levels, for the report.
  std::string summary() const;

  void prepare() const override {}
  bool is_symmetric() const override { return one_sign_ && matrix_->is_symmetric(); }
  Linearity linearity() const override;
  Offset entries() const override;

 private:
  struct Level {
    Scratch<Value> b;
    Scratch<Value> x;
    SmootherPtr<Layout> smoother;
    Interpolation interpolation;
    Weights<Layout> restriction;
  };

  void do_apply(ConstSpan b, Span x) const override;
  void do_apply_add(double alpha, ConstSpan b, Span x) const override;
  void do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const override;

  /// Runs the cycles, and calls `use(row, value)` with each entry of the result.
  template <class Use>
  void solve(ConstSpan b, const Use& use) const;

  /// Gives the top level inv(D) b / unit as its right-hand side. Returns the l1 norm of inv(D) b.
  double load(ConstSpan b, double unit) const;

  Index first_row_at(Index place) const {
    return (node_at_.empty() ? place : node_at_[place]) * components_;
  }
  template <class V>
  void cycle(std::size_t depth, bool fresh) const;

  MatrixPtr matrix_;
  int components_;
  int cycles_;
  Buffer<Index> node_at_;
  bool one_sign_ = true;  // Or signing the rows has spoilt their symmetry.
  Vector inverse_diagonal_;
  mutable std::vector<Level> levels_;
  std::optional<CoarsestSolver<Layout>> coarsest_;
};

}  // namespace unweave::multigrid
