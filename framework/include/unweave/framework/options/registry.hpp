#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "unweave/framework/options/strategy.hpp"

namespace unweave {

/// The strategies that a recipe file may name. It is a value: there is no global one.
class Registry {
 public:
  /// Declares a type's options to the list, and makes the strategy from them.
  using Factory = std::function<std::shared_ptr<const Strategy>(OptionList&)>;

  /// Registers the function that makes a strategy from its options, under `Options::type`.
  template <class Interface, class Options>
  void add(std::shared_ptr<const Interface> (*make)(Options)) {
    insert(Interface::kind, Options::type, [make](OptionList& list) {
      Options options;
      options.declare(list);
      return make(std::move(options));
    });
  }

  /// Registers a strategy that has no options, under its `type()`.
  template <class Interface>
  void add(std::shared_ptr<const Interface> (*make)()) {
    insert(Interface::kind, make()->type(), [make](OptionList& /*list*/) { return make(); });
  }

  std::vector<std::string> kinds() const;
  std::vector<std::string> types(std::string_view kind) const;

  /// Null if there is no such type.
  const Factory* find(std::string_view kind, std::string_view type) const;

 private:
  void insert(std::string_view kind, std::string_view type, Factory factory);

  std::map<std::pair<std::string, std::string>, Factory> factories_;
};

}  // namespace unweave
