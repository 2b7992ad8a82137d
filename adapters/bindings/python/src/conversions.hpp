// Between Python's objects and ours. The Python layer has already checked their types.
#pragma once

#include <span>
#include <tuple>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "unweave/adapters/matrices/csr_arrays.hpp"
#include "unweave/framework/options/setting.hpp"

namespace unweave::python {

namespace nb = nanobind;

template <class Item>
using ArrayOf = nb::ndarray<Item, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// The rows, the columns, and SciPy's indptr, indices and data.
using SparseParts =
    std::tuple<Offset, Offset, ArrayOf<nb::ro>, ArrayOf<nb::ro>, ArrayOf<const double>>;

template <class Item>
std::span<Item> span_of(const ArrayOf<Item>& array) {
  return {array.data(), array.size()};
}

template <class Item>
std::vector<Item> vector_of(const ArrayOf<const Item>& array) {
  return {array.data(), array.data() + array.size()};
}

/// A NumPy array of its own, which Python code may keep or change.
template <class Item>
nb::object copy_for_python(std::span<const Item> items) {
  return nb::ndarray<nb::numpy, Item, nb::ndim<1>>(const_cast<Item*>(items.data()), {items.size()})
      .cast(nb::rv_policy::copy);
}

/// A view. Hold the GIL while it is read, lest Python change it between two passes.
CsrArrays arrays_of(const SparseParts& parts);

/// Trees of dicts, lists, strings, booleans and numbers.
Setting setting_of(nb::handle tree);
nb::object tree_of(const Setting& setting);

}  // namespace unweave::python
