#include "unweave/physics/models/stokes.hpp"

#include <utility>

#include "physics/src/elements/jumps.hpp"
#include "physics/src/models/body_terms.hpp"
#include "physics/src/poromechanics/requirements.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/null_space.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {

SteadyModel stokes_model(StokesProblem problem) {
  const double viscosity = problem.viscosity;
  require_positive("the viscosity", viscosity);
  // The viscous term is that of a solid with this shear modulus and a Poisson's ratio of zero.
  const BodyTerms fluid({std::move(problem.mesh), 2 * viscosity, 0, std::move(problem.walls),
                         std::move(problem.loads)});
  const Mesh& mesh = fluid.mesh();
  const Block divergence = fluid.dilation();

  Field pressure{.name = "p", .size = mesh.cell_count()};
  std::vector<double> constant(pressure.size, 1.0);
  if (annihilates(divergence.transposed(), constant, 1e-10)) {
    pressure.null_space.push_back(std::move(constant));
  }
  // Near the weight that brings a macro-element's Schur eigenvalues closest together.
  const Vector penalties =
      tabulate(pressure.size, [&](Index cell) { return mesh.volume(cell) / (8 * viscosity); });

  BlockSystem system({nodal_vector_field("v", mesh), std::move(pressure)});
  system.set_block("v", "v", fluid.stiffness());
  system.set_block("v", "p", divergence.transposed().scaled(-1));
  system.set_block("p", "v", divergence);
  system.set_block("p", "p", make_matrix(jump_matrix(mesh, penalties)));
  system.attach("mass", "p", "p", volume_matrix(mesh).scaled(1 / (2 * viscosity)));

  Vector b(system.rows(), 0.0);
  fluid.write_forces(0, part_of(system, 0, Span(b)));
  axpy(-1, dilations(mesh, fluid.prescribed_displacements(0)), part_of(system, 1, Span(b)));
  return {std::move(system), std::move(b)};
}

Recipe stokes_recipe() {
  return {.shape = Shape::upper,
          .stages = {{.fields = {"v"}, .inner = amg(), .schur = attached_update({.name = "mass"})},
                     {.fields = {"p"}, .inner = ic()}}};
}

}  // namespace unweave
