#include "unweave/framework/krylov/krylov_options.hpp"

#include <array>

namespace unweave {
namespace {

constexpr std::array<std::string_view, 6> method_names = {"auto",     "gmres", "fgmres",
                                                          "bicgstab", "cg",    "minres"};

}  // namespace

std::string_view name_of(KrylovMethod method) { return method_names.at(static_cast<int>(method)); }

void KrylovOptions::declare(OptionList& list) {
  list.choice("method", method, {method_names.begin(), method_names.end()},
              "The method; auto is GMRES, flexible unless the preconditioner is exactly linear.");
  list.integer("restart", restart, {1, 10000},
               "GMRES restarts after this many iterations. Its vectors are allocated as needed.");
}

}  // namespace unweave
