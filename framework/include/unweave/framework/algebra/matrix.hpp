#pragma once

#include <memory>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/algebra/operator.hpp"
#include "unweave/framework/core/memo.hpp"

namespace unweave {

class Backend;

/// The sums s_i = sum over j of f(a_ij) w_j, which give norms, lumping and equilibration.
struct RowSums {
  enum class Of { values, magnitudes, squares };
  Of of = Of::values;
  ConstSpan weights;  ///< Empty for ones.
  bool skip_diagonal = false;
  bool transposed = false;  ///< Sum the rows of the transpose.
};

/// An immutable sparse matrix, which any number of threads may use at once.
class Matrix : public Operator {
 public:
  using Operator::Operator;

  virtual const Backend& backend() const = 0;

  /// The entries whose row and column this process owns: natively, the whole matrix.
  virtual const Csr& local() const = 0;

  /// The rest of one of those rows: its values in the columns that other processes own.
  virtual ConstSpan remote_values(Index /*row*/) const { return {}; }

  virtual Vector diagonal() const = 0;
  virtual Vector row_sums(const RowSums& sums) const = 0;

  /// The same, but sums without weights are kept, since a set-up asks for them again and again.
  Vector kept_row_sums(const RowSums& sums) const;

  /// Whether the two have the same pattern and the same values.
  virtual bool equals(const Matrix& other) const = 0;

  /// y += alpha A' x, without forming the transpose.
  void apply_transposed_add(double alpha, ConstSpan x, Span y) const;

  /// Tested on the entries, up to rounding, when first asked.
  bool is_symmetric() const final;

  bool has_transpose() const final { return true; }

  /// For the library, which reads each trait of a matrix once.
  const detail::Memo& memo() const { return memo_; }

 protected:
  virtual void do_apply_transposed_add(double alpha, ConstSpan x, Span y) const = 0;

 private:
  void do_apply_transposed(ConstSpan x, Span y) const final;

  detail::Memo memo_;
};

/// Matrices are immutable, so systems and solvers share them.
using MatrixPtr = std::shared_ptr<const Matrix>;

/// Validates the rows, and makes them a matrix of the native back end.
MatrixPtr make_matrix(Csr rows);

}  // namespace unweave
