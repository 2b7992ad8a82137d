// PETSc's objects and error codes, as C++ has them.
#pragma once

#include <type_traits>
#include <utility>

#include <petscmat.h>

#include "unweave/framework/core/types.hpp"

namespace unweave::petsc {

// Arrays pass between the two libraries without a copy.
static_assert(std::is_same_v<PetscInt, Index> && std::is_same_v<PetscScalar, double>,
              "unweave needs a PETSc with real doubles and 32-bit indices");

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
