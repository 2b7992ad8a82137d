// PETSc's objects and error codes, as C++ has them.
#pragma once

#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <petscmat.h>

#include "unweave/framework/core/types.hpp"

namespace unweave::petsc {

// Values pass between the two libraries without a copy.
static_assert(std::is_same_v<PetscScalar, double>, "unweave needs a PETSc with real doubles");

/// PETSc's integers may be wider than ours. This throws a LimitError for one that does not fit.
Index narrowed(PetscInt value);

/// Our indices as PETSc takes them: a view if the types are the same, and otherwise a copy.
class Indices {
 public:
  explicit Indices(std::span<const Index> indices) {
    if constexpr (std::is_same_v<PetscInt, Index>) {
      data_ = reinterpret_cast<PetscInt*>(const_cast<Index*>(indices.data()));
    } else {
      copy_.assign(indices.begin(), indices.end());
    }
  }

  /// Not const, as PETSc's signatures are not. It only reads them.
  PetscInt* data() { return copy_.empty() ? data_ : copy_.data(); }

 private:
  PetscInt* data_ = nullptr;
  std::vector<PetscInt> copy_;
};

/// The rows of a matrix that this process owns, in PETSc's global numbering.
struct OwnedRows {
  explicit OwnedRows(Mat matrix);

  PetscInt first = 0;
  Index count = 0;
};

bool has_type(PetscObject object, const char* type);

/// The entries of an index set on this process.
std::vector<PetscInt> indices_of(IS set);

/// The matrices that one consists of, through nests and virtual transposes. Any other matrix
/// consists of itself.
std::vector<Mat> leaves_of(Mat matrix);

inline constexpr auto success = static_cast<PetscErrorCode>(0);

/// Throws an Error with PETSc's message, or a LimitError if it is out of memory.
void check(PetscErrorCode code);

/// While it lives, PETSc prints nothing about the errors that it returns.
class QuietErrors {
 public:
  QuietErrors() { PetscPushErrorHandler(PetscReturnErrorHandler, nullptr); }
  ~QuietErrors() { PetscPopErrorHandler(); }
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
};

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

/// One reference to a Mat, a Vec, an IS or any other PetscObject.
template <class Handle>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { PetscObjectDereference(as_object(handle_)); }

  /// A further reference to an object that someone else holds.
  static Owned sharing(Handle handle) {
    Owned result;
    check(PetscObjectReference(as_object(handle)));
    result.handle_ = handle;
    return result;
  }

  operator Handle() const { return handle_; }  // NOLINT(google-explicit-constructor)
  PetscObject object() const { return as_object(handle_); }

  /// For the function that creates the object.
  Handle* out() { return &handle_; }

 private:
  Handle handle_ = nullptr;
};

/// The two vectors of y = A x, which borrow the caller's arrays for each product.
class Operands {
 public:
  Operands(MPI_Comm comm, Index rows, Index cols);

  /// Calls `function(x, y)`, which returns an error code. If `transposed`, x has the size of a
  /// column and y that of a row.
  template <class Function>
  void lend(ConstSpan x, Span y, bool transposed, const Function& function) const {
    Vec from = transposed ? image_ : argument_;
    Vec to = transposed ? argument_ : image_;
    check(VecPlaceArray(from, x.data()));
    check(VecPlaceArray(to, y.data()));
    const PetscErrorCode code = function(from, to);
    check(VecResetArray(from));
    check(VecResetArray(to));
    check(code);
  }

 private:
  Owned<Vec> argument_;
  Owned<Vec> image_;
};

}  // namespace unweave::petsc
