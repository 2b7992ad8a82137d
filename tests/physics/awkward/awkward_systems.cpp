#include "tests/physics/awkward/awkward_systems.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "tests/physics/physics_support.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/physics/models/multiple_networks.hpp"
#include "unweave/physics/models/stokes.hpp"
#include "unweave/physics/poromechanics/cases.hpp"
#include "unweave/physics/recipes/named.hpp"
#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave::test {
namespace {

Csr plus(const Csr& a, const Csr& b, double factor = 1) {
  return add(std::array{CsrTerm{1, &a}, CsrTerm{factor, &b}});
}

Vector times(const Csr& a, ConstSpan x) {
  Vector y(a.rows);
  make_matrix(a)->apply(x, y);
  return y;
}

Written written_from(const BlockSystem& system, std::vector<Vector> null_vectors = {}) {
  Written written{system.to_csr(), system.labels()};
  for (Vector& vector : null_vectors) {
    for (const Vector& known : written.null_vectors)
      axpy(-dot(native_backend(), known, vector), known, vector);
    scale(1 / norm(native_backend(), vector), vector);
    written.null_vectors.push_back(vector);
  }
  // Each field gets the median of its natural scales.
  Vector x = equilibrate(system).right;
  for (int field = 0; field < system.field_count(); ++field) {
    const Span part = Span(x).subspan(system.start_of(field), system.field(field).size);
    std::ranges::sort(part);
    assign(part, [&, size = part[part.size() / 2]](Index i) {
      return size * (2 + std::sin(5.0 * i / std::ssize(part) + i % 2));
    });
  }
  written.set_solution(std::move(x));
  return written;
}

BlockSystem first_field_of(const BlockSystem& whole) {
  BlockSystem system({{"u", whole.field(0).size}});
  system.set_block("u", "u", whole.block(0, 0));
  return system;
}

BlockSystem porous_square(Index n, double poisson_ratio, double thickness) {
  const Mesh square = distorted_grid(2, n);
  const Mesh mesh = thickness == 1 ? square : grid_mesh({n, 2}, [&](Point x) {
    return Point{x[0], thickness * x[1], 0};
  });
  const ElasticBody body{mesh, 1e9, poisson_ratio, {{.faces = faces_at(mesh, 0, 0)}}};
  return multiple_network_model(body, {{1, 1e-10, 1e-11, {{.faces = faces_at(mesh, 0, 1)}}}}, {})
      .system(1);
}

Solved finish(const Written& written, ChoiceSolver solver) {
  Vector x(written.b.size(), 0.0);
  Report report = solver.solve(written.b, x);
  const double error = written.error_of(x);
  return {std::move(report), std::move(x), error};
}

}  // namespace

void Written::set_solution(Vector x) {
  for (const Vector& vector : null_vectors) axpy(-dot(native_backend(), vector, x), vector, x);
  b = times(matrix, x);
  exact = std::move(x);
}

double Written::error_of(ConstSpan x) const {
  Vector error = tabulate(matrix.rows, [&](Index i) { return x[i] - exact[i]; });
  for (const Vector& vector : null_vectors)
    axpy(-dot(native_backend(), vector, error), vector, error);
  double worst = 0;
  for (int field = 0; field < std::ssize(labels.names); ++field) {
    const auto size = [&](ConstSpan v) {
      return safe_norm(native_backend(), tabulate(matrix.rows, [&](Index i) {
                         return labels.of_row[i] == field ? v[i] : 0;
                       }));
    };
    if (size(exact) > 0 && !(size(error) <= worst * size(exact))) worst = size(error) / size(exact);
  }
  return worst;
}

Written clamped_body(Index n, double poisson_ratio, double thickness) {
  return written_from(first_field_of(porous_square(n, poisson_ratio, thickness)));
}

Written consolidation(Index n) { return written_from(porous_square(n, 0.3, 1)); }

Written free_body(Index n) {
  const BlockSystem flow = stokes_model({distorted_grid(2, n), 1}).system;
  const Field& field = flow.field(0);
  const auto motion = [&](const auto& entry) { return tabulate(field.size, entry); };
  return written_from(first_field_of(flow),
                      {motion([](Index i) { return i % 2; }),
                       motion([](Index i) { return 1 - i % 2; }), motion([&](Index i) {
                         return i % 2 == 0 ? -field.coordinates[i + 1] : field.coordinates[i - 1];
                       })});
}

