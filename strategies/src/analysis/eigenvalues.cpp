#include "strategies/src/analysis/eigenvalues.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "strategies/src/shared_state/blas_buffer.hpp"
#include "strategies/src/shared_state/library_threads.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/krylov/basis.hpp"

// LAPACK's blocked QR algorithm is many times faster than Eigen's at a thousand rows.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dgeev_(const char* left, const char* right, const int* size, double* a,
                       const int* a_stride, double* real, double* imaginary, double* left_vectors,
                       const int* left_stride, double* right_vectors, const int* right_stride,
                       double* work, const int* work_size, int* status, std::size_t left_length,
                       std::size_t right_length);

namespace unweave {
namespace {

using Eigenvalues = std::vector<std::complex<double>>;

/// Of a square matrix stored by columns. With `last_entries`, also the magnitude of the last entry
/// of each unit eigenvector.
Eigenvalues dense_eigenvalues(Vector a, int size, std::vector<double>* last_entries) {
  if (!std::all_of(a.begin(), a.end(), [](double entry) { return std::isfinite(entry); })) {
    throw PivotError("the preconditioned system has entries that are not finite");
  }
  Vector real(size);
  Vector imaginary(size);
  Vector vectors(last_entries != nullptr ? a.size() : 1);
  const int work_size = 128 * size;
  Vector work(work_size);
  const int one = 1;
  int status = 0;
  const LibraryThreads threads;
  reserve_blas_buffer();
  dgeev_("N", last_entries != nullptr ? "V" : "N", &size, a.data(), &size, real.data(),
         imaginary.data(), nullptr, &one, vectors.data(), &size, work.data(), &work_size, &status,
         1, 1);
  if (status != 0) throw Error(fmt::format("LAPACK's dgeev failed with status {}", status));
  Eigenvalues values;
  for (int k = 0; k < size; ++k) {
    values.emplace_back(real[k], imaginary[k]);
    if (last_entries == nullptr) continue;
    // A conjugate pair keeps the real and the imaginary part of its vector in two columns.
    const auto last = [&](int column) { return vectors[Offset{column + 1} * size - 1]; };
    last_entries->push_back(imaginary[k] == 0
                                ? std::abs(last(k))
                                : std::hypot(last(k), last(imaginary[k] > 0 ? k + 1 : k - 1)));
  }
  return values;
}

Eigenvalues all_eigenvalues(const Operator& a) {
  const Index size = a.rows();
  require_memory(8.0 * size * size, "the dense eigenvalue problem");
  Vector entries(Offset{size} * size);
  Vector unit(size, 0.0);
  for (Index j = 0; j < size; ++j) {
    unit[j] = 1;
    a.apply(unit, Span(entries).subspan(Offset{j} * size, size));
    unit[j] = 0;
  }
  return dense_eigenvalues(std::move(entries), size, nullptr);
}

Eigenvalues ritz_values(const Backend& backend, const Operator& a, int most_steps) {
  require_memory(8.0 * a.rows() * (most_steps + 1.0), "the Arnoldi basis");
  KrylovBasis basis(backend, a.rows());
  Vector latest = tabulate(a.rows(), [](Index i) { return random_normal(5, i); });
  Vector image(a.rows());
  double length = 0;
  basis.append(latest, {}, {&length, 1});
  std::vector<std::vector<double>> columns;
  double largest = 0;
  do {
    const int next = static_cast<int>(columns.size()) + 1;
    scale(1 / basis.last_length(), latest);
    a.apply(latest, image);
    std::swap(latest, image);
    // Twice, or the basis loses its orthogonality just as the Ritz values settle.
    std::vector<double>& h = columns.emplace_back(next + 1);
    std::vector<double> again(next + 1);
    basis.append(latest, {}, h);
    if (h[next] > 0) scale(1 / basis.last_length(), latest);
    basis.truncate(next);
    basis.append(latest, {}, again);
    for (int i = 0; i < next; ++i) h[i] += h[next] * again[i];
    h[next] *= again[next];
    for (const double entry : h) largest = std::max(largest, std::abs(entry));
  } while (std::ssize(columns) < most_steps && columns.back().back() > 1e-10 * largest);

  const int steps = static_cast<int>(columns.size());
  Vector hessenberg(Offset{steps} * steps, 0.0);
  for (int j = 0; j < steps; ++j)
    std::copy_n(columns[j].begin(), std::min(j + 2, steps), &hessenberg[Offset{j} * steps]);
  std::vector<double> last_entries;
  const Eigenvalues all = dense_eigenvalues(std::move(hessenberg), steps, &last_entries);
  // The least residual always passes, so that there is an estimate.
  const double rest = columns.back().back();
  const double limit =
      std::max(1e-2 * largest, rest * *std::min_element(last_entries.begin(), last_entries.end()));
  Eigenvalues settled;
  for (int k = 0; k < steps; ++k) {
    if (rest * last_entries[k] <= limit) settled.push_back(all[k]);
  }
  return settled;
}

}  // namespace

bool is_dense_enough(const Backend& backend, Index size, const SpectrumOptions& options) {
  return &backend == &native_backend() && size <= options.dense_limit;
}

Eigenvalues eigenvalues_of(const Backend& backend, const Operator& a, ConstSpan weights,
                           const SpectrumOptions& options) {
  Vector unweighted(a.rows());
  const OperatorPtr similar = make_operator(a.rows(), a.rows(), [&](ConstSpan x, Span y) {
    assign(unweighted, [&](Index i) { return x[i] / weights[i]; });
    a.apply(unweighted, y);
    assign(y, [&](Index i) { return weights[i] * y[i]; });
  });
  Eigenvalues values = is_dense_enough(backend, a.rows(), options)
                           ? all_eigenvalues(*similar)
                           : ritz_values(backend, *similar, options.steps);
  std::sort(values.begin(), values.end(), [](const auto& x, const auto& y) {
    return std::pair(x.real(), x.imag()) < std::pair(y.real(), y.imag());
  });
  return values;
}

}  // namespace unweave
