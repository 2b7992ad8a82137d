#include "adapters/bindings/python/src/strategies.hpp"

#include <array>
#include <optional>

#include <fmt/format.h>
#include <nanobind/stl/optional.h>

#include "adapters/bindings/python/src/callbacks.hpp"
#include "adapters/bindings/python/src/module.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/strategies/local/pattern_search.hpp"
#include "unweave/strategies/registry.hpp"

namespace unweave::python {
namespace {

/// The parts of a csr_array, or None for an absent block.
nb::object parts_for_python(const Block& block) {
  if (!block) return nb::none();
  const MatrixPtr matrix = block.matrix();
  const Csr& a = matrix->local();
  return nb::make_tuple(a.rows, a.cols, copy_for_python<Offset>(a.offsets),
                        copy_for_python<Index>(a.columns), copy_for_python<double>(a.values));
}

struct PythonOptions {
  static constexpr std::string_view type = "python";
  int serial = 0;

  void declare(OptionList& list) { list.integer("serial", serial, {0}, "Which object."); }
};

/// Its object's method `_call` does the work.
template <class Interface>
class PythonStrategy : public Configured<Interface, PythonOptions> {
 public:
  explicit PythonStrategy(PythonOptions options) : Configured<Interface, PythonOptions>(options) {
    const nb::gil_scoped_acquire gil;
    const nb::object find = nb::module_::import_("unweave._strategies").attr("with_serial");
    object_ = shared_object(find(options.serial, std::string(Interface::kind)));
  }

 protected:
  /// Hold the GIL.
  nb::object member(const char* name) const { return object_->attr(name); }

 private:
  SharedObject object_;
};

class PythonInner final : public PythonStrategy<InnerSolver> {
 public:
  using PythonStrategy::PythonStrategy;

  PivotNeeds needs() const override { return {.true_scale = true}; }

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const nb::gil_scoped_acquire gil;
    auto [function, linear, symmetric] = nb::cast<std::tuple<nb::object, bool, bool>>(
        member("_call")(parts_for_python(pivot.matrix)));
    const Index size = pivot.field->size;
    return python_operator(size, size, std::move(function), linear, symmetric);
  }
};

class PythonSchur final : public PythonStrategy<SchurUpdate> {
 public:
  using PythonStrategy::PythonStrategy;

  SchurNeeds needs() const override {
    const nb::gil_scoped_acquire gil;
    return {.off_diagonal = nb::cast<bool>(nb::bool_(member("off_diagonal"))), .true_scale = true};
  }

  Block term(const Elimination& blocks, Notes& /*notes*/) const override {
    const nb::gil_scoped_acquire gil;
    const nb::object result =
        member("_call")(parts_for_python(blocks.lower), parts_for_python(blocks.pivot.matrix),
                        parts_for_python(blocks.upper));
    return make_matrix(csr_from_arrays(arrays_of(nb::cast<SparseParts>(result))));
  }
};

/// A pattern as Python sees it, which may be kept for longer than the pattern lives.
struct LentPattern {
  GrowingPattern* pattern = nullptr;

  GrowingPattern& get() const {
    if (pattern == nullptr) throw InputError("a pattern lasts only until its search returns");
    return *pattern;
  }

  std::span<const Index> checked(const std::vector<Index>& indices) const {
    const Index rows = get().pivot().rows;
    for (const Index index : indices) {
      if (index < 0 || index >= rows)
        throw InputError(fmt::format("the pattern is given {}; expected 0 to {}", index, rows - 1));
    }
    return indices;
  }
};

class PythonSearch final : public PythonStrategy<PatternSearch> {
 public:
  using PythonStrategy::PythonStrategy;

  void grow(GrowingPattern& pattern) const override {
    const nb::gil_scoped_acquire gil;
    const nb::object lent = nb::cast(LentPattern{&pattern});
    const auto take_back = [](LentPattern* own) { own->pattern = nullptr; };
    const std::unique_ptr<LentPattern, decltype(take_back)> loan(nb::inst_ptr<LentPattern>(lent));
    member("grow")(lent);
  }
};

template <class Interface, class Python>
std::shared_ptr<const Interface> make_strategy(PythonOptions options) {
  return std::make_shared<Python>(options);
}

class PythonRule final : public Rule {
 public:
  PythonRule(std::string name, nb::object propose)
      : name_(std::move(name)), propose_(shared_object(std::move(propose))) {}

