#pragma once

#include <functional>
#include <memory>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// How far an operator is the same linear map at every application, from best to worst.
enum class Linearity {
  exact,    ///< Up to double-precision rounding.
  rounded,  ///< Up to single-precision rounding.
  none,     ///< Not at all, as with an inner Krylov method.
};

/// The work of an operator, in entries' parts in a product with a sparse matrix.
struct Effort {
  double application = 0;
  double rebuild = 0;  ///< Of making it again for other values.

  Effort operator+(Effort other) const {
    return {application + other.application, rebuild + other.rebuild};
  }
};

/// A panel is this many vectors that are stored by rows, so that one pass over a matrix serves all.
inline constexpr int panel_width = 8;

/// A map y = A x: a matrix, a Schur complement, an inner solve or a whole preconditioner.
/// Sizes count the entries on this process. An operator other than a Matrix may keep scratch, so
/// it serves one caller at a time.
class Operator {
 public:
  Operator(Index rows, Index cols) : rows_(rows), cols_(cols) {}
  virtual ~Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

  /// y = A x. The two must not overlap.
  void apply(ConstSpan x, Span y) const;

  /// y += alpha A x. The two must not overlap.
  void apply_add(double alpha, ConstSpan x, Span y) const;

  /// y = A' x. Throws an InputError unless it `has_transpose`.
  void apply_transposed(ConstSpan x, Span y) const;

  /// Y = alpha A X for panels, which is added to Y if `adds`. The first call may allocate.
  void apply_panel(double alpha, ConstSpan x, bool adds, Span y) const;

  /// An operator that overrides `do_apply_transposed` says so here.
  virtual bool has_transpose() const { return is_symmetric(); }

  /// Does now whatever the first `apply_add` or `apply` would allocate or convert. An operator that
  /// keeps another to apply it later calls this on it.
  virtual void prepare() const;

  /// Says that it is about to be replaced. It may free what it can compute again, should it be
  /// applied after all.
  virtual void release() const {}

  /// Whether A is known to equal its transpose.
  virtual bool is_symmetric() const { return false; }

  virtual Linearity linearity() const { return Linearity::exact; }

  /// The matrix entries that this operator stores, for a preconditioner's density.
  virtual Offset entries() const { return 0; }

  /// By default that of a multigrid cycle with so many entries.
  virtual Effort effort() const;

 protected:
  virtual void do_apply(ConstSpan x, Span y) const = 0;

  /// By default through `do_apply` and a scratch vector.
  virtual void do_apply_add(double alpha, ConstSpan x, Span y) const;

  /// By default `do_apply`, as for a symmetric operator.
  virtual void do_apply_transposed(ConstSpan x, Span y) const { do_apply(x, y); }

  /// By default one vector after the other.
  virtual void do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const;

 private:
  Index rows_;
  Index cols_;
  mutable Vector product_;
};

/// An operator that its users share.
using OperatorPtr = std::shared_ptr<const Operator>;

/// A matrix-free operator from a function that computes y = A x.
OperatorPtr make_operator(Index rows, Index cols, std::function<void(ConstSpan x, Span y)> apply,
                          bool symmetric = false);

}  // namespace unweave
