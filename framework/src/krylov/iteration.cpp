#include "unweave/framework/detail/krylov/iteration.hpp"

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

KrylovMethod resolve_method(KrylovMethod asked, Linearity preconditioner) {
  if (asked == KrylovMethod::automatic) {
    return preconditioner == Linearity::exact ? KrylovMethod::gmres : KrylovMethod::fgmres;
  }
  if (asked != KrylovMethod::fgmres && preconditioner == Linearity::none) {
    throw RecipeError(
        fmt::format("{} needs a linear preconditioner, and an inner solver is not; use fgmres",
                    name_of(asked)));
  }
  return asked;
}

std::unique_ptr<Iteration> make_iteration(const KrylovOptions& options, const Backend& backend,
                                          Index size) {
  switch (options.method) {
    case KrylovMethod::bicgstab:
      return make_bicgstab(backend, size);
    case KrylovMethod::cg:
      return make_cg(backend, size);
    case KrylovMethod::minres:
      return make_minres(backend, size);
    default:
      return make_gmres(backend, size, options.restart, options.method == KrylovMethod::fgmres);
  }
}

}  // namespace unweave
