// The calls that come before a set-up: fields, their descriptions, and the recipe.

#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "adapters/bindings/c/src/handle.hpp"
#include "unweave/adapters/recipes/toml.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/physics/recipes/named.hpp"

using namespace unweave;
using namespace unweave::c;

namespace {

std::vector<int> labels_argument(const Labels& labels, Offset rows, const int32_t* given, int base,
                                 std::string_view name) {
  if (base != 0 && base != 1) throw InputError(fmt::format("base is {}; expected 0 or 1", base));
  constexpr Offset most = std::numeric_limits<Index>::max() - 1;
  if (rows < 1 || rows > most) {
    throw InputError(fmt::format("rows is {}; expected 1 to {}", rows, most));
  }
  const Offset last = std::ssize(labels.names) - 1 + base;
  std::vector<int> from_zero;
  for (const int label : array_argument(given, rows, name)) {
    if (label < base || label > last) {
      throw InputError(fmt::format("row {} has the field {}; expected {} to {}",
                                   from_zero.size() + base, label, base, last));
    }
    from_zero.push_back(label - base);
  }
  return from_zero;
}

BlockSystem system_without_blocks(const unweave_solver& handle, const Labels& labels) {
  const ThreadScope threads(handle.options.threads);
  const auto size = static_cast<Index>(labels.of_row.size());
  return BlockSystem::from_labels(csr_from_triplets(size, size, {}), labels);
}

/// Calls `edit` on a copy of the field, which takes its place if it is still valid.
template <class Edit>
unweave_status describe_field(unweave_solver* solver, const char* function, const char* name,
                              const Edit& edit) {
  return call(solver, function, [&](unweave_solver& handle) {
    Field field = fields_of(handle).field(text_argument(name, "field"));
    edit(field);
    fields_of(handle).describe(std::move(field));
  });
}

/// A copy, which is read only if it claims to have this length.
std::vector<double> values_argument(const double* values, Offset length, Offset expected,
                                    std::string_view name) {
  if (length != expected) {
    throw InputError(fmt::format("the length of {} is {}; expected {}", name, length, expected));
  }
  const ConstSpan given = array_argument(values, length, name);
  return {given.begin(), given.end()};
}

/// A copy of a matrix with the shape of block (row, column).
Block block_argument(unweave_solver& handle, const char* row, const char* column,
                     const unweave_csr* matrix) {
  const ThreadScope threads(handle.options.threads);
  const Index rows = fields_of(handle).field(text_argument(row, "row")).size;
  const Index cols = fields_of(handle).field(text_argument(column, "column")).size;
  return make_matrix(csr_from_arrays(matrix_argument(matrix, rows, cols)));
}

MatrixPtr derivative_argument(const unweave_csr& matrix, Index rows) {
  if (matrix.cols < 1 || matrix.cols >= std::numeric_limits<Index>::max())
    throw InputError(
        fmt::format("a derivative has {} columns; expected 1 to 2^31 - 2", matrix.cols));
  return make_matrix(
      csr_from_arrays(matrix_argument(&matrix, rows, static_cast<Index>(matrix.cols))));
}

}  // namespace

unweave_status unweave_set_fields(unweave_solver* solver, const char* names, int64_t rows,
                                  const int32_t* field_of_row, int base) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    Labels labels{.names = names_argument(names)};
    labels.of_row = labels_argument(labels, rows, field_of_row, base, "field_of_row");
    handle.fields = system_without_blocks(handle, labels);
    handle.labels = std::move(labels);
    discard_setup(handle);
  });
}

unweave_status unweave_set_equations(unweave_solver* solver, int64_t rows,
                                     const int32_t* field_of_equation, int base) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    const BlockSystem& known = fields_of(handle);
    if (rows != known.rows())
      throw InputError(fmt::format("rows is {}; the system has {}", rows, known.rows()));
    Labels labels = handle.labels;
    labels.of_equation =
        labels_argument(labels, rows, field_of_equation, base, "field_of_equation");
    BlockSystem system = described_like(system_without_blocks(handle, labels), known);
    for (const std::string& row : known.field_names()) {
      for (const std::string& column : known.field_names())
        system.set_block(row, column, known.block(row, column));
    }
    handle.fields = std::move(system);
    handle.labels = std::move(labels);
  });
}

