#include "unweave/framework/system/field.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

void validate_values(std::string_view what, const std::vector<double>& values, Offset expected) {
  if (std::ssize(values) != expected) {
    throw InputError(fmt::format("{} has {} values; expected {}", what, values.size(), expected));
  }
  if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
    throw InputError(fmt::format("{} has a value that is not finite", what));
  }
}

void validate_components(const Field& field) {
  if (field.components < 1) {
    throw InputError(fmt::format("components is {}; expected at least 1", field.components));
  }
  const std::vector<int>& labels = field.component_labels;
  if (labels.empty() && field.size % field.components != 0) {
    throw InputError(fmt::format(
        "its {} rows are no multiple of its {} components; label the component of each row",
        field.size, field.components));
  }
  if (!labels.empty() && std::ssize(labels) != field.size) {
    throw InputError(fmt::format("it has {} component labels; expected one for each of {} rows",
                                 labels.size(), field.size));
  }
  for (const int label : labels) {
    if (label < 0 || label >= field.components) {
      throw InputError(
          fmt::format("a component label is {}; expected 0 to {}", label, field.components - 1));
    }
  }
}

void validate_derivatives(const Field& field) {
  if (!field.gradient) {
    if (!field.curl && field.vertices.empty()) return;
    throw InputError("it has a discrete curl or vertices, but no discrete gradient");
  }
  const Matrix& last = field.curl ? *field.curl : *field.gradient;
  if (last.rows() != field.size) {
    throw InputError(fmt::format("the discrete {} has {} rows; expected the field's {}",
                                 field.curl ? "curl" : "gradient", last.rows(), field.size));
  }
  if (field.curl && field.curl->cols() != field.gradient->rows()) {
    throw InputError(
        fmt::format("the discrete curl has {} columns; expected the gradient's {} rows",
                    field.curl->cols(), field.gradient->rows()));
  }
  const Offset count = field.gradient->cols();
  if (count == 0) throw InputError("the discrete gradient has no columns; expected the vertices");
  const bool is_plane = !field.curl && std::ssize(field.vertices) == 2 * count;
  validate_values(fmt::format("the list of the coordinates of {} vertices", count), field.vertices,
                  (is_plane ? 2 : 3) * count);
}

}  // namespace

void validate(const Field& field) {
  if (field.name.empty()) throw InputError("a field has no name");
  located(fmt::format("field \"{}\"", field.name), [&] {
    if (field.size < 0)
      throw InputError(fmt::format("size is {}; expected at least 0", field.size));
    validate_components(field);
    validate_derivatives(field);
    if (field.dimension < 0 || field.dimension > 3) {
      throw InputError(fmt::format("dimension is {}; expected 0 to 3", field.dimension));
    }
    validate_values("the list of coordinates", field.coordinates,
                    Offset{field.size} / field.node_size() * field.dimension);
    for (const auto& vector : field.near_null_space) {
      validate_values("a near-null vector", vector, field.size);
    }
    for (const auto& vector : field.null_space) {
      validate_values("a null vector", vector, field.size);
    }
  });
}

}  // namespace unweave
