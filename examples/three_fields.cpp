// A preconditioner for a new three-field problem, with fields that the compiler checks.
//
// Optimal control of diffusion: find the source f that brings the state y close to a target, at the
// price beta |f|^2. With the multiplier l, the mass matrix M and the Laplacian K,
//
//   [ beta M   0   -M ] [ f ]
//   [ 0        M    K ] [ y ]
//   [ -M       K    0 ] [ l ]

#include <cstdio>
#include <vector>

#include <unweave/adapters/typed/typed.hpp>
#include <unweave/unweave.hpp>

using namespace unweave;

namespace {

BlockSystem control_problem(Index n, double beta) {
  const Index size = n * n;
  std::vector<Triplet> entries;
  for (Index i = 0; i < size; ++i) {
    entries.push_back({i, i, 4});
    if (i % n > 0) entries.insert(entries.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
    if (i >= n) entries.insert(entries.end(), {{i, i - n, -1}, {i - n, i, -1}});
  }
  const Block k = make_matrix(csr_from_triplets(size, size, entries));
  const Block m = make_matrix(diagonal_csr(Vector(size, 1.0 / size)));
  BlockSystem system({{"f", size}, {"y", size}, {"l", size}});
  system.set_block("f", "f", m.scaled(beta));
  system.set_block("f", "l", m.scaled(-1));
  system.set_block("l", "f", m.scaled(-1));
  system.set_block("y", "y", m);
  system.set_block("y", "l", k);
  system.set_block("l", "y", k);
  return system;
}

}  // namespace

int main() try {
  const BlockSystem blocks = control_problem(64, 1e-8);
  const Vector b = blocks.multiply(random_solution(blocks));
  Vector x(blocks.rows(), 0.0);

  constexpr auto f = typed::field<"f">;
  constexpr auto y = typed::field<"y">;
  constexpr auto l = typed::field<"l">;
  const typed::System system(blocks, f, y, l);
  const auto recipe = typed::recipe(Shape::full,  //
                                    typed::stage(f, {.inner = jacobi(), .schur = exact()}),
                                    typed::stage(y, {.inner = jacobi(), .schur = exact()}),
                                    typed::stage(l, {.inner = ic({.fill = 10})}));
  Solver solver(system.untyped(), system.lower(recipe));
  const Report report = solver.solve(b, x);

  std::printf("%s", solver.preconditioner().plan().to_text().c_str());
  std::printf("%d iterations, residual %.1e\n", report.iterations, report.residual);
  return report.converged && system.block(y, l).is(system.block(l, y)) ? 0 : 1;
} catch (const Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
