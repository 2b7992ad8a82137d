#include "tests/strategies/multigrid/problems.hpp"

#include <cmath>

#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"

namespace unweave::test {
namespace {

using GridPoint = std::array<Index, 3>;

/// The integral of two hat functions on a line, either of which may be differentiated.
double hat_integral(Index cells, double h, Index i, Index j, bool derive_i, bool derive_j) {
  if (cells == 0) return 1;
  double sum = 0;
  for (Index cell = std::max(std::max(i, j) - 1, 0); cell <= std::min({i, j, cells - 1}); ++cell) {
    const double slope_i = derive_i ? (i == cell ? -1 : 1) / h : 0.5;
    const double slope_j = derive_j ? (j == cell ? -1 : 1) / h : 0.5;
    sum += derive_i || derive_j ? h * slope_i * slope_j : h / (i == j ? 3 : 6);
  }
  return sum;
}

/// The coupling of component a at one point to component b at another.
double elastic_entry(const BoxGrid& grid, double poisson, GridPoint from, int a, GridPoint to,
                     int b) {
  const auto gradients = [&](int first, int second) {
    double product = 1;
    for (int axis = 0; axis < 3; ++axis) {
      product *= hat_integral(grid.cells[axis], grid.spacing[axis], from[axis], to[axis],
                              axis == first, axis == second);
    }
    return product;
  };
  double entry = 2 * poisson / (1 - 2 * poisson) * gradients(a, b) + gradients(b, a);
  for (int axis = 0; axis < 3 && a == b; ++axis) {
    if (grid.cells[axis] > 0) entry += gradients(axis, axis);
  }
  return entry;
}

/// Calls `visit(x, y, neighbour's x, neighbour's y)` for each side of each cell of a square.
template <class Visit>
void for_cell_sides(Index side, const Visit& visit) {
  for (Index y = 0; y < side; ++y) {
    for (Index x = 0; x < side; ++x) {
      for (const Index step : {-1, 1}) {
        visit(x, y, x + step, y);
        visit(x, y, x, y + step);
      }
    }
  }
}

bool is_in_square(Index side, Index x, Index y) {
  return std::min(x, y) >= 0 && std::max(x, y) < side;
}

}  // namespace

Pivot elastic_box(const BoxGrid& grid, double poisson, bool floating) {
  const int dimension = grid.cells[2] == 0 ? 2 : 3;
  const GridPoint size = {grid.cells[0] + 1, grid.cells[1] + 1, grid.cells[2] + 1};
  const auto point_of = [&](Index node) {
    return GridPoint{node % size[0], node / size[0] % size[1], node / size[0] / size[1]};
  };
  const Index rows = dimension * size[0] * size[1] * size[2];
  const auto write_row = [&](Index row, RowSink& sink) {
    const GridPoint from = point_of(row / dimension);
    if (from[0] == 0 && !floating) return sink.push(row, 1);
    for (int k = 0; k < 27; ++k) {
      const GridPoint to = {from[0] + k % 3 - 1, from[1] + k / 3 % 3 - 1, from[2] + k / 9 - 1};
      if (to[0] < (floating ? 0 : 1) || to[1] < 0 || to[2] < 0) continue;
      if (to[0] == size[0] || to[1] == size[1] || to[2] == size[2]) continue;
      for (int b = 0; b < dimension; ++b) {
        sink.push(dimension * (to[0] + size[0] * (to[1] + size[1] * to[2])) + b,
                  elastic_entry(grid, poisson, from, row % dimension, to, b));
      }
    }
  };
  Pivot pivot =
      make_pivot(make_matrix(build_csr(rows, rows, [&] { return write_row; })), dimension);
  Field field = *pivot.field;
  field.dimension = dimension;
  for (Index row = 0; row < rows; ++row) {
    const int axis = row % dimension;
    field.coordinates.push_back(point_of(row / dimension)[axis] * grid.spacing[axis]);
  }
  pivot.field = std::make_shared<const Field>(std::move(field));
  return pivot;
}

Csr sealed_diffusion(Index side, const std::function<double(Index, Index)>& conductivity) {
  std::vector<Triplet> entries;
  for_cell_sides(side, [&](Index x, Index y, Index other_x, Index other_y) {
    if (!is_in_square(side, other_x, other_y)) return;
    const double flux = 2 / (1 / conductivity(x, y) + 1 / conductivity(other_x, other_y));
    entries.push_back({x + side * y, x + side * y, flux});
    entries.push_back({x + side * y, other_x + side * other_y, -flux});
  });
  return csr_from_triplets(side * side, side * side, entries);
}

Csr quadratic_laplacian(Index cells) {
  constexpr std::array<std::array<double, 3>, 3> slopes = {{{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}}};
  constexpr std::array<std::array<double, 3>, 3> mass = {{{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}}};
  const Index side = 2 * cells - 1;
  std::vector<Triplet> entries;
  for (Index cell = 0; cell < cells * cells; ++cell) {
    const auto unknown = [&](int local) {
      const Index x = 2 * (cell % cells) + local % 3 - 1;
      const Index y = 2 * (cell / cells) + local / 3 - 1;
      return is_in_square(side, x, y) ? x + side * y : -1;
    };
    for (int i = 0; i < 9; ++i) {
      for (int j = 0; j < 9; ++j) {
        if (unknown(i) < 0 || unknown(j) < 0) continue;
        entries.push_back({unknown(i), unknown(j),
                           slopes[i % 3][j % 3] * mass[i / 3][j / 3] +
                               mass[i % 3][j % 3] * slopes[i / 3][j / 3]});
      }
    }
  }
  return csr_from_triplets(side * side, side * side, entries);
}

Csr convection_diffusion(Index side, double peclet, bool upwind) {
  std::vector<Triplet> entries;
  for_cell_sides(side, [&](Index x, Index y, Index other_x, Index other_y) {
    const double outflow = peclet * ((other_x - x) * (2.0 * y / (side - 1) - 1) -
                                     (other_y - y) * (2.0 * x / (side - 1) - 1));
    const double coupling = -1 + (upwind ? std::min(outflow, 0.0) : outflow / 2);
    entries.push_back({x + side * y, x + side * y, -coupling});
    if (is_in_square(side, other_x, other_y)) {
      entries.push_back({x + side * y, other_x + side * other_y, coupling});
    }
  });
  return csr_from_triplets(side * side, side * side, entries);
}

Csr changed(Csr a, const std::function<double(Index, Index, double)>& change) {
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      a.values[k] = change(row, a.columns[k], a.values[k]);
    }
  }
  return a;
}

