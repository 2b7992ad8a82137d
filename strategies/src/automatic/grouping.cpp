#include "unweave/strategies/detail/automatic/grouping.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include <fmt/format.h>

#include "strategies/src/automatic/elimination_graph.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/system/block_algebra.hpp"
#include "unweave/framework/system/block_graph.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"

namespace unweave {
namespace {

/// Whether field i drifts in the gradient of field j, and is a source of it that opposes the drift.
/// The Schur complement then gains a mass matrix, which a local update gives.
bool drifts_in(const BlockSystem& system, int i, int j) {
  return is_differential(system.block(i, j)) && has_one_sign(system.block(j, i)) &&
         character_of(system.block(i, i)) == Character::elliptic &&
         character_of(system.block(j, j)) == Character::elliptic &&
         !is_definite_pair(system, i, j) && !is_convective(system.block(j, j)) &&
         !is_convective(system.block(j, i));
}

/// Whether field i has no derivative anywhere, and eliminating it adds to the diagonal of field j
/// without cancelling any of it. Lumping its own block is then safe.
bool can_be_lumped(const BlockSystem& system, int i, int j) {
  for (int k = 0; k < system.field_count(); ++k) {
    if (is_differential(system.block(i, k)) || is_differential(system.block(k, i))) return false;
  }
  return character_of(system.block(i, i)) != Character::deficient &&
         has_one_sign(system.block(i, i)) &&
         (character_of(system.block(j, j)) == Character::deficient ||
          !is_definite_pair(system, i, j));
}

/// Whether at every node the two couplings are smaller than what the diagonal blocks keep of a
/// smooth vector, their row sums. Block Gauss-Seidel then converges as it is (Feingold and Varga,
/// "Block diagonally dominant matrices and generalizations of the Gerschgorin circle theorem",
/// 1962).
bool is_block_dominant(const BlockSystem& system, int i, int j) {
  if (!system.block(i, i) || !system.block(j, j)) return false;
  const Vector upper = row_sums(system.block(i, j), {.of = RowSums::Of::magnitudes});
  const Vector lower = row_sums(system.block(j, i), {.of = RowSums::Of::magnitudes});
  const Vector first = row_sums(system.block(i, i), {});
  const Vector second = row_sums(system.block(j, j), {});
  return global_sum(system.backend(), system.field(i).size, [&](Index k) {
           return upper[k] / std::abs(first[k]) * (lower[k] / std::abs(second[k])) < 1 ? 0.0 : 1.0;
         }) == 0;
}

bool share_nodes_and_react(const BlockSystem& system, int i, int j) {
  if (is_pointwise(system.block(i, j)) && is_pointwise(system.block(j, i))) {
    return !drifts_in(system, i, j) && !drifts_in(system, j, i) && !can_be_lumped(system, i, j) &&
           !can_be_lumped(system, j, i) && !is_block_dominant(system, i, j);
  }
  const auto size = [&](int k) { return global_count(system.backend(), system.field(k).size); };
  for (int k = 0; k < system.field_count(); ++k) {
    if (size(k) > size(i) && system.block(k, i) && system.block(k, j) &&
        have_like_rows(system.block(i, k), system.block(j, k))) {
      return true;
    }
  }
  return false;
}

bool belong_together(const BlockSystem& system, int i, int j) {
  const Field& first = system.field(i);
  const Field& second = system.field(j);
  if (is_gauge(system, i, j) || is_gauge(system, j, i)) return true;
  if (first.components > 1 || second.components > 1 ||
      anywhere(system.backend(), first.size != second.size)) {
    return false;
  }
  return share_nodes_and_react(system, i, j) || are_components(system, i, j);
}

/// Whether field i forms small groups with a larger local field, as a hybridised potential does
/// with its flux, and field j joins those groups.
bool lies_within_cells(const BlockSystem& system, int i, int j) {
  for (int k = 0; k < system.field_count(); ++k) {
    if (k != i && k != j && system.block(k, j) && is_local_with(system, k, i) &&
        system.field(k).size > system.field(i).size && !is_local_with(system, k, j)) {
      return true;
    }
  }
  return false;
}

/// Whether field i is local, and can be condensed out of field j for good. It must see values
/// of j, since a penalty on a derivative would leave that a large kernel.
bool condenses_out_of(const BlockSystem& system, int i, int j) {
  return is_local(system.block(i, i)) && !is_local(system.block(j, j)) &&
         has_one_sign(system.block(i, j));
}

/// Whether field i is a flux that a lone scalar drives, as through an interface. Eliminating it
/// only adds to the diffusion that the scalar has.
bool is_flux_of(const BlockSystem& system, int i, int j) {
  // A smaller field that meets all of j constrains it, and j is a vector whose components are
  // hidden.
  const auto size = [&](int k) { return global_count(system.backend(), system.field(k).size); };
  if (size(i) < size(j) && !meets_a_part(system.block(j, i))) return false;
  for (int k = 0; k < system.field_count(); ++k) {
    if (system.field(k).components == 1 && is_differential(system.block(i, k)) != (k == j))
      return false;
  }
  return system.field(j).components == 1 && !is_definite_pair(system, i, j) &&
         character_of(system.block(i, i)) <= Character::mass_like &&
         character_of(system.block(j, j)) == Character::elliptic;
}

/// Whether field i should be eliminated before field j.
bool goes_before(const BlockSystem& system, const EliminationGraph& graph,
                 std::span<const Character> characters, int i, int j) {
  if (!graph.blocks().has(i, j) || !graph.blocks().has(j, i)) return false;
  if (const bool dense = graph.fills_densely(j, i); dense != graph.fills_densely(i, j))
    return dense;
  for (const auto is_inner : {lies_within_cells, condenses_out_of, is_flux_of}) {
    if (const bool inner = is_inner(system, i, j); inner != is_inner(system, j, i)) return inner;
  }
  if (!anywhere(system.backend(), system.field(i).size != system.field(j).size) &&
      drifts_in(system, i, j)) {
    return true;
  }
  const bool i_whole = characters[i] != Character::deficient;
  const bool j_whole = characters[j] != Character::deficient;
  if (i_whole != j_whole) return i_whole;
  if (characters[i] != characters[j] && is_definite_pair(system, i, j))
    return characters[i] < characters[j];
  return graph.rows(i) > graph.rows(j);
}

/// For each field, the place of its strong component in a block upper triangular order.
std::vector<int> triangular_places(const BlockGraph& graph) {
  std::vector<int> places(graph.size());
  int place = graph.size();
  for (const std::vector<int>& component : graph.strong_components()) {
    --place;
    for (const int field : component) places[field] = place;
  }
  return places;
}

}  // namespace

bool is_gauge(const BlockSystem& system, int multiplier, int edges) {
  const Field& field = system.field(edges);
  const Block& constraint = system.block(multiplier, edges);
  if (!field.gradient || field.curl || system.backend().processes() > 1 || !constraint ||
      !system.block(edges, multiplier) ||
      character_of(system.block(multiplier, multiplier)) != Character::deficient ||
      character_of(system.block(edges, edges)) == Character::deficient) {
    return false;
  }
  // A flux in two dimensions has a gradient too, but its divergence annihilates that.
  const Vector potential =
      tabulate(field.gradient->cols(), [](Index i) { return random_uniform(5, i); });
  const Vector gradient = field.gradient->row_sums({.weights = potential});
  const Vector image = row_sums(constraint, {.weights = gradient});
  const Vector sizes = row_sums(constraint, {.of = RowSums::Of::magnitudes});
  // Only the boundary's rows escape that, if it is prescribed.
  const auto sees = [&](Index i) { return std::abs(image[i]) > 1e-8 * sizes[i] ? 1.0 : 0.0; };
  const auto is_used = [&](Index i) { return sizes[i] > 0 ? 1.0 : 0.0; };
  constexpr double nearly_all = 0.95;
  return global_sum(system.backend(), constraint.rows(), sees) >
         nearly_all * global_sum(system.backend(), constraint.rows(), is_used);
}

bool are_components(const BlockSystem& system, int i, int j) {
  constexpr double beyond_an_interface = 0.5;
  return is_definite_pair(system, i, j) && !is_pointwise(system.block(i, j)) &&
         is_differential(system.block(i, j)) &&
         occupied_share(system.block(i, j)) > beyond_an_interface &&
         character_of(system.block(i, i)) == Character::elliptic &&
         character_of(system.block(j, j)) == Character::elliptic;
}

bool is_mortar_flux(const BlockSystem& system, int field) {
  if (character_of(system.block(field, field)) > Character::mass_like) return false;
  const auto size = [&](int k) { return global_count(system.backend(), system.field(k).size); };
  for (int k = 0; k < system.field_count(); ++k) {
    constexpr double nearly_all = 0.9;
    if (size(k) > size(field) && system.block(k, field) && system.block(field, k) &&
        system.field(k).components == 1 && zero_sum_share(system.block(field, k)) > nearly_all &&
        meets_a_part(system.block(k, field)) &&
        character_of(system.block(k, k)) != Character::deficient) {
      return true;
    }
  }
  return false;
}

bool are_one_potential(const BlockSystem& system, int i, int j) {
  if (system.field(i).components > 1 || system.field(j).components > 1 || !system.block(i, i) ||
      !system.block(j, j) || !system.block(i, j) || !system.block(j, i) ||
      !anywhere(system.backend(), system.field(i).size != system.field(j).size) ||
      !has_one_sign(system.block(i, j)) || is_local(system.block(i, i)) ||
      is_local(system.block(j, j))) {
    return false;
  }
  // Whether the coupling takes from most of its rows what their own block leaves of a constant.
  const auto balances = [&](const Block& own, const Block& coupling) {
    const Vector kept = row_sums(own, {});
    const Vector taken = row_sums(coupling, {});
    return global_sum(system.backend(), own.rows(), [&](Index k) {
             constexpr double storage = 0.1;
             if (taken[k] == 0) return 0.0;
             return std::abs(kept[k] + taken[k]) < storage * std::abs(taken[k]) ? 1.0 : -1.0;
           }) > 0;
  };
  return balances(system.block(i, i), system.block(i, j)) &&
         balances(system.block(j, j), system.block(j, i)) &&
         balances(system.block(j, j).transposed(), system.block(i, j).transposed());
}

std::vector<std::string> names_of(const BlockSystem& system, const std::vector<int>& fields) {
  std::vector<std::string> names;
  names.reserve(fields.size());
  for (const int field : fields) names.push_back(system.field(field).name);
  return names;
}

FieldSets merged_sets(const BlockSystem& system, std::vector<std::string>& reasons) {
  BlockGraph together(system.field_names());
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < i; ++j) {
      if (belong_together(system, i, j)) together.add(i, j);
    }
  }
  std::vector<int> all(system.field_count());
  std::iota(all.begin(), all.end(), 0);
  FieldSets sets = together.independent_sets(all);
  for (const std::vector<int>& set : sets) {
    if (set.size() == 1) continue;
    reasons.push_back(fmt::format("{} are coupled node by node, or by a gauge, so they are merged.",
                                  joined(names_of(system, set))));
  }
  return sets;
}

