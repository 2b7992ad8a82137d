#pragma once

#include <atomic>
#include <mutex>
#include <vector>

#include "framework/src/native/symmetric_product.hpp"
#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// The native back end's matrix: CSR for those who read rows and, once it is prepared and if that
/// pays, a packed copy for products.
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
  void do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const override;
  void multiply(double alpha, ConstSpan x, bool accumulate, Span y) const;

  const std::vector<Reach>& reach() const;

  /// y_j += term(i)(j, a_ij) for every entry.
  template <class Term>
  void scatter(const Term& term, Span y) const;

  /// Whether most rows reach only a few of this many even ranges of columns.
  bool scatters_well(int parts) const;

  /// The sums of `scatter`, in the same order, from a stored transpose.
  template <class Term>
  void gather(const Term& term, Span y) const;

  Csr rows_;
  mutable std::once_flag reach_found_;
  mutable std::vector<Reach> reach_;
  mutable std::once_flag transposed_;
  mutable Csr columns_;
  mutable std::once_flag diagonal_found_;
  mutable Vector diagonal_;
  mutable std::once_flag packing_tried_;
  mutable std::unique_ptr<UpperTriangle> packed_;
  mutable std::atomic<bool> is_packed_ = false;
};

}  // namespace unweave
