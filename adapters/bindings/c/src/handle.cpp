#include "adapters/bindings/c/src/handle.hpp"

#include <new>

#include <fmt/format.h>

#include "unweave/adapters/detail/files/words.hpp"

namespace unweave::c {
namespace {

unweave_status status_of(const std::exception& error) {
  if (dynamic_cast<const InputError*>(&error) != nullptr) return UNWEAVE_INPUT_ERROR;
  if (dynamic_cast<const RecipeError*>(&error) != nullptr) return UNWEAVE_RECIPE_ERROR;
  if (dynamic_cast<const PivotError*>(&error) != nullptr) return UNWEAVE_PIVOT_ERROR;
  if (dynamic_cast<const LimitError*>(&error) != nullptr) return UNWEAVE_LIMIT_ERROR;
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) return UNWEAVE_LIMIT_ERROR;
  if (dynamic_cast<const SequenceError*>(&error) != nullptr) return UNWEAVE_SEQUENCE_ERROR;
  return UNWEAVE_INTERNAL_ERROR;
}

IndexSpan indices_argument(const void* indices, int size, Offset length, std::string_view name) {
  if (size == 4) return array_argument(static_cast<const std::int32_t*>(indices), length, name);
  if (size == 8) return array_argument(static_cast<const std::int64_t*>(indices), length, name);
  throw InputError(fmt::format("the {} have {} bytes each; expected 4 or 8", name, size));
}

}  // namespace

void record_failure(unweave_solver& handle, const char* function) noexcept {
  handle.status = UNWEAVE_INTERNAL_ERROR;
  try {
    try {
      throw;
    } catch (const std::exception& error) {
      handle.status = status_of(error);
      handle.message = fmt::format("{}: {}", function, error.what());
    }
  } catch (...) {
    // The host's monitor threw something of its own, or there is no memory for the message.
    handle.message.clear();
  }
}

void require_pointer(const void* pointer, std::string_view name) {
  if (pointer == nullptr) throw InputError(fmt::format("{} is null", name));
}

void require_array(const void* pointer, Offset length, std::string_view name) {
  if (length < 0) {
    throw InputError(fmt::format("the length of {} is {}; expected at least 0", name, length));
  }
  if (length > 0) require_pointer(pointer, name);
}

std::string text_argument(const char* text, std::string_view name) {
  require_pointer(text, name);
  return text;
}

std::vector<std::string> names_argument(const char* names) {
  return split_at_commas(text_argument(names, "names"));
}

CsrArrays matrix_argument(const unweave_csr* matrix, Index rows, Index cols) {
  require_pointer(matrix, "matrix");
  if (matrix->rows != rows || matrix->cols != cols) {
    throw InputError(fmt::format("the matrix is {} x {}; expected {} x {}, as the fields have",
                                 matrix->rows, matrix->cols, rows, cols));
  }
  return {.rows = rows,
          .cols = cols,
          .offsets =
              indices_argument(matrix->offsets, matrix->offset_size, Offset{rows} + 1, "offsets"),
          .columns =
              indices_argument(matrix->columns, matrix->column_size, matrix->capacity, "columns"),
          .values = array_argument(matrix->values, matrix->capacity, "values"),
          .base = matrix->base};
}

BlockSystem& fields_of(unweave_solver& handle) {
  if (!handle.fields) throw SequenceError("there are no fields; call unweave_set_fields first");
  return *handle.fields;
}

Solver& solver_of(unweave_solver& handle) {
  if (!handle.solver) {
    throw SequenceError(
        "there is no set-up; call unweave_setup first, and after changing the fields or the "
        "recipe");
  }
  return *handle.solver;
}

const Outcome& outcome_of(const unweave_solver& handle) {
  if (!handle.outcome) throw SequenceError("there is no report; call unweave_solve first");
  return *handle.outcome;
}

void discard_setup(unweave_solver& handle) {
  handle.solver.reset();
  handle.outcome.reset();
}

}  // namespace unweave::c

const char* unweave_version() { return UNWEAVE_VERSION; }

unweave_status unweave_create(unweave_solver** solver) {
  if (solver == nullptr) return UNWEAVE_INPUT_ERROR;
  *solver = nullptr;
  try {
    *solver = new unweave_solver;
  } catch (const std::bad_alloc&) {
    return UNWEAVE_LIMIT_ERROR;
  }
  return UNWEAVE_OK;
}

unweave_status unweave_destroy(unweave_solver** solver) {
  if (solver == nullptr) return UNWEAVE_INPUT_ERROR;
  if (*solver != nullptr && (*solver)->busy.exchange(true)) return UNWEAVE_BUSY_ERROR;
  delete *solver;
  *solver = nullptr;
  return UNWEAVE_OK;
}

const char* unweave_message(const unweave_solver* solver) {
  if (solver == nullptr) return "the solver is null; expected one from unweave_create";
  if (solver->busy) return "the solver is inside another call; it serves one caller at a time";
  if (solver->status != UNWEAVE_OK && solver->message.empty()) return "the cause is unknown";
  return solver->message.c_str();
}
