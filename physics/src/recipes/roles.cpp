// In every form the pressure is coupled to the displacement, which is coupled to nothing else:
//
//   two-field  u - p      mixed  u - p - q      condensed  u - p - pi      hybrid  u - p - q - pi

#include "unweave/physics/recipes/roles.hpp"

#include <algorithm>

#include "physics/src/recipes/tuned.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/strategies/detail/analysis/traits.hpp"

namespace unweave {
namespace {

/// The fields from `start` on, if the block graph is a path from there with blocks both ways.
std::vector<int> path_from(const BlockSystem& system, int start) {
  std::vector<int> path = {start};
  while (true) {
    std::vector<int> next;
    for (int j = 0; j < system.field_count(); ++j) {
      const Block& there = system.block(path.back(), j);
      const Block& back = system.block(j, path.back());
      if (j == path.back() || (!there && !back)) continue;
      if (!there.has_entries() || !back.has_entries()) return {};
      if (std::find(path.begin(), path.end(), j) == path.end()) next.push_back(j);
    }
    if (next.size() != 1)
      return std::ssize(path) == system.field_count() ? path : std::vector<int>();
    path.push_back(next.front());
  }
}

std::optional<PoroelasticRoles> roles_along(const BlockSystem& system,
                                            const std::vector<int>& path) {
  const auto name = [&](int k) { return system.field(path[k]).name; };
  const auto size = [&](int k) {
    return global_count(system.backend(), system.field(path[k]).size);
  };
  const auto character = [&](int k) { return character_of(system.block(path[k], path[k])); };
  // On a mesh of a few cells, most rows of K are on the boundary and do not look elliptic.
  const bool is_solid = system.field(path[0]).components > 1 ? character(0) != Character::deficient
                                                             : character(0) == Character::elliptic;
  if (!is_solid || size(0) <= size(1) || is_definite_pair(system, path[0], path[1]))
    return std::nullopt;
  PoroelasticRoles roles{.displacement = name(0), .pressure = name(1)};
  if (path.size() == 2) {
    return character(1) != Character::deficient ? std::optional(roles) : std::nullopt;
  }
  if (character(2) == Character::deficient) return std::nullopt;
  if (path.size() == 4) {
    if (character(2) != Character::block_diagonal) return std::nullopt;
    roles.flux = name(2);
    roles.face_pressure = name(3);
  } else if (is_definite_pair(system, path[1], path[2])) {
    // Stabilisation makes the cells' block elliptic, and there are more faces than cells.
    if (character(1) == Character::elliptic && size(2) <= size(1)) return std::nullopt;
    roles.face_pressure = name(2);
  } else {
    if (character(2) == Character::elliptic) return std::nullopt;
    roles.flux = name(2);
  }
  return roles;
}

}  // namespace

std::vector<std::string> PoroelasticRoles::order() const {
  std::vector<std::string> names = {displacement, flux, pressure, face_pressure};
  std::erase(names, "");
  return names;
}

std::string text_of(const PoroelasticRoles& roles) {
  std::string text = "By their blocks, " + roles.displacement + " is the displacement and " +
                     roles.pressure + " the pressure";
  if (!roles.flux.empty()) text += "; " + roles.flux + " is the flux";
  if (!roles.face_pressure.empty())
    text += "; " + roles.face_pressure + " is the pressure on faces";
  return text + ".";
}

std::optional<PoroelasticRoles> find_roles(const BlockSystem& system) {
  if (system.field_count() < 2 || system.field_count() > 4) return std::nullopt;
  for (int field = 0; field < system.field_count(); ++field) {
    if (system.block(field, field) && !system.block(field, field).has_entries())
      return std::nullopt;
  }
  for (int start = 0; start < system.field_count(); ++start) {
    const std::vector<int> path = path_from(system, start);
    if (path.empty()) continue;
    if (auto roles = roles_along(system, path)) return roles;
  }
  return std::nullopt;
}

}  // namespace unweave
