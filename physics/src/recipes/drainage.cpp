#include "physics/src/recipes/drainage.hpp"

#include <cmath>

#include "unweave/framework/detail/algebra/sampling.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/strategies/detail/reduction/own_products.hpp"

namespace unweave {
namespace {

/// The diagonal of what eliminating `other` by its own diagonal adds to the pressure's block.
class CellGain {
 public:
  CellGain(const BlockSystem& system, const std::string& pressure, const std::string& other)
      : inverse_(diagonal_of(system.block(other, other))),
        lower_(system.block(pressure, other)),
        upper_(system.block(other, pressure)),
        rows_(lower_.unscaled().matrix()) {
    assign(inverse_, [&](Index j) { return inverse_[j] != 0 ? 1 / inverse_[j] : 0; });
  }

  const Matrix& rows() const { return *rows_; }

  /// Whether this process owns all that the cell is coupled to.
  bool is_whole(Index cell) const { return rows_->remote_values(cell).empty(); }

  double operator()(Index cell) const {
    return std::abs(own_product(rows_->local(), inverse_, upper_, cell) * lower_.scale() *
                    upper_.scale());
  }

 private:
  Vector inverse_;
  Block lower_;
  Block upper_;
  MatrixPtr rows_;
};

}  // namespace

bool has_undrained_part(const BlockSystem& system, const PoroelasticRoles& roles) {
  const CellGain compliance(system, roles.pressure, roles.displacement);
  std::optional<CellGain> flow;
  if (!roles.flux.empty()) flow.emplace(system, roles.pressure, roles.flux);
  const Block& own = system.block(roles.pressure, roles.pressure);
  // Condensing the fluxes leaves four times as much on the diagonal as eliminating them by theirs.
  const double own_weight = roles.flux.empty() && !roles.face_pressure.empty() ? 0.25 : 1;
  // Below this share of the compliance, the flow no longer damps a checkerboard of pressures.
  constexpr double negligible = 0.15;
  const auto is_undrained = [&](Index cell, auto /*columns*/, auto /*values*/) {
    if (flow && !flow->is_whole(cell)) return false;
    const double kept = own ? std::abs(own.scale() * base_matrix(own).local().at(cell, cell)) : 0;
    return own_weight * kept + (flow ? (*flow)(cell) : 0) < negligible * compliance(cell);
  };
  // A seal or a clay layer is a few percent of the cells, and is enough to slow the drained recipe.
  constexpr double least_share = 0.03;
  return sampled_mean(compliance.rows(), 1, is_undrained) > least_share;
}

}  // namespace unweave