FieldSets ordered_sets(const BlockSystem& system, FieldSets sets) {
  const int count = system.field_count();
  const EliminationGraph graph(system);
  const std::vector<int> places = triangular_places(graph.blocks());
  std::vector<Character> characters(count);
  for (int k = 0; k < count; ++k) characters[k] = character_of(system.block(k, k));
  std::vector<bool> before(count * count);
  for (int pair = 0; pair < count * count; ++pair) {
    before[pair] = pair / count != pair % count &&
                   goes_before(system, graph, characters, pair / count, pair % count);
  }
  // Within a strong component, the set that waits for the fewest others; then one with a diagonal;
  // then the smaller, since that is usually the constraint between two larger ones; then least
  // fill.
  const auto urgency = [&](const std::vector<int>& set) {
    std::vector<int> later;
    for (const std::vector<int>& other : sets) {
      if (&other != &set) later.insert(later.end(), other.begin(), other.end());
    }
    int waits = 0;
    for (const int i : later) {
      for (const int j : set) waits += before[i * count + j] ? 1 : 0;
    }
    const int first = set.front();
    return std::tuple(places[first], waits, characters[first] == Character::deficient,
                      graph.rows(first), graph.fill(first, later));
  };
  FieldSets order;
  while (!sets.empty()) {
    const auto next = std::ranges::min_element(sets, {}, urgency);
    order.push_back(*next);
    sets.erase(next);
  }
  return order;
}

bool are_upwinded(const BlockSystem& system, const std::vector<int>& fields) {
  bool is_transported = false;
  for (const int k : fields) {
    const Field& field = system.field(k);
    const Block& own = system.block(k, k);
    if (field.components > 1 || is_mostly_skew(own) ||
        anywhere(system.backend(), field.size != system.field(fields.front()).size)) {
      return false;
    }
    is_transported = is_transported || (own && is_convective(own));
  }
  return is_transported;
}

int most_elliptic(const BlockSystem& system, const std::vector<int>& fields) {
  std::vector<double> scores;
  for (const int column : fields) {
    double& score = scores.emplace_back(0);
    for (const int row : fields) score += zero_sum_share(system.block(row, column));
  }
  return fields[std::max_element(scores.begin(), scores.end()) - scores.begin()];
}

}  // namespace unweave
