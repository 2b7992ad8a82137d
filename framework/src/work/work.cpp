#include "unweave/framework/detail/work/work.hpp"

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

MatrixSize summed(const Backend& backend, Offset rows, Offset entries) {
  return {static_cast<double>(global_count(backend, rows)),
          static_cast<double>(global_count(backend, entries))};
}

}  // namespace

MatrixSize size_of(const BlockSystem& system) {
  return summed(system.backend(), system.rows(), system.entries());
}

MatrixSize size_among(const BlockSystem& system, std::span<const int> fields) {
  Offset rows = 0;
  Offset entries = 0;
  for (const int row : fields) {
    rows += system.field(row).size;
    for (const int column : fields) {
      if (const Block& block = system.block(row, column)) entries += block.base()->entries();
    }
  }
  return summed(system.backend(), rows, entries);
}

Forecast forecast_of(MatrixSize size, const Cost& preconditioner) {
  const bool is_known = preconditioner.iterations > 0;
  const double iterations = is_known ? preconditioner.iterations : usual_iterations;
  return {
      .work = preconditioner.setup + iterations * (preconditioner.application + krylov_work(size)),
      .bytes = preconditioner.bytes,
      .is_certain = preconditioner.is_exact,
      .is_robust = is_known && !preconditioner.is_exact,
      .setup_work = preconditioner.setup,
      .once_work = preconditioner.once};
}

}  // namespace unweave
