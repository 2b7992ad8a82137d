#include "physics/src/models/body_terms.hpp"

#include <utility>

#include "physics/src/poromechanics/boundary.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

BodyTerms::BodyTerms(ElasticBody body)
    : problem_{.mesh = std::move(body.mesh),
               .materials = {{.young_modulus = body.young_modulus,
                              .poisson_ratio = body.poisson_ratio,
                              .permeability = SymmetricTensor::isotropic(1)}},
               .supports = std::move(body.supports),
               .loads = std::move(body.loads)} {
  validate(problem_);
  moduli_.assign(mesh().cell_count(), {material().lame_modulus(), material().shear_modulus()});
  supported_ = supported_unknowns(problem_);
  stiffness_ = make_matrix(stiffness_matrix(mesh(), moduli_, supported_));
}

Block BodyTerms::dilation() const {
  return make_matrix(dilation_matrix(mesh(), Vector(mesh().cell_count(), 1.0), supported_));
}

Vector BodyTerms::prescribed_displacements(double time) const {
  return support_displacements(problem_, time);
}

void BodyTerms::write_forces(double time, Span forces) const {
  const Vector moved = prescribed_displacements(time);
  fill(forces, 0);
  add_loads(problem_, time, forces);
  add_elastic_forces(mesh(), moduli_, -1, moved, forces);
  const Csr& k = stiffness_->local();
  assign(forces, [&](Index i) { return supported_[i] ? k.at(i, i) * moved[i] : forces[i]; });
}

PoroelasticProblem BodyTerms::with_drains(std::vector<Drain> drains) const {
  PoroelasticProblem drained = problem_;
  drained.drains = std::move(drains);
  validate(drained);
  return drained;
}

Block volume_matrix(const Mesh& mesh) {
  return make_matrix(
      diagonal_csr(tabulate(mesh.cell_count(), [&](Index cell) { return mesh.volume(cell); })));
}

}  // namespace unweave
