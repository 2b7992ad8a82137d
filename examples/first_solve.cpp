// A first solve: give the fields and their blocks, say how to eliminate them, solve, and update.
// The problem is mixed diffusion on a line, with a flux q at the nodes and a potential p between.

#include <cstdio>
#include <vector>

#include <unweave/unweave.hpp>

using namespace unweave;

int main() {
  const Index cells = 1000;
  std::vector<Triplet> mass;
  std::vector<Triplet> divergence;
  for (Index i = 0; i < cells; ++i) {
    mass.insert(mass.end(), {{i, i, 2}, {i, i + 1, 1}, {i + 1, i, 1}, {i + 1, i + 1, 2}});
    divergence.insert(divergence.end(), {{i, i, -1}, {i, i + 1, 1}});
  }
  const Block m = make_matrix(csr_from_triplets(cells + 1, cells + 1, mass));
  const Block div = make_matrix(csr_from_triplets(cells, cells + 1, divergence));

  // Scaled and transposed blocks share their matrix. The block (p, p) stays absent.
  BlockSystem system({{.name = "q", .size = cells + 1}, {.name = "p", .size = cells}});
  system.set_block("q", "q", m.scaled(1e9));
  system.set_block("q", "p", div.transposed().scaled(-1));
  system.set_block("p", "q", div);

  // Eliminating q leaves a Laplacian for p, which multigrid solves.
  const Recipe recipe{.shape = Shape::upper,
                      .stages = {{.fields = {"q"}, .inner = ic(), .schur = lumped()},
                                 {.fields = {"p"}, .inner = amg()}}};
  Solver solver(system, recipe);

  Vector b(system.rows(), 0.0);
  b.back() = 1;
  Vector x(system.rows(), 0.0);
  const Report first = solver.solve(b, x);
  std::printf("%d iterations, residual %.1e\n", first.iterations, first.residual);

  // Only a coefficient changes, so the update builds nothing anew.
  system.set_block("q", "q", m.scaled(3e9));
  solver.update(system);
  const Report second = solver.solve(b, x);
  std::printf("%d iterations, residual %.1e\n", second.iterations, second.residual);
  return first.converged && second.converged ? 0 : 1;
}
