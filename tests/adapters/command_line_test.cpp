#include "adapters/tool/command_line.hpp"

#include <cmath>
#include <sstream>

#include <gtest/gtest.h>

#include "adapters/tool/file_flags.hpp"
#include "bench/support/model_problems.hpp"
#include "tests/adapters/scratch.hpp"
#include "tests/adapters/tool_fixture.hpp"
#include "tests/support/data.hpp"
#include "tests/support/dense.hpp"
#include "unweave/adapters/detail/page/plot.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/unweave.hpp"

namespace unweave::test {
namespace {

TEST_F(Tool, TakesDiscreteDerivatives) {
  const BlockSystem system = model::grad_div(5, 1);
  const Field& field = system.field(0);
  write_matrix(scratch.path("faces.mtx"), system.to_csr());
  write_matrix(scratch.path("G.mtx"), field.gradient->local());
  write_matrix(scratch.path("C.mtx"), field.curl->local());
  write_array(scratch.path("X.mtx"),
              {216, 3, Vector(field.vertices.begin(), field.vertices.end())});
  const std::string solve = "solve @faces.mtx --sizes u=450 --no-direct --gradient u=@G.mtx ";
  const ToolRun whole = run(solve + "--curl u=@C.mtx --coords u=@X.mtx");
  EXPECT_EQ(whole.status, 0);
  EXPECT_TRUE(has(whole.out, "auxiliary-space"));
  expect_refusal(solve + "--coords u=@X.mtx", "the discrete gradient has 540 rows");
  expect_refusal(solve + "--curl u=@C.mtx", "the coordinates of 216 vertices has 0 values");
}

TEST_F(Tool, WritesTheSolutionInTheOriginalOrderHoweverTheFieldsAreGiven) {
  expect_solution(files, solution);
  expect_solution("--rhs @b.mtx --interleave v,v,p @A.mtx --threads 1", solution);
  expect_solution("--rhs @b.mtx @A.mtx --sizes v=6 --max-iterations 1e2", solution);
  expect_solution("@A.mtx --rhs=@b.mtx --sizes a=3,b=3 --recipe exact --order b,a", solution);
  expect_solution(files + "--recipe exact --set krylov.method=bicgstab --plain-residual", solution);
}

TEST_F(Tool, SolvesFromSeparateBlocksAndRightHandSides) {
  write_matrix(scratch.path("K.mtx"), sparse({2, 2, {2, 0, 0, 4}}));
  write_matrix(scratch.path("Q.mtx"), sparse({2, 1, {1, 1}}));
  scratch.write("f.csv", "f\n-1\n5\n");
  scratch.write("g.txt", "3");
  const std::string blocks = "--block u,u=@K.mtx --block u,p=-1*@Q.mtx --block p,u=@Q.mtx^T ";
  expect_solution(blocks + "--rhs p=@g.txt --rhs u=@f.csv", {1, 2, 3});
  expect_solution(blocks + "--rhs p=@g.txt", {2, 1, 4});
  expect_refusal("solve --block u,u=@K.mtx --block p,u=@Q.mtx", "(p, u) is 2 x 1; expected 2 x 2");
  expect_refusal("solve " + blocks + "--block u,u=@K.mtx", "block (u, u) is given twice");
  expect_refusal("solve --block u=@K.mtx", "expected ROW,COLUMN=FILE");
}

TEST_F(Tool, TheErrorToleranceKeepsASolveGoingUnlessItIsOff) {
  const std::string loose = "solve --case mandel --size 10 --json --tol 1e-3 ";
  const ToolRun off = run(loose + "--error-tol 0");
  const ToolRun tight = run(loose + "--error-tol 1e-7");
  EXPECT_GT(off.number("estimated_error"), 1e-5);
  EXPECT_EQ(off.number("probe_iterations"), 0);
  EXPECT_LE(tight.number("estimated_error"), 1e-7);
  EXPECT_LE(tight.number("error"), 1e-7);
  EXPECT_GT(tight.number("iterations"), off.number("iterations"));
  expect_refusal(loose + "--error-tol -1", "error");
}

TEST_F(Tool, PrintsOneJsonObjectWithTheKeysOfTheContract) {
  const ToolRun solve = run("solve" + files + "--recipe exact --json");
  EXPECT_EQ(solve.err, "");
  EXPECT_EQ(solve.out.find('\n'), solve.out.size() - 1);
  EXPECT_EQ(solve.json("converged"), "true");
  EXPECT_EQ(solve.json("reason"), "\"converged\"");
  EXPECT_EQ(solve.json("iterations"), "1");
  EXPECT_EQ(solve.json("rows"), "6");
  EXPECT_EQ(solve.json("order"), R"(["v","p"])");
  EXPECT_TRUE(solve.json("fields").starts_with(R"([{"name":"v","size":4,"residual":)"));
  EXPECT_LT(solve.number("residual"), 1e-12);
  for (const char* key : {"setup_seconds", "solve_seconds", "density", "peak_memory_bytes"}) {
    EXPECT_GT(solve.number(key), 0) << key;
  }
  EXPECT_FALSE(has(solve.out, "\"error\""));
}

TEST(Json, StaysValidWithNanAndAnyName) {
  EXPECT_EQ(to_json({Setting::Table{{"a\"\n\xFF", list_of(Vector{std::nan(""), 0.5})}}}),
            "{\"a\\\"\\n\uFFFD\":[null,0.5]}\n");
}

TEST_F(Tool, ReportsTheErrorOfASeededRandomSolution) {
  const auto solution_for = [&](const std::string& seed) {
    EXPECT_LT(run("solve @A.mtx --fields @fields.txt --json --out @x.mtx" + seed).number("error"),
              1e-7);
    return read_vector(scratch.path("x.mtx"));
  };
  EXPECT_EQ(solution_for(""), solution_for(" --seed 1"));
  EXPECT_GT(distance(solution_for(""), solution_for(" --seed 2")), 0.1);
}

TEST_F(Tool, StartsFromTheGuess) {
  scratch.write("guess.txt", "1 2 3 4 5 6");
  EXPECT_EQ(run("solve" + files + "--guess @guess.txt --json").json("iterations"), "0");
}

TEST_F(Tool, ExitsWithOneIfItDoesNotConverge) {
  const std::string weak = "solve" + files + "--recipe exact --inner jacobi --max-iterations 1";
  const ToolRun solve = run(weak + " --json");
  EXPECT_EQ(solve.status, 1);
  EXPECT_EQ(solve.json("converged"), "false");
  EXPECT_TRUE(has(run(weak).out, "NOT CONVERGED"));
}

TEST_F(Tool, ShowsProgressOnlyOnATerminal) {
  EXPECT_EQ(run("solve" + files).err, "");
  const ToolRun live = run("solve" + files, true);
  EXPECT_TRUE(has(live.err, "iteration 1, residual"));
  EXPECT_TRUE(live.err.ends_with("\r\x1B[K"));
  EXPECT_TRUE(has(live.out, "converged after"));
}

TEST_F(Tool, RefusesMalformedFilesAndMismatchedSizes) {
  scratch.write("bad.mtx", "%%MatrixMarket matrix coordinate real general\n6 6 1\n1 x 1\n");
  scratch.write("wide.mtx", "%%MatrixMarket matrix coordinate real general\n1 2 0\n");
  scratch.write("two.txt", "1 2");
  expect_refusal("solve @bad.mtx --sizes v=6", "bad.mtx: line 3: the column is \"x\"");
  expect_refusal("solve @none.mtx --sizes v=6", "none.mtx: cannot open");
  expect_refusal("solve @wide.mtx --sizes v=1", "wide.mtx: the matrix is 1 x 2");
  expect_refusal("solve @A.mtx --fields @two.txt", "two.txt: there are 2 labels; the matrix has 6");
  expect_refusal("solve @A.mtx --sizes v=4,p=1", "the sizes add up to 5; the matrix has 6 rows");
  expect_refusal("solve @A.mtx --sizes v=4,v=2", "two fields are named \"v\"");
  expect_refusal("solve @A.mtx --interleave a,b,c,d", "expected a multiple of the 4 names");
  expect_refusal("solve @A.mtx --sizes v=6 --rhs @two.txt", "two.txt: the vector has 2 entries");
  expect_refusal("solve" + files + "--guess @two.txt", "the system has 6 rows");
  expect_refusal("solve" + files + "--components v=3", "no multiple of its 3 components");
  expect_refusal("solve" + files + "--coords v=@two.txt", "the file has 1 points");
  expect_refusal("solve" + files + "--out @none/x.mtx", "x.mtx: cannot write");
}

TEST_F(Tool, RefusesUnknownFieldsBadOrdersAndBadPivots) {
  scratch.write("r.toml", run("explain" + files + "--recipe exact --toml").out);
  for (const char* recipe : {"exact", "@r.toml"}) {
    const std::string solve = "solve" + files + "--recipe " + recipe;
    expect_refusal(solve + " --order v,x", "unknown field \"x\"");
    expect_refusal(solve + " --order v", "\"p\"");
    expect_refusal(solve + " --order v,p,v", "\"v\"");
    expect_refusal(solve + " --order p,v", "pivot");
    expect_refusal(solve + " --set x.inner=direct", "unknown field \"x\"");
    expect_refusal(solve + " --inner magic", "expected a type among");
  }
  expect_refusal("solve" + files + "--components x=2", "--components: unknown field \"x\"");
  expect_refusal("solve" + files + "--recipe magic", "unknown recipe \"magic\"");
  expect_refusal("solve" + files + "--recipe @none.toml", "none.toml: cannot open");
  write_matrix(scratch.path("S.mtx"), sparse({3, 3, {1, 2, 1, 2, 4, 0, 0, 1, 1}}));
  expect_refusal("solve @S.mtx --sizes a=2,b=1 --recipe exact --order a,b --out @x.mtx",
                 "singular");
  EXPECT_EQ(bytes_of(scratch.path("x.mtx")), "");
}

std::string run_with_empty_value(const std::string& flag) {
  std::ostringstream out;
  std::ostringstream err;
  run_command_line({"solve", "--case", "mandel", "--size", "10", flag, ""}, out, err);
  return err.str();
}

TEST_F(Tool, RefusesBadUsageAndFlagsThatDoNotApply) {
  expect_refusal("", "no command; expected one of solve,");
  expect_refusal("slove", "unknown command \"slove\"");
  expect_refusal("solve", "no system");
  expect_refusal("solve @A.mtx", "the fields are not given");
  expect_refusal("solve" + files + "--tolerance 1", "see unweave solve --help");
  expect_refusal("solve" + files + "--tol -1", "--tol: the value is -1; expected a number above 0");
  expect_refusal("solve" + files + "--tol 1e-3 --tol 1e-4", "--tol is given twice");
  EXPECT_EQ(run_with_empty_value("--out"), "unweave: --out has an empty value\n");
  expect_refusal("solve @A.mtx --interleave v,,p", "--interleave: \"v,,p\" has an empty item");
  expect_refusal("solve --block u,u=@A.mtx --transpose", "--transpose requires MATRIX");
  expect_refusal("solve" + files + "--threads 0", "--threads: the value is \"0\"");
  expect_refusal("solve" + files + "--sizes v=6", "--fields and --sizes exclude each other");
  expect_refusal("solve" + files + "--dt 1", "--dt applies only to --case");
  expect_refusal("solve" + files + "--seed 1", "--seed applies only to a random solution");
  expect_refusal("solve" + files + "--random-solution", "--rhs excludes --random-solution");
  expect_refusal("solve --case mandel --rhs @b.mtx", "--rhs does not apply to --case");
  expect_refusal("solve --case mandel --layers 2", "only \"reservoir\"");
  expect_refusal("solve --case dam", "unknown case \"dam\"");
  expect_refusal("explain" + files + "--dot --toml", "--dot excludes --toml");
  expect_refusal("generate --out @case", "--case is missing");
  expect_refusal("generate --case mandel", "--out is required");
  expect_refusal("convert @A.mtx @A.txt", "the name gives no format");
}

TEST_F(Tool, GivesHelpAndItsVersion) {
  for (const auto& [line, words] : {std::pair{"--help", "explain"}, std::pair{"solve -h", "--rhs"},
                                    std::pair{"--version", "unweave 0."}}) {
    EXPECT_EQ(run(line).status, 0);
    EXPECT_TRUE(has(run(line).out, words));
  }
}

TEST_F(Tool, ExplainsWithATomlThatSolvesAsTheNamedRecipeDoes) {
  const std::string system = " --case cantilever --size 3 ";
  const std::string toml = run("explain" + system + "--toml").out;
  EXPECT_TRUE(has(run("explain" + system).out, toml));
  EXPECT_TRUE(run("explain" + system + "--dot").out.starts_with("digraph"));
  scratch.write("r.toml", toml);
  const ToolRun from_file = run("solve" + system + "--json --recipe @r.toml");
  EXPECT_EQ(from_file.status, 0);
  EXPECT_EQ(from_file.json("history"), run("solve" + system + "--json").json("history"));
}

TEST_F(Tool, GeneratesFilesThatSolveToTheCasesOwnSolution) {
  const std::string system = " --case cantilever --size 3 --dt 0.1 --form condensed ";
  ASSERT_EQ(run("generate" + system + "--out @new/case").status, 0);
  ASSERT_EQ(run("solve" + system + "--recipe exact --out @own.mtx").status, 0);
  expect_solution(
      "@new/case/A.mtx --rhs @new/case/b.mtx --fields @new/case/fields.txt "
      "--coords u=@new/case/u-coords.mtx --tol 1e-11",
      read_vector(scratch.path("own.mtx")));
}

TEST_F(Tool, GivesOnlyMandelARandomSolutionUnasked) {
  EXPECT_LT(run("solve --case mandel --size 10 --json").number("error"), 1e-5);
  EXPECT_FALSE(has(run("solve --case cantilever --size 2 --json").out, "\"error\""));
  EXPECT_LT(run("solve --case cantilever --size 2 --json --random-solution").number("error"), 1e-5);
}

TEST_F(Tool, ConvertsThereAndBackWithoutLoss) {
  for (const std::string name : {"A", "b"}) {
    ASSERT_EQ(run("convert @" + name + ".mtx @there.petsc.gz").status, 0);
    ASSERT_EQ(run("convert @there.petsc.gz @back.mtx").status, 0);
    EXPECT_EQ(bytes_of(scratch.path("back.mtx")), bytes_of(scratch.path(name + ".mtx")));
  }
}

TEST_F(Tool, DescribesComponentsAndCoordinatesInEitherStorage) {
  const std::string points = "v=" + scratch.write("points.csv", "x,y\n0,1\n2,3\n");
  FileFlags flags{.matrix = scratch.path("A.mtx"), .sizes = {"v=4", "p=2"}};
  flags.coordinates = {points};
  const Field inferred = load_files(flags).system.field("v");
  EXPECT_EQ(inferred.node_size(), 2);
  EXPECT_EQ(inferred.coordinates, (std::vector<double>{0, 1, 2, 3}));

  for (const std::string& how : {std::string("2:blocked"), scratch.write("labels", "x x y y")}) {
    flags.components = {"v=" + how};
    const Field blocked = load_files(flags).system.field("v");
    EXPECT_EQ(blocked.component_labels, (std::vector{0, 0, 1, 1}));
    EXPECT_EQ(blocked.coordinates, (std::vector<double>{0, 1, 2, 3, 0, 1, 2, 3}));
  }
  flags = {.matrix = flags.matrix, .interleave = {"v", "v", "p"}};
  flags.attachments = {"mass:v,v=2*" + scratch.path("M.mtx")};
  write_matrix(scratch.path("M.mtx"), sparse(identity(4)));
  const BlockSystem system = load_files(flags).system;
  EXPECT_EQ(system.field("v").components, 2);
  EXPECT_EQ(system.attached("mass", 0, 0).scale(), 2);
}

TEST_F(Tool, WritesASelfContainedPageInWhichNamesStayText) {
  ASSERT_EQ(run("solve @A.mtx --interleave <i>,<i>,\"&p --report @page.html").status, 0);
  const std::string page = bytes_of(scratch.path("page.html"));
  for (const char* words : {"Block graph", "Sparsity", "Convergence", "Fields", "Time per stage",
                            ">&#60;i&#62;</text>", "&#34;&#38;p", "</html>"}) {
    EXPECT_TRUE(has(page, words));
  }
  for (const char* words : {"<i>", "<script", "http:", "https:", "src=", "href=", "nan", "inf"}) {
    EXPECT_FALSE(has(page, words)) << words;
  }
}

TEST_F(Tool, RanksOrdersAndSavesTheBest) {
  const ToolRun orders = run("orders" + files + "--recipe exact --json --save @best.toml");
  EXPECT_EQ(orders.status, 0) << orders.err;
  EXPECT_TRUE(orders.out.starts_with(R"({"candidates":[{"converged":true,)"));
  EXPECT_EQ(orders.json("order"), R"(["v","p"])");
  const ToolRun second{.out = orders.out.substr(orders.out.rfind("{\"converged\""))};
  EXPECT_EQ(second.json("converged"), "false");
  EXPECT_TRUE(has(second.json("reason"), "pivot is absent"));
  EXPECT_EQ(second.json("order"), R"(["p","v"])");
  EXPECT_EQ(second.json("rows"), "6");
  EXPECT_EQ(second.json("residual"), "null");
  expect_solution(files + "--recipe @best.toml", solution);
  expect_refusal("orders" + files + "--set shape=round", "expected one of full");
  expect_refusal("orders" + files + "--order v,p", "--order does not apply");
}

TEST_F(Tool, SolvesTheBestOrderToTheEnd) {
  const std::string orders =
      "orders" + files + "--recipe exact --inner jacobi --trial-iterations 2";
  const ToolRun finished = run(orders + " --json");
  EXPECT_EQ(finished.json("converged"), "true");
  EXPECT_GT(finished.number("iterations"), 2);
  const ToolRun cut_short = run(orders + " --max-iterations 2 --report @page.html");
  EXPECT_EQ(cut_short.status, 1);
  EXPECT_TRUE(has(cut_short.out, "p,v cannot work"));
  EXPECT_TRUE(has(bytes_of(scratch.path("page.html")), "<td>v,p</td>"));
}

TEST_F(Tool, FindsTheThreeEigenvaluesOfABlockDiagonalSaddlePointPreconditioner) {
  const ToolRun found =
      run("spectrum" + files + "--recipe exact --set shape=diagonal --json --report @page.html");
  ASSERT_EQ(found.status, 0) << found.err;
  EXPECT_EQ(found.json("complete"), "true");
  // They are 1 and the roots of z^2 - z + 1, since the pivot -B inv(A) B' keeps its sign.
  EXPECT_NEAR(std::stod(found.json("real").substr(1)), 0.5, 1e-9);
  EXPECT_NEAR(std::stod(found.json("imaginary").substr(1)), -std::sqrt(0.75), 1e-9);
  EXPECT_NEAR(std::stod(found.json("modulus").substr(1)), 1, 1e-9);
  EXPECT_TRUE(has(bytes_of(scratch.path("page.html")), "imaginary part"));
}

TEST_F(Tool, GivesTheIntervalsOfADoubleSaddlePoint) {
  const std::string line =
      "spectrum --case cantilever --size 2 --form condensed --recipe triangular --inner direct";
  const ToolRun found = run(line + " --json");
  EXPECT_NEAR(std::stod(found.json("a").substr(1)), 1, 1e-9) << "the first pivot is exact";
  EXPECT_TRUE(has(run(line).out, found.json("outside") + " eigenvalues lie outside"));
}

TEST(Plot, PutsPointsWhereTheAxesSayAndLeavesOutWhatTheyCannotShow) {
  const PlotSeries series{.points = {{0, 1}, {1, 0}, {2, std::nan("")}, {2, 1e-2}, {4, 1e-4}}};
  const std::string markup = plot({"x"}, {"y", true}, {series}).markup;
  EXPECT_TRUE(has(markup, "d=\"M70.0 30.0L273.0 150.0L476.0 270.0\""));
  EXPECT_TRUE(has(markup, R"(y="150.0" dy="0.35em" text-anchor="end">1e-2<)"));
  EXPECT_FALSE(has(plot({"x"}, {"y", true}, {{}}).markup, "nan"));
}

TEST(ToolOnRealFiles, SolvesMandelFromAnIndependentAssembler) {
  UNWEAVE_REQUIRE_DATA("systems/mandel10");
  const std::string folder = data_path("systems/mandel10");
  const ToolRun solve =
      run_tool("solve " + folder + "/A.mtx --json --fields " + folder + "/fields.txt --rhs " +
               folder + "/b.mtx --coords u=" + folder + "/u-coords.mtx");
  EXPECT_EQ(solve.status, 0) << solve.err;
  EXPECT_EQ(solve.json("rows"), "1246");
  EXPECT_LE(solve.number("residual"), 1e-8);
}

}  // namespace
}  // namespace unweave::test
