#include "unweave/framework/algebra/operator.hpp"

#include <array>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/cycle_effort.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

void check_operands(Offset rows, Offset cols, ConstSpan x, ConstSpan y) {
  if (std::ssize(x) != cols || std::ssize(y) != rows) {
    throw InputError(fmt::format("a {} x {} operator was given {} entries, and {} for the result",
                                 rows, cols, x.size(), y.size()));
  }
  if (overlap(x, y)) throw InputError("an operator's argument and result overlap in memory");
}

class FunctionOperator final : public Operator {
 public:
  FunctionOperator(Index rows, Index cols, std::function<void(ConstSpan, Span)> function,
                   bool symmetric)
      : Operator(rows, cols), function_(std::move(function)), symmetric_(symmetric) {}

  bool is_symmetric() const override { return symmetric_; }

 private:
  void do_apply(ConstSpan x, Span y) const override { function_(x, y); }

  std::function<void(ConstSpan, Span)> function_;
  bool symmetric_;
};

}  // namespace

void Operator::apply(ConstSpan x, Span y) const {
  check_operands(rows_, cols_, x, y);
  do_apply(x, y);
}

void Operator::apply_add(double alpha, ConstSpan x, Span y) const {
  check_operands(rows_, cols_, x, y);
  do_apply_add(alpha, x, y);
}

void Operator::apply_transposed(ConstSpan x, Span y) const {
  if (!has_transpose()) throw InputError("this operator cannot apply its transpose");
  check_operands(cols_, rows_, x, y);
  do_apply_transposed(x, y);
}

void Operator::apply_panel(double alpha, ConstSpan x, bool adds, Span y) const {
  check_operands(Offset{panel_width} * rows_, Offset{panel_width} * cols_, x, y);
  do_apply_panel(alpha, x, adds, y);
}

void Operator::do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const {
  std::array<Vector, panel_width> images;
  for (int k = 0; k < panel_width; ++k) {
    images[k].resize(rows_);
    do_apply(tabulate(cols_, [&](Offset i) { return x[i * panel_width + k]; }), images[k]);
  }
  parallel_for(rows_, [&](Offset i) {
    double* const row = &y[i * panel_width];
    for (int k = 0; k < panel_width; ++k) row[k] = alpha * images[k][i] + (adds ? row[k] : 0);
  });
}

Effort Operator::effort() const { return cycle_effort(static_cast<double>(entries())); }

void Operator::prepare() const { product_.resize(rows_); }

void Operator::do_apply_add(double alpha, ConstSpan x, Span y) const {
  product_.resize(rows_);
  do_apply(x, product_);
  axpy(alpha, product_, y);
}

OperatorPtr make_operator(Index rows, Index cols, std::function<void(ConstSpan, Span)> apply,
                          bool symmetric) {
  if (rows < 0 || cols < 0 || !apply) {
    throw InputError("a matrix-free operator needs a function, and sizes that are not negative");
  }
  return std::make_shared<FunctionOperator>(rows, cols, std::move(apply), symmetric);
}

}  // namespace unweave
