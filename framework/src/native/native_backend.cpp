#include <utility>

#include <fmt/format.h>

#include "framework/src/native/native_matrix.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"
#include "unweave/framework/detail/native/equilibration.hpp"

namespace unweave {
namespace {

void require_fit(bool fits, std::string_view operation, const Matrix& a, Offset rows, Offset cols) {
  if (!fits) {
    throw InputError(fmt::format("the sizes in a {} do not fit: {} x {} and {} x {}", operation,
                                 a.rows(), a.cols(), rows, cols));
  }
}

/// With one process, every row is at hand already.
class WholeMatrix final : public Neighbourhood {
 public:
  WholeMatrix(MatrixPtr pivot, std::vector<MatrixPtr> seeds)
      : pivot_(std::move(pivot)), seeds_(std::move(seeds)) {}

  const Csr& pivot() const override { return pivot_->local(); }
  const Csr& seed(int which) const override { return seeds_.at(which)->local(); }
  MatrixPtr assemble(Csr rows) const override {
    return native_backend().from_local(std::move(rows));
  }

 private:
  MatrixPtr pivot_;
  std::vector<MatrixPtr> seeds_;
};

class NativeBackend final : public Backend {
 public:
  void reduce_sum(Span /*values*/) const override {}
  void reduce_max(Span /*values*/) const override {}

  MatrixPtr from_local(Csr local) const override {
    return std::make_shared<NativeMatrix>(std::move(local));
  }

  MatrixPtr transpose(const Matrix& a) const override {
    return from_local(unweave::transpose(a.local()));
  }

  MatrixPtr product(const Matrix& a, const Matrix& b) const override {
    require_fit(a.cols() == b.rows(), "product", a, b.rows(), b.cols());
    return from_local(multiply(a.local(), b.local()));
  }

  MatrixPtr sum(std::span<const MatrixTerm> terms) const override {
    if (terms.empty()) throw InputError("a sum of matrices has no term; expected at least one");
    const Matrix& first = *terms.front().matrix;
    std::vector<CsrTerm> locals;
    for (const auto& [factor, matrix] : terms) {
      require_fit(matrix->rows() == first.rows() && matrix->cols() == first.cols(), "sum", first,
                  matrix->rows(), matrix->cols());
      locals.push_back({factor, &matrix->local()});
    }
    return from_local(add(locals));
  }

  MatrixPtr scale(ConstSpan left, const Matrix& a, ConstSpan right) const override {
    require_fit((left.empty() || std::ssize(left) == a.rows()) &&
                    (right.empty() || std::ssize(right) == a.cols()),
                "scaling", a, std::ssize(left), std::ssize(right));
    return from_local(scaled_csr(left, a.local(), right));
  }

  MatrixPtr renumber(const Matrix& a, Renumbering rows, Renumbering columns) const override {
    require_fit(std::ssize(rows.target) == a.rows() && std::ssize(columns.target) == a.cols(),
                "renumbering", a, std::ssize(rows.target), std::ssize(columns.target));
    return from_local(
        unweave::renumber(a.local(), rows.target, rows.size, columns.target, columns.size));
  }

  MatrixPtr form(const Operator& a, ConstSpan wanted) const override {
    Csr columns{.rows = a.cols(), .cols = a.rows()};
    Vector unit(a.cols(), 0.0);
    Vector image(a.rows());
    for (Index j = 0; j < a.cols(); ++j) {
      if (wanted[j] != 0) {
        unit[j] = 1;
        a.apply(unit, image);
        unit[j] = 0;
        for (Index i = 0; i < a.rows(); ++i) {
          if (image[i] == 0) continue;
          columns.columns.push_back(i);
          columns.values.push_back(image[i]);
        }
      }
      columns.offsets.push_back(std::ssize(columns.values));
    }
    return from_local(unweave::transpose(columns));
  }

  std::unique_ptr<Neighbourhood> neighbourhood(MatrixPtr pivot, std::vector<MatrixPtr> seeds,
                                               int /*depth*/) const override {
    return std::make_unique<WholeMatrix>(std::move(pivot), std::move(seeds));
  }
};

}  // namespace

const Backend& native_backend() {
  static const NativeBackend backend;
  return backend;
}

MatrixPtr make_matrix(Csr rows) {
  validate(rows);
  return native_backend().from_local(std::move(rows));
}

}  // namespace unweave