OperatorPtr built(const InnerSolverPtr& solver, const Pivot& pivot) {
  Notes notes;
  return solver->build(pivot, nullptr, notes);
}

OperatorPtr built(const InnerSolverPtr& solver, Csr a) {
  return built(solver, make_pivot(make_matrix(std::move(a))));
}

Pivot with_entries(Pivot pivot, Csr a) {
  pivot.matrix = make_matrix(std::move(a));
  return pivot;
}

Pivot stacked(const Pivot& pivot) {
  Field field = *pivot.field;
  const Index nodes = field.size / field.components;
  std::vector<Index> order;
  for (Index row = 0; row < field.size; ++row) {
    order.push_back(row / field.components + row % field.components * nodes);
    field.component_labels.push_back(row / nodes);
  }
  const std::vector<double>& points = pivot.field->coordinates;
  for (int component = 1; component < field.components; ++component) {
    field.coordinates.insert(field.coordinates.end(), points.begin(), points.end());
  }
  Pivot result =
      with_entries(pivot, renumber(pivot.matrix->local(), order, field.size, order, field.size));
  result.field = std::make_shared<const Field>(std::move(field));
  return result;
}

Vector cycled(const Operator& cycle, ConstSpan b) {
  Vector x(cycle.rows());
  cycle.apply(b, x);
  return x;
}

// In the form of generalised conjugate residuals, which needs no Hessenberg matrix.
int iterations_with(const InnerSolverPtr& solver, const Pivot& pivot) {
  constexpr int most = 100;
  const Backend& backend = *pivot.backend;
  const OperatorPtr inverse = built(solver, pivot);
  const Index size = inverse->rows();
  const Vector diagonal = pivot.matrix->diagonal();
  const Vector root = tabulate(size, [&](Index i) { return std::sqrt(std::abs(diagonal[i])); });
  const auto weighed_product = [&](const Vector& x) {
    Vector y(size);
    pivot.matrix->apply(x, y);
    assign(y, [&](Index i) { return y[i] / root[i]; });
    return y;
  };
  Vector x = random_vector(size, 1);
  assign(x, [&](Index i) { return x[i] / root[i]; });
  Vector residual = weighed_product(x);
  const double target = 1e-8 * norm(backend, residual);
  std::vector<Vector> images;
  while (std::ssize(images) < most && !(norm(backend, residual) <= target)) {
    inverse->apply(tabulate(size, [&](Index i) { return residual[i] * root[i]; }), x);
    Vector image = weighed_product(x);
    for (const Vector& earlier : images) axpy(-dot(backend, earlier, image), earlier, image);
    scale(1 / norm(backend, image), image);
    axpy(-dot(backend, image, residual), image, residual);
    images.push_back(std::move(image));
  }
  return static_cast<int>(images.size());
}

int iterations_with(const InnerSolverPtr& solver, Csr a) {
  return iterations_with(solver, make_pivot(make_matrix(std::move(a))));
}

}  // namespace unweave::test
