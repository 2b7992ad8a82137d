#include "unweave/strategies/composite/square_blocks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/diagonal_sign.hpp"
#include "unweave/framework/detail/system/row_map.hpp"

namespace unweave {
namespace {

/// What the solve needs, in the letters of the header.
struct SquareFactors {
  std::array<RowMap, 2> rows;  // The pivot's row of each unknown of either field.
  MatrixPtr p;
  Vector c;
  Vector d;
  Block lower_inverse;  // Of L + D P.
  Block upper_inverse;  // Of U + P C.
};

/// h = inv(L + D P) (g + D f),  y = inv(U + P C) (f - P h),  x = h + C y
class SquareInverse final : public Composed {
 public:
  explicit SquareInverse(SquareFactors factors)
      : Composed(factors.rows[0].size(), {.inner = {factors.lower_inverse.base(),
                                                    factors.upper_inverse.base(), factors.p}}),
        factors_(std::move(factors)) {
    for (Vector* each : {&f_, &g_, &h_}) each->resize(factors_.c.size());
  }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    const auto& [rows, p, c, d, lower_inverse, upper_inverse] = factors_;
    rows[0].pull(b, f_);
    rows[1].pull(b, g_);
    assign(g_, [&](Index i) { return g_[i] + factors_.d[i] * f_[i]; });
    fill(h_, 0);
    lower_inverse.apply_add(1, g_, h_);
    p->apply_add(-1, h_, f_);
    Vector& y = g_;
    fill(y, 0);
    upper_inverse.apply_add(1, f_, y);
    assign(h_, [&](Index i) { return h_[i] + factors_.c[i] * y[i]; });
    rows[0].push(h_, x);
    rows[1].push(y, x);
  }

  SquareFactors factors_;
  mutable Vector f_;
  mutable Vector g_;
  mutable Vector h_;
};

class SquareBlocks final : public Configured<InnerSolver, SquareBlocksOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.members = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    const Backend& backend = *pivot.backend;
    if (pivot.members.size() != 2 ||
        anywhere(backend, pivot.members[0].size != pivot.members[1].size))
      throw RecipeError("\"square-blocks\" needs a stage of two fields of one size");
    const auto block = [&](int i, int j) { return block_of_members(pivot, pivot.matrix, i, j); };
    const Block upper = block(0, 1);
    const Block lower = block(1, 0);
    SquareFactors factors{{rows_of_member(pivot, 0), rows_of_member(pivot, 1)},
                          block(0, 0).matrix()};
    const Vector inverse_p = diagonal_of(inverse_diagonal(factors.p));
    const Vector q = diagonal_of(block(1, 1));
    // Each sum gets the same share of P, with the sign that strengthens it.
    const double balance =
        std::sqrt(safe_norm(backend, diagonal_of(upper)) / safe_norm(backend, diagonal_of(lower)));
    if (!std::isnormal(balance))
      throw PivotError("the couplings of the two fields have no diagonal");
    const double sign = diagonal_sign(upper);
    const auto size = static_cast<Index>(q.size());
    factors.c = tabulate(size, [&](Index i) {
      return sign * balance * std::copysign(std::sqrt(std::abs(q[i] * inverse_p[i])), inverse_p[i]);
    });
    factors.d = tabulate(
        size, [&](Index i) { return q[i] == 0 ? 0 : -q[i] * inverse_p[i] / factors.c[i]; });
    const auto invert = [&](const Block& coupling, const Block& share) {
      const double turn = diagonal_sign(coupling);
      Pivot sum = make_pivot((turn * (coupling + share)).matrix());
      sum.field = std::make_shared<Field>(pivot.members[0]);
      return Block(required(options().inner).invert(sum, nullptr, notes)).scaled(turn);
    };
    factors.lower_inverse = invert(lower, backend.scale(factors.d, *factors.p, {}));
    factors.upper_inverse = invert(upper, backend.scale({}, *factors.p, factors.c));
    return std::make_shared<SquareInverse>(std::move(factors));
  }
};

}  // namespace

InnerSolverPtr square_blocks(SquareBlocksOptions options) {
  return std::make_shared<SquareBlocks>(std::move(options));
}

}  // namespace unweave