unweave_status unweave_set_components(unweave_solver* solver, const char* field, int components) {
  return describe_field(solver, __func__, field,
                        [&](Field& edited) { edited.components = components; });
}

unweave_status unweave_set_coordinates(unweave_solver* solver, const char* field, int dimension,
                                       int64_t length, const double* coordinates) {
  return describe_field(solver, __func__, field, [&](Field& edited) {
    const Offset nodes = edited.size / edited.node_size();
    edited.dimension = dimension;
    edited.coordinates = values_argument(coordinates, length, nodes * dimension, "coordinates");
  });
}

unweave_status unweave_set_derivatives(unweave_solver* solver, const char* field,
                                       const unweave_csr* gradient, const unweave_csr* curl,
                                       int64_t length, const double* vertices) {
  return describe_field(solver, __func__, field, [&](Field& edited) {
    const ThreadScope threads(solver->options.threads);
    require_pointer(gradient, "gradient");
    edited.curl = curl != nullptr ? derivative_argument(*curl, edited.size) : nullptr;
    edited.gradient =
        derivative_argument(*gradient, edited.curl ? edited.curl->cols() : edited.size);
    const Offset count = edited.gradient->cols();
    edited.vertices =
        values_argument(vertices, length, (length == 2 * count ? 2 : 3) * count, "vertices");
  });
}

unweave_status unweave_add_near_null_vector(unweave_solver* solver, const char* field,
                                            int64_t length, const double* vector) {
  return describe_field(solver, __func__, field, [&](Field& edited) {
    edited.near_null_space.push_back(values_argument(vector, length, edited.size, "vector"));
  });
}

unweave_status unweave_add_null_vector(unweave_solver* solver, const char* field, int64_t length,
                                       const double* vector) {
  return describe_field(solver, __func__, field, [&](Field& edited) {
    edited.null_space.push_back(values_argument(vector, length, edited.size, "vector"));
  });
}

unweave_status unweave_set_block(unweave_solver* solver, const char* row, const char* column,
                                 double scale, const unweave_csr* matrix) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    BlockSystem& fields = fields_of(handle);
    const Block block = matrix != nullptr ? block_argument(handle, row, column, matrix) : Block();
    const bool is_zero = block && block.base()->entries() == 0;
    fields.set_block(text_argument(row, "row"), text_argument(column, "column"),
                     is_zero ? Block() : block.scaled(scale));
  });
}

unweave_status unweave_set_transposed_block(unweave_solver* solver, const char* row,
                                            const char* column, double scale) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    BlockSystem& fields = fields_of(handle);
    const Block opposite = fields.block(text_argument(column, "column"), text_argument(row, "row"));
    if (!opposite)
      throw SequenceError(
          fmt::format("block ({}, {}) is absent; call unweave_set_block first", column, row));
    fields.set_block(row, column, opposite.transposed().scaled(scale));
  });
}

unweave_status unweave_attach(unweave_solver* solver, const char* name, const char* row,
                              const char* column, const unweave_csr* matrix) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    const Block block = block_argument(handle, row, column, matrix);
    fields_of(handle).attach(text_argument(name, "name"), row, column, block);
  });
}

unweave_status unweave_set_recipe(unweave_solver* solver, const char* name) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    const std::string given = text_argument(name, "name");
    const std::vector<std::string> known = recipe_names();
    if (std::find(known.begin(), known.end(), given) == known.end()) {
      throw RecipeError(
          fmt::format("unknown recipe \"{}\"; the named ones are {}", given, joined(known)));
    }
    handle.request = {.recipe = given};
    discard_setup(handle);
  });
}

unweave_status unweave_set_recipe_toml(unweave_solver* solver, const char* text) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    handle.request = {.recipe = recipe_from_toml(text_argument(text, "text"))};
    discard_setup(handle);
  });
}

unweave_status unweave_set_order(unweave_solver* solver, const char* names) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    handle.request.order = names_argument(names);
    discard_setup(handle);
  });
}

unweave_status unweave_edit_recipe(unweave_solver* solver, const char* edit) {
  return call(solver, __func__, [&](unweave_solver& handle) {
    handle.request.edits.push_back(text_argument(edit, "edit"));
    discard_setup(handle);
  });
}
