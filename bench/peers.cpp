// The referee of `./run bench peers`, whose driver is peers/compare.py. It writes the systems of
// one case for every solver, and judges the solutions that come back.
//
//   bench_peers FOLDER CASE FORM SIZE [LAYERS [PERMEABILITY]]
//
// prints the case's steps, and then answers each line of its input with one line of JSON:
//
//   system DT           writes A.petsc, b.petsc and u-coords.mtx, as a user would have them
//   partition           writes peer-{A,b,weights}.petsc, numbered rank by rank
//   fixed-stress KIND   writes peer-KIND.petsc, the preconditioning matrix of the field split
//   residual FILE       |L (b - A x)| / |L b|; `peer-residual` if x is numbered rank by rank

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <limits>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "unweave/adapters/files/files.hpp"
#include "unweave/adapters/files/spe10.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {
namespace {

constexpr int rank_count = 2;

/// The rank of each cell: two halves, along the axis where that cuts the fewest faces.
std::vector<int> bisect(const Mesh& mesh) {
  std::vector<int> best;
  Index fewest = std::numeric_limits<Index>::max();
  for (int axis = 0; axis < mesh.dimension(); ++axis) {
    const Vector position =
        tabulate(mesh.cell_count(), [&](Index cell) { return mesh.cell_centre(cell)[axis]; });
    Vector sorted = position;
    std::sort(sorted.begin(), sorted.end());
    // The margin keeps a plane of cells together, whatever the rounding of their centres.
    const double middle = sorted[sorted.size() / 2] - 1e-9 * (sorted.back() - sorted.front());
    std::vector<int> ranks(position.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) ranks[cell] = position[cell] >= middle;
    Index cut = 0;
    for (Index index = 0; index < mesh.face_count(); ++index) {
      const Face& face = mesh.face(index);
      cut += !face.on_boundary() && ranks[face.cell] != ranks[face.neighbour];
    }
    if (cut > 0 && cut < fewest) {
      fewest = cut;
      best = std::move(ranks);
    }
  }
  if (best.empty()) throw InputError("the mesh is too small to share between two ranks");
  return best;
}

/// A cell that the unknown touches.
Index cell_of(const Mesh& mesh, const Field& field, Index row) {
  if (field.name == "u") return mesh.cells_around(row / field.components).front();
  return field.name == "p" ? row : mesh.face(row).cell;
}

/// The non-zero entries for which `keep(row, column)` holds.
template <class Keep>
Csr filtered(const Csr& matrix, const Keep& keep) {
  return build_csr(matrix.rows, matrix.cols, [&] {
    return [&](Index row, RowSink& sink) {
      for (Offset k = matrix.offsets[row]; k < matrix.offsets[row + 1]; ++k) {
        if (matrix.values[k] != 0 && keep(row, matrix.columns[k])) {
          sink.push(matrix.columns[k], matrix.values[k]);
        }
      }
    };
  });
}

Csr without_zeros(const Csr& matrix) {
  return filtered(matrix, [](Index, Index) { return true; });
}

Csr entries_of(const Block& block) { return block.matrix()->local(); }

/// base - A(target, pivot) inv(D) A(pivot, target), with D the Euclidean norms of `rows`.
Csr eliminate(const BlockSystem& system, const char* pivot, const Csr& rows, const char* target,
              const Csr& base) {
  const Csr inverse = diagonal_csr(tabulate(
      rows.rows, [&](Index row) { return 1 / norm(system.backend(), rows.values_of(row)); }));
  const Csr update = multiply(entries_of(system.block(target, pivot)),
                              multiply(inverse, entries_of(system.block(pivot, target))));
  return add(std::array{CsrTerm{1, &base}, CsrTerm{-1, &update}});
}

/// The upper block triangle, with separate displacement components and the fixed-stress Schur
/// complements on its diagonal.
BlockSystem fixed_stress_system(const BlockSystem& system, const std::string& kind) {
  const int p = system.index_of("p");
  const Block stress = system.attached("fixed-stress-" + kind, p, p);
  if (!stress) throw InputError(fmt::format("the stress is {}; expected bulk or uniaxial", kind));
  Csr pressure = entries_of(stress);
  if (system.block(p, p)) {
    const Csr own = entries_of(system.block(p, p));
    pressure = add(std::array{CsrTerm{1, &pressure}, CsrTerm{1, &own}});
  }
  BlockSystem result = system;
  const std::vector<std::string> names = system.field_names();
  for (int row = 0; row < system.field_count(); ++row) {
    for (int column = 0; column < row; ++column) result.set_block(names[row], names[column], {});
  }
  if (names.back() == "p") {
    pressure = eliminate(system, "q", entries_of(system.block("q", "q")), "p", pressure);
  } else {
    const Csr faces = entries_of(system.block("pi", "pi"));
    result.set_block("pi", "pi", make_matrix(eliminate(system, "p", pressure, "pi", faces)));
  }
  result.set_block("p", "p", make_matrix(std::move(pressure)));
  const int components = system.field("u").components;
  const auto alike = [&](Index i, Index j) { return i % components == j % components; };
  result.set_block("u", "u",
                   make_matrix(filtered(system.block("u", "u").matrix()->local(), alike)));
  return result;
}

class Referee {
 public:
  Referee(std::string folder, const CaseOptions& options)
      : folder_(std::move(folder)),
        is_loaded_(options.name != "mandel"),
        case_(make_case(options)),
        system_(case_.model.system(case_.default_step())) {}

