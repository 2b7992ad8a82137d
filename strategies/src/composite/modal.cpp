#include "unweave/strategies/composite/modal.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/composite/modes.hpp"
#include "strategies/src/composite/nesting.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave {
namespace {

/// A node's diagonal block, and the sums of its rows over each component.
struct NodeBlocks {
  Vector diagonal;
  Vector sums;
};

NodeBlocks blocks_of_node(const Csr& a, Index node, int width) {
  NodeBlocks blocks{Vector(width * width, 0.0), Vector(width * width, 0.0)};
  for (int i = 0; i < width; ++i) {
    const Index row = node * width + i;
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      const int place = i * width + a.columns[k] % width;
      blocks.sums[place] += a.values[k];
      if (a.columns[k] / width == node) blocks.diagonal[place] = a.values[k];
    }
  }
  return blocks;
}

/// Those of a node away from the boundary, where a prescribed neighbour would add to the sums. Of
/// a sample, it is the one with a quarter of the others below it in the share that the sums have.
NodeBlocks blocks_of_typical_node(const Matrix& matrix, int width) {
  const Csr& a = matrix.local();
  std::vector<std::pair<double, Index>> ranked;
  for (Index k = 0; k < std::min(a.rows / width, 200); ++k) {
    const auto node = static_cast<Index>(random_bits(5, k) % (a.rows / width));
    const NodeBlocks blocks = blocks_of_node(a, node, width);
    double share = 0;
    for (int i = 0; i < width * width; i += width + 1) {
      share += blocks.diagonal[i] != 0 ? std::abs(blocks.sums[i] / blocks.diagonal[i]) : 1;
    }
    ranked.emplace_back(share, node);
  }
  std::sort(ranked.begin(), ranked.end());
  NodeBlocks blocks = ranked.empty()
                          ? NodeBlocks{Vector(width * width, 0.0), Vector(width * width, 0.0)}
                          : blocks_of_node(a, ranked[ranked.size() / 4].second, width);
  matrix.backend().reduce_sum(blocks.diagonal);
  matrix.backend().reduce_sum(blocks.sums);
  return blocks;
}

MatrixPtr on_every_node(const Pivot& pivot, ConstSpan block) {
  const int width = pivot.field->node_size();
  return pivot.backend->from_local(build_csr(pivot.field->size, pivot.field->size, [&] {
    return [&](Index row, RowSink& sink) {
      for (int j = 0; j < width; ++j) {
        const double value = block[row % width * width + j];
        if (value != 0) sink.push(row - row % width + j, value);
      }
    };
  }));
}

class Modal final : public Configured<InnerSolver, ModalOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* previous, Notes& notes) const override {
    const int width = pivot.field->node_size();
    if (width != pivot.field->components) {
      throw RecipeError(fmt::format("\"modal\" needs the components of \"{}\" stored node by node",
                                    pivot.field->name));
    }
    const NodeBlocks blocks = blocks_of_typical_node(*pivot.matrix, width);
    const auto modes = common_modes(blocks.diagonal, blocks.sums, width);
    if (!modes) throw PivotError("the diagonal block of a typical node is singular");
    if (!modes->diagonalises_both) {
      notes.emplace_back("a typical node is not symmetric and definite; its block was inverted");
    }
    const MatrixPtr left = on_every_node(pivot, modes->left);
    const MatrixPtr right = on_every_node(pivot, modes->right);
    const Backend& backend = *pivot.backend;
    const Pivot in_modes =
        make_pivot(backend.product(*left, *backend.product(*pivot.matrix, *right)), width);
    const OperatorPtr inverse =
        required(options().inner).invert(in_modes, Composed::inside(previous), notes);
    auto apply = [=, amplitudes = Vector(left->rows())](ConstSpan b, Span x) mutable {
      left->apply(b, x);
      inverse->apply(x, amplitudes);
      right->apply(amplitudes, x);
    };
    return composed(left->rows(), {.inner = {inverse}, .transfers = {left, right}},
                    std::move(apply));
  }
};

}  // namespace

InnerSolverPtr modal(ModalOptions options) { return std::make_shared<Modal>(std::move(options)); }

}  // namespace unweave