Written channel_flow(Index n) {
  const Mesh mesh = distorted_grid(2, n);
  return written_from(
      stokes_model({mesh, 1e-3, {{.faces = faces_at(mesh, 1, 0)}, {.faces = faces_at(mesh, 1, 1)}}})
          .system);
}

Written enclosed_flow(Index n) {
  const Mesh mesh = distorted_grid(2, n);
  const BlockSystem system = stokes_model({mesh, 1, {{.faces = boundary_faces(mesh)}}}).system;
  return written_from(system,
                      {tabulate(system.rows(), [&](Index i) { return i >= system.start_of(1); })});
}

Written grad_div(Index n, double mass) {
  const BlockSystem mixed =
      make_case({.name = "cantilever", .size = n, .dimension = 2}).model.system(1);
  const Csr divergence = mixed.block("p", "q").matrix()->local();
  const Csr own = mixed.block("q", "q").matrix()->local();
  const Csr product = multiply(transpose(divergence), divergence);
  const auto largest = [](const Csr& a) { return max_norm(native_backend(), diagonal_of(a)); };
  BlockSystem system({{"q", own.rows}});
  system.set_block("q", "q",
                   make_matrix(plus(product, own, mass * largest(product) / largest(own))));
  return written_from(system);
}

Written side_by_side(const Written& first, const Written& second) {
  const Index rows = first.matrix.rows + second.matrix.rows;
  Written both{.matrix = csr_from_triplets(rows, rows, {}), .labels = {first.labels.names}};
  for (const Written* piece : {&first, &second}) {
    std::vector<Index> places(piece->matrix.rows);
    std::iota(places.begin(), places.end(), std::ssize(both.b));
    both.matrix = plus(both.matrix, renumber(piece->matrix, places, rows, places, rows));
    for (const Vector& vector : piece->null_vectors) {
      std::ranges::copy(vector, both.null_vectors.emplace_back(rows, 0.0).begin() + places.front());
    }
    std::ranges::copy(piece->labels.of_row, std::back_inserter(both.labels.of_row));
    std::ranges::copy(piece->b, std::back_inserter(both.b));
    std::ranges::copy(piece->exact, std::back_inserter(both.exact));
  }
  return both;
}

Written with_penalties(Written written, double penalty) {
  const Csr& a = written.matrix;
  const Vector diagonal = diagonal_of(a);
  std::vector<double> largest(written.labels.names.size(), 0.0);
  for (Index i = 0; i < a.rows; ++i) {
    double& size = largest[written.labels.of_row[i]];
    if (a.length(i) > 1) size = std::max(size, std::abs(diagonal[i]));
  }
  // Neighbours among the penalised rows are coupled, as by the mass matrix of a boundary.
  std::vector<Triplet> entries;
  std::array<Index, 2> last = {-1, -1};
  for (Index i = 0; i < a.rows; ++i) {
    if (a.length(i) != 1 || written.labels.of_row[i] != 0) continue;
    const double size = penalty * largest[0];
    entries.push_back({i, i, size});
    const Index inner = (i + a.rows / 3) % (a.rows / 2);
    for (const auto& [other, value] :
         {std::pair(std::exchange(last[i % 2], i), size / 4), {inner, -largest[0] / 1000}}) {
      if (other < 0) continue;
      entries.insert(entries.end(), {{i, other, value}, {other, i, value}});
    }
    entries.push_back({inner, inner, largest[0] / 1000});
  }
  written.matrix = plus(a, csr_from_triplets(a.rows, a.cols, entries));
  written.set_solution(written.exact);
  return written;
}

Written with_token_mass(Written written, int field, double size) {
  const Vector diagonal = diagonal_of(written.matrix);
  const double largest = max_norm(native_backend(), tabulate(written.matrix.rows, [&](Index i) {
                                    return written.labels.of_row[i] == field ? diagonal[i] : 0;
                                  }));
  const Vector mass = tabulate(written.matrix.rows, [&](Index i) {
    return written.labels.of_row[i] == field ? size * largest : 0;
  });
  written.matrix = plus(written.matrix, diagonal_csr(mass));
  // What was free is now fixed, at a value that no iteration would come upon.
  Vector x = written.exact;
  for (const Vector& vector : std::exchange(written.null_vectors, {}))
    axpy(norm(native_backend(), written.exact), vector, x);
  written.set_solution(std::move(x));
  return written;
}

