#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "framework/src/native/small_blocks.hpp"
#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

/// The native back end's matrix: CSR for those who read rows and, where it pays, small blocks for
/// products.
class NativeMatrix final : public Matrix {
 public:
  explicit NativeMatrix(Csr rows);

  const Backend& backend() const override { return native_backend(); }
  const Csr& local() const override { return rows_; }
  Vector diagonal() const override;
  Vector row_sums(const RowSums& sums) const override;
  bool equals(const Matrix& other) const override;
  void prepare() const override;
  Offset entries() const override { return rows_.entries(); }

  /// What one product reads of the matrix.
  Offset product_bytes() const;

 private:
  /// The columns that a run of `rows_per_reach` rows touches.
  struct Reach {
    Index first;
    Index last;
  };
  static constexpr Index rows_per_reach = 256;

  void do_apply(ConstSpan x, Span y) const override;
  void do_apply_add(double alpha, ConstSpan x, Span y) const override;
  void do_apply_transposed_add(double alpha, ConstSpan x, Span y) const override;
  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const;

  /// y_j += term(i, j, a_ij) for every entry.
  template <class Term>
  void scatter(const Term& term, Span y) const;

  Csr rows_;
  std::vector<Reach> reach_;
  mutable std::once_flag diagonal_found_;
  mutable Vector diagonal_;
  mutable std::once_flag packed_;
  mutable std::optional<SmallBlocks> blocks_;
};

}  // namespace unweave
