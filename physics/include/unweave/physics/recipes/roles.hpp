// The recipes for poromechanics know their fields by role, so they work whatever the fields are
// called and in whatever units.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The names of the fields that play each part. The mixed form has no face pressure, the condensed
/// form no flux, and the two-field form neither.
struct PoroelasticRoles {
  std::string displacement;
  std::string flux;
  std::string pressure;
  std::string face_pressure;

  /// u, q, p, pi, as far as they are there.
  std::vector<std::string> order() const;
};

/// From the block graph and the kinds of the diagonal blocks. Empty if they fit no form.
std::optional<PoroelasticRoles> find_roles(const BlockSystem& system);

}  // namespace unweave