  std::string_view type() const override { return name_; }

  Proposal propose(const Findings& findings) const override {
    const nb::gil_scoped_acquire gil;
    Findings own = findings;
    own.options.monitor = nullptr;
    // The answer keeps the recipe's Python strategies alive until they have been looked up.
    const nb::object answer = (*propose_)(std::move(own));
    if (answer.is_none()) return {};
    return {.recipe = recipe_of(answer.attr("_tree")()),
            .reasons = nb::cast<std::vector<std::string>>(answer.attr("reasons")),
            .trusted_iterations = nb::cast<int>(answer.attr("trusted_iterations"))};
  }

 private:
  std::string name_;
  SharedObject propose_;
};

void bind_pattern(nb::module_& module) {
  using Indices = std::vector<Index>;
  const auto candidates = [](const LentPattern& self) {
    Indices indices;
    std::vector<double> scores;
    for (const auto& [index, score] : self.get().candidates()) {
      indices.push_back(index);
      scores.push_back(score);
    }
    return nb::make_tuple(copy_for_python<Index>(indices), copy_for_python<double>(scores));
  };
  const auto reach = [](const LentPattern& self, int level) {
    if (level < 1) throw InputError(fmt::format("the level is {}; expected at least 1", level));
    return copy_for_python(self.get().reach(level));
  };
  const auto add_largest = [](const LentPattern& self, Index count) {
    return count > 0 && self.get().add_largest(count);
  };
  nb::class_<LentPattern>(module, "Pattern")
      .def("indices", [](const LentPattern& self) { return copy_for_python(self.get().indices()); })
      .def("reach", reach)
      .def("add",
           [](const LentPattern& self, const Indices& more) { self.get().add(self.checked(more)); })
      .def("confine_to", [](const LentPattern& self,
                            const Indices& only) { self.get().confine_to(self.checked(only)); })
      .def("residual", [](const LentPattern& self) { return self.get().residual(); })
      .def("candidates", candidates)
      .def("add_largest", add_largest);
}

void bind_findings(nb::module_& module) {
  using Name = const std::string&;
  const auto character = [](const Findings& self, Name field) {
    constexpr std::array words = {"block-diagonal", "mass-like", "elliptic", "deficient"};
    return words.at(static_cast<int>(self.character(self.system.index_of(field))));
  };
  nb::class_<Findings>(module, "Findings")
      .def("names", [](const Findings& self) { return self.system.field_names(); })
      .def("size_of",
           [](const Findings& self, Name field) { return self.system.field(field).size; })
      .def("has", [](const Findings& self, Name row,
                     Name column) { return static_cast<bool>(self.system.block(row, column)); })
      .def("block", [](const Findings& self, Name row,
                       Name column) { return parts_for_python(self.system.block(row, column)); })
      .def("character", character)
      .def("is_symmetric",
           [](const Findings& self, Name field) {
             return self.is_symmetric(self.system.index_of(field));
           })
      .def("is_convective",
           [](const Findings& self, Name field) {
             return self.is_convective(self.system.index_of(field));
           })
      .def("is_definite_pair", [](const Findings& self, Name first, Name second) {
        return self.is_definite_pair(self.system.index_of(first), self.system.index_of(second));
      });
}

}  // namespace

Registry python_registry() {
  Registry registry = standard_registry();
  registry.add(make_strategy<InnerSolver, PythonInner>);
  registry.add(make_strategy<SchurUpdate, PythonSchur>);
  registry.add(make_strategy<PatternSearch, PythonSearch>);
  return registry;
}

RulePtr python_rule(std::string name, nb::object propose) {
  return std::make_shared<PythonRule>(std::move(name), std::move(propose));
}

void bind_strategies(nb::module_& module) {
  bind_pattern(module);
  bind_findings(module);
}

}  // namespace unweave::python
