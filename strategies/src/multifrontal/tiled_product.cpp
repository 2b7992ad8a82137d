// The loops are those of Goto and van de Geijn, "Anatomy of high-performance matrix
// multiplication", 2008. A complex product runs in the same real kernel, which takes the two parts
// of an entry of B for two columns.

#include <array>

#include "strategies/src/multifrontal/tiled_matrix.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/prefetch.hpp"
#include "unweave/framework/detail/core/simd.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"

namespace unweave::multifrontal {
namespace {

/// The rows of A that stay in the second cache while all of B passes. They are whole blocks of
/// registers on any processor.
constexpr Index cached_rows = 240;

/// For vector registers of this many bytes.
template <class Scalar, int Bytes>
class ProductKernel {
 public:
  using Matrix = TiledMatrix<Scalar>;

  ProductKernel(const Matrix& a, const Matrix& b, Product part, Matrix& c)
      : a_(a), b_(b), part_(part), c_(c) {}

  void run(Interval rows) const {
    const auto [begin, end] = part_.columns;
    if (end - begin == 1) return run_columns<1>(rows, begin);
    for (Index j = begin & -most_columns; j < end; j += most_columns)
      run_columns<most_columns>(rows, j);
  }

 private:
  using Real = RealOf<Scalar>;
  using Lanes [[gnu::vector_size(Bytes)]] = Real;
  static constexpr Index parts = is_complex<Scalar> ? 2 : 1;
  static constexpr Index height = Bytes / sizeof(Scalar);
  static constexpr Index line = Matrix::tile_rows * parts;

  /// Three registers for each column fill three quarters of the 32 or 16 that there are.
  static constexpr Index most_columns = (Bytes == 64 ? 8 : 4) / parts;

  template <int Columns>
  void run_columns(Interval rows, Index j) const {
    Index i = (c_.is_triangle() ? std::max(rows.begin, j) : rows.begin) & -height;
    for (; i + 2 * height < rows.end; i += 3 * height) run_block<3, Columns>(i, j);
    if (i + height < rows.end) return run_block<2, Columns>(i, j);
    if (i < rows.end) run_block<1, Columns>(i, j);
  }

  template <int Vectors, int Columns>
  void run_block(Index i, Index j) const {
    constexpr int width = Columns * parts;
    const Real* left[Vectors];  // NOLINT(*-avoid-c-arrays): std::array drops a vector's attribute.
    Lanes sums[Vectors][width] = {};  // NOLINT(*-avoid-c-arrays)
    std::array<Scalar*, Vectors> targets{};
    for (int v = 0; v < Vectors; ++v) {
      left[v] = reinterpret_cast<const Real*>(a_.row(i + v * height));
      targets[v] = c_.row(i + v * height);
      for (int k = 0; k < Columns; ++k)
        prefetch(targets[v], (j + k - part_.shift) * Matrix::tile_rows);
    }
    const auto* right = reinterpret_cast<const Real*>(b_.row(j));
    for (Offset t = part_.terms.begin * line; t < part_.terms.end * line; t += line) {
      Lanes factors[Vectors];  // NOLINT(*-avoid-c-arrays)
#pragma GCC unroll 3
      for (int v = 0; v < Vectors; ++v) load_lanes(factors[v], left[v] + t);
#pragma GCC unroll 8
      for (int k = 0; k < width; ++k) {
#pragma GCC unroll 3
        for (int v = 0; v < Vectors; ++v) sums[v][k] += factors[v] * right[t + k];
      }
    }
#pragma GCC unroll 8
    for (int k = 0; k < Columns; ++k) {
      if (j + k < part_.columns.begin || j + k >= part_.columns.end) continue;
#pragma GCC unroll 3
      for (int v = 0; v < Vectors; ++v) {
        Lanes entries;
        void* const target = targets[v] + (j + k - part_.shift) * Matrix::tile_rows;
        std::memcpy(&entries, target, Bytes);
        entries -= sums[v][k * parts];
        if constexpr (is_complex<Scalar>)
          subtract_times_i(sums[v][2 * k + 1], entries, std::make_index_sequence<2 * height>());
        std::memcpy(target, &entries, Bytes);
      }
    }
  }

  template <std::size_t... Lane>
  static void subtract_times_i(const Lanes& z, Lanes& from, std::index_sequence<Lane...> /*all*/) {
    from -= Lanes{z[Lane ^ 1]...} * Lanes{(Lane % 2 == 0 ? -1 : 1)...};
  }

  const Matrix& a_;
  const Matrix& b_;
  Product part_;
  Matrix& c_;
};

}  // namespace

template <class Scalar>
void subtract_product(const TiledMatrix<Scalar>& a, const TiledMatrix<Scalar>& b, Product part,
                      TiledMatrix<Scalar>& c) {
  if (part.terms.begin >= part.terms.end || part.columns.begin >= part.columns.end) return;
  const Index first = a.tile_of(part.first_row);
  const Index blocks = (a.rows() - first + cached_rows - 1) / cached_rows;
  const auto run_block = [&](Index block) {
    const Index begin = first + block * cached_rows;
    const Interval rows{std::max(begin, part.first_row), std::min(begin + cached_rows, a.rows())};
    with_widest_vectors(
        [&](auto bytes) { ProductKernel<Scalar, bytes()>(a, b, part, c).run(rows); });
  };
  // A block then takes several times as long as waking a thread.
  constexpr Offset least_shared = 1000;
  if (blocks == 1 ||
      Offset{part.columns.end - part.columns.begin} * (part.terms.end - part.terms.begin) <
          least_shared) {
    for (Index block = 0; block < blocks; ++block) run_block(block);
    return;
  }
  parallel_chunks(blocks, 1, [&] {
    return [&](Index count, Index /*end*/) {
      const FlushSubnormals flush;
      run_block(blocks - 1 - count);  // In a triangle the last is the longest.
    };
  });
}

#define UNWEAVE_INSTANTIATE(Scalar)                                                               \
  template void subtract_product(const TiledMatrix<Scalar>&, const TiledMatrix<Scalar>&, Product, \
                                 TiledMatrix<Scalar>&)
UNWEAVE_INSTANTIATE(float);
UNWEAVE_INSTANTIATE(double);
UNWEAVE_INSTANTIATE(std::complex<float>);
UNWEAVE_INSTANTIATE(std::complex<double>);
#undef UNWEAVE_INSTANTIATE

}  // namespace unweave::multifrontal
