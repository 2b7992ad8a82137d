#include "adapters/bindings/python/src/conversions.hpp"

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave::python {
namespace {

IndexSpan indices_of(const ArrayOf<nb::ro>& array) {
  if (array.dtype() == nb::dtype<std::int32_t>()) {
    return std::span(static_cast<const std::int32_t*>(array.data()), array.size());
  }
  if (array.dtype() == nb::dtype<std::int64_t>()) {
    return std::span(static_cast<const std::int64_t*>(array.data()), array.size());
  }
  throw InputError("the matrix's indices are neither int32 nor int64");
}

struct TreeMaker {
  nb::object operator()(const Setting::Table& table) const {
    nb::dict tree;
    for (const auto& [key, setting] : table) tree[key.c_str()] = tree_of(setting);
    return tree;
  }
  nb::object operator()(const Setting::List& list) const {
    nb::list tree;
    for (const Setting& item : list) tree.append(tree_of(item));
    return tree;
  }
  template <class Scalar>
  nb::object operator()(const Scalar& scalar) const {
    return nb::cast(scalar);
  }
};

}  // namespace

CsrArrays arrays_of(const SparseParts& parts) {
  const auto& [rows, cols, offsets, columns, values] = parts;
  return {rows, cols, indices_of(offsets), indices_of(columns), span_of(values)};
}

Setting setting_of(nb::handle tree) {
  if (nb::isinstance<nb::dict>(tree)) {
    Setting::Table table;
    for (const auto& [key, item] : nb::borrow<nb::dict>(tree)) {
      table.push_back({nb::str(key).c_str(), setting_of(item)});
    }
    return {std::move(table)};
  }
  if (nb::isinstance<nb::list>(tree)) {
    Setting::List list;
    for (const nb::handle item : tree) list.push_back(setting_of(item));
    return {std::move(list)};
  }
  if (nb::isinstance<nb::str>(tree)) return {nb::cast<std::string>(tree)};
  if (nb::isinstance<nb::bool_>(tree)) return {nb::cast<bool>(tree)};
  if (std::int64_t integer = 0; nb::try_cast(tree, integer, false)) return {integer};
  if (double real = 0; nb::try_cast(tree, real)) return {real};
  throw InputError(fmt::format("an option is {}; expected a number, a string or a boolean",
                               nb::repr(tree).c_str()));
}

nb::object tree_of(const Setting& setting) { return std::visit(TreeMaker{}, setting.value); }

}  // namespace unweave::python
