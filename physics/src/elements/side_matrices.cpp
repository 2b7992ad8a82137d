// The dense work on each cell's Raviart-Thomas matrix.
#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <fmt/format.h>

#include "physics/src/elements/raviart_thomas.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

Eigen::Matrix3d resistivity_of(const Conductivity& conductivity, int dimension) {
  Eigen::Matrix3d tensor = Eigen::Matrix3d::Identity();
  for (int i = 0; i < dimension; ++i) {
    for (int j = 0; j < dimension; ++j) tensor(i, j) = conductivity[i][j];
  }
  return tensor.inverse();
}

SideMatrix flux_mass(const Mesh& mesh, Index cell, const Eigen::Matrix3d& resistivity) {
  const CellMap map = map_at_gauss_points(mesh, cell);
  SideMatrix mass{};
  for (int point = 0; point < gauss_points; ++point) {
    Eigen::Matrix3d jacobian;
    for (int axis = 0; axis < 3; ++axis) {
      for (int i = 0; i < 3; ++i) jacobian(i, axis) = map.tangents[axis][i][point];
    }
    const Eigen::Matrix3d metric =
        jacobian.transpose() * resistivity * jacobian / (gauss_points * map.determinant[point]);
    std::array<double, most_sides> basis{};
    for (int side = 0; side < most_sides; ++side) {
      const double xi = is_far(point, side / 2) ? 1 - gauss_inset : gauss_inset;
      basis[side] = side % 2 == 1 ? xi : xi - 1;
    }
    for (int i = 0; i < mesh.sides_per_cell(); ++i) {
      for (int j = 0; j <= i; ++j) {
        mass[i][j] += basis[i] * metric(i / 2, j / 2) * basis[j];
        mass[j][i] = mass[i][j];
      }
    }
  }
  return mass;
}

}  // namespace

SideMatrices flux_masses(const Mesh& mesh,
                         const std::function<Conductivity(Index cell)>& conductivity) {
  SideMatrices masses(mesh.cell_count());
  const auto integrate = [&](Index cell) {
    masses[cell] = flux_mass(mesh, cell, resistivity_of(conductivity(cell), mesh.dimension()));
  };
  parallel_for(mesh.cell_count(), integrate, 1024);
  return masses;
}

void invert(const Mesh& mesh, SideMatrices& matrices) {
  using Padded = Eigen::Matrix<double, most_sides, most_sides>;
  const int sides = mesh.sides_per_cell();
  const auto invert_one = [&](Index cell) {
    SideMatrix& matrix = matrices[cell];
    Padded padded = Padded::Identity();
    for (int i = 0; i < sides; ++i) {
      for (int j = 0; j < sides; ++j) padded(i, j) = matrix[i][j];
    }
    const Eigen::LLT<Padded> factors(padded);
    if (factors.info() != Eigen::Success) {
      throw InputError(fmt::format(
          "cell {} is too distorted or anisotropic: its flux matrix is singular to rounding",
          cell));
    }
    for (int j = 0; j < sides; ++j) {
      Eigen::Vector<double, most_sides> column = Eigen::Vector<double, most_sides>::Unit(j);
      factors.solveInPlace(column);
      for (int i = j; i < sides; ++i) matrix[i][j] = matrix[j][i] = column(i);
    }
  };
  parallel_for(mesh.cell_count(), invert_one, 1024);
}

}  // namespace unweave
