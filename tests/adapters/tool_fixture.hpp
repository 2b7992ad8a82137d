#pragma once

#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"
#include "tests/adapters/tool.hpp"
#include "tests/support/dense.hpp"
#include "unweave/adapters/files/files.hpp"

namespace unweave::test {

inline testing::AssertionResult has(const std::string& text, std::string_view words) {
  if (text.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "\"" << words << "\" is not in: " << text;
}

/// A saddle point in files, with the rows v v p v v p and the solution 1 to 6.
class Tool : public testing::Test {
 protected:
  Tool() {
    write_matrix(scratch.path("A.mtx"), sparse(matrix));
    write_vector(scratch.path("b.mtx"), (matrix * column(solution)).values);
    scratch.write("fields.txt", "v v p v v p");
  }

  /// Each @ stands for the folder of the files.
  ToolRun run(std::string line, bool live = false) const {
    for (auto at = line.find('@'); at != std::string::npos; at = line.find('@', at + 1)) {
      line.replace(at, 1, scratch.path(""));
    }
    return run_tool(line, live);
  }

  void expect_solution(const std::string& flags, const Vector& expected) const {
    const ToolRun solve = run("solve --out @x.mtx " + flags);
    ASSERT_EQ(solve.status, 0) << flags << solve.err;
    EXPECT_LT(distance(read_vector(scratch.path("x.mtx")), expected), 1e-7) << flags;
  }

  void expect_refusal(const std::string& line, std::string_view words) const {
    const ToolRun refused = run(line);
    EXPECT_EQ(refused.status, 2) << line;
    EXPECT_EQ(refused.out, "") << line;
    EXPECT_TRUE(has(refused.err, words)) << line;
  }

  const Dense matrix = transposed({6, 6, {4,  -1, 1,  -1, 0,  0,  //
                                          -2, 4,  2,  0,  -1, 0,  //
                                          1,  2,  0,  -1, 0,  0,  //
                                          -1, 0,  -1, 4,  -1, 1,  //
                                          0,  -1, 0,  -1, 5,  3,  //
                                          0,  0,  0,  1,  3,  0}});
  const Vector solution = {1, 2, 3, 4, 5, 6};
  const std::string files = " @A.mtx --fields @fields.txt --rhs @b.mtx ";
  Scratch scratch;
};

}  // namespace unweave::test
