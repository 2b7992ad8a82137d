// A set-up asks each question of the system's matrices once.

#include <map>
#include <mutex>

#include <gtest/gtest.h>

#include "tests/physics/awkward/awkward_systems.hpp"
#include "unweave/framework/algebra/backend.hpp"
#include "unweave/physics/recipes/named.hpp"

namespace unweave::test {
namespace {

/// A native matrix that counts each distinct pass over its entries.
class CountingMatrix final : public Matrix {
 public:
  explicit CountingMatrix(MatrixPtr rows)
      : Matrix(rows->rows(), rows->cols()), rows_(std::move(rows)) {}

  const Backend& backend() const override { return rows_->backend(); }
  const Csr& local() const override { return rows_->local(); }
  Vector diagonal() const override { return rows_->diagonal(); }
  Offset entries() const override { return rows_->entries(); }
  bool equals(const Matrix& other) const override { return rows_->equals(other); }

  Vector row_sums(const RowSums& sums) const override {
    count(testing::PrintToString(
              std::tuple(static_cast<int>(sums.of), sums.skip_diagonal, sums.transposed)),
          sums.weights);
    return rows_->row_sums(sums);
  }

  /// How often each was made, by its kind and its vector.
  mutable std::map<std::pair<std::string, std::vector<double>>, int> passes;

 private:
  void count(const std::string& kind, ConstSpan vector) const {
    const std::lock_guard lock(mutex_);
    ++passes[{kind, {vector.begin(), vector.end()}}];
  }

  void do_apply(ConstSpan x, Span y) const override {
    count("product", x);
    rows_->apply(x, y);
  }

  void do_apply_transposed_add(double alpha, ConstSpan x, Span y) const override {
    count("transposed product", x);
    rows_->apply_transposed_add(alpha, x, y);
  }

  MatrixPtr rows_;
  mutable std::mutex mutex_;
};

TEST(SetUp, RepeatsNoPassOverTheMatrix) {
  const std::map<std::string, Written> systems = {
      {"body", clamped_body(24)},
      {"channel", channel_flow(24)},
      {"enclosed", enclosed_flow(24)},
      {"consolidation", consolidation(24)},
      {"scaled", with_scaling(channel_flow(24), 3, 0, 1)},
      {"constrained", with_constraint_rows(clamped_body(24), false, 1)}};
  std::size_t seen = 0;
  for (const auto& [name, written] : systems) {
    BlockSystem system = written.system();
    std::map<std::string, std::shared_ptr<const CountingMatrix>> blocks;
    for (const std::string& row : system.field_names()) {
      for (const std::string& column : system.field_names()) {
        if (!system.block(row, column)) continue;
        auto& counting = blocks[row + column];
        counting = std::make_shared<CountingMatrix>(system.block(row, column).matrix());
        system.set_block(row, column, counting);
      }
    }
    const Solver solver =
        Solver::choosing(system,
                         [](const BlockSystem& given, const SolverOptions& options) {
                           return choose_recipe(given, {}, options);
                         },
                         {.small_rows = 0});
    for (const auto& [block, counting] : blocks) {
      seen += counting->passes.size();
      for (const auto& [pass, count] : counting->passes)
        EXPECT_EQ(count, 1) << name << ", " << block << ": " << pass.first << " "
                            << pass.second.size();
    }
  }
  EXPECT_GT(seen, 30U);
}

}  // namespace
}  // namespace unweave::test
