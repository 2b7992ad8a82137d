#include "unweave/physics/poromechanics/model.hpp"

#include <algorithm>
#include <utility>

#include "physics/src/elements/elasticity.hpp"
#include "physics/src/elements/jumps.hpp"
#include "physics/src/poromechanics/boundary.hpp"
#include "physics/src/poromechanics/flow.hpp"
#include "physics/src/poromechanics/requirements.hpp"
#include "physics/src/poromechanics/wells.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

constexpr std::array<std::string_view, 3> form_names = {"mixed", "hybrid", "condensed"};

/// `density(material)` times the volume, for each cell.
template <class Density>
Vector integrate_over_cells(const PoroelasticProblem& problem, const Density& density) {
  return tabulate(problem.mesh.cell_count(), [&](Index cell) {
    return problem.mesh.volume(cell) * density(problem.material(cell));
  });
}

/// Absent if all entries are zero.
Block sparse_diagonal(ConstSpan entries) {
  const auto size = static_cast<Index>(entries.size());
  Csr matrix = assemble_rows(size, size, [&](Index i, const auto& add) { add(i, entries[i]); });
  return matrix.entries() > 0 ? make_matrix(std::move(matrix)) : Block();
}

/// The weight of the jumps per volume. It brings the non-zero eigenvalues of a clamped, cubic
/// macro-element's Schur complement as close as they can be: together in 2D, within 3 : 2 in 3D.
double jump_penalty(const Material& material, int dimension) {
  const double b = material.biot_coefficient;
  const double modulus = material.lame_modulus() + (dimension + 1) * material.shear_modulus();
  return (dimension == 3 ? 9.0 / 32 : 3.0 / 8) * b * b / modulus;
}

/// The terms of the mass balance that act on the change of pressure over a step.
Block capacity_of(const PoroelasticProblem& problem, bool stabilised) {
  std::array<Block, 2> terms = {sparse_diagonal(
      integrate_over_cells(problem, [](const Material& material) { return material.storage; }))};
  if (stabilised) {
    const Vector weights = integrate_over_cells(problem, [&](const Material& material) {
      return jump_penalty(material, problem.mesh.dimension());
    });
    terms[1] = make_matrix(jump_matrix(problem.mesh, weights));
  }
  return sum(terms);
}

std::unique_ptr<Flow> flow_of(const PoroelasticProblem& problem, Form form) {
  const auto mobility = [&](Index cell) {
    const SymmetricTensor& k = problem.material(cell).permeability;
    const double mu = problem.material(cell).viscosity;
    return Conductivity{{{k.xx / mu, k.xy / mu, k.xz / mu},
                         {k.xy / mu, k.yy / mu, k.yz / mu},
                         {k.xz / mu, k.yz / mu, k.zz / mu}}};
  };
  return make_flow(form, problem.mesh, flux_masses(problem.mesh, mobility), drained_faces(problem));
}

BlockSystem system_without_blocks(const Mesh& mesh, const Flow& flow) {
  std::vector<Field> fields = flow.fields();
  fields.insert(fields.begin(), nodal_vector_field("u", mesh));
  return BlockSystem(std::move(fields));
}

void require_length(std::string_view name, ConstSpan vector, Offset expected) {
  if (std::ssize(vector) == expected) return;
  throw InputError(fmt::format("{} has {} entries; expected {}", name, vector.size(), expected));
}

void validate_state(const Mesh& mesh, const PoroelasticState& state) {
  require_value("the state's time", state.time, true, "a finite value");
  require_length("the state's displacement", state.displacement, std::ssize(mesh.coordinates()));
  require_length("the state's flux", state.flux, mesh.face_count());
  require_length("the state's pressure", state.pressure, mesh.cell_count());
}

}  // namespace

std::string_view name_of(Form form) { return form_names.at(static_cast<std::size_t>(form)); }

Form form_named(std::string_view name) {
  const auto* const found = std::find(form_names.begin(), form_names.end(), name);
  if (found == form_names.end()) {
    throw InputError(
        fmt::format("unknown form \"{}\"; the forms are {}", name, joined(form_names)));
  }
  return static_cast<Form>(found - form_names.begin());
}

struct PoroelasticModel::Parts {
  Parts(PoroelasticProblem valid, const Discretisation& discretisation)
      : problem(std::move(valid)),
        theta(discretisation.theta),
        wells(well_terms(problem)),
        supported(supported_unknowns(problem)),
        flow(flow_of(problem, discretisation.form)),
        capacity(capacity_of(problem, discretisation.stabilised)),
        skeleton(system_without_blocks(problem.mesh, *flow)) {
    Vector diagonal = wells.conductance;
    if (!flow->conductance().empty()) axpy(1, flow->conductance(), diagonal);
    conductance = sparse_diagonal(diagonal);
    assemble_skeleton();
    const int dimension = problem.mesh.dimension();
    attach_fixed_stress("bulk", [&](const Material& m) { return m.bulk_modulus(dimension); });
    attach_fixed_stress("uniaxial", [](const Material& m) { return m.uniaxial_modulus(); });
  }

