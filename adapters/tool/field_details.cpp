#include "adapters/tool/field_details.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

constexpr std::string_view blocked_suffix = ":blocked";

void set_components(Field& field, std::string_view value) {
  const bool is_blocked = value.ends_with(blocked_suffix);
  if (!is_blocked && !to_real(value)) {
    Labels labels = read_labels(std::string(value), field.size);
    field.components = static_cast<int>(labels.names.size());
    field.component_labels = std::move(labels.of_row);
    return;
  }
  if (is_blocked) value.remove_suffix(blocked_suffix.size());
  field.components = static_cast<int>(parse_integer(value, "the number", 1, field.size));
  validate(field);
  for (int component = 0; is_blocked && component < field.components; ++component) {
    field.component_labels.resize(Offset{field.size} / field.components * (component + 1),
                                  component);
  }
}

/// A field with labelled components keeps a point for each row, and the others one for each node.
void set_coordinates(Field& field, const Array& points, bool components_are_known) {
  if (points.cols < 1 || points.cols > 3 || points.rows == 0) {
    throw InputError(fmt::format("the file has {} rows of {} values; expected rows of 1 to 3",
                                 points.rows, points.cols));
  }
  if (!components_are_known && field.size == Offset{points.rows} * points.cols) {
    field.components = points.cols;
  }
  const std::vector<int>& labels = field.component_labels;
  const Index nodes = field.size / field.components;
  const bool by_row = points.rows == field.size;
  const bool by_node = points.rows == nodes && field.size % field.components == 0;
  if (!by_row && !by_node) {
    throw InputError(fmt::format("the file has {} points; field \"{}\" has {} rows, {} to a node",
                                 points.rows, field.name, field.size, field.components));
  }
  field.dimension = points.cols;
  std::vector<Index> seen(field.components, 0);
  for (Index row = 0; row < field.size; row += field.node_size()) {
    const Index point = by_row ? row : seen[labels.empty() ? 0 : labels[row]]++;
    if (point >= points.rows) {
      throw InputError("the components differ in size; expected a point for each row");
    }
    const auto first = points.values.begin() + Offset{point} * points.cols;
    field.coordinates.insert(field.coordinates.end(), first, first + points.cols);
  }
}

}  // namespace

std::map<std::string, std::string> pairs_by_field(const std::string& flag,
                                                  const std::vector<std::string>& items,
                                                  const BlockSystem& system,
                                                  std::string_view form) {
  return located(flag, [&] {
    std::map<std::string, std::string> pairs;
    for (const std::string& item : items) {
      const auto [name, value] = split_pair(item, '=', form);
      if (!pairs.emplace(system.field(name).name, value).second) {
        throw InputError(fmt::format("field \"{}\" is given twice", name));
      }
    }
    return pairs;
  });
}

void describe_fields(BlockSystem& system, const FileFlags& flags) {
  std::vector<std::string> items;
  for (const std::string& list : flags.components) {
    for (std::string& item : split_at_commas(list)) items.push_back(std::move(item));
  }
  const auto components = pairs_by_field("--components", items, system, "FIELD=N");
  const auto coordinates = pairs_by_field("--coords", flags.coordinates, system, "FIELD=FILE");
  const auto gradients = pairs_by_field("--gradient", flags.gradients, system, "FIELD=FILE");
  const auto curls = pairs_by_field("--curl", flags.curls, system, "FIELD=FILE");
  const auto derivative = [&](const std::string& path) {
    return make_matrix(read_real_matrix(path, flags.reading.matrix_request()));
  };
  const auto points_of = [&](const std::string& name) {
    return read_real_array(coordinates.at(name), flags.reading.request(""));
  };
  for (const std::string& name : system.field_names()) {
    Field field = system.field(name);
    const auto repeats = std::count(flags.interleave.begin(), flags.interleave.end(), name);
    if (components.contains(name)) {
      located("--components " + name, [&] { set_components(field, components.at(name)); });
    } else if (repeats > 1) {
      field.components = static_cast<int>(repeats);
    }
    if (gradients.contains(name)) field.gradient = derivative(gradients.at(name));
    if (curls.contains(name)) field.curl = derivative(curls.at(name));
    if (coordinates.contains(name) && field.gradient) {
      const Array points = points_of(name);
      field.vertices.assign(points.values.begin(), points.values.end());
    } else if (coordinates.contains(name)) {
      const Array points = points_of(name);
      located(coordinates.at(name),
              [&] { set_coordinates(field, points, components.contains(name) || repeats > 1); });
    }
    system.describe(std::move(field));
  }
}

}  // namespace unweave
