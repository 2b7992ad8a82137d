// Which fields to merge, and in which order to eliminate the groups.
#pragma once

#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// Fields by their indices, a set for each stage.
using FieldSets = std::vector<std::vector<int>>;

/// Whether two elliptic fields are coupled everywhere by derivatives, as the components of one
/// vector are.
bool are_components(const BlockSystem& system, int i, int j);

/// Merges scalar fields of one size that are coupled node by node, that meet a larger field through
/// blocks of one pattern, or that are components: any order would leave out a term as large as
/// those it keeps.
FieldSets merged_sets(const BlockSystem& system, std::vector<std::string>& reasons);

/// Orders the sets so that one-way couplings lie above the diagonal, and each approximation is a
/// safe one. Of two coupled fields, one with dense rows goes last. Otherwise the one with a whole
/// diagonal goes first; in a saddle point, the larger; and in a definite pair, where an update
/// subtracts, the one that is easier to invert.
FieldSets ordered_sets(const BlockSystem& system, FieldSets sets);

/// Among fields on the same nodes, the one whose columns are most like an elliptic operator.
int most_elliptic(const BlockSystem& system, const std::vector<int>& fields);

std::vector<std::string> names_of(const BlockSystem& system, const std::vector<int>& fields);

/// Whether a multiplier constrains the gradients of a field on edges, which has its discrete
/// gradient, on one process.
bool is_gauge(const BlockSystem& system, int multiplier, int edges);

/// Whether these are scalars on the same nodes, of which some are transported, and none by central
/// differences. The diagonal block of a node then decouples them.
bool are_upwinded(const BlockSystem& system, const std::vector<int>& fields);

/// Whether two scalar fields on different nodes exchange a flux that their difference drives, in
/// the same units, as the heads in a rock and in its fractures do.
bool are_one_potential(const BlockSystem& system, int i, int j);

/// Whether a field is like a mass matrix, and is driven by the differences of a scalar with more
/// rows, as the flux through an interface is.
bool is_mortar_flux(const BlockSystem& system, int field);

}  // namespace unweave
