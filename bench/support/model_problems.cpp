#include "bench/support/model_problems.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "bench/support/whitney_forms.hpp"
#include "unweave/physics/mesh/grid.hpp"
#include "unweave/physics/models/stokes.hpp"
#include "unweave/physics/poromechanics/model.hpp"

namespace unweave::model {
namespace {

/// From rows of blocks. Each row has one that is present.
BlockSystem system_of(const std::vector<std::string>& names,
                      const std::vector<std::vector<Block>>& blocks) {
  std::vector<Field> fields;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto present = std::ranges::find_if(blocks[i], &Block::operator bool);
    fields.push_back({.name = names[i], .size = present->rows()});
  }
  BlockSystem system(fields);
  for (std::size_t i = 0; i < names.size(); ++i) {
    for (std::size_t j = 0; j < names.size(); ++j)
      system.set_block(names[i], names[j], blocks[i][j]);
  }
  return system;
}

/// About a dozen blobs with this value, and 1 between them.
Coefficient blobs(double inside, double phase) {
  return [=](const std::array<double, 3>& x) {
    return std::sin(9 * x[0] + phase) * std::sin(8 * x[1] + 2 * phase) * std::cos(7 * x[2]) > 0.3
               ? inside
               : 1;
  };
}

BlockSystem with_derivatives(BlockSystem system, const WhitneyForms& forms, int degree) {
  Field field = system.field(0);
  field.gradient = forms.derivative(0).matrix();
  if (degree == 2) field.curl = forms.derivative(1).matrix();
  field.vertices = forms.vertices();
  system.describe(std::move(field));
  return system;
}

BlockSystem hodge_problem(const WhitneyForms& forms, int degree, double jump) {
  const Block a = forms.energy(degree, blobs(jump, 0)) + forms.mass(degree, blobs(jump, 1));
  return with_derivatives(system_of({"u"}, {{a}}), forms, degree);
}

/// On the inner vertices.
struct DirichletMatrices {
  explicit DirichletMatrices(const WhitneyForms& forms)
      : extension(forms.from_interior()),
        laplacian(extension.transposed() * forms.energy(0) * extension),
        mass(extension.transposed() * forms.mass(0) * extension) {}

  Block extension;
  Block laplacian;
  Block mass;
};

Mesh unit_grid(int dimension, Index cells) {
  return grid_mesh(std::vector<Index>(dimension, cells));
}

/// The stiffness of a body that is clamped at x = 0, with a Young's modulus for each cell or for
/// all.
BlockSystem clamped_body(Mesh mesh, const std::vector<double>& young, double poisson_ratio) {
  PoroelasticProblem problem{.mesh = std::move(mesh)};
  problem.supports = {{.faces = grid_faces(problem.mesh, 0, End::low)}};
  for (const double modulus : young)
    problem.materials.push_back({modulus, poisson_ratio, SymmetricTensor::isotropic(1)});
  return system_of({"u"}, {{PoroelasticModel(std::move(problem)).system(1).block("u", "u")}});
}

/// Central differences of a vortex, and a lumped drag, on the unknowns that are not prescribed.
Block transport(const BlockSystem& flow, Index cells, double reynolds, double drag) {
  const Field& field = flow.field("v");
  const MatrixPtr viscous = flow.block("v", "v").matrix();
  const Csr& a = viscous->local();
  const int d = field.dimension;
  const double volume = std::pow(cells, -d);
  const auto point = [&](Index row) {
    std::array<double, 3> x{};
    std::copy_n(field.coordinates.begin() + row / d * d, d, x.begin());
    return x;
  };
  std::vector<Triplet> entries;
  for (Index row = 0; row < a.rows; ++row) {
    const std::array<double, 3> x = point(row);
    const double s = std::numbers::pi * x[0];
    const double t = std::numbers::pi * x[1];
    const std::array wind = {std::sin(s) * std::sin(s) * std::sin(2 * t),
                             -std::sin(2 * s) * std::sin(t) * std::sin(t)};
    entries.push_back({row, row, volume * (blobs(1 + drag, 1)(x) - 1)});
    for (const Index column : a.columns_of(row)) {
      const std::array<double, 3> y = point(column);
      const double distance = cells * std::hypot(y[0] - x[0], y[1] - x[1], y[2] - x[2]);
      if (column % d != row % d || std::abs(distance - 1) > 0.1) continue;
      const double along = wind[0] * (y[0] - x[0]) + wind[1] * (y[1] - x[1]);
      entries.push_back({row, column, reynolds * volume * along * cells * cells / 2});
    }
  }
  return make_matrix(csr_from_triplets(a.rows, a.cols, entries));
}

}  // namespace

BlockSystem bare(const BlockSystem& system) {
  return BlockSystem::from_labels(system.to_csr(), system.labels());
}

BlockSystem eddy_current(int dimension, Index cells, double jump) {
  return hodge_problem({dimension, cells}, 1, jump);
}

BlockSystem grad_div(Index cells, double jump) { return hodge_problem({3, cells}, 2, jump); }

BlockSystem magnetostatics(Index cells, double jump) {
  const WhitneyForms forms(3, cells);
  const Block gauge = forms.mass(1) * forms.derivative(0);
  return with_derivatives(system_of({"u", "gauge"}, {{forms.energy(1, blobs(1 / jump, 0)), gauge},
                                                     {gauge.transposed(), {}}}),
                          forms, 1);
}

