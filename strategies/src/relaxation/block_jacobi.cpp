#include <array>

#include "unweave/strategies/detail/relaxation/diagonal_inverse.hpp"
#include "unweave/strategies/inner/relaxation.hpp"

namespace unweave {
namespace {

class BlockJacobiSolver final : public Configured<InnerSolver, BlockJacobiOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const Backend& backend = *pivot.backend;
    const int block = options().block > 0 ? options().block : pivot.field->node_size();
    MatrixPtr inverse = backend.from_local(inverse_block_diagonal(pivot.matrix->local(), block));
    // Rounding can cost the inverse of an ill-conditioned block its symmetry.
    if (!inverse->is_symmetric() && pivot.matrix->is_symmetric()) {
      inverse = backend.sum(
          std::array{MatrixTerm{0.5, inverse}, MatrixTerm{0.5, backend.transpose(*inverse)}});
    }
    inverse->prepare();
    return inverse;
  }
};

}  // namespace

InnerSolverPtr block_jacobi(BlockJacobiOptions options) {
  return std::make_shared<BlockJacobiSolver>(options);
}

}  // namespace unweave
