#include "tests/adapters/bare_system.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "tests/support/data.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/solver/equilibration.hpp"
#include "unweave/strategies/automatic/choice.hpp"
#include "unweave/strategies/inner/direct.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave::test {

BareSystem stripped(const BlockSystem& system) { return {system.to_csr(), system.labels()}; }

BareSystem bare_from_files(const std::string& name) {
  Csr matrix = read_matrix(data_path("systems/" + name + "/A.mtx"));
  Labels labels = read_labels(data_path("systems/" + name + "/fields.txt"), matrix.rows);
  return {std::move(matrix), std::move(labels)};
}

BareSystem bare_from_entries(const std::vector<Triplet>& entries, const std::vector<Index>& sizes) {
  Labels labels;
  for (int field = 0; field < std::ssize(sizes); ++field) {
    labels.names.emplace_back(1, static_cast<char>('a' + field));
    labels.of_row.insert(labels.of_row.end(), sizes[field], field);
  }
  const auto rows = static_cast<Index>(labels.of_row.size());
  return {csr_from_triplets(rows, rows, entries), labels};
}

std::vector<Triplet> triplets_of(const Csr& a) {
  std::vector<Triplet> entries;
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      entries.push_back({row, a.columns[k], a.values[k]});
    }
  }
  return entries;
}

BareSystem rearranged(const BareSystem& bare, const std::vector<Index>& place) {
  const Index rows = *std::max_element(place.begin(), place.end()) + 1;
  BareSystem result{renumber(bare.matrix, place, rows, place, rows),
                    {bare.labels.names, std::vector<int>(rows)}};
  for (Index i = 0; i < bare.matrix.rows; ++i) {
    if (place[i] >= 0) result.labels.of_row[place[i]] = bare.labels.of_row[i];
  }
  return result;
}

BareSystem with_shuffled_rows(const BareSystem& bare) {
  std::vector<Index> place(bare.matrix.rows);
  std::iota(place.begin(), place.end(), 0);
  for (Index i = 1; i < bare.matrix.rows; ++i) {
    std::swap(place[i], place[random_bits(11, i) % (i + 1)]);
  }
  return rearranged(bare, place);
}

BareSystem with_other_names(BareSystem bare) {
  for (int& field : bare.labels.of_row)
    field = static_cast<int>(bare.labels.names.size()) - 1 - field;
  return bare;
}

BareSystem with_other_units(BareSystem bare) {
  const auto unit = [&](int seed, Index row) {
    const int field = bare.labels.of_row[row];
    const double sign = (field + seed) % 3 == 0 ? -1 : 1;
    return sign * std::pow(10, 12 * random_uniform(seed, field) - 6);
  };
  Csr& a = bare.matrix;
  for (Index row = 0; row < a.rows; ++row) {
    for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      a.values[k] *= unit(1, row) * unit(2, a.columns[k]);
    }
  }
  return bare;
}

AutomaticOutcome solve_choice(const BlockSystem& system, const Choice& choice) {
  // Whatever is chosen can be saved and read again.
  EXPECT_NO_THROW(recipe_from_setting(to_setting(choice.recipe), standard_registry()));
  Vector exact = random_solution(system);
  const Vector b = system.multiply(exact);
  if (system.rows() < 10'000) {
    const Recipe whole{.stages = {{.fields = system.field_names(), .inner = direct()}}};
    std::fill(exact.begin(), exact.end(), 0.0);
    EXPECT_TRUE(Solver(choice.described(system), whole, {1e-12}).solve(b, exact).converged);
  }
  Vector x(system.rows(), 0.0);
  const Report report = ChoiceSolver(system, choice, {.tolerance = 1e-10}).solve(b, x);
  const std::vector<double> errors = field_errors(system, x, exact);
  return {report, *std::max_element(errors.begin(), errors.end())};
}

}  // namespace unweave::test
