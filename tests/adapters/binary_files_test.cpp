// The files of PETSc and hypre.

#include <cmath>

#include <gtest/gtest.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/labels.hpp"
#include "tests/adapters/scratch.hpp"
#include "tests/support/data.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

namespace unweave::test {
namespace {

template <class Number>
std::string packed(std::endian order, const std::vector<Number>& numbers) {
  std::string bytes;
  for (const Number number : numbers) append_bytes(bytes, number, order);
  return bytes;
}

template <class Integer = std::int32_t>
std::string petsc_object(const std::vector<Integer>& integers, const std::vector<double>& reals) {
  return packed(std::endian::big, integers) + packed(std::endian::big, reals);
}

/// [1 2; 0 3]
Csr upper_triangle() { return sparse({2, 2, {1, 0, 2, 3}}); }

template <class Integer>
void check_petsc_file() {
  const Scratch scratch;
  const std::string path = scratch.write(
      "all.dat", petsc_object<Integer>({1211218, 1, 1}, {}) +
                     petsc_object<Integer>({1211216, 2, 2, 3, 2, 1, 1, 0, 1}, {2, 1, 3}) +
                     petsc_object<Integer>({1211214, 2}, {7, 8}) +
                     petsc_object<Integer>({1211218, 1, 0}, {}));
  EXPECT_EQ(read_matrix(path), upper_triangle());
  EXPECT_EQ(read_vector(path), (Vector{7, 8}));
  EXPECT_EQ(read_labels(path, 2).of_row, (std::vector{1, 0}));
}

TEST(PetscFile, FindsTheMatrixTheVectorAndTheIndexSetsWithEitherWidth) {
  check_petsc_file<std::int32_t>();
  check_petsc_file<std::int64_t>();
}

TEST(PetscFile, IsWrittenInPetscsLayout) {
  const Scratch scratch;
  write_matrix(scratch.path("A.petsc"), upper_triangle());
  EXPECT_EQ(bytes_of(scratch.path("A.petsc")),
            petsc_object({1211216, 2, 2, 3, 2, 1, 0, 1, 1}, {1, 2, 3}));
  write_vector(scratch.path("b.petsc"), Vector{1});
  EXPECT_EQ(bytes_of(scratch.path("b.petsc")),
            std::string("\x00\x12\x7B\x4E\0\0\0\1\x3F\xF0\0\0\0\0\0\0", 16));
}

TEST(PetscFile, RefusesDamageAndOtherKindsOfValue) {
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {petsc_object({1211216, 1, 1, 1, 1, 0}, {}), "ends where a value should be"},
      {petsc_object({1211216, 1, 1, 1, 1, 0}, {1, 0}), "not complex values"},
      {petsc_object({1211216, 1, 1, 1, 1, 1}, {1}), "a column is 1; expected 0 to 0"},
      {petsc_object({1211216, 1, 1, 2, 1, 0}, {1}), "announces 2 entries, but the rows have 1"},
      {petsc_object({1211216, -1, 1, 1}, {}), "the number of rows is -1"},
      {petsc_object({1211216, 1, 1, 1, 1, 0}, {std::nan("")}), "expected a finite number"},
      {petsc_object({1211216, 2000000000, 2000000000, 1}, {}), "passes the limit"},
      {petsc_object({1211214, 1}, {1}), "holds no matrix"}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(throws<Error>(refusal.second,
                              [&] { return read_matrix(Scratch().write("A", refusal.first)); }));
  }
}

TEST(PetscFile, IndexSetsMustCoverEachRowOnce) {
  const Scratch scratch;
  const std::string even = scratch.write("even", petsc_object({1211218, 2, 0, 2}, {}));
  const std::string odd = scratch.write("odd", petsc_object({1211218, 1, 1}, {}));
  const auto read = [&](const std::string& second, Index rows) {
    return read_index_sets({{"u", even}, {"p", second}}, rows);
  };
  EXPECT_EQ(read(odd, 3).of_row, (std::vector{0, 1, 0}));
  EXPECT_TRUE(throws<InputError>("row 3 is in no index set", [&] { return read(odd, 4); }));
  EXPECT_TRUE(throws<InputError>("has row 2; expected 0 to 1", [&] { return read(odd, 2); }));
  EXPECT_TRUE(throws<InputError>("and again in \"p\"", [&] { return read(even, 3); }));
}

TEST(HypreFile, JoinsTextPartsThatCountFromOne) {
  const Scratch scratch;
  const std::string first = scratch.write("A.00000", "1 1 1 1\n1 2 2\n1 1 1\n");
  EXPECT_TRUE(throws<InputError>("is one missing?", [&] { return read_matrix(first); }));
  scratch.write("A.00001", "2 1 2 1\n");
  scratch.write("A.00002", "2 2 2 2\n2 2 3\n");
  EXPECT_EQ(read_matrix(first), upper_triangle());
  EXPECT_EQ(read_matrix(scratch.path("A")), upper_triangle());

  scratch.write("b.00000", "0 0\n0 7\n");
  scratch.write("b.00001", "1 1\n1 8\n");
  EXPECT_EQ(read_vector(scratch.path("b")), (Vector{7, 8}));
  scratch.write("dofmap.00000", "1\n5\n");
  scratch.write("dofmap.00001", "2\n0\n5\n");
  EXPECT_EQ(read_labels(scratch.path("dofmap"), 3).of_row, (std::vector{1, 0, 1}));
}

TEST(HypreFile, NamesThePartThatIsWrong) {
  const Scratch scratch;
  const auto with_second_part = [&](const char* text) {
    scratch.write("A.00001", text);
    return read_matrix(scratch.write("A.00000", "0 0 0 0\n0 0 1\n"));
  };
  EXPECT_TRUE(throws<InputError>("A.00001: line 1: this part starts at row 2; expected row 1",
                                 [&] { return with_second_part("2 2 2 2\n"); }));
  EXPECT_TRUE(throws<InputError>("A.00001: line 2: the row is \"0\"",
                                 [&] { return with_second_part("1 1 1 1\n0 0 1\n"); }));
  EXPECT_TRUE(throws<InputError>("mixture", [&] { return with_second_part("1 1\n1 1\n"); }));
  EXPECT_TRUE(throws<InputError>("the count is \"2\", but 1 labels follow", [&] {
    return read_labels(scratch.write("dofmap.00000", "2\n0\n"), 2);
  }));
}

TEST(HypreFile, ReadsBinaryPartsWithNarrowNumbers) {
  const Scratch scratch;
  constexpr std::endian little = std::endian::little;
  scratch.write("A.00000.bin", packed<Offset>(little, {1, 4, 4, 2, 2, 3, 2, 0, 0, 0, 0}) +
                                   packed<int>(little, {0, 0, 1, 0}) +
                                   packed<float>(little, {2, 1}));
  EXPECT_TRUE(throws<InputError>("1 of 2 rows", [&] { return read_matrix(scratch.path("A")); }));
  scratch.write("A.00001.bin", packed<Offset>(little, {1, 8, 8, 2, 2, 3, 1, 1, 1, 1, 1, 1, 1}) +
                                   packed<double>(little, {3}));
  EXPECT_EQ(read_matrix(scratch.path("A")), upper_triangle());
  scratch.write("b.00000.bin",
                packed<Offset>(little, {1, 8, 0, 2, 2, 2, 1, 0}) + packed<double>(little, {7, 8}));
  EXPECT_EQ(read_vector(scratch.path("b")), (Vector{7, 8}));
}

/// The entries that are not zero.
Csr without_zeros(const Csr& matrix) {
  return BlockSystem::from_labels(matrix, {{"all"}, std::vector<int>(matrix.rows, 0)}).to_csr();
}

TEST(HypreFile, RealTextFilesEqualTheirMatrixMarketCopies) {
  UNWEAVE_REQUIRE_DATA("systems/system-laplacian");
  const std::string folder = data_path("systems/system-laplacian") + '/';
  const Csr matrix = read_matrix(folder + "hypre/IJ.out.A.00000");
  EXPECT_TRUE(without_zeros(matrix) == without_zeros(read_matrix(folder + "A.mtx")));
  EXPECT_EQ(read_vector(folder + "hypre/IJ.out.b"), read_vector(folder + "b.mtx"));
  EXPECT_EQ(read_labels(folder + "hypre/dofmap", matrix.rows).of_row,
            read_labels(folder + "fields.txt", matrix.rows).of_row);
}

// These parts come from a run on four ranks and the copy from a run on one, which numbers the cells
// differently and has other values. What the two share is the cells' graph.
TEST(HypreFile, RealBinaryPartsHaveTheGraphOfTheirMatrixMarketCopy) {
  UNWEAVE_REQUIRE_DATA("systems/compositional");
  const std::string folder = data_path("systems/compositional") + '/';
  const auto row_lengths = [](const Csr& matrix) {
    std::vector<Index> lengths(matrix.rows);
    for (Index row = 0; row < matrix.rows; ++row) lengths[row] = matrix.length(row);
    std::sort(lengths.begin(), lengths.end());
    return lengths;
  };
  const Csr matrix = read_matrix(folder + "hypre/IJ.out.A");
  const Csr copy = read_matrix(folder + "A.mtx");
  EXPECT_EQ(row_lengths(matrix), row_lengths(copy));
  EXPECT_EQ(row_lengths(transpose(matrix)), row_lengths(transpose(copy)));
  EXPECT_EQ(std::ssize(read_vector(folder + "hypre/IJ.out.b")), matrix.rows);
  EXPECT_EQ(read_labels(folder + "hypre/dofmap.out", matrix.rows).of_row,
            read_labels(folder + "fields.txt", matrix.rows).of_row);
}

}  // namespace
}  // namespace unweave::test
