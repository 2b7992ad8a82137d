// Solves three systems, and then a sequence in which the last one's time step grows 1,000-fold. It
// writes each with its result, for the other interfaces to match, and matches the Eigen adapter
// itself.
//
// For each, solved.bin holds the rows, the entries, the iterations, the number of fields, whether
// it is an update, and the row offsets, as int64; the columns, and the field (a, b, ...) of each
// row, as int32; and the values, b and x as doubles. A folder step-K holds the same for the command
// line.

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <optional>

#include <unweave/adapters/matrices/eigen_preconditioner.hpp>
#include <unweave/unweave.hpp>

using namespace unweave;

namespace {

std::vector<BlockSystem> all_steps() {
  StokesProblem channel{grid_mesh({24, 12}), 1e-3};
  for (const End end : {End::low, End::high})
    channel.walls.push_back({.faces = grid_faces(channel.mesh, 1, end)});
  std::vector<BlockSystem> steps = {
      stokes_model(std::move(channel)).system,
      make_case({.name = "mandel", .size = 10, .discretisation = {.form = Form::hybrid}})
          .model.system(9)};
  const Case mandel = make_case({.name = "mandel", .size = 10});
  for (const double step : {0.1, 1.0, 10.0, 100.0}) steps.push_back(mandel.model.system(step));
  return steps;
}

Eigen::SparseMatrix<double> to_eigen(const Csr& a) {
  const std::vector<int> offsets(a.offsets.begin(), a.offsets.end());
  return Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(
      a.rows, a.cols, a.entries(), offsets.data(), a.columns.data(), a.values.data());
}

void write_for_the_tool(const std::string& folder, const Csr& a, const Labels& labels,
                        const Vector& b, int iterations) {
  std::filesystem::create_directories(folder);
  write_matrix(folder + "/A.mtx", a);
  write_labels(folder + "/fields.txt", labels);
  write_vector(folder + "/b.mtx", b);
  std::ofstream(folder + "/iterations") << iterations;
}

}  // namespace

int main() {
  std::FILE* file = std::fopen("solved.bin", "wb");
  const auto write = [&](const auto&... arrays) {
    (std::fwrite(arrays.data(), sizeof arrays[0], arrays.size(), file), ...);
  };
  const SolverOptions options{.allow_direct = false};
  std::optional<Solver> solver;
  EigenPreconditioner in_eigen;
  in_eigen.set_options(options);
  bool agrees = true;
  int number = 0;
  for (const BlockSystem& step : all_steps()) {
    const Csr a = step.to_csr();
    Labels labels = step.labels();
    for (std::size_t k = 0; k < labels.names.size(); ++k)
      labels.names[k] = static_cast<char>('a' + k);
    const BlockSystem system = BlockSystem::from_labels(a, labels);
    const Vector b = system.multiply(random_solution(system));
    const bool is_update = number >= 3;
    Solver fresh = make_solver(system, {}, options);
    const int fresh_iterations = fresh.solve(b).report.iterations;
    if (is_update) {
      solver->update(system);
    } else {
      solver = make_solver(system, {}, options);
    }
    const auto [x, report] = solver->solve(b);
    std::printf("C++: %d iterations, and %d afresh\n", report.iterations, fresh_iterations);
    agrees = agrees && report.converged && std::abs(report.iterations - fresh_iterations) <= 2;
    // Eigen has its own Krylov methods, so it is the preconditioner that must be the same.
    const Eigen::SparseMatrix<double> matrix = to_eigen(a);
    in_eigen.set_labels(labels);
    is_update ? in_eigen.factorize(matrix) : in_eigen.compute(matrix);
    Eigen::VectorXd z(a.rows);
    solver->apply(b, as_span(z));
    agrees = agrees && in_eigen.solve(Eigen::Map<const Eigen::VectorXd>(b.data(), a.rows)) == z;
    write(std::vector<Offset>{a.rows, a.entries(), report.iterations, system.field_count(),
                              is_update ? 1 : 0},
          a.offsets, a.columns, labels.of_row, a.values, b, x);
    write_for_the_tool("step-" + std::to_string(number++), a, labels, b, fresh_iterations);
  }
  return std::fclose(file) == 0 && agrees ? 0 : 1;
}
