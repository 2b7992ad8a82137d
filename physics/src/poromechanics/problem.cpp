#include "unweave/physics/poromechanics/problem.hpp"

#include "physics/src/poromechanics/requirements.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

/// By Sylvester's criterion, on the tensor scaled to a unit diagonal so that nothing underflows.
void validate_permeability(const SymmetricTensor& k, int dimension) {
  require_positive("the permeability xx", k.xx);
  require_positive("the permeability yy", k.yy);
  if (dimension == 3) require_positive("the permeability zz", k.zz);
  const double xy = k.xy / std::sqrt(k.xx) / std::sqrt(k.yy);
  const double xz = dimension == 3 ? k.xz / std::sqrt(k.xx) / std::sqrt(k.zz) : 0;
  const double yz = dimension == 3 ? k.yz / std::sqrt(k.yy) / std::sqrt(k.zz) : 0;
  if (xy * xy < 1 && xy * xy + xz * xz + yz * yz - 2 * xy * xz * yz < 1) return;
  throw InputError(
      fmt::format("the permeability has xy = {}, xz = {} and yz = {}; expected a positive definite "
                  "tensor",
                  k.xy, k.xz, k.yz));
}

template <class Condition>
void validate_faces(const Mesh& mesh, std::string_view kind,
                    const std::vector<Condition>& conditions) {
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    for (const Index face : conditions[k].faces) {
      if (face >= 0 && face < mesh.face_count() && mesh.face(face).on_boundary()) continue;
      throw InputError(
          fmt::format("{} {} names face {}; expected a face on the boundary", kind, k, face));
    }
  }
}

void validate_well(const Mesh& mesh, const Well& well) {
  require_positive("the radius", well.radius);
  require_value("the target", well.target, true, "a finite value");
  if (well.cells.empty()) throw InputError("it has no cells; expected at least one");
  for (const Index cell : well.cells) {
    if (cell < 0 || cell >= mesh.cell_count()) {
      throw InputError(
          fmt::format("it names cell {}; expected 0 to {}", cell, mesh.cell_count() - 1));
    }
  }
}

}  // namespace

void validate(const Material& material, int dimension) {
  require_positive("Young's modulus", material.young_modulus);
  const double poisson = material.poisson_ratio;
  require_value("Poisson's ratio", poisson, poisson > -1 && poisson < 0.5,
                "more than -1 and less than 0.5");
  validate_permeability(material.permeability, dimension);
  require_positive("the viscosity", material.viscosity);
  const double biot = material.biot_coefficient;
  require_value("Biot's coefficient", biot, biot > 0 && biot <= 1, "more than 0 and at most 1");
  require_value("the storage", material.storage, material.storage >= 0, "at least 0");
}

void validate(const PoroelasticProblem& problem) {
  const Mesh& mesh = problem.mesh;
  const Offset materials = std::ssize(problem.materials);
  if (materials != 1 && materials != mesh.cell_count()) {
    throw InputError(fmt::format("there are {} materials; expected 1, or one for each of {} cells",
                                 materials, mesh.cell_count()));
  }
  for (Index cell = 0; cell < materials; ++cell) {
    located(materials == 1 ? "the material" : fmt::format("cell {}", cell),
            [&] { validate(problem.materials[cell], mesh.dimension()); });
  }
  validate_faces(mesh, "support", problem.supports);
  validate_faces(mesh, "load", problem.loads);
  validate_faces(mesh, "drain", problem.drains);
  for (std::size_t k = 0; k < problem.wells.size(); ++k) {
    located(fmt::format("well {}", k), [&] { validate_well(mesh, problem.wells[k]); });
  }
}

}  // namespace unweave
