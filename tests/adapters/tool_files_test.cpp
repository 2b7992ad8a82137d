// What the tool asks of the files that it reads, and what it will not do to those that it writes.

#include <filesystem>

#include <fmt/format.h>

#include "tests/adapters/tool_fixture.hpp"

namespace unweave::test {
namespace {

TEST_F(Tool, RefusesALoneTriangleAndMirrorsItOnRequest) {
  const Dense whole = matrix + transposed(matrix);
  write_vector(scratch.path("c.mtx"), (whole * column(solution)).values);
  const std::string rest = " --fields @fields.txt --rhs @c.mtx";
  for (const bool is_upper : {false, true}) {
    Dense half = whole + dense_diagonal(6, [](Index i) { return i % 3 == 2 ? 1e-30 : 0.0; });
    for (Index i = 0; i < 6; ++i) {
      for (Index j = 0; j < i; ++j) (is_upper ? half(i, j) : half(j, i)) = 0;
    }
    write_matrix(scratch.path("half.petsc"), sparse(half));
    expect_refusal("solve @half.petsc" + rest, "half.petsc: the matrix has only one triangle");
    expect_solution("@half.petsc --mirror" + rest, solution);
  }
  expect_refusal("solve --mirror" + files, "--mirror");
  expect_refusal("solve --mirror --no-mirror" + files, "--mirror excludes --no-mirror");
}

TEST_F(Tool, TakesLabelsForEquationsInAnotherOrder) {
  const Dense reordered = submatrix(matrix, {2, 5, 0, 1, 3, 4}, {0, 1, 2, 3, 4, 5});
  const auto b = (reordered * column(solution)).values;
  write_matrix(scratch.path("A.mtx"), sparse(reordered));
  write_vector(scratch.path("b.mtx"), b);
  write_vector(scratch.path("p.mtx"), ConstSpan(b).first(2));
  write_vector(scratch.path("v.mtx"), ConstSpan(b).last(4));
  scratch.write("equations.txt", "p p v v v v");
  expect_solution(files + "--equations @equations.txt --recipe exact", solution);
  expect_solution(
      "@A.mtx --fields @fields.txt --equations @equations.txt --rhs p=@p.mtx --rhs v=@v.mtx",
      solution);
  scratch.write("equations.txt", "p q v v v v");
  expect_refusal("solve" + files + "--equations @equations.txt",
                 "names \"q\"; the fields are v, p");
}

TEST_F(Tool, AsksWhatATriangleIsInADiagonalBlockAndInAConversion) {
  scratch.write("K.txt", "1 1 2.0\n1 2 1.0\n2 2 4.0\n");
  scratch.write("f.txt", "4\n8\n");
  const std::string blocks = "--block u,u=@K.txt --rhs @f.txt ";
  expect_refusal("solve " + blocks, "add --mirror");
  expect_solution(blocks + "--no-mirror", {1, 2});
  expect_solution(blocks + "--mirror", {8.0 / 7, 12.0 / 7});
  expect_solution("@K.txt --interleave u --rhs @f.txt --no-mirror", {1, 2});

  const std::string convert = "convert @K.txt @K.mtx --index-base 1";
  expect_refusal(convert, "or --no-mirror");
  for (const auto& [flag, below] : {std::pair{" --mirror", 1}, std::pair{" --no-mirror", 0}}) {
    ASSERT_EQ(run(convert + flag).status, 0);
    EXPECT_EQ(read_matrix(scratch.path("K.mtx")).at(1, 0), below);
  }
}

TEST_F(Tool, TakesTheFewestDigitsOfItsFilesAndSaysSo) {
  scratch.write("K.txt", "1 1 0.333333\n2 2 0.666667\n");
  scratch.write("f.txt", "1\n2\n");
  scratch.write("g.txt", "0.14286\n2\n");
  const std::string solve = "solve @K.txt --interleave u ";
  EXPECT_TRUE(has(run(solve + "--rhs @f.txt").out, "rounded to 6 digits"));
  EXPECT_TRUE(has(run(solve + "--rhs @g.txt").out, "rounded to 5 digits"));
  EXPECT_TRUE(has(run("solve --block u,u=@K.txt --rhs u=@f.txt").out, "rounded to 6 digits"));
  EXPECT_TRUE(has(run("solve --block u,u=@K.txt --rhs u=@g.txt").out, "rounded to 5 digits"));
  EXPECT_TRUE(has(run("convert @g.txt @g.mtx").out, "--entry-digits 5"));
  for (const std::string& exact :
       {solve + "--rhs @g.txt --entry-digits 0", solve, "solve" + files}) {
    const ToolRun solved = run(exact);
    EXPECT_EQ(solved.status, 0) << exact;
    EXPECT_FALSE(has(solved.out, "rounded")) << exact;
  }
}

TEST_F(Tool, NeverWritesOverAnInputByAnyName) {
  scratch.write("r.toml", run("explain" + files + "--toml").out);
  scratch.write("b.00000", "0 2\n0 1\n1 1\n2 1\n");
  scratch.write("b.00001", "3 5\n3 1\n4 1\n5 1\n");
  scratch.write("table", "f\n1\n1\n1\n1\n1\n1\n");
  std::filesystem::create_symlink(scratch.path("A.mtx"), scratch.path("link"));
  const auto contents = [&] {
    std::vector<std::string> all;
    for (const std::string& name : scratch.files()) all.push_back(bytes_of(scratch.path(name)));
    return all;
  };
  const std::vector<std::string> before = contents();
  for (const std::string& line :
       {"solve" + files + "--out @./b.mtx", "solve" + files + "--report @link",
        "spectrum" + files + "--report @fields.txt",
        "solve" + files + "--guess @table:f --out @table",
        "solve" + files + "--guess @b --out @b.00001",
        "orders" + files + "--recipe @r.toml --save @r.toml",
        std::string("solve --block u,u=2*@A.mtx^T --out @A.mtx"),
        std::string("convert @link @A.mtx")})
    expect_refusal(line, "would overwrite this input");
  expect_refusal("solve" + files + "--out @new --report @./new", "two outputs");
  expect_refusal("orders" + files + "--save @new --report @new", "two outputs");
  EXPECT_EQ(contents(), before);
  EXPECT_EQ(run("solve" + files + "--out /dev/null --report /dev/null").status, 0);
}

TEST_F(Tool, WritesTheFormatThatTheExtensionSaysOrRefuses) {
  for (const char* name : {"x.npy", "x.csv.gz", "x.MAT", "x.mtx.bz2"})
    expect_refusal("solve" + files + "--out @" + name, "expected a name that ends in one of .mtx");
  expect_refusal("solve" + files + "--report @page.pdf", "one of .html");
  expect_refusal("orders" + files + "--save @best.json", "one of .toml");
  EXPECT_EQ(scratch.files().size(), 3);
  for (const std::string name : {"x", "x.txt", "x-0.5", "x.PETSC"}) {
    ASSERT_EQ(run("solve" + files + "--out @" + name).status, 0);
    EXPECT_EQ(bytes_of(scratch.path(name)).starts_with("%%MatrixMarket"), name != "x.PETSC");
    EXPECT_LT(distance(read_vector(scratch.path(name)), solution), 1e-7);
  }
}

TEST_F(Tool, SixDigitsOfAnIllConditionedMatrixAreNoConvergedAnswer) {
  // A chain of springs of stiffness 1/3, whose solution is 1 everywhere.
  constexpr int rows = 300;
  const auto write_chain = [&](int digits) {
    std::string entries;
    std::string loads;
    for (int i = 1; i <= rows; ++i) {
      entries += fmt::format("{0} {0} {1:.{2}g}\n", i, 2.0 / 3, digits);
      if (i > 1)
        entries +=
            fmt::format("{0} {1} {2:.{3}g}\n{1} {0} {2:.{3}g}\n", i, i - 1, -1.0 / 3, digits);
      loads += fmt::format("{:.{}g}\n", i == 1 || i == rows ? 1.0 / 3 : 0.0, digits);
    }
    scratch.write("K.txt", entries);
    scratch.write("f.txt", loads);
  };
  const std::string chain = "@K.txt --interleave u --rhs @f.txt";
  write_chain(17);
  expect_solution(chain, Vector(rows, 1.0));

  write_chain(6);
  const ToolRun rounded = run("solve --json --out @x.mtx " + chain);
  const double error = std::abs(read_vector(scratch.path("x.mtx"))[rows / 2] - 1);
  EXPECT_GT(error, 1e-2);
  EXPECT_EQ(rounded.status, 1);
  EXPECT_TRUE(has(rounded.json("reason"), "ill-conditioned"));
  EXPECT_GT(rounded.number("estimated_error"), error / 10);
  EXPECT_EQ(run("solve --entry-digits 0 " + chain).status, 0);
}

TEST_F(Tool, SaysWhichEstimateIsNotOfTheFieldsOwnError) {
  const Vector without_pressure = {0.1, 0.2, 0, 0.4, 0.7, 0};
  write_vector(scratch.path("b.mtx"), (matrix * column(without_pressure)).values);
  const std::string json = run("solve --json" + files).out;
  const std::size_t pressure = json.rfind("\"error_is_relative\"");
  EXPECT_EQ(ToolRun{.out = json}.json("error_is_relative"), "true");
  EXPECT_EQ(ToolRun{.out = json.substr(pressure)}.json("error_is_relative"), "false");
  EXPECT_TRUE(has(run("solve" + files).out, " of all fields\n"));
}

}  // namespace
}  // namespace unweave::test
