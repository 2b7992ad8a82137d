#include "unweave/strategies/composite/gauged.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "strategies/src/composite/nodal_spaces.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/strategy/availability.hpp"
#include "unweave/framework/system/block_algebra.hpp"

namespace unweave {
namespace {

/// The columns of the gradient, in the order of the multiplier's rows. The vertex of a row is where
/// L G has its diagonal, which is the largest entry. A row of L that is empty has none.
Block gradient_for(const Block& lower, const Block& gradient) {
  const MatrixPtr laplacian = (lower * gradient).matrix();
  const Csr& rows = laplacian->local();
  Buffer<Index> row_of_vertex(rows.cols, -1);
  for (Index row = 0; row < rows.rows; ++row) {
    const ConstSpan values = rows.values_of(row);
    const auto largest = std::ranges::max_element(values, {}, [](double x) { return std::abs(x); });
    if (largest == values.end() || *largest == 0) continue;
    Index& owner = row_of_vertex[rows.columns_of(row)[largest - values.begin()]];
    if (owner >= 0) {
      throw PivotError(fmt::format(
          "rows {} and {} of the multiplier belong to one vertex, so it is no gauge", owner, row));
    }
    owner = row;
  }
  return renumbered(gradient, RowMap::identity(gradient.rows()),
                    RowMap(std::move(row_of_vertex), rows.rows));
}

/// What the solve needs, in the letters of the header.
struct GaugedParts {
  RowMap edges;  // The pivot's row of each unknown.
  RowMap multipliers;
  OperatorPtr a;
  OperatorPtr upper;
  OperatorPtr lower;
  OperatorPtr gradient;
  OperatorPtr divergence;  // G'
  Vector is_prescribed;    // 1 where the multiplier has no vertex, and 0 elsewhere.
  OperatorPtr a_inverse;
  OperatorPtr lower_inverse;  // Of L G.
  OperatorPtr upper_inverse;  // Of G' U.
};

class GaugedInverse final : public Composed {
 public:
  explicit GaugedInverse(GaugedParts parts)
      : Composed(
            parts.edges.size(),
            {.inner = {parts.a_inverse, parts.lower_inverse, parts.upper_inverse},
             .transfers = {parts.a, parts.upper, parts.lower, parts.gradient, parts.divergence}}),
        parts_(std::move(parts)) {
    for (Vector* each : {&f_, &u_}) each->resize(parts_.edges.from());
    for (Vector* each : {&g_, &nodal_, &p_}) each->resize(parts_.multipliers.from());
  }

 private:
  void do_apply(ConstSpan b, Span x) const override {
    parts_.edges.pull(b, f_);
    parts_.multipliers.pull(b, g_);
    fill(u_, 0);
    meet_constraint();
    parts_.a->apply_add(-1, u_, f_);
    assign(nodal_, [&](Index i) { return parts_.is_prescribed[i] * g_[i]; });
    parts_.divergence->apply_add(1, f_, nodal_);
    parts_.upper_inverse->apply(nodal_, p_);
    parts_.multipliers.push(p_, x);
    parts_.upper->apply_add(-1, p_, f_);
    parts_.a_inverse->apply_add(1, f_, u_);
    meet_constraint();
    parts_.edges.push(u_, x);
  }

  /// u += G inv(L G) (g - L u)
  void meet_constraint() const {
    copy(g_, nodal_);
    parts_.lower->apply_add(-1, u_, nodal_);
    parts_.lower_inverse->apply(nodal_, p_);
    parts_.gradient->apply_add(1, p_, u_);
  }

  GaugedParts parts_;
  mutable Vector f_;
  mutable Vector u_;
  mutable Vector g_;
  mutable Vector nodal_;
  mutable Vector p_;
};

class Gauged final : public Configured<InnerSolver, GaugedOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.members = true}; }

  void require_available(const Backend& backend) const override {
    require_one_process(backend, type());
  }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/, Notes& notes) const override {
    require_available(*pivot.backend);
    const int e = edge_member(pivot);
    const int m = 1 - e;
    // On the native back end, as the gradient is.
    const Block whole = native_matrix(pivot);
    const auto block = [&](int i, int j) { return block_of_members(pivot, whole, i, j); };
    Pivot on_edges = make_pivot(block(e, e).matrix());
    on_edges.field = std::make_shared<Field>(pivot.members[e]);
    const Block upper = block(e, m);
    const Block lower = block(m, e);
    const Block own = block(m, m);
    const Block gradient =
        gradient_for(lower, native_backend().from_local(on_free_rows(
                                on_edges.matrix->local(), on_edges.field->gradient->local())));
    const Vector degrees = row_sums(gradient, {.of = RowSums::Of::magnitudes, .transposed = true});
    const auto nodal_inverse = [&](const Block& laplacian) {
      return required(options().nodal)
          .invert(make_pivot((laplacian + own).matrix()), nullptr, notes);
    };
    return std::make_shared<GaugedInverse>(GaugedParts{
        .edges = rows_of_member(pivot, e),
        .multipliers = rows_of_member(pivot, m),
        .a = on_edges.matrix,
        .upper = upper.matrix(),
        .lower = lower.matrix(),
        .gradient = gradient.matrix(),
        .divergence = gradient.transposed().matrix(),
        .is_prescribed = tabulate(own.rows(), [&](Index i) { return degrees[i] == 0 ? 1 : 0; }),
        .a_inverse = required(options().inner).invert(on_edges, nullptr, notes),
        .lower_inverse = nodal_inverse(lower * gradient),
        .upper_inverse = nodal_inverse(gradient.transposed() * upper)});
  }

 private:
  static int edge_member(const Pivot& pivot) {
    const auto is_on_edges = [](const Field& field) { return field.gradient && !field.curl; };
    if (pivot.members.size() != 2 || std::ranges::count_if(pivot.members, is_on_edges) != 1) {
      throw RecipeError(
          "\"gauged\" needs a stage of two fields: one on edges, with its discrete gradient, and a "
          "multiplier");
    }
    return is_on_edges(pivot.members[0]) ? 0 : 1;
  }
};

}  // namespace

void GaugedOptions::declare(OptionList& list) {
  list.strategy("inner", inner, "The solver on the edges, whose block may be singular.");
  list.strategy("nodal", nodal, "The solver for the two Laplacians on the vertices.");
}

InnerSolverPtr gauged(GaugedOptions options) {
  return std::make_shared<Gauged>(std::move(options));
}

}  // namespace unweave
