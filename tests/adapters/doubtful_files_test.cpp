// Files that could be misread without any sign: each gives its right values, or is refused.

#include <cmath>
#include <complex>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/triangle.hpp"
#include "tests/adapters/scratch.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::test {
namespace {

class DoubtfulFile : public testing::Test {
 protected:
  std::string file(std::string_view bytes) const { return scratch.write("file", bytes); }

  testing::AssertionResult refuses(Wanted wanted, const std::string& path,
                                   const std::string& words) const {
    return throws<InputError>(words, [&] { return read_contents(path, {.wanted = wanted}); });
  }

  int digits_in(std::string_view bytes, Wanted wanted = Wanted::vector) const {
    return read_contents(file(bytes), {.wanted = wanted}).digits;
  }

  /// A PETSc vector whose entries have these parts.
  template <class Part>
  std::string petsc_vector(const std::vector<Part>& parts) const {
    std::string bytes;
    for (const auto integer : {1211214, static_cast<int>(parts.size() * sizeof(Part) / 8)})
      append_bytes(bytes, integer, std::endian::big);
    for (const Part part : parts) append_bytes(bytes, part, std::endian::big);
    return file(bytes);
  }

  Scratch scratch;
};

TEST_F(DoubtfulFile, AnIndexColumnPutsTheRowsInOrder) {
  for (const char* text : {"id,f\n2,-2\n3,7\n1,0.5\n", ",f\n2,7\n0,0.5\n1,-2\n",
                           "f;Node ID\n7;12\n-2;11\n0.5;10\n", "i f\n1 -2\n0 0.5\n2 7\n",
                           ",dof,f\n0,2,7\n1,0,0.5\n2,1,-2\n", ",row,f\n2,0,0.5\n0,1,-2\n1,2,7\n",
                           "node,f\n4,0.5\n4,-2\n9,7\n", "id,f\nn3,0.5\nn1,-2\nn2,7\n"})
    EXPECT_EQ(read_vector_of_size(file(text), 3), (Vector{0.5, -2, 7})) << text;
  EXPECT_EQ(read_array(file("y,node,x\n4,2,3\n2,1,1\n")), (Array{2, 2, {1, 2, 3, 4}}));

  const std::string table = file("id,field,f\n3,p,7\n1,u,0.5\n2,u,-2\n");
  EXPECT_EQ(read_vector(table + ":f"), (Vector{0.5, -2, 7}));
  const Labels labels = read_labels(table + ":field", 3);
  EXPECT_EQ(labels.names, (std::vector<std::string>{"u", "p"}));
  EXPECT_EQ(labels.of_row, (std::vector{0, 0, 1}));
}

TEST_F(DoubtfulFile, AnIndexThatGivesNoOrderIsRefusedUnlessTheColumnIsTakenByNumber) {
  EXPECT_TRUE(refuses(Wanted::vector, file("id,f\n9,1\n1,2\n2,3\n"), "nothing between 2 and 9"));
  EXPECT_TRUE(refuses(Wanted::vector, file("id,node,f\n1,2,5\n2,1,6\n"), "different orders"));
  const std::string repeated = file(",f\n0,5\n1,6\n0,7\n");
  EXPECT_TRUE(refuses(Wanted::vector, repeated, "has 0 twice"));
  EXPECT_TRUE(refuses(Wanted::vector, repeated, "as they stand, write FILE:2"));
  EXPECT_EQ(read_vector(repeated + ":2"), (Vector{5, 6, 7}));
}

TEST_F(DoubtfulFile, HeadingsSayWhichIndexOfATripletIsTheRow) {
  const Csr expected = sparse(dense_of_rows({{1.5, 2}, {0, 3}}));
  for (const char* text :
       {"Column Index,Row Index,Value\n0,0,1.5\n1,0,2\n1,1,3\n",
        "col_idx row_idx a\n1 1 1.5\n2 1 2\n2 2 3\n", "# j i v\n0 0 1.5\n1 0 2\n1 1 3\n",
        "data,col,row\n1.5,0,0\n2,1,0\n3,1,1\n", "id,jcn,irn,a\n7,1,1,1.5\n8,2,1,2\n9,2,2,3\n",
        "# column major order\n0 0 1.5\n0 1 2\n1 1 3\n"})
    EXPECT_EQ(read_matrix(file(text)), expected) << text;
  EXPECT_TRUE(
      refuses(Wanted::matrix, file("col,line,a\n0,0,1.5\n1,1,3\n"), "which index is the row"));
  EXPECT_TRUE(refuses(Wanted::matrix, file("i j x\n1 1 1 1.5\n2 2 2 3\n"), "names 3 columns"));
}

TEST_F(DoubtfulFile, AFourthNamedColumnIsAnImaginaryPartOnlyIfItSaysSo) {
  const Parts<Csr> read =
      read_matrix_parts(file("i j Im(a) Re(a)\n1 1 2 5\n2 2 3 1\n"), {.wanted = Wanted::system});
  EXPECT_EQ(read.real.at(0, 0), 5);
  EXPECT_EQ(read.imaginary.value_or(read.real).at(0, 0), 2);
  EXPECT_TRUE(refuses(Wanted::matrix, file("row col value element\n1 1 2.5 7\n2 2 3.5 8\n"),
                      "which column holds the values"));
}

TEST_F(DoubtfulFile, ATableOfFieldsMayHaveTitles) {
  for (const std::string title : {"sep=,\n", "My mesh,\n,\nFields,\n"}) {
    const std::string path = file(title + "id,field\n3,p\n1,u\n2,u\n");
    EXPECT_EQ(read_labels(path, 3).of_row, (std::vector{0, 0, 1})) << title;
    EXPECT_TRUE(throws<InputError>("the matrix has 2 rows", [&] { return read_labels(path, 2); }));
  }
}

TEST_F(DoubtfulFile, DecimalCommasBetweenCommasAreRefused) {
  for (const char* text : {"1,1,2,5\n2,2,-0,125\n", "1,1,2,5e-03\n2,2,1,0e+00\n",
                           "row,col,a\n1,1,2,5\n2,2,3,5\n", "1,1,2\n2,2,3,5\n1,2,4\n"})
    EXPECT_TRUE(refuses(Wanted::matrix, file(text), "decimal commas")) << text;
  for (const char* text : {"id,f\n1,2,5\n2,3,5\n", "2,50\n3,05\n", "2\n3,5\n"})
    EXPECT_TRUE(refuses(Wanted::array, file(text), "decimal commas")) << text;

  for (const char* text : {"row,column,real,imaginary\n1,1,2,5\n2,2,3,1\n", "1,1,2,5\n2,2,3,-1\n",
                           "1,1,2,5\n2,2,3.5,1\n", "1 1 2 5\n2 2 3 1\n"}) {
    const Parts<Csr> read = read_matrix_parts(file(text), {.wanted = Wanted::system});
    EXPECT_EQ(read.imaginary.value_or(read.real).at(0, 0), 5) << text;
  }
}

TEST_F(DoubtfulFile, ACutAnywhereInTheLastNumberIsRefused) {
  const std::vector<std::array<std::string, 2>> files = {
      {"%%MatrixMarket matrix array real general\n3 1\n2.50e+00\n-1.00e-03\n", "7.25e-01"},
      {"%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2.5000\n2 1 1.0000\n2 2 ",
       "31.2500"},
      {"Vec Object: 1 MPI process\n  type: seq\n0.333333\n0.666667\n", "0.142857"},
      {"Vec Object: 1 MPI process\n  type: seq\n6.\n16.\n", "180."},
      {"1.5D+00,2.5D+00,", "3.5D-07"}};
  for (const auto& [start, last] : files) {
    const Numbers whole = read_contents(file(start + last + '\n'), {}).real;
    EXPECT_TRUE(read_contents(file(start + last), {}).real == whole) << last;
    for (std::size_t kept = 1; kept < last.size(); ++kept) {
      const std::string cut = last.substr(0, kept);
      EXPECT_TRUE(refuses(Wanted::first, file(start + cut),
                          to_real(cut) ? "was it cut short?" : "expected a number"))
          << cut;
    }
  }
  EXPECT_TRUE(refuses(Wanted::vector, scratch.write("b.00000", "0 1\n0 1.0000e+00\n1 2.0"),
                      "line 3: the file stops at \"2.0\""));
}

TEST_F(DoubtfulFile, AWholeLastNumberNeedsNoLineEnd) {
  for (const char* text : {"0.25\n0.75\n2", "1e-3\n5e-3\n2", "0.333333\n1\n0.666667\n2",
                           "0.333333\n0.666667\n2 ", "0.333333\n0.666667\n2\n# the end"})
    EXPECT_EQ(read_vector(file(text)).back(), 2) << text;
  EXPECT_EQ(read_vector(file("0.123457\n0.234568\n1.23457")).back(), 1.23457);
}

TEST_F(DoubtfulFile, ComplexFloatsOfPetscAreNotTakenForDoubles) {
  std::vector<float> waves;
  std::vector<float> real_waves;
  for (int k = 1; k <= 50; ++k) {
    const std::complex<float> value = std::polar(3.0F, static_cast<float>(k));
    waves.insert(waves.end(), {value.real(), value.imag()});
    real_waves.insert(real_waves.end(), {value.real(), 0});
  }
  for (const std::vector<float>& parts :
       {waves, real_waves, {4, 0, -1, 0}, {0.1F, 0, 2.5, 0}, {1, 2, 0, -1}}) {
    const std::string path = petsc_vector(parts);
    EXPECT_TRUE(refuses(Wanted::vector, path, "say so with --real-doubles")) << parts[0];
    EXPECT_EQ(to_dense(read_contents(path, {.has_real_doubles = true}).real).rows,
              std::ssize(parts) / 2);
  }
}

TEST_F(DoubtfulFile, DoublesOfPetscAreNotTakenForComplexFloats) {
  std::vector<std::vector<double>> vectors = {
      {4, -1}, {0.01, 0.02}, {1e6}, {0x1p-12, 0x1p-13, 0x1p-14}, {0x1p20, -0x1p18, 1}};
  const Vector random = random_vector(200, 1);
  vectors.emplace_back(random.begin(), random.end());
  vectors.emplace_back(200);
  std::ranges::transform(random, vectors.back().begin(),
                         [](double x) { return static_cast<float>(x); });
  vectors.emplace_back();
  for (int k = 0; k <= 1024; ++k) vectors.back().push_back(k * (1024 - k) * 0x1p-20);
  vectors.emplace_back(random.begin(), random.begin() + 20);
  for (int k = 1; k <= 1000; ++k) vectors.back().push_back(k);
  for (const std::vector<double>& values : vectors)
    EXPECT_EQ(read_vector(petsc_vector(values)), Vector(values.begin(), values.end()));
}

TEST_F(DoubtfulFile, RoundedNumbersAreToldFromShortExactOnes) {
  const std::vector<std::pair<const char*, int>> cases = {{"4\n-1\n0.25\n0.1\n", 0},
                                                          {"1234567\n0.015625\n1.048576e+06\n", 0},
                                                          {"4.000001\n-1\n", 0},
                                                          {"4.000000e+00\n1.234000e-01\n", 0},
                                                          {"9.80665\n0.3333333333333333\n", 0},
                                                          {"1.3333299999999999e+00\n", 0},
                                                          {"4.\n-0.333333\n2.66667\n", 6},
                                                          {"4.00001\n-1.\n", 6},
                                                          {"2.16049e+10\n", 6},
                                                          {"1.0000000e+00\n3.3333333D-01\n", 8},
                                                          {"0.3333\n1\n", 4},
                                                          {"123.456789\n1.234567\n0.012345\n", 7}};
  for (const auto& [text, digits] : cases) EXPECT_EQ(digits_in(text), digits) << text;
}

TEST_F(DoubtfulFile, EveryTextFormatTellsItsRounding) {
  for (const char* text :
       {"%%MatrixMarket matrix coordinate real symmetric\n1 1 1\n1 1 0.66667\n",
        "%%MatrixMarket matrix array complex general\n1 1\n1 0.66667\n", "1 1 0.66667\n2 2 1\n",
        "Mat Object: 1 MPI process\n  type: seqaij\nrow 0: (0, 0.66667) \n",
        "# name: A\n# type: matrix\n# rows: 1\n# columns: 1\n 0.66667\n"})
    EXPECT_EQ(digits_in(text, Wanted::matrix), 5) << text;
  EXPECT_EQ(read_contents(scratch.write("b.00000", "0 0\n0 0.66667\n"), {}).digits, 5);

  const std::string table = file("x,f\n0.3333333333333333,0.66667\n");
  EXPECT_EQ(read_contents(table + ":f", {}).digits, 5);
  EXPECT_EQ(read_contents(table + ":x", {}).digits, 0);

  const ThreadScope threads(3);
  std::string many;
  for (const double value : random_vector(20000, 1)) many += fmt::format("{:g}\n", value);
  EXPECT_EQ(digits_in(many), 6);
}

TEST_F(DoubtfulFile, PetscsViewsOfBlockMatricesAreReadWhole) {
  const Csr expected = sparse(dense_of_rows({{5, 2}, {2, 3}}));
  for (const char* type : {"seqbaij", "seqsbaij", "mpisbaij"}) {
    const std::string script = fmt::format(
        "%Mat Object: 1 MPI process\n%  type: {}\n  %  Mat Object: A 1 MPI process\n"
        "  %    type: seqaij\n% Size = 2 2 \n% Nonzeros = 4 \nzzz = zeros(4,3);\nzzz = [\n"
        "1 1  5.0e+00\n1 2  2.0e+00\n2 1  2.0e+00\n2 2  3.0e+00\n];\n A = spconvert(zzz);\n",
        type);
    EXPECT_TRUE(to_sparse(read_contents(file(script), {}).real) == expected) << type;
  }
  EXPECT_EQ(read_matrix(file("row 0: (0, 5.)  (1, 2.) \nrow 1: (0, 2.)  (1, 3.) \n")), expected);
  EXPECT_TRUE(refuses(Wanted::matrix,
                      file("Mat Object: 1 MPI process\n  type: seqsell\n 1.0e+00\n"), "SELL"));
}

/// What SBAIJ keeps of a matrix.
Dense upper_blocks_of(Dense matrix, Index block) {
  for (Index i = 0; i < matrix.rows; ++i) {
    for (Index j = 0; j < i / block * block; ++j) matrix(i, j) = 0;
  }
  return matrix;
}

TEST_F(DoubtfulFile, OneTriangleIsToldAndCompletedAtAnyBlockSize) {
  const Dense random = random_dense(36, 36, 1, 1.0);
  const Dense whole = random + transposed(random);
  for (const Index block : {1, 3, 9, 18}) {
    Dense half = upper_blocks_of(whole, block);
    half(1, 0) *= 1 + 1e-12;
    EXPECT_TRUE(Triangles({sparse(half)}).is_lone()) << block;
    EXPECT_TRUE(Triangles({sparse(transposed(half))}).is_lone()) << block;
    EXPECT_LT(distance(dense(mirrored(sparse(half))), whole), 1e-11) << block;

    std::string view = "Mat Object: 1 MPI process\n  type: seqsbaij\n";
    for (Index i = 0; i < 36; ++i) {
      view += fmt::format("row {}:", i);
      for (Index j = i / block * block; j < 36; ++j)
        view += fmt::format(" ({}, {}) ", j, whole(i, j));
      view += '\n';
    }
    EXPECT_EQ(read_matrix(file(view)), sparse(whole)) << block;
  }
}

TEST_F(DoubtfulFile, AWholeMatrixIsNotTakenForOneTriangle) {
  Dense one_way = dense(laplacian({12, 1, 1}));
  one_way(0, 11) = 1;
  for (const Dense& matrix : {identity(4), dense(laplacian({12, 1, 1})), one_way,
                              upper_blocks_of(random_dense(12, 12, 1, 1.0), 3)})
    EXPECT_FALSE(Triangles({sparse(matrix)}).is_lone());
}

}  // namespace
}  // namespace unweave::test
