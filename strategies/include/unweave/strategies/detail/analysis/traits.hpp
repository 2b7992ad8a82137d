// What the entries say about a block. No answer depends on the units or the sign of a field, and
// most come from a sample of the rows.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/detail/preparation/row_traits.hpp"
#include "unweave/framework/system/block_system.hpp"
#include "unweave/strategies/analysis/character.hpp"

namespace unweave {

/// The rows of a differential operator sum to zero away from the boundary, which is most of a small
/// or a thin mesh. This share of them is enough.
inline constexpr double elliptic_share = 0.15;

Character character_of(const Block& block);

/// The part of a diagonal block's couplings that is skew, from 0 to 1.
double skewness_of(const Block& block);

/// Whether a diagonal block is far from symmetric, as when convection rivals diffusion in a cell.
bool is_convective(const Block& block);

/// Whether most couplings have a mirror of the other sign, as central differences of convection or
/// of time give. The diagonal then says little of a row.
bool is_mostly_skew(const Block& block);

/// Whether a diagonal block couples its rows only in small groups, as within a cell or a particle.
bool is_local(const Block& block);

/// Whether a local field and another that it is coupled to form small groups together, as the flux
/// and the potential of a hybridised element do.
bool is_local_with(const BlockSystem& system, int local, int other);

/// Whether a mass term rivals diffusion over a few cells, as after a short time step.
bool has_inertia(const Block& block);

/// Whether a mass term outweighs diffusion in a noticeable share of the rows, as in an obstacle.
bool has_drag(const Block& block);

/// The share of the rows that have an entry.
double occupied_share(const Block& block);

/// Whether few rows of a coupling have an entry, as on all but the coarsest meshes few of a body's
/// rows meet an interface.
inline bool lies_on_interface(const Block& block) { return occupied_share(block) <= 0.3; }

/// Whether a coupling leaves out a good part of the rows, as even a network of interfaces does.
inline bool meets_a_part(const Block& block) { return occupied_share(block) < 0.75; }

/// Whether many rows sum to zero, as those of a derivative do.
inline bool is_differential(const Block& block) { return zero_sum_share(block) >= elliptic_share; }

/// Whether a square block mostly couples each row to the column of the same number, as a reaction
/// does and a derivative does not.
bool is_pointwise(const Block& block);

/// Whether a noticeable share of the rows meet one with a far larger diagonal, as on the surface of
/// a stiff inclusion.
bool has_jumps(const Block& block);

/// Whether a square block plainly holds equations of several kinds: most of its rows meet one whose
/// diagonal is zero, of the other sign, or of quite another size, as it is in other units.
bool has_several_fields(const Block& block);

/// Whether most rows of two blocks of one shape have the same columns.
bool have_like_rows(const Block& first, const Block& second);

/// Whether most rows have entries of one sign only, as a mass matrix of low order does.
bool has_one_sign(const Block& block);

/// Whether eliminating either of two fields weakens the other's diagonal, as within a positive
/// definite matrix. In a saddle point it strengthens it.
bool is_definite_pair(const BlockSystem& system, int i, int j);

}  // namespace unweave