  std::string steps() const {
    return fmt::format(R"({{"steps": [{}, {}, {}]}})", case_.steps[0], case_.steps[1],
                       case_.steps[2]);
  }

  std::string answer(const std::string& command, const std::string& argument) {
    if (command == "system") return write_system(std::stod(argument));
    if (weights_.empty()) throw InputError(command + " needs a system first");
    if (command == "residual") return judge(read_vector(argument), false);
    if (command == "partition") return write_partition();
    if (position_.empty()) throw InputError(command + " needs a partition first");
    if (command == "peer-residual") return judge(read_vector(argument), true);
    if (command != "fixed-stress") throw InputError("unknown command " + command);
    write_for_peers(argument, without_zeros(fixed_stress_system(system_, argument).to_csr()));
    return "{}";
  }

 private:
  /// The same system and right-hand side as `unweave solve --case` has.
  std::string write_system(double dt) {
    system_ = case_.model.system(dt);
    matrix_ = without_zeros(system_.to_csr());
    rhs_ =
        is_loaded_ ? case_.model.right_hand_side(dt) : system_.multiply(random_solution(system_));
    weights_ = equilibrate(system_).left;
    write_matrix(folder_ + "/A.petsc", matrix_);
    write_vector(folder_ + "/b.petsc", rhs_);
    const Field& u = system_.field("u");
    write_array(folder_ + "/u-coords.mtx", {u.size / u.components, u.dimension,
                                            Vector(u.coordinates.begin(), u.coordinates.end())});
    std::string sizes;
    for (const std::string& name : system_.field_names()) {
      sizes +=
          fmt::format(R"({}"{}": {})", sizes.empty() ? "" : ", ", name, system_.field(name).size);
    }
    return fmt::format(R"({{"entries": {}, "sizes": {{{}}}}})", matrix_.entries(), sizes);
  }

  /// Each rank gets the unknowns of its cells, field by field.
  std::string write_partition() {
    const Mesh& mesh = case_.model.mesh();
    const std::vector<int> rank_of_cell = bisect(mesh);
    position_.resize(system_.rows());
    std::string counts;
    Index next = 0;
    for (int rank = 0; rank < rank_count; ++rank) {
      for (int index = 0; index < system_.field_count(); ++index) {
        const Field& field = system_.field(index);
        const Index first = next;
        for (Index row = 0; row < field.size; ++row) {
          if (rank_of_cell[cell_of(mesh, field, row)] != rank) continue;
          position_[system_.start_of(index) + row] = next++;
        }
        counts += fmt::format("{}{}", counts.empty() ? "" : ", ", next - first);
      }
    }
    write_for_peers("A", matrix_);
    write_for_peers("b", rhs_);
    write_for_peers("weights", weights_);
    return fmt::format(R"({{"rows": [{}]}})", counts);
  }

  void write_for_peers(const std::string& name, const Csr& matrix) const {
    write_matrix(fmt::format("{}/peer-{}.petsc", folder_, name),
                 renumber(matrix, position_, matrix.rows, position_, matrix.cols));
  }

  void write_for_peers(const std::string& name, const Vector& vector) const {
    Vector moved(vector.size());
    for (Index row = 0; row < matrix_.rows; ++row) moved[position_[row]] = vector[row];
    write_vector(fmt::format("{}/peer-{}.petsc", folder_, name), moved);
  }

  /// With a plain loop in extended precision, which shares nothing with any of the solvers.
  std::string judge(Vector x, bool by_rank) const {
    if (std::ssize(x) != matrix_.rows) throw InputError("the solution has the wrong length");
    if (by_rank) x = tabulate(matrix_.rows, [&](Index row) { return x[position_[row]]; });
    long double residual = 0;
    long double load = 0;
    for (Index row = 0; row < matrix_.rows; ++row) {
      long double rest = rhs_[row];
      for (Offset k = matrix_.offsets[row]; k < matrix_.offsets[row + 1]; ++k) {
        rest -= static_cast<long double>(matrix_.values[k]) * x[matrix_.columns[k]];
      }
      residual += (weights_[row] * rest) * (weights_[row] * rest);
      load += (weights_[row] * rhs_[row]) * (weights_[row] * rhs_[row]);
    }
    return fmt::format(R"({{"residual": {}}})", static_cast<double>(std::sqrt(residual / load)));
  }

  std::string folder_;
  bool is_loaded_;
  Case case_;
  BlockSystem system_;
  Csr matrix_;
  Vector rhs_;
  Vector weights_;
  std::vector<Index> position_;  ///< Of each row, in the peers' numbering.
};

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) try {
  using namespace unweave;
  if (argc < 5 || argc > 7) {
    throw InputError("usage: bench_peers FOLDER CASE FORM SIZE [LAYERS [PERMEABILITY]]");
  }
  CaseOptions options{.name = argv[2], .size = std::stoi(argv[4])};
  options.discretisation.form = form_named(argv[3]);
  if (options.discretisation.form == Form::hybrid) throw InputError("expected mixed or condensed");
  if (argc > 5) options.layers = std::stoi(argv[5]);
  if (argc > 6) options.permeability = read_spe10_permeability(argv[6]);
  Referee referee(argv[1], options);
  std::cout << referee.steps() << '\n' << std::flush;
  for (std::string line; std::getline(std::cin, line);) {
    const std::size_t space = line.find(' ');
    std::cout << referee.answer(line.substr(0, space), line.substr(space + 1)) << '\n'
              << std::flush;
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