Written with_shuffled_equations(Written written, std::uint64_t seed) {
  const Index rows = written.matrix.rows;
  std::vector<Index> same(rows);
  std::iota(same.begin(), same.end(), 0);
  std::vector<Index> places = same;
  for (Index i = rows - 1; i > 0; --i) std::swap(places[i], places[random_bits(seed, i) % (i + 1)]);
  written.matrix = renumber(written.matrix, places, rows, same, rows);
  written.set_solution(written.exact);
  return written;
}

Written with_scaling(Written written, double row_digits, double column_digits, std::uint64_t seed) {
  const auto factors = [&](double digits, std::uint64_t side) {
    return tabulate(written.matrix.rows, [&](Index i) {
      return std::pow(10.0, digits * (2 * random_uniform(2 * seed + side, i) - 1));
    });
  };
  const Vector columns = factors(column_digits, 1);
  written.matrix = multiply(multiply(diagonal_csr(factors(row_digits, 0)), written.matrix),
                            diagonal_csr(columns));
  std::vector<Vector> null_vectors = std::exchange(written.null_vectors, {});
  for (Vector& vector : null_vectors) {
    assign(vector, [&](Index i) { return vector[i] / columns[i]; });
    for (const Vector& known : written.null_vectors)
      axpy(-dot(native_backend(), known, vector), known, vector);
    scale(1 / norm(native_backend(), vector), vector);
    written.null_vectors.push_back(vector);
  }
  written.set_solution(
      tabulate(written.matrix.rows, [&](Index i) { return written.exact[i] / columns[i]; }));
  return written;
}

Written with_constraint_rows(Written written, bool is_condensed, std::uint64_t seed) {
  const Csr& a = written.matrix;
  enum class Role { free, master, tied };
  std::vector<Role> roles(a.rows, Role::free);
  std::vector<Triplet> ties;
  // Two rows on is the same component of the next node.
  for (Index i = 2; i + 2 < a.rows && written.labels.of_row[i + 2] == 0; ++i) {
    if (random_uniform(seed, i) > 0.12 || roles[i] != Role::free || roles[i - 2] == Role::tied ||
        a.at(i, i - 2) == 0 || a.at(i, i + 2) == 0)
      continue;
    roles[i] = Role::tied;
    roles[i - 2] = roles[i + 2] = Role::master;
    ties.insert(ties.end(), {{i, i - 2, 0.5}, {i, i + 2, 0.5}});
  }
  const auto rows_that = [&](bool are_tied) {
    return diagonal_csr(
        tabulate(a.rows, [&](Index i) { return (roles[i] == Role::tied) == are_tied; }));
  };
  const Csr weights = csr_from_triplets(a.rows, a.cols, ties);
  const Csr spread = plus(rows_that(false), weights);
  const Csr tested = multiply(transpose(spread), is_condensed ? multiply(a, spread) : a);
  written.matrix = plus(tested, plus(rows_that(true), weights, -1));
  written.set_solution(times(spread, written.exact));
  return written;
}

bool Solved::noted(std::string_view words) const {
  return std::ranges::any_of(report.setup.notes, [&](const std::string& note) {
    return note.find(words) != std::string::npos;
  });
}

Solved solve(const Written& written, bool scalable, const SolverOptions& options) {
  const BlockSystem system = written.system();
  Choice choice = named_recipe("auto", system);
  if (scalable) {
    for (Stage& stage : choice.recipe.stages) stage.inner = amg();
    choice.fallbacks.clear();
  }
  return finish(written, ChoiceSolver(system, choice, options));
}

Solved solve(const Written& written, const Recipe& recipe, const SolverOptions& options) {
  return solve(written, Choice{recipe}, options);
}

Solved solve(const Written& written, const Choice& choice, const SolverOptions& options) {
  return finish(written, ChoiceSolver(written.system(), choice, options));
}

}  // namespace unweave::test