BlockSystem optimal_control(int dimension, Index cells, double cost) {
  const auto [extension, k, m] = DirichletMatrices({dimension, cells});
  return system_of({"state", "control", "adjoint"}, {{m, {}, k}, {{}, cost * m, -m}, {k, -m, {}}});
}

BlockSystem harmonic_heat(int dimension, Index cells, double frequency) {
  const auto [extension, k, m] = DirichletMatrices({dimension, cells});
  return system_of({"re", "im"}, {{k, -frequency * m}, {frequency * m, k}});
}

BlockSystem clamped_plate(Index cells) {
  const WhitneyForms forms(2, cells);
  const Block k = forms.energy(0) * forms.from_interior();
  return system_of({"moment", "w"}, {{forms.mass(0), k}, {k.transposed(), {}}});
}

BlockSystem electrolyte(Index cells, double debye_length) {
  const auto [extension, k, m] = DirichletMatrices({3, cells});
  const Block ion = k + 10 * m;
  return system_of({"phi", "plus", "minus"},
                   {{2 * debye_length * debye_length * k, -m, m}, {k, ion, {}}, {-k, {}, ion}});
}

BlockSystem piezoelectric(Index cells) {
  const DirichletMatrices scalar({3, cells});
  const Index size = scalar.mass.rows();
  std::array<Block, 3> components;
  Block solid;
  for (Index c = 0; c < 3; ++c) {
    std::vector<Triplet> entries(size);
    for (Index node = 0; node < size; ++node) entries[node] = {3 * node + c, node, 1};
    components[c] = make_matrix(csr_from_triplets(3 * size, size, entries));
    solid = solid + components[c] * scalar.laplacian * components[c].transposed();
  }
  const Block coupling = components[2] * scalar.laplacian;
  return system_of({"u", "phi"}, {{solid, coupling}, {coupling.transposed(), -scalar.laplacian}});
}

BlockSystem enclosed_flow(int dimension, Index cells, double reynolds, double drag) {
  StokesProblem problem{unit_grid(dimension, cells), 1};
  for (int side = 0; side < 2 * dimension; ++side)
    problem.walls.push_back(
        {.faces = grid_faces(problem.mesh, side / 2, side % 2 == 0 ? End::low : End::high)});
  BlockSystem flow = stokes_model(std::move(problem)).system;
  flow.set_block("v", "v", flow.block("v", "v") + transport(flow, cells, reynolds, drag));
  return bare(flow);
}

BlockSystem stabilised_flow(Index cells, double reynolds) {
  const Index points = cells * cells * cells;
  const std::array<Index, 3> strides = {1, cells, cells * cells};
  const std::array wind = {1.0, 0.4, 0.2};
  const double viscosity = cells / reynolds;  // Lengths are in cells.
  const double tau = 1 / (2 + 12 * viscosity);
  std::vector<Triplet> entries;
  // Beyond the sides, the velocity is zero and the pressure level. At the outlet it is the reverse.
  const auto couple = [&](Index point, int axis, int step) {
    const Index place = point / strides[axis] % cells + step;
    const bool is_inside = place >= 0 && place < cells;
    const bool is_outlet = axis == 0 && place == cells;
    const Index next = is_inside ? point + step * strides[axis] : point;
    const auto add_difference = [&](Index row, int unknown, double weight, bool is_zero_beyond) {
      entries.push_back({row, 4 * point + unknown, weight});
      if (is_inside || !is_zero_beyond) entries.push_back({row, 4 * next + unknown, -weight});
    };
    for (int c = 0; c < 3; ++c)
      add_difference(4 * point + c, c, viscosity + (step < 0 ? wind[axis] : 0), !is_outlet);
    add_difference(4 * point + 3, 3, tau, is_outlet);
    add_difference(4 * point + axis, 3, -0.5 * step, is_outlet);
    add_difference(4 * point + 3, axis, -0.5 * step, !is_outlet);
  };
  Labels labels{.names = {"v", "p"}};
  for (Index point = 0; point < points; ++point) {
    for (int side = 0; side < 6; ++side) couple(point, side / 2, side % 2 == 0 ? -1 : 1);
    labels.of_row.insert(labels.of_row.end(), {0, 0, 0, 1});
  }
  return BlockSystem::from_labels(csr_from_triplets(4 * points, 4 * points, entries), labels);
}

BlockSystem stiff_grains(Index cells, double jump) {
  constexpr int grains = 4;  // Along each side.
  const auto is_in_grain = [&](Index along) {
    const double phase = std::fmod((along + 0.5) * grains / cells, 1.0);
    return phase > 0.25 && phase < 0.75;
  };
  std::vector<double> young(Offset{cells} * cells * cells);
  for (Index cell = 0; cell < std::ssize(young); ++cell) {
    const std::array places = {cell % cells, cell / cells % cells, cell / cells / cells};
    young[cell] = std::ranges::all_of(places, is_in_grain) ? jump : 1;
  }
  return clamped_body(unit_grid(3, cells), young, 0.3);
}

BlockSystem elastic_square(Index cells, double poisson_ratio) {
  return clamped_body(unit_grid(2, cells), {1}, poisson_ratio);
}

}  // namespace unweave::model