  void assemble_skeleton() {
    const Mesh& mesh = problem.mesh;
    moduli.resize(mesh.cell_count());
    Vector biot(mesh.cell_count());
    parallel_for(mesh.cell_count(), [&](Index cell) {
      const Material& material = problem.material(cell);
      moduli[cell] = {material.lame_modulus(), material.shear_modulus()};
      biot[cell] = material.biot_coefficient;
    });
    const Block dilation = make_matrix(dilation_matrix(mesh, biot, supported));
    skeleton.set_block("u", "u", make_matrix(stiffness_matrix(mesh, moduli, supported)));
    skeleton.set_block("u", "p", dilation.transposed().scaled(-1));
    skeleton.set_block("p", "u", dilation);
  }

  template <class Modulus>
  void attach_fixed_stress(const std::string& kind, const Modulus& modulus) {
    const Vector diagonal = integrate_over_cells(problem, [&](const Material& material) {
      return material.biot_coefficient * material.biot_coefficient / modulus(material);
    });
    skeleton.attach("fixed-stress-" + kind, "p", "p", make_matrix(diagonal_csr(diagonal)));
  }

  /// The loads, less the forces that the supports' displacements cause.
  void write_forces(ConstSpan moved, double time, Span forces) const {
    add_loads(problem, time, forces);
    add_elastic_forces(problem.mesh, moduli, -1, moved, forces);
    const Csr& stiffness = base_matrix(skeleton.block("u", "u")).local();
    assign(forces,
           [&](Index i) { return supported[i] ? stiffness.at(i, i) * moved[i] : forces[i]; });
  }

  /// The terms of each cell's mass balance that are known before the step.
  void write_volumes(const PoroelasticState& from, ConstSpan moved, double dt, Span volumes) const {
    const Mesh& mesh = problem.mesh;
    Vector known = from.displacement;
    axpy(-1, moved, known);
    const Vector dilation = dilations(mesh, known);
    assign(volumes, [&](Index cell) {
      double outflow = wells.conductance[cell] * from.pressure[cell];
      for (const Index face : mesh.faces_of(cell)) {
        outflow += outward_sign(mesh, cell, face) * from.flux[face];
      }
      return problem.material(cell).biot_coefficient * dilation[cell] +
             dt * (wells.supply[cell] - (1 - theta) * outflow);
    });
    if (capacity) capacity.apply_add(1, from.pressure, volumes);
  }

  PoroelasticProblem problem;
  double theta;
  WellTerms wells;
  Prescribed supported;
  std::unique_ptr<Flow> flow;
  Block capacity;  ///< (p, p) is capacity + theta dt conductance.
  Block conductance;
  BlockSystem skeleton;  ///< The fields, and the blocks in the row and the column of u.
  Buffer<LameModuli> moduli;
};

PoroelasticModel::PoroelasticModel(PoroelasticProblem problem, Discretisation discretisation) {
  const double theta = discretisation.theta;
  require_value("theta", theta, theta >= 0.5 && theta <= 1, "0.5 to 1");
  validate(problem);
  parts_ = std::make_shared<const Parts>(std::move(problem), discretisation);
}

const PoroelasticProblem& PoroelasticModel::problem() const { return parts_->problem; }

BlockSystem PoroelasticModel::system(double dt) const {
  require_positive("the time step", dt);
  const double g = parts_->theta * dt;
  BlockSystem result = parts_->skeleton;
  parts_->flow->set_blocks(g, result);
  Block balance = parts_->capacity;
  if (parts_->conductance) {
    const std::array terms = {balance, parts_->conductance.scaled(g)};
    balance = sum(terms).varying(balance ? Varies::entries : Varies::scale);
  }
  result.set_block("p", "p", balance);
  return result;
}

PoroelasticState PoroelasticModel::initial_state() const {
  return {.displacement = Vector(mesh().coordinates().size(), 0.0),
          .flux = Vector(mesh().face_count(), 0.0),
          .pressure = Vector(mesh().cell_count(), 0.0)};
}

Vector PoroelasticModel::right_hand_side(const PoroelasticState& from, double dt) const {
  require_positive("the time step", dt);
  validate_state(mesh(), from);
  const BlockSystem& layout = parts_->skeleton;
  const double time = from.time + dt;
  const Vector moved = support_displacements(problem(), time);
  Vector b(layout.rows(), 0.0);
  parts_->write_forces(moved, time, part_of(layout, layout.index_of("u"), Span(b)));
  parts_->write_volumes(from, moved, dt, part_of(layout, layout.index_of("p"), Span(b)));
  parts_->flow->add_drains(layout, drain_pressures(problem(), time), parts_->theta * dt, b);
  return b;
}

PoroelasticState PoroelasticModel::state_of(ConstSpan solution, double time) const {
  const BlockSystem& layout = parts_->skeleton;
  require_length("the solution", solution, layout.rows());
  const ConstSpan u = part_of(layout, layout.index_of("u"), solution);
  const ConstSpan p = part_of(layout, layout.index_of("p"), solution);
  return {.time = time,
          .displacement = Vector(u.begin(), u.end()),
          .flux = parts_->flow->fluxes(layout, solution),
          .pressure = Vector(p.begin(), p.end())};
}

std::vector<Point> PoroelasticModel::velocities(const PoroelasticState& state) const {
  validate_state(mesh(), state);
  std::vector<Point> result(mesh().cell_count());
  parallel_for(
      mesh().cell_count(),
      [&](Index cell) { result[cell] = centre_velocity(mesh(), cell, state.flux); }, 128);
  return result;
}

}  // namespace unweave
