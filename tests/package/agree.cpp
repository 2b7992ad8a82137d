// Solves the system in mandel/, and writes it with the result for the other languages to match.
//
// solved.bin holds the rows, the entries and the iterations, and the row offsets, as int64; the
// columns, and the field (u, q or p) of each row, as int32; and the values, b and x as doubles.

#include <cstdio>

#include <unweave/unweave.hpp>

using namespace unweave;

int main() {
  const Csr a = read_matrix("mandel/A.mtx");
  const Labels labels = read_labels("mandel/fields.txt", a.rows);
  const Vector b = read_vector("mandel/b.mtx");
  const BlockSystem system = BlockSystem::from_labels(a, labels);
  Vector x(a.rows, 0.0);
  const Report report = ChoiceSolver(system, named_recipe("auto", system)).solve(b, x);
  std::printf("C++: %d iterations\n", report.iterations);

  std::FILE* file = std::fopen("solved.bin", "wb");
  const auto write = [&](const auto&... arrays) {
    (std::fwrite(arrays.data(), sizeof arrays[0], arrays.size(), file), ...);
  };
  write(std::vector<Offset>{a.rows, a.entries(), report.iterations}, a.offsets, a.columns,
        labels.of_row, a.values, b, x);
  return std::fclose(file) == 0 && report.converged ? 0 : 1;
}
