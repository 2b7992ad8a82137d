#include "unweave/strategies/registry.hpp"

#include "unweave/strategies/composite/auxiliary_space.hpp"
#include "unweave/strategies/composite/composite.hpp"
#include "unweave/strategies/composite/cpr.hpp"
#include "unweave/strategies/composite/gauged.hpp"
#include "unweave/strategies/composite/modal.hpp"
#include "unweave/strategies/composite/square_blocks.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/inner/relaxation.hpp"
#include "unweave/strategies/local/approximate_inverses.hpp"
#include "unweave/strategies/local/explicit_factors.hpp"
#include "unweave/strategies/local/factor_updates.hpp"
#include "unweave/strategies/local/local_solves.hpp"
#include "unweave/strategies/local/searches.hpp"
#include "unweave/strategies/multigrid/adaptive.hpp"
#include "unweave/strategies/multigrid/aggregation.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/multigrid/coarse_correction.hpp"
#include "unweave/strategies/multigrid/monolithic.hpp"
#include "unweave/strategies/partition/partitions.hpp"
#include "unweave/strategies/reduction/diagonal_factors.hpp"
#include "unweave/strategies/reduction/pivots.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"
#include "unweave/strategies/schwarz/schwarz.hpp"

namespace unweave {

Registry standard_registry() {
  Registry registry;
  const auto add = [&](auto... factories) { (registry.add(factories), ...); };
  add(direct, jacobi, block_jacobi, chebyshev, ic, ilu, ilut, fsai, abf, amg, aggregation);
  add(gauss_seidel, schwarz, coarse_correction, adaptive, auxiliary_space, gauged, square_blocks);
  add(krylov, stationary, nested, additive, m_matrix, woodbury, commutator, modal, cpr, skip);
  add(monolithic);
  add(identity_pivot, attached_pivot, completed_pivot);
  add(diagonal_factors, explicit_factors);
  add(static_search, dynamic_search, hybrid_search, restricted_search);
  add(exact, diagonal, lumped, block_diagonal, local_solves, energy, congruence, attached_update);
  add(metis, by_component);
  return registry;
}

}  // namespace unweave
