#pragma once

#include <array>
#include <string_view>

namespace unweave {

/// In the order of KrylovMethod.
inline constexpr std::array<std::string_view, 6> krylov_method_names = {
    "auto", "gmres", "fgmres", "bicgstab", "cg", "minres"};

}  // namespace unweave
