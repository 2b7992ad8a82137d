// What lies behind a C handle, and the one place where exceptions become status codes.
#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "unweave/adapters/detail/report/outcome.hpp"
#include "unweave/adapters/matrices/csr_arrays.hpp"
#include "unweave/adapters/recipes/request.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/unweave.h"

struct unweave_solver {  // NOLINT(readability-identifier-naming)
  std::atomic<bool> busy = false;
  unweave_status status = UNWEAVE_OK;  ///< Of the latest call.
  std::string message;
  std::string text;  ///< The latest string that was handed out.

  unweave::Labels labels;
  std::optional<unweave::BlockSystem> fields;  ///< With all that was said of them.
  unweave::RecipeRequest request;
  unweave::SolverOptions options;

  std::optional<unweave::Solver> solver;
  double split_seconds = 0;
  std::optional<unweave::Outcome> outcome;
};

namespace unweave::c {

/// A call that must wait for another.
class SequenceError : public Error {
 public:
  using Error::Error;
};

/// Records the exception in flight as the handle's status and message.
void record_failure(unweave_solver& handle, const char* function) noexcept;

/// Runs `work(handle)` as the body of a function of the interface.
template <class Work>
unweave_status call(unweave_solver* handle, const char* function, const Work& work) noexcept {
  if (handle == nullptr) return UNWEAVE_INPUT_ERROR;
  if (handle->busy.exchange(true)) return UNWEAVE_BUSY_ERROR;
  const NonStopArithmetic untrapped;
  handle->status = UNWEAVE_OK;
  handle->message.clear();
  try {
    work(*handle);
  } catch (...) {
    record_failure(*handle, function);
  }
  const unweave_status status = handle->status;
  handle->busy = false;
  return status;
}

/// Throws an InputError that names the argument if it is null.
void require_pointer(const void* pointer, std::string_view name);

/// The same, and for a negative length. An empty array may be null.
void require_array(const void* pointer, Offset length, std::string_view name);

template <class Item>
std::span<Item> array_argument(Item* items, Offset length, std::string_view name) {
  require_array(items, length, name);
  return {items, static_cast<std::size_t>(length)};
}

std::string text_argument(const char* text, std::string_view name);

/// The words between the commas.
std::vector<std::string> names_argument(const char* names);

/// Throws an InputError, before any array is read, unless the matrix claims to have this shape.
CsrArrays matrix_argument(const unweave_csr* matrix, Index rows, Index cols);

/// These throw a SequenceError that names the missing call.
BlockSystem& fields_of(unweave_solver& handle);
Solver& solver_of(unweave_solver& handle);
const Outcome& outcome_of(const unweave_solver& handle);

void discard_setup(unweave_solver& handle);

}  // namespace unweave::c
