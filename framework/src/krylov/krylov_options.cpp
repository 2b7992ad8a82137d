#include "unweave/framework/krylov/krylov_options.hpp"

#include "unweave/framework/detail/krylov/method_names.hpp"

namespace unweave {

std::string_view name_of(KrylovMethod method) {
  return krylov_method_names.at(static_cast<int>(method));
}

void KrylovOptions::declare(OptionList& list) {
  list.choice("method", method, {krylov_method_names.begin(), krylov_method_names.end()},
              "The method; auto is GMRES, flexible unless the preconditioner is exactly linear.");
  list.integer("restart", restart, {1, 10000},
               "GMRES restarts after this many iterations. Its vectors are allocated as needed.");
}

}  // namespace unweave
