#include <algorithm>
#include <cstring>

#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"
#include "tests/adapters/tool.hpp"
#include "tests/support/data.hpp"
#include "tests/support/dense.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/adapters/files/vtk.hpp"
#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave::test {
namespace {

/// The array of this name in the bytes of a VTU file.
template <class Item>
std::vector<Item> vtu_array(const std::string& file, const std::string& name) {
  const std::size_t offset = file.find("offset=\"", file.find("Name=\"" + name + '"')) + 8;
  const std::size_t start = file.find("\n_") + 2 + std::stoul(file.substr(offset, 20));
  std::uint64_t length = 0;
  std::memcpy(&length, &file.at(start), sizeof length);
  std::vector<Item> items(length / sizeof(Item));
  std::memcpy(items.data(), &file.at(start + sizeof length), length);
  return items;
}

TEST(Cases, MandelMatchesAnIndependentAssembler) {
  UNWEAVE_REQUIRE_DATA("systems/mandel10");
  const Csr theirs = read_matrix(data_path("systems/mandel10/A.mtx"));
  const Csr ours = make_case({.name = "mandel", .size = 10}).model.system(9).to_csr();
  ASSERT_EQ(ours.rows, theirs.rows);
  for (Index row = 0; row < ours.rows; ++row) {
    for (const Csr* matrix : {&ours, &theirs}) {
      for (const Index col : matrix->columns_of(row)) {
        // They store what is left when entries of the stiffness cancel.
        const double rounding = std::max(row, col) < 726 ? 1e-9 : 0;
        const double expected = theirs.at(row, col);
        ASSERT_NEAR(ours.at(row, col), expected, 1e-13 * std::abs(expected) + rounding);
      }
    }
  }
}

TEST(Vtu, HoldsTheStateWithCornersInVtksOrder) {
  const PoroelasticModel model = make_case({.name = "cantilever", .size = 1, .dimension = 2}).model;
  const PoroelasticState state = {
      .displacement = {1, 2, 3, 4, 5, 6, 7, 8}, .flux = {-3, 3, 0, 0}, .pressure = {9}};
  const Scratch scratch;
  write_vtu(scratch.path("a.vtu"), model, state);
  const std::string file = bytes_of(scratch.path("a.vtu"));
  using Reals = std::vector<double>;
  EXPECT_EQ(vtu_array<double>(file, "position"), (Reals{0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0}));
  EXPECT_EQ(vtu_array<Index>(file, "connectivity"), (std::vector<Index>{0, 1, 3, 2}));
  EXPECT_EQ(vtu_array<double>(file, "displacement"), (Reals{1, 2, 0, 3, 4, 0, 5, 6, 0, 7, 8, 0}));
  EXPECT_EQ(vtu_array<double>(file, "pressure"), Reals{9});
  EXPECT_LT(distance(vtu_array<double>(file, "velocity"), Reals{3, 0, 0}), 1e-15);
}

TEST(SimulateCommand, ReportsEachStepAndWritesTheSeries) {
  const Scratch scratch;
  const ToolRun run = run_tool(
      "simulate --case mandel --size 8 --dt 2 --growth 2 --end 5 --json --out " + scratch.path(""));
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_EQ(run.err, "");
  EXPECT_EQ(run.number("time"), 2);
  EXPECT_GT(run.number("pressure_error"), 0);
  EXPECT_LT(run.number("pressure_error"), 0.05);
  EXPECT_EQ(scratch.files(), (std::vector<std::string>{"solution.pvd", "step-0000.vtu",
                                                       "step-0001.vtu", "step-0002.vtu"}));
  EXPECT_NE(bytes_of(scratch.path("solution.pvd")).find(R"(timestep="5" file="step-0002.vtu")"),
            std::string::npos);
}

TEST(SimulateCommand, ShowsProgressOnATerminalAndATableAtTheEnd) {
  const ToolRun run =
      run_tool("simulate --case cantilever --size 2 --dt 1 --end 30 --growth 1", true);
  EXPECT_EQ(run.status, 0) << run.err;
  EXPECT_NE(run.err.find("step 17 of 30"), std::string::npos);
  EXPECT_NE(run.out.find("reached 30 s at step 30"), std::string::npos) << run.out;
}

TEST(SimulateCommand, PlotsTheClosedFormWhereThereIsOne) {
  const Scratch scratch;
  const std::string page = scratch.path("page.html");
  const std::string line = "simulate --size 4 --growth 9 --report " + page + " --case ";
  for (const std::string name : {"terzaghi", "embankment"}) {
    EXPECT_EQ(run_tool(line + name).status, 0);
    EXPECT_NE(bytes_of(page).find("computed"), std::string::npos);
    EXPECT_EQ(bytes_of(page).find("closed form") != std::string::npos, name == "terzaghi");
  }
}

TEST(SimulateCommand, StopsAtAStepThatFailsAndDoesNotWriteIt) {
  const Scratch scratch;
  const ToolRun run =
      run_tool("simulate --case mandel --size 8 --recipe implicit --max-iterations 1 --out " +
               scratch.path(""));
  EXPECT_EQ(run.status, 1);
  EXPECT_NE(run.out.find("step 1: NOT CONVERGED"), std::string::npos) << run.out;
  EXPECT_EQ(scratch.files(), (std::vector<std::string>{"solution.pvd", "step-0000.vtu"}));
}

TEST(SimulateCommand, RefusesABadScheduleBeforeWritingAnything) {
  for (const std::string flags : {"--dt 0", "--end -1", "--growth 0.5", "--max-dt 1e-9",
                                  "--allowed-drift -1", "--recycled-solutions 101"}) {
    const Scratch scratch;
    const ToolRun run =
        run_tool("simulate --case mandel --size 2 --out " + scratch.path("out") + " " + flags);
    EXPECT_EQ(run.status, 2) << flags;
    EXPECT_TRUE(scratch.files().empty()) << flags;
  }
}

}  // namespace
}  // namespace unweave::test
