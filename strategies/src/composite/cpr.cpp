#include "unweave/strategies/composite/cpr.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/work/work.hpp"
#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"

namespace unweave {
namespace {

/// The inverses of the nodes' diagonal blocks, and what they say of the sizes of the unknowns.
class NodeDecoupling {
 public:
  NodeDecoupling(const Matrix& a, int width, int elliptic)
      : backend_(a.backend()), width_(width), loads_(width) {
    backend_.together([&] { inverse_ = inverse_block_diagonal(a.local(), width); });
    for (int i = 0; i < width; ++i) {
      loads_[i] = global_sum(backend_, nodes(), [&](Index node) {
        return std::abs(a.local().at(node * width + i, node * width + elliptic));
      });
    }
    // Each component's rows are weighted so that equilibration can find the unit of its unknowns.
    for (int k = 0; k < width; ++k) {
      const double unit = mean_response(k) / mean_response(elliptic);
      weights_.push_back(std::isnormal(unit * unit) ? 1 / (unit * unit) : 1);
    }
  }

  Index nodes() const { return inverse_.rows / width_; }

  /// How far a node's own block moves this unknown, under a load in each of its equations of the
  /// size that the elliptic field gives it elsewhere.
  double response(Index node, int component) const {
    const Index row = node * width_ + component;
    double largest = 0;
    for (Offset k = inverse_.offsets[row]; k < inverse_.offsets[row + 1]; ++k) {
      largest =
          std::max(largest, std::abs(inverse_.values[k]) * loads_[inverse_.columns[k] % width_]);
    }
    return largest;
  }

  MatrixPtr matrix() const {
    Csr weighted = inverse_;
    parallel_for(weighted.rows, [&](Index row) {
      for (Offset k = weighted.offsets[row]; k < weighted.offsets[row + 1]; ++k)
        weighted.values[k] *= weights_[row % width_];
    });
    return backend_.from_local(std::move(weighted));
  }

 private:
  double mean_response(int component) const {
    return global_sum(backend_, nodes(), [&](Index node) { return response(node, component); });
  }

  const Backend& backend_;
  int width_;
  Csr inverse_;
  Vector loads_;
  std::vector<double> weights_;
};

/// Decoupling leaves a unit diagonal, but Galerkin coarsening wants the rows as a conservation law
/// has them, each about as large as its column. This improves factors that make them so.
Vector balanced_rows(const Matrix& a, Vector factors) {
  constexpr int sweeps = 10;  // Only the rough part of a scaling harms multigrid.
  const Vector rows = a.row_sums({.of = RowSums::Of::magnitudes});
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Vector columns =
        a.row_sums({.of = RowSums::Of::magnitudes, .weights = factors, .transposed = true});
    assign(factors, [&](Index i) { return columns[i] / rows[i]; });
  }
  return factors;
}

class Cpr final : public Configured<InnerSolver, CprOptions> {
 public:
  using Configured::Configured;

  PivotNeeds needs() const override { return {.members = true}; }

  // As for two cycles, with the decoupled matrix.
  Cost cost(const BlockSystem& system, std::span<const int> fields) const override {
    const Cost one = InnerSolver::cost(system, fields);
    return {2 * one.setup, 2 * one.application};
  }

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const Backend& backend = *pivot.backend;
    const int width = pivot.field->node_size();
    const int elliptic = elliptic_component(pivot);
    const NodeDecoupling nodes(*pivot.matrix, width, elliptic);
    const MatrixPtr left = nodes.matrix();
    const MatrixPtr decoupled = backend.product(*left, *pivot.matrix);

    const Index size = decoupled->rows();
    Buffer<Index> places(size, -1);
    for (Index node = 0; node < nodes.nodes(); ++node) places[node * width + elliptic] = node;
    const RowMap own(std::move(places), nodes.nodes());
    const RowMap same = RowMap::identity(nodes.nodes());
    const MatrixPtr column = renumbered(decoupled, RowMap::identity(size), own).matrix();
    const MatrixPtr block = renumbered(column, own, same).matrix();
    Vector factors = balanced_rows(*block, tabulate(nodes.nodes(), [&](Index node) {
      const double response = nodes.response(node, elliptic);
      return response > 0 ? 1 / response : 1;
    }));

    const Operator* earlier = Composed::inside(previous);
    if (options().tolerance > 0) earlier = Composed::inside(earlier);
    const Pivot whole = make_pivot(decoupled, width);
    const OperatorPtr first = required(options().first)
                                  .invert(make_pivot(backend.scale(factors, *block, {})),
                                          Composed::inside(earlier, 0), notes);
    const OperatorPtr second =
        required(options().second).invert(whole, Composed::inside(earlier, 1), notes);
    auto apply = [=, factors = std::move(factors), r = Vector(size), load = Vector(own.size()),
                  part = Vector(own.size())](ConstSpan b, Span x) mutable {
      assign(load, [&](Index node) { return factors[node] * b[node * width + elliptic]; });
      first->apply(load, part);
      copy(b, r);
      column->apply_add(-1, part, r);
      second->apply(r, x);
      parallel_for(static_cast<Index>(part.size()),
                   [&](Index node) { x[node * width + elliptic] += part[node]; });
    };
    OperatorPtr stages =
        composed(size, {.inner = {first, second}, .transfers = {column}}, std::move(apply));
    if (options().tolerance > 0)
      stages = iterated(whole, stages, {.tolerance = options().tolerance});
    return composed(size, {.inner = {stages}, .transfers = {left}},
                    [=, r = Vector(size)](ConstSpan b, Span x) mutable {
                      left->apply(b, r);
                      stages->apply(r, x);
                    });
  }

 private:
  int elliptic_component(const Pivot& pivot) const {
    if (pivot.field->node_size() != pivot.field->components) {
      throw RecipeError(fmt::format("\"cpr\" needs the components of \"{}\" stored node by node",
                                    pivot.field->name));
    }
    int component = 0;
    for (const Field& member : pivot.members) {
      if (options().elliptic.empty() || member.name == options().elliptic)
        return component % pivot.field->components;
      component += member.components;
    }
    throw RecipeError(fmt::format("\"cpr\" is to take \"{}\" for elliptic; its stage holds {}",
                                  options().elliptic, pivot.field->name));
  }
};

}  // namespace

void CprOptions::declare(OptionList& list) {
  list.text("elliptic", elliptic, "The field for the first stage; by default the first of all.");
  list.strategy("first", first, "The solver for that field's decoupled block.");
  list.strategy("second", second, "The solver for the whole decoupled pivot.");
  list.real("tolerance", tolerance, {0, 1},
            "Above 0, GMRES reduces the decoupled residual by this, as fast reactions need.");
}

InnerSolverPtr cpr(CprOptions options) { return std::make_shared<Cpr>(std::move(options)); }

}  // namespace unweave
