#include <array>
#include <cmath>

#include <gtest/gtest.h>

#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "tests/support/systems.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/system/block_graph.hpp"

namespace unweave::test {
namespace {

TEST(Csr, TripletsAreSortedAndSummed) {
  const std::array<Triplet, 4> entries = {{{1, 2, 1}, {0, 1, 2}, {1, 0, 3}, {1, 2, 4}}};
  const Csr matrix = csr_from_triplets(3, 3, entries);
  EXPECT_EQ(matrix, (Csr{3, 3, {0, 1, 3, 3}, {1, 0, 2}, {2, 3, 5}}));
}

TEST(Csr, MalformedRowsAreRefusedByName) {
  EXPECT_TRUE(throws<InputError>("row 0 has column 0", [] {
    return make_matrix({1, 2, {0, 2}, {1, 0}, {1, 1}});
  }));
  EXPECT_TRUE(throws<InputError>("row 0 has column 2", [] {
    return make_matrix({1, 2, {0, 1}, {2}, {1}});
  }));
  EXPECT_TRUE(throws<InputError>("row 1 ends before", [] {
    return make_matrix({2, 2, {0, 2, 1}, {0}, {1}});
  }));
  EXPECT_TRUE(throws<InputError>("its offsets say 2", [] {
    return make_matrix({1, 2, {0, 2}, {0}, {1}});
  }));
  EXPECT_TRUE(throws<InputError>("is nan", [] { return make_matrix({1, 1, {0, 1}, {0}, {NAN}}); }));
}

TEST(Csr, AFallBetweenRowsDoesNotHideOneWithinARow) {
  EXPECT_NO_THROW(make_matrix({4, 3, {0, 0, 2, 2, 4}, {1, 2, 0, 1}, {1, 1, 1, 1}}));
  EXPECT_TRUE(throws<InputError>("row 3 has column 1", [] {
    return make_matrix({4, 3, {0, 0, 1, 1, 3}, {0, 2, 1}, {1, 1, 1}});
  }));
}

TEST(Native, ProductsSumsAndTransposesMatchDenseOnes) {
  const Dense a = random_dense(37, 53, 1, 0.2);
  const Dense b = random_dense(53, 29, 2, 0.2);
  const Dense c = random_dense(37, 53, 3, 0.1);
  const Block left = make_matrix(sparse(a));
  const Block right = make_matrix(sparse(transposed(b)));
  const Block other = make_matrix(sparse(c));
  EXPECT_LT(distance(dense(*product(left.scaled(2), right.transposed()).matrix()), 2 * (a * b)),
            1e-14);
  EXPECT_LT(distance(dense(*sum(std::array{left, Block(), other.scaled(-3)}).matrix()), a - 3 * c),
            1e-14);
  EXPECT_LT(distance(dense(*left.transposed().scaled(5).action()), 5 * transposed(a)), 1e-14);
}

TEST(Native, ResultsDoNotDependOnTheNumberOfThreads) {
  const Csr a = laplacian({40, 30, 20}, {1, 0.3, 7});
  const MatrixPtr matrix = make_matrix(a);
  const Vector x = random_vector(a.rows, 1);
  const auto results = [&](int threads) {
    const ThreadScope scope(threads);
    Vector y(a.rows);
    matrix->apply(x, y);
    matrix->apply_transposed_add(0.7, x, y);
    return std::tuple(y, dot(native_backend(), x, y), multiply(a, a), transpose(a));
  };
  EXPECT_TRUE(results(1) == results(3));
  EXPECT_TRUE(transpose(a) == a);
}

TEST(Native, AProductThatCannotFitIsRefusedBeforeItIsBuilt) {
  constexpr Index size = 400'000;
  std::vector<Triplet> column_entries;
  column_entries.reserve(size);
  for (Index row = 0; row < size; ++row) column_entries.push_back({row, 0, 1});
  const Csr tall = csr_from_triplets(size, 1, column_entries);
  EXPECT_TRUE(
      throws<LimitError>("a sparse product", [&] { return multiply(tall, transpose(tall)); }));
}

TEST(Native, SymmetryAndProportionAreFoundInTheEntries) {
  Dense a = dense(laplacian({5, 4, 1}));
  const Block symmetric = make_matrix(sparse(a));
  EXPECT_TRUE(symmetric.base()->is_symmetric());
  EXPECT_NEAR(proportion(make_matrix(sparse(-0.3 * a)), symmetric).value_or(0), -0.3, 1e-14);
  a(7, 8) *= 1 + 1e-8;
  EXPECT_FALSE(make_matrix(sparse(a))->is_symmetric());
  EXPECT_FALSE(proportion(make_matrix(sparse(a)), symmetric));
  EXPECT_FALSE(make_matrix(sparse(a - transposed(a)))->is_symmetric());
}

TEST(Parallel, TheFirstFailureReachesTheCaller) {
  const ThreadScope scope(2);
  EXPECT_TRUE(throws<InputError>("task 3", [] {
    parallel_tasks(8, [](int task) {
      if (task >= 3) throw InputError("task " + std::to_string(task));
    });
  }));
}

TEST(Operator, WrongSizesAndOverlapAreRefused) {
  const MatrixPtr matrix = make_matrix(laplacian({3, 1, 1}));
  Vector x(3, 1.0);
  Vector y(2);
  EXPECT_TRUE(throws<InputError>("3 x 3 operator", [&] { matrix->apply(x, y); }));
  EXPECT_TRUE(throws<InputError>("overlap", [&] { matrix->apply(x, x); }));
}

TEST(BlockSystem, InterleavedLabelsSplitAndJoinWithoutLoss) {
  const DenseSystem reference = random_system(4, 7);
  const BlockSystem system = reference.system();
  for (const std::string& row : system.field_names()) {
    for (const std::string& col : system.field_names()) {
      const Block& block = system.block(row, col);
      ASSERT_EQ(static_cast<bool>(block), norm(reference.block(row, col)) > 0);
      EXPECT_TRUE(!block || distance(dense(*block.matrix()), reference.block(row, col)) == 0);
    }
  }
  EXPECT_EQ(system.to_csr(), sparse(reference.matrix));
  EXPECT_EQ(system.labels().of_row, reference.labels.of_row);
  const Vector x = random_vector(system.rows(), 1);
  EXPECT_LT(distance(column(system.multiply(x)), reference.matrix * column(x)), 1e-14);
}

TEST(BlockSystem, ScaledAndTransposedBlocksShareTheirMatrix) {
  const Dense b = random_dense(3, 2, 1);
  const Block coupling = make_matrix(sparse(b));
  BlockSystem system({{"a", 3}, {"b", 2}});
  system.set_block("a", "b", coupling);
  system.set_block("b", "a", coupling.transposed().scaled(-4));
  EXPECT_EQ(system.block("b", "a").base(), coupling.base());
  EXPECT_EQ(distance(submatrix(dense(system.to_csr()), {3, 4}, {0, 1, 2}), -4 * transposed(b)), 0);
}

TEST(BlockSystem, MistakesAreNamed) {
  BlockSystem system({{"a", 3}, {"b", 2}});
  const Csr three = laplacian({3, 1, 1});
  EXPECT_TRUE(throws<InputError>("block (a, b) is 3 x 3; expected 3 x 2",
                                 [&] { system.set_block("a", "b", make_matrix(three)); }));
  EXPECT_TRUE(throws<InputError>("unknown field \"c\"; the fields are a, b",
                                 [&] { return system.field("c"); }));
  EXPECT_TRUE(throws<InputError>("no multiple of its 2 components", [&] {
    system.describe({"a", 3, 2});
  }));
  EXPECT_TRUE(throws<InputError>("two fields are named", [] {
    return BlockSystem({{"a", 1}, {"a", 1}});
  }));
  EXPECT_TRUE(throws<InputError>("2 field labels; the matrix has 3 rows", [&] {
    return BlockSystem::from_labels(three, {{"a"}, {0, 0}});
  }));
  EXPECT_TRUE(
      throws<InputError>("the system has no rows", [&] { return BlockSystem({{.name = "a"}}); }));
}

/// Fields 0 and 1 are each coupled to field 2, which has no diagonal block.
BlockGraph star_graph() {
  BlockGraph graph(std::vector<std::string>{"a", "b \"quoted\"", "c"});
  for (const int arm : {0, 1}) {
    graph.add(arm, arm);
    graph.add(arm, 2);
    graph.add(2, arm);
  }
  return graph;
}

TEST(BlockGraph, FillDependsOnTheOrder) {
  const BlockGraph arms_first = star_graph().filled(std::array{0, 1, 2});
  EXPECT_EQ(arms_first.origin(2, 2), BlockGraph::Origin::fill);
  EXPECT_FALSE(arms_first.has(0, 1));
  const BlockGraph hub_first = star_graph().filled(std::array{2, 0, 1});
  EXPECT_EQ(hub_first.origin(0, 1), BlockGraph::Origin::fill);
  EXPECT_EQ(hub_first.origin(0, 0), BlockGraph::Origin::system);
  EXPECT_FALSE(hub_first.has(2, 2));
}

TEST(BlockGraph, FindsIndependentFieldsAndStrongComponents) {
  using Sets = std::vector<std::vector<int>>;
  EXPECT_EQ(star_graph().independent_sets(std::array{1, 0}), (Sets{{1}, {0}}));
  EXPECT_EQ(star_graph().independent_sets(std::array{1, 2, 0}), (Sets{{1, 2, 0}}));
  BlockGraph one_way(std::vector<std::string>{"a", "b", "c"});
  one_way.add(0, 1);
  one_way.add(1, 2);
  one_way.add(2, 1);
  EXPECT_EQ(one_way.strong_components(), (Sets{{1, 2}, {0}}));
}

TEST(BlockGraph, DotEscapesNamesAndDashesFill) {
  const std::string dot = star_graph().filled(std::array{0, 1, 2}).to_dot();
  EXPECT_NE(dot.find(R"([label="b \"quoted\""])"), std::string::npos) << dot;
  EXPECT_NE(dot.find("2->2 [style=dashed]"), std::string::npos) << dot;
}

}  // namespace
}  // namespace unweave::test
