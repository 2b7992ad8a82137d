// Awkwardly written systems, on several processes.

#include <gtest/gtest.h>

#include "tests/petsc/processes.hpp"
#include "tests/physics/awkward/awkward_systems.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {
namespace {

/// Returns the run, and the solution on the first process.
std::pair<ToolRun, Vector> solve_spread(const Written& written, const std::string& flags) {
  const SharedScratch scratch;
  on_first([&] {
    write_matrix(scratch.path("A.petsc"), written.matrix);
    write_vector(scratch.path("b.mtx"), written.b);
    write_labels(scratch.path("fields.txt"), written.labels);
  });
  ToolRun run;
  on_processes({3}, [&](const PetscBackend& backend) {
    run = run_mpi_tool(backend, "solve --json " + flags + " " + scratch.path("A.petsc") +
                                    " --rhs " + scratch.path("b.mtx") + " --fields " +
                                    scratch.path("fields.txt") + " --out " + scratch.path("x.mtx"));
  });
  Vector x;
  on_first([&] {
    if (run.status != 2) x = read_vector(scratch.path("x.mtx"));
  });
  return {run, x};
}

void expect_solved(const Written& written, const std::string& flags, const std::string& reason) {
  const std::pair<ToolRun, Vector> solved = solve_spread(written, flags);
  on_first([&] {
    const ToolRun& run = solved.first;
    ASSERT_NE(run.status, 2) << run.err;
    EXPECT_EQ(run.json("reason"), '"' + reason + '"') << flags << run.out;
    EXPECT_LT(written.error_of(solved.second), 1e-5) << flags << run.out;
  });
}

TEST(PetscVerdicts, AwkwardSystemsAreSolvedRightly) {
  for (const char* flags : {"", "--no-direct"}) {
    for (const Written& written :
         {with_penalties(consolidation(10), 1e20), with_scaling(channel_flow(10), 4, 0, 1),
          with_constraint_rows(clamped_body(10), false, 2), free_body(10),
          with_token_mass(free_body(10), 0, 1e-9)}) {
      expect_solved(written, flags, "converged");
    }
  }
  expect_solved(with_shuffled_equations(channel_flow(10), 3), "", "converged");
}

TEST(PetscVerdicts, AnUnbalancedLoadGetsTheLeastSquaresSolution) {
  Written floating = free_body(10);
  for (Index i = 0; i < floating.matrix.rows; ++i) floating.b[i] += floating.null_vectors.back()[i];
  for (const char* flags : {"", "--no-direct"}) expect_solved(floating, flags, "inconsistent");
}

}  // namespace
}  // namespace unweave::test
