#include "unweave/physics/models/diffusive_solid.hpp"

#include <algorithm>
#include <utility>

#include "physics/src/elements/raviart_thomas.hpp"
#include "physics/src/models/body_terms.hpp"
#include "physics/src/poromechanics/boundary.hpp"
#include "physics/src/poromechanics/requirements.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"
#include "unweave/strategies/inner/incomplete.hpp"
#include "unweave/strategies/multigrid/amg.hpp"
#include "unweave/strategies/reduction/schur_updates.hpp"

namespace unweave {

/// A quantity with its matrices A / k and B'.
struct DiscreteQuantity : DiffusingQuantity {
  PoroelasticProblem boundary;
  Block resistance;
  Block outflow;
};

namespace {

DiscreteQuantity discretise_quantity(const DiffusingQuantity& quantity, const BodyTerms& body,
                                     const SideMatrices& masses) {
  require_value("the coupling", quantity.coupling, true, "a finite value");
  require_positive("the conductivity", quantity.conductivity);
  const Mesh& mesh = body.mesh();
  PoroelasticProblem boundary = body.with_drains(quantity.drains);
  Prescribed sealed = drained_faces(boundary);
  for (Index face = 0; face < mesh.face_count(); ++face) {
    sealed[face] = mesh.face(face).on_boundary() && !sealed[face];
  }
  const Block mass = make_matrix(assemble_on_faces(mesh, masses, FaceUnknown::flux, sealed));
  return {quantity, std::move(boundary), mass.scaled(1 / quantity.conductivity),
          make_matrix(outflow_matrix(mesh, sealed))};
}

void validate_coefficients(std::string_view name, const CoefficientTable& table, std::size_t size) {
  const auto fits = [&](const auto& list) { return list.size() == size; };
  if (!fits(table) || !std::all_of(table.begin(), table.end(), fits)) {
    throw InputError(fmt::format("{} must be {} rows of {} values", name, size, size));
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      require_value(fmt::format("{}[{}][{}]", name, i, j), table[i][j], i != j || table[i][j] >= 0,
                    "a finite value, and at least 0 on the diagonal");
    }
  }
}

Block multiple_or_absent(const Block& block, double factor) {
  return factor != 0 ? block.scaled(factor) : Block();
}

}  // namespace

struct DiffusiveSolid::Parts {
  /// The fields, with no blocks.
  BlockSystem layout() const {
    const Mesh& mesh = body.mesh();
    std::vector<Field> fields = {nodal_vector_field("u", mesh)};
    for (const DiscreteQuantity& quantity : quantities) {
      fields.push_back({.name = quantity.flux, .size = mesh.face_count()});
      fields.push_back({.name = quantity.potential, .size = mesh.cell_count()});
    }
    return BlockSystem(std::move(fields));
  }

  BodyTerms body;
  CoefficientTable capacities;
  CoefficientTable exchanges;
  Block dilation = body.dilation();
  Block volumes = volume_matrix(body.mesh());
  std::vector<DiscreteQuantity> quantities;
};

DiffusiveSolid::DiffusiveSolid(ElasticBody body, const std::vector<DiffusingQuantity>& quantities,
                               CoefficientTable capacities, CoefficientTable exchanges) {
  if (quantities.empty()) throw InputError("nothing diffuses; expected at least one quantity");
  validate_coefficients("capacities", capacities, quantities.size());
  validate_coefficients("exchanges", exchanges, quantities.size());
  Parts parts{BodyTerms(std::move(body)), std::move(capacities), std::move(exchanges)};
  const SideMatrices masses = flux_masses(parts.body.mesh(), [](Index /*cell*/) {
    return Conductivity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  });
  for (const DiffusingQuantity& quantity : quantities) {
    located(fmt::format("field \"{}\"", quantity.potential),
            [&] { parts.quantities.push_back(discretise_quantity(quantity, parts.body, masses)); });
  }
  parts_ = std::make_shared<const Parts>(std::move(parts));
}

BlockSystem DiffusiveSolid::system(double dt) const {
  require_positive("the time step", dt);
  const Parts& parts = *parts_;
  const double modulus = parts.body.material().bulk_modulus(parts.body.mesh().dimension());
  BlockSystem result = parts.layout();
  result.set_block("u", "u", parts.body.stiffness());
  for (std::size_t i = 0; i < parts.quantities.size(); ++i) {
    const DiscreteQuantity& own = parts.quantities[i];
    const std::string& p = own.potential;
    result.set_block("u", p, multiple_or_absent(parts.dilation.transposed(), -own.coupling));
    result.set_block(p, "u", multiple_or_absent(parts.dilation, own.coupling));
    result.set_block(own.flux, own.flux, own.resistance);
    result.set_block(own.flux, p, own.outflow.transposed().scaled(-1));
    result.set_block(p, own.flux, own.outflow.scaled(dt).varying(Varies::scale));
    for (std::size_t j = 0; j < parts.quantities.size(); ++j) {
      const DiscreteQuantity& other = parts.quantities[j];
      const double reaction = parts.capacities[i][j] + dt * parts.exchanges[i][j];
      result.set_block(p, other.potential, multiple_or_absent(parts.volumes, reaction));
      result.attach("fixed-stress", p, other.potential,
                    parts.volumes.scaled(own.coupling * other.coupling / modulus));
    }
  }
  return result;
}

Vector DiffusiveSolid::right_hand_side(ConstSpan solution, double time, double dt) const {
  require_positive("the time step", dt);
  require_value("the time", time, true, "a finite value");
  const Parts& parts = *parts_;
  const BlockSystem layout = parts.layout();
  if (std::ssize(solution) != layout.rows()) {
    throw InputError(
        fmt::format("the solution has {} entries; expected {}", solution.size(), layout.rows()));
  }
  Vector b(layout.rows(), 0.0);
  const auto rows = [&](std::string_view f) {
    return part_of(layout, layout.index_of(f), Span(b));
  };
  const auto old = [&](std::string_view f) {
    return part_of(layout, layout.index_of(f), solution);
  };
  parts.body.write_forces(time + dt, rows("u"));
  Vector moved = parts.body.prescribed_displacements(time + dt);
  axpy(-1, old("u"), moved);
  const Vector known_dilation = dilations(parts.body.mesh(), moved);
  for (std::size_t i = 0; i < parts.quantities.size(); ++i) {
    const DiscreteQuantity& own = parts.quantities[i];
    axpy(-1, drain_pressures(own.boundary, time + dt), rows(own.flux));
    axpy(-own.coupling, known_dilation, rows(own.potential));
    for (std::size_t j = 0; j < parts.quantities.size(); ++j) {
      parts.volumes.apply_add(parts.capacities[i][j], old(parts.quantities[j].potential),
                              rows(own.potential));
    }
  }
  return b;
}

Recipe DiffusiveSolid::recipe() const {
  Recipe recipe{.shape = Shape::upper};
  recipe.stages.push_back(
      {.fields = {"u"}, .inner = amg(), .schur = attached_update({.name = "fixed-stress"})});
  Stage potentials{.inner = amg({.components = AmgComponents::coupled})};
  for (const DiscreteQuantity& quantity : parts_->quantities) {
    recipe.stages.push_back({.fields = {quantity.flux}, .inner = ic(), .schur = lumped()});
    potentials.fields.push_back(quantity.potential);
  }
  recipe.stages.push_back(std::move(potentials));
  return recipe;
}

}  // namespace unweave
