// unweave as the preconditioner of one of Eigen's solvers. Two species diffuse along a line and
// turn into one another. They are interleaved, node by node.

#include <cstdio>
#include <vector>

#include <Eigen/IterativeLinearSolvers>
#include <unweave/adapters/matrices/eigen_preconditioner.hpp>

using Sparse = Eigen::SparseMatrix<double>;

Sparse assemble(int nodes, double rate) {
  std::vector<Eigen::Triplet<double>> entries;
  for (int row = 0; row < 2 * nodes; ++row) {
    const double diffusion = row % 2 == 0 ? 1 : 20;
    entries.emplace_back(row, row, 2 * diffusion + rate);
    entries.emplace_back(row, row ^ 1, -rate);
    if (row >= 2) entries.emplace_back(row, row - 2, -diffusion);
    if (row < 2 * nodes - 2) entries.emplace_back(row, row + 2, -diffusion);
  }
  Sparse matrix(2 * nodes, 2 * nodes);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

int main() {
  const int nodes = 500;
  unweave::Labels labels{.names = {"slow", "fast"}};
  for (int row = 0; row < 2 * nodes; ++row) labels.of_row.push_back(row % 2);

  Eigen::BiCGSTAB<Sparse, unweave::EigenPreconditioner> solver;
  solver.preconditioner().set_labels(labels);
  solver.setTolerance(1e-9).setMaxIterations(50);

  const Eigen::VectorXd b = Eigen::VectorXd::Ones(2 * nodes);
  Sparse a = assemble(nodes, 0.1);
  solver.analyzePattern(a);
  for (const double rate : {0.1, 0.2}) {
    a = assemble(nodes, rate);
    solver.factorize(a);  // The second call keeps the recipe that the first one chose.
    const Eigen::VectorXd x = solver.solve(b);
    const double residual = (b - a * x).norm() / b.norm();
    std::printf("rate %g: %td iterations, residual %.1e\n", rate, solver.iterations(), residual);
    if (solver.info() != Eigen::Success || residual > 1e-8) return 1;
  }
}
