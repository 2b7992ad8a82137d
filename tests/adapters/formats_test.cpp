// The files of NumPy, SciPy, pandas, MATLAB, Octave and PETSc's viewer, as formats/write.py has
// those tools write them; and plain triplets.

#include "adapters/src/files/formats.hpp"

#include <gtest/gtest.h>

#include "tests/adapters/scratch.hpp"
#include "tests/adapters/tool.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"

namespace unweave::test {
namespace {

constexpr bool has_matio = UNWEAVE_HAS_MATIO != 0;

std::string sample(const std::string& name) { return UNWEAVE_FORMATS "/" + name; }

/// What the tool writes for a matrix, a right-hand side and field labels among the samples.
Parts<Array> solution_of(const std::array<std::string, 3>& files, const std::string& flags = "") {
  const Scratch scratch;
  const ToolRun run =
      run_tool("solve " + sample(files[0]) + " --rhs " + sample(files[1]) + " --fields " +
               sample(files[2]) + " --out " + scratch.path("x.mtx") + flags);
  EXPECT_EQ(run.status, 0) << files[0] << ' ' << files[1] << ' ' << run.err;
  return read_vectors(scratch.path("x.mtx"), {}, "");
}

bool is_readable(const std::array<std::string, 3>& files) {
  return has_matio || (files[0] + files[1] + files[2]).find(".mat") == std::string::npos;
}

TEST(Formats, EachGivesTheSolutionOfMatrixMarket) {
  const Vector expected = solution_of({"A.mtx", "b.mtx", "names.npy"}).real.values;
  EXPECT_LT(distance(dense(read_matrix(sample("A.mtx"))) * column(expected),
                     column(read_vector(sample("b.mtx")))),
            1e-13);
  const std::vector<std::array<std::string, 3>> systems = {
      {"csr.npz", "b.npy", "numbers.npy"},
      {"csc.npz", "series.csv", "names.csv"},
      {"coo.npz", "series-no-index.csv", "names-no-index.csv"},
      {"dia.npz", "frame.csv:load", "frame.csv:field"},
      {"bsr.npz", "petsc.txt", "names.npy"},
      {"arrays.npz", "arrays.npz:b", "arrays.npz:fields"},
      {"system.mat:A", "system.mat:b", "system.mat:fields"},
      {"octave.mat", "octave.mat", "names.npy"},
      {"octave.txt", "octave.txt:b", "octave.txt:fields"},
      {"petsc.txt", "petsc.txt:b", "names.npy"},
      {"petsc.m", "petsc.m", "names.npy"},
      {"petsc-dense.txt", "b.npy", "names.npy"},
      {"triplets.txt", "b.npy", "names.npy"},
      {"triplets-octave.txt", "b.npy", "names.npy"},
      {"coo.csv", "b.npy", "names.npy"}};
  for (const auto& files : systems) {
    if (!is_readable(files)) continue;
    EXPECT_LT(distance(solution_of(files).real.values, expected), 1e-13) << files[0];
  }
}

/// |(A + iB) x - b| / |b|
double complex_residual(const Dense& a, const Dense& b, const Parts<Array>& x,
                        const Parts<Array>& load) {
  const auto part = [](const std::optional<Array>& array) {
    return column(array ? array->values : Vector(6, 0.0));
  };
  const Dense real = a * part(x.real) - b * part(x.imaginary) - part(load.real);
  const Dense imaginary = b * part(x.real) + a * part(x.imaginary) - part(load.imaginary);
  return std::hypot(norm(real), norm(imaginary)) / norm(part(load.real));
}

TEST(Formats, AComplexSystemComesBackComplex) {
  const Parts<Dense> c =
      read_matrix_parts(sample("C.mtx"), {}).map([](const Csr& part) { return dense(part); });
  const Dense b = c.imaginary.value_or(Dense{});
  const Parts<Array> d = read_vectors(sample("d.mtx"), {}, "");
  EXPECT_EQ(b(0, 1), -1);
  const std::vector<std::array<std::string, 3>> systems = {
      {"C.mtx", "d.mtx", "names.npy"},
      {"complex.npz", "d.npy", "names.npy"},
      {"system.mat:C", "system.mat:d", "names.npy"},
      {"octave-complex.txt", "octave-complex.txt", "names.npy"}};
  for (const auto& files : systems) {
    if (!is_readable(files)) continue;
    EXPECT_LT(complex_residual(c.real, b, solution_of(files), d), 1e-12) << files[0];
  }
  EXPECT_LT(complex_residual(transposed(c.real), transposed(b),
                             solution_of(systems[0], " --transpose"), d),
            1e-12);
  EXPECT_LT(complex_residual(c.real, 0 * b, solution_of({"A.mtx", "d.mtx", "names.npy"}), d),
            1e-12);
  EXPECT_LT(complex_residual(c.real, b, solution_of({"C.mtx", "b.mtx", "names.npy"}),
                             read_vectors(sample("b.mtx"), {}, "")),
            1e-12);
  EXPECT_TRUE(
      throws<InputError>("the values are complex", [] { return read_matrix(sample("C.mtx")); }));
}

TEST(Formats, AHermitianFileIsMirroredWithItsConjugateAndConvertsWhole) {
  const Scratch scratch;
  const std::string path = scratch.write(
      "H.mtx", "%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 3 0\n2 1 1 2\n");
  ASSERT_EQ(run_tool("convert " + path + " " + scratch.path("G.mtx")).status, 0);
  const Parts<Csr> read = read_matrix_parts(scratch.path("G.mtx"), {});
  EXPECT_EQ(distance(dense(read.real), dense_of_rows({{3, 1}, {1, 0}})), 0);
  EXPECT_EQ(distance(dense(read.imaginary.value_or(Csr{})), dense_of_rows({{0, -2}, {2, 0}})), 0);
  EXPECT_NE(run_tool("convert " + path + " " + scratch.path("G.petsc")).err.find("are complex"),
            std::string::npos);
}

TEST(Formats, SeveralRightHandSidesGiveSeveralSolutions) {
  const Scratch scratch;
  const Array loads{6, 2, {1, 0, 2, 0, 3, 0, 4, 1, 5, 0, 6, 0}};
  write_array(scratch.path("B.mtx"), loads);
  const std::string command =
      "solve " + sample("A.mtx") + " --sizes u=4,p=2 --json --rhs " + scratch.path("B.mtx");
  EXPECT_NE(run_tool(command + " --out " + scratch.path("X.mtx")).out.find("\"columns\""),
            std::string::npos);
  const Dense x = dense(read_matrix(scratch.path("X.mtx")));
  EXPECT_LT(distance(dense(read_matrix(sample("A.mtx"))) * x, dense(to_sparse(loads))), 1e-13);
  EXPECT_EQ(run_tool(command + " --guess " + scratch.path("X.mtx")).number("iterations"), 0);
}

TEST(Formats, WhatIsAmbiguousIsRefusedWithTheWayToSettleIt) {
  const Scratch scratch;
  const auto refusal = [&](const std::string& flags) {
    return run_tool("solve " + sample("A.mtx") + " " + flags).err;
  };
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {"--sizes u=6 --rhs " + scratch.write("id.csv", "id\n0\n1\n2\n3\n4\n5\n"),
       "only \"id\", which numbers the rows"},
      {"--sizes u=6 --rhs " + scratch.write("two.csv", ",f,g\n0,1,2\n1,3,4\n"),
       "write --rhs FILE:g"},
      {"--sizes u=6 --rhs " + scratch.write("void.csv", ",\n0,\n1,\n2,\n3,\n4,\n5,\n"),
       "the column after it is empty"},
      {"--sizes u=6 --rhs " + sample("octave.txt"), "as in --rhs FILE:b"},
      {"--sizes u=6 --rhs " + sample("arrays.npz:c"), "there is no \"c\""},
      {"--sizes u=6 --rhs " + sample("b.npy:c"), "this format has no names"},
      {"--fields " + scratch.write("blank.csv", ",field\n0,\n1,\n2,\n3,\n4,\n5,\n"), "expected 2"},
      {"--fields " + sample("frame.csv"), "write --fields FILE:load"}};
  for (const auto& [flags, words] : refusals)
    EXPECT_NE(refusal(flags).find(words), std::string::npos) << refusal(flags);
}

TEST(Formats, TheIndexOfATableIsNoRowOfATriplet) {
  const Scratch scratch;
  EXPECT_THROW(read_matrix(scratch.write("A.csv", ",row,col\n0,0,0\n1,1,1\n")), InputError);
}

TEST(Formats, ATableMayHaveTabsForItsCommas) {
  const Scratch scratch;
  const auto with_tabs = [&](const std::string& name) {
    std::string bytes = bytes_of(sample(name));
    std::ranges::replace(bytes, ',', '\t');
    return scratch.write(name, bytes);
  };
  EXPECT_EQ(read_vector(with_tabs("series.csv")), read_vector(sample("series.csv")));
  EXPECT_EQ(read_matrix(with_tabs("coo.csv")).values, read_matrix(sample("coo.csv")).values);
  EXPECT_EQ(read_labels(with_tabs("names.csv"), 6).of_row,
            read_labels(sample("names.csv"), 6).of_row);
  EXPECT_EQ(read_vector(scratch.write("indented", "\t0\n\t1.5\n")), (Vector{0, 1.5}));
}

TEST(Formats, AListMayHaveItsCountFirst) {
  const Scratch scratch;
  for (const char* text : {"3\n1.5\n2\n3\n", "3\n1.5 2\n3\n", "3 1.5 2 3\n"})
    EXPECT_EQ(read_vector_of_size(scratch.write("b", text), 3), (Vector{1.5, 2, 3})) << text;
  EXPECT_EQ(read_vector_of_size(scratch.write("b", "3\n1\n2\n"), 3), (Vector{3, 1, 2}));
  EXPECT_TRUE(throws<InputError>(
      "has 4 entries", [&] { return read_vector_of_size(scratch.write("b", "0\n1\n2\n3\n"), 3); }));
}

TEST(Formats, AMatFileThatClaimsAHugePartIsRefusedBeforeItIsRead) {
  if (!has_matio) GTEST_SKIP() << "built without matio";
  std::string bytes = bytes_of(sample("system.mat"));
  // The row indices of the first variable follow its tag, its flags, its shape and its short name.
  constexpr std::size_t length_of_indices = 128 + 8 + 16 + 16 + 8 + 4;
  bytes[length_of_indices + 3] = 0x7F;
  const Scratch scratch;
  EXPECT_TRUE(throws<InputError>(
      "claims a part of", [&] { return read_matrix(scratch.write("A.mat", bytes) + ":A"); }));
}

TEST(Formats, ADamagedFileIsRefused) {
  const Scratch scratch;
  for (const std::string name :
       {"csr.npz", "csc.npz", "b.npy", "octave.mat", "octave-complex.txt", "petsc.m"}) {
    const std::string bytes = bytes_of(sample(name));
    const std::string cut = scratch.write(name, bytes.substr(0, bytes.size() * 2 / 5));
    EXPECT_THROW(static_cast<void>(read_contents(cut, {})), InputError) << name;
  }
  std::string packed = bytes_of(sample("octave.mat"));
  packed[200] ^= 1;
  EXPECT_THROW(read_matrix(scratch.write("A.mat", packed)), InputError);
  std::string bytes = bytes_of(sample("csc.npz"));
  bytes[200] ^= 1;
  EXPECT_TRUE(
      throws<InputError>("CRC error", [&] { return read_matrix(scratch.write("A", bytes)); }));
}

TEST(Triplets, TellTheirBaseAndTheirHeader) {
  const Scratch scratch;
  const Csr expected = sparse(dense_of_rows({{1.5, 2}, {0, 3}}));
  for (const char* text :
       {"0 0 1.5\n0 1 2\n1 1 3\n", "1 1 1.5\n1 2 2\n2 2 3\n", "2 2 3\n1 1 1.5\n1 2 2\n2 2 3\n",
        "2 2\n0,0,1.5\n0,1,2\n1,1,3\n", "3\n0 0 1.5\n0 1 2\n1 1 3\n",
        "col;row;value\n0;0;1.5\n1;0;2\n1;1;3\n", "2 2 3.0\n1 2 2\n1 1 1\n1 1 .5\n2 2 0\n"})
    EXPECT_EQ(read_matrix(scratch.write("A", text)), expected) << text;

  const std::string inner = scratch.write("B", "3 3 1\n2 1 5\n");
  EXPECT_TRUE(throws<InputError>("--index-base", [&] { return read_matrix(inner); }));
  EXPECT_EQ(read_triplets(inner, 0).at(2, 1), 5);
  EXPECT_EQ(read_triplets(inner, 1).at(1, 0), 5);
  EXPECT_TRUE(throws<InputError>("announces 4 entries, but the file has 2", [&] {
    return read_matrix(scratch.write("A", "2 2 4\n1 1 1\n1 2 2\n"));
  }));
  EXPECT_TRUE(throws<InputError>("that counts from 0", [&] {
    return read_matrix(scratch.write("A", "2 2 2\n0 0 1\n2 2 2\n"));
  }));
}

TEST(Formats, AMatrixOfMostlyEmptyRowsIsRefusedFromItsHeader) {
  const Scratch scratch;
  const std::string path = scratch.write(
      "A", "%%MatrixMarket matrix coordinate real general\n30000000 30000000 2\nnot read\n");
  EXPECT_NE(run_tool("solve " + path + " --interleave u").err.find("most rows are empty"),
            std::string::npos);
}

TEST(Formats, HypreKeepsTheLastOfARepeatedEntryAndHasAnOlderVector) {
  const Scratch scratch;
  scratch.write("A.00000", "0 0 0 0\n0 1 9\n0 0 1\n0 1 2\n");
  scratch.write("A.00001", "1 1 1 1\n1 1 3\n");
  EXPECT_EQ(read_matrix(scratch.path("A")), sparse(dense_of_rows({{1, 2}, {0, 3}})));
  for (const std::string bounds : {"3 \n1 \n3 \n", "3 \n1 \n3 \n4 \n"}) {
    scratch.write("b.00000", bounds + "1 5\n2 6\n");
    scratch.write("b.00001", bounds + "3 7\n");
    EXPECT_EQ(read_vector(scratch.path("b")), (Vector{5, 6, 7}));
  }
}

TEST(Formats, AProcessHoldsOnlyItsShareOfAHypreOrADenseFile) {
  const Scratch scratch;
  scratch.write("A.00000", "0 1 0 1\n0 0 1\n1 0 2\n");
  scratch.write("A.00001", "2 2 2 2\n2 2 3\n");
  for (const char* name : {"A.mtx", "A.petsc"})
    write_array(scratch.path(name), {3, 3, {1, 0, 0, 2, 0, 0, 0, 0, 3}});
  for (const char* name : {"A", "A.mtx", "A.petsc"}) {
    const Contents held =
        read_contents(scratch.path(name), {.wanted = Wanted::system, .share = {1, 3}});
    EXPECT_EQ(std::get<Csr>(held.real), sparse(dense_of_rows({{0, 0, 0}, {2, 0, 0}, {0, 0, 0}})))
        << name;
  }
}

}  // namespace
}  // namespace unweave::test
