#pragma once

#include <string>
#include <vector>

#include "physics/src/elements/elasticity.hpp"
#include "unweave/framework/system/block.hpp"
#include "unweave/physics/models/elastic_body.hpp"
#include "unweave/physics/poromechanics/problem.hpp"

namespace unweave {

/// The discrete equilibrium of an elastic body, K u = f, for the models that couple to it.
class BodyTerms {
 public:
  /// Throws an InputError that names what is not physical.
  explicit BodyTerms(ElasticBody body);

  const Mesh& mesh() const { return problem_.mesh; }
  const Material& material() const { return problem_.materials.front(); }
  const Prescribed& supported() const { return supported_; }
  const MatrixPtr& stiffness() const { return stiffness_; }

  /// Q': each cell's change of volume, from the displacements that are free.
  Block dilation() const;

  /// Zero where the displacement is free.
  Vector prescribed_displacements(double time) const;

  /// f: the loads, less the forces that the prescribed displacements cause.
  void write_forces(double time, Span forces) const;

  /// The same body with these drains, validated, as the functions of boundary.hpp take it.
  PoroelasticProblem with_drains(std::vector<Drain> drains) const;

 private:
  PoroelasticProblem problem_;  // Its pores are not used.
  std::vector<LameModuli> moduli_;
  Prescribed supported_;
  MatrixPtr stiffness_;
};

/// The diagonal matrix of the cells' volumes.
Block volume_matrix(const Mesh& mesh);

}  // namespace unweave
