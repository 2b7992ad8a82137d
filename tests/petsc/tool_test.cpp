#include <algorithm>
#include <fstream>

#include <gtest/gtest.h>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "adapters/petsc/tool/mpi_tool.hpp"
#include "adapters/src/files/formats.hpp"
#include "tests/petsc/processes.hpp"
#include "tests/support/data.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/framework/solver/solver.hpp"

namespace unweave::test {
namespace {

/// Solves natively and on each number of processes. Every field of the solutions must agree, and
/// the iterations on any two numbers must be within 30%.
void expect_native_solution(const std::string& flags, const BlockSystem& system,
                            std::initializer_list<int> counts) {
  SCOPED_TRACE(flags);
  const SharedScratch scratch;
  const std::string line = "solve " + flags + " --tol 1e-10 --json --out ";
  std::string order;
  on_first([&] {
    const ToolRun native = run_tool(line + scratch.path("native.mtx"));
    EXPECT_EQ(native.status, 0) << native.err;
    order = native.json("order");
  });
  std::vector<double> iterations;
  on_processes(counts, [&](const PetscBackend& backend) {
    const ToolRun run = run_mpi_tool(backend, line + scratch.path("x.mtx"));
    ASSERT_EQ(run.status, 0) << run.out << run.err;
    if (backend.process() > 0) return;
    EXPECT_EQ(run.number("processes"), backend.processes());
    EXPECT_EQ(run.json("order"), order);
    iterations.push_back(run.number("iterations"));
    for (const double error : field_errors(system, read_vector(scratch.path("x.mtx")),
                                           read_vector(scratch.path("native.mtx")))) {
      EXPECT_LT(error, 1e-6);
    }
  });
  if (iterations.empty()) return;
  const auto [least, most] = std::minmax_element(iterations.begin(), iterations.end());
  EXPECT_LE(*most, 1.3 * *least) << testing::PrintToString(iterations);
}

void generate(const std::string& flags, const SharedScratch& scratch) {
  on_first([&] {
    EXPECT_EQ(run_tool("generate " + flags + " --out " + scratch.path("")).status, 0);
    write_matrix(scratch.path("A.petsc"), read_matrix(scratch.path("A.mtx")));
  });
}

TEST(MpiTool, RecipesGiveTheNativeSolutionInLikeIterationsOnOneTwoAndFourProcesses) {
  const BlockSystem system = Host().load(CaseFlags{.name = "mandel", .size = 20}).system;
  for (const std::string recipe : {"implicit", "explicit-hybrid", "erpf", "triangular", "auto"}) {
    expect_native_solution("--case mandel --size 20 --recipe " + recipe, system, {1, 2, 4});
  }
}

TEST(MpiTool, ReadsFilesOfEveryKindWhateverTheirForm) {
  const SharedScratch scratch;
  generate("--case cantilever --size 6 --form hybrid", scratch);
  const BlockSystem system =
      Host().load(CaseFlags{.name = "cantilever", .size = 6, .form = "hybrid"}).system;
  const std::string fields = " --recipe implicit --fields " + scratch.path("fields.txt");
  expect_native_solution(scratch.path("A.petsc") + fields + " --rhs " + scratch.path("b.mtx"),
                         system, {2, 4});
  expect_native_solution(
      scratch.path("A.mtx") + fields + " --coords u=" + scratch.path("u-coords.mtx"), system, {3});
}

TEST(MpiTool, PutsCoupledUnknownsOfAllFieldsOnOneProcess) {
  const SharedScratch scratch;
  generate("--case mandel --size 30 --dimension 2", scratch);
  on_processes({4}, [&](const PetscBackend& backend) {
    const FileFlags flags{.matrix = scratch.path("A.petsc"), .fields = scratch.path("fields.txt")};
    const BlockSystem system = petsc::MpiHost(backend).load(flags).system;
    EXPECT_EQ(system.field("u").components, 2);
    EXPECT_LT(system.entries(), 0.3 * global_count(backend, system.entries()));
    for (const std::string field : {"u", "q"}) {
      const petsc::PetscMatrix& coupling = petsc::as_petsc(base_matrix(system.block("p", field)));
      EXPECT_LT(global_count(backend, coupling.remote().entries()),
                0.1 * global_count(backend, coupling.entries()));
    }
  });
}

TEST(MpiTool, AProcessReadsOnlyItsShareOfAMatrix) {
  const SharedScratch scratch;
  const Dense a = random_dense(9, 9, 4, 0.5) + identity(9);
  const Dense symmetric = a + transposed(a);
  on_first([&] {
    for (const char* name : {"A.mtx", "A.petsc", "A.petsc.gz"})
      write_matrix(scratch.path(name), sparse(symmetric));
    std::ofstream(scratch.path("half.mtx"))
        << "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 4\n3 1 5\n3 2 6\n";
    EXPECT_EQ(read_matrix_parts(scratch.path("half.mtx"), {.share = {0, 3}}).real,
              csr_from_triplets(3, 3, std::vector<Triplet>{{0, 0, 4}, {0, 2, 5}}));
    Dense middle = symmetric;
    for (Index k = 0; k < 81; ++k) middle.values[k] *= k % 9 / 3 == 1 ? 1 : 0;
    for (const char* name : {"A.mtx", "A.petsc", "A.petsc.gz"})
      EXPECT_EQ(read_matrix_parts(scratch.path(name), {.share = {1, 3}}).real, sparse(middle))
          << name;
  });
}

TEST(MpiTool, FindsALoneTriangleAndRoundedEntriesAcrossProcesses) {
  const SharedScratch scratch;
  on_first([&] {
    std::ofstream(scratch.path("half.txt")) << "1 1 2.0\n1 4 0.333333\n2 2 2\n3 3 2\n4 4 2\n";
    std::ofstream(scratch.path("b.txt")) << "1\n1\n1\n1\n";
  });
  on_processes({2}, [&](const PetscBackend& backend) {
    const std::string line =
        "solve " + scratch.path("half.txt") + " --interleave u --rhs " + scratch.path("b.txt");
    EXPECT_NE(run_mpi_tool(backend, line).err.find("only one triangle"), std::string::npos);
    EXPECT_NE(run_mpi_tool(backend, line + " --mirror").out.find("rounded to 6 digits"),
              std::string::npos);
  });
}

TEST(MpiTool, RanksTheOrdersAsOneProcessDoes) {
  const SharedScratch scratch;
  const std::string line =
      "orders --case mandel --size 10 --recipe explicit-static --inner direct --json";
  const ToolRun native = run_tool(line);
  on_processes({3}, [&](const PetscBackend& backend) {
    const ToolRun run = run_mpi_tool(backend, line + " --report " + scratch.path("page.html") +
                                                  " --save " + scratch.path("best.toml"));
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_EQ(run.json("rows"), native.json("rows"));
    EXPECT_EQ(run.json("order"), native.json("order"));
    EXPECT_EQ(run.json("iterations"), native.json("iterations"));
    const std::string again =
        "solve --case mandel --size 10 --json --recipe " + scratch.path("best.toml");
    EXPECT_EQ(run_mpi_tool(backend, again + " --out " + scratch.path("x.mtx")).json("iterations"),
              run.json("iterations"));
    EXPECT_EQ(run_mpi_tool(backend, again + " --guess " + scratch.path("x.mtx")).json("iterations"),
              "0");
    EXPECT_NE(bytes_of(scratch.path("page.html")).find("on 3 processes"), std::string::npos);
  });
}

TEST(MpiTool, EndsWithOneMessageWhicheverProcessFails) {
  const SharedScratch scratch;
  generate("--case mandel --size 10", scratch);
  on_first([&] {
    const std::string bytes = bytes_of(scratch.path("A.petsc"));
    std::ofstream(scratch.path("short.petsc")) << bytes.substr(0, bytes.size() - 16);
  });
  on_processes({4}, [&](const PetscBackend& backend) {
    const auto expect_failure = [&](const std::string& flags, const std::string& words) {
      const ToolRun run = run_mpi_tool(backend, "solve " + flags);
      EXPECT_EQ(run.status, 2);
      EXPECT_NE(run.err.find(words), std::string::npos) << run.err;
      EXPECT_EQ(std::count(run.err.begin(), run.err.end(), '\n'), 1) << run.err;
    };
    expect_failure(scratch.path("short.petsc") + " --fields " + scratch.path("fields.txt"),
                   "process 3: " + scratch.path("short.petsc") + ": the file ends");
    expect_failure("--case mandel --size 4 --out " + scratch.path("none/x.mtx"), "process 0: ");
    expect_failure("--case mandel --size 4 --recipe none", "unweave: unknown recipe");
    expect_failure("--case mandel --sise 4", "see unweave-mpi solve --help");
    EXPECT_EQ(run_mpi_tool(backend, "solve --case mandel --size 4 --max-iterations 1").status, 1);
  });
}

TEST(MpiTool, SolvesTheSystemsOfOtherCodes) {
  UNWEAVE_REQUIRE_DATA("systems");
  on_processes({3}, [](const PetscBackend& backend) {
    for (const std::string name : {"stokes", "step-flow", "enclosed-stokes", "compositional", "kkt",
                                   "biot-two-field", "system-laplacian"}) {
      const std::string folder = data_path("systems/" + name);
      std::string line = "solve " + folder;
      line += "/A.mtx --fields " + folder + "/fields.txt";
      const ToolRun run = run_mpi_tool(backend, line);
      EXPECT_EQ(run.status, 0) << run.out << run.err;
    }
  });
}

}  // namespace
}  // namespace unweave::test
