#include "adapters/bindings/python/src/callbacks.hpp"
#include "adapters/bindings/python/src/module.hpp"
#include "unweave/framework/detail/core/parallel.hpp"
#include "unweave/framework/detail/system/comparison.hpp"
#include "unweave/framework/system/real_form.hpp"

namespace unweave::python {
namespace {

using Reals = ArrayOf<const double>;

int checked_threads(int threads) {
  return with_options({}, {Setting::Table{{"threads", {std::int64_t{threads}}}}}).threads;
}

Block sparse_block(const SparseParts& parts, int threads) {
  const ThreadScope scope(checked_threads(threads));
  return make_matrix(csr_from_arrays(arrays_of(parts)));
}

Block matrix_free_block(Index rows, Index cols, nb::object function) {
  return python_operator(rows, cols, std::move(function), true, false);
}

BlockSystem system_of_fields(const std::vector<std::tuple<std::string, Index>>& sizes) {
  std::vector<Field> fields;
  fields.reserve(sizes.size());
  for (const auto& [name, size] : sizes) fields.push_back({.name = name, .size = size});
  return BlockSystem(std::move(fields));
}

BlockSystem system_of_labels(const SparseParts& parts, std::vector<std::string> names,
                             const ArrayOf<const int>& labels, const ArrayOf<const int>& equations,
                             int threads) {
  const ThreadScope scope(checked_threads(threads));
  return system_from_arrays(arrays_of(parts),
                            {std::move(names), vector_of(labels), vector_of(equations)});
}

void describe_field(BlockSystem& system, const std::string& name, int components,
                    const ArrayOf<const int>& component_labels, const Reals& coordinates,
                    int dimension, const std::vector<Reals>& near_null_space,
                    const std::vector<Reals>& null_space, const std::vector<Block>& derivatives,
                    const Reals& vertices) {
  Field field{.name = name,
              .size = system.field(name).size,
              .components = components,
              .component_labels = vector_of(component_labels),
              .coordinates = vector_of(coordinates),
              .dimension = dimension,
              .gradient = derivatives.empty() ? nullptr : derivatives[0].matrix(),
              .curl = derivatives.size() < 2 ? nullptr : derivatives[1].matrix(),
              .vertices = vector_of(vertices)};
  for (const Reals& vector : near_null_space) field.near_null_space.push_back(vector_of(vector));
  for (const Reals& vector : null_space) field.null_space.push_back(vector_of(vector));
  system.describe(std::move(field));
}

}  // namespace

void bind_systems(nb::module_& module) {
  nb::class_<Block>(module, "Block")
      .def_static("sparse", sparse_block)
      .def_static("matrix_free", matrix_free_block);
  nb::class_<BlockSystem>(module, "System")
      .def_static("of_fields", system_of_fields)
      .def_static("of_labels", system_of_labels)
      .def("size_of",
           [](const BlockSystem& self, const std::string& name) { return self.field(name).size; })
      .def("set_block", [](BlockSystem& self, const std::string& row, const std::string& column,
                           const Block& block) { self.set_block(row, column, block); })
      .def("attach", [](BlockSystem& self, const std::string& name, const std::string& row,
                        const std::string& column,
                        const Block& block) { self.attach(name, row, column, block); })
      .def("real_form", real_form)
      .def("describe", describe_field)
      .def("described_like", described_like);
}

}  // namespace unweave::python
