// Options are aggregates with a `declare` function, in which each key, range and meaning is
// written once. That one function validates them, writes them out, reads them in and documents
// them:
//
//   struct SweepOptions {
//     static constexpr std::string_view type = "sweeps";
//     int sweeps = 1;
//     void declare(OptionList& list) { list.integer("sweeps", sweeps, {1}, "Sweeps per solve."); }
//   };
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "unweave/framework/options/setting.hpp"

namespace unweave {

class Registry;
class Strategy;

/// The values that a number may take, both ends included.
struct Range {
  double least = std::numeric_limits<double>::lowest();
  double most = std::numeric_limits<double>::max();
};

/// The numbers above zero.
inline constexpr Range positive{.least = std::numeric_limits<double>::min()};

namespace detail {

struct OptionTables;

/// One key, as a reference manual lists it.
struct OptionSummary {
  std::string key;
  std::string value;  ///< Empty if it is unset.
  std::string expected;
  std::string meaning;
};

}  // namespace detail

/// What `declare` speaks to. A value out of its range, a value of the wrong type and an unknown key
/// are RecipeErrors that give the key's path.
class OptionList {
 public:
  void flag(std::string_view key, bool& value, std::string_view meaning);
  void flag(std::string_view key, std::optional<bool>& value, std::string_view meaning);
  void integer(std::string_view key, int& value, Range range, std::string_view meaning);
  void integer(std::string_view key, std::optional<int>& value, Range range,
               std::string_view meaning);
  void real(std::string_view key, double& value, Range range, std::string_view meaning);
  void real(std::string_view key, std::optional<double>& value, Range range,
            std::string_view meaning);
  void text(std::string_view key, std::string& value, std::string_view meaning);
  void texts(std::string_view key, std::vector<std::string>& values, std::string_view meaning);

  /// An enumeration whose values count from 0, in the order of `names`.
  template <class Enum>
  void choice(std::string_view key, Enum& value, const std::vector<std::string_view>& names,
              std::string_view meaning) {
    std::optional<Enum> chosen = value;
    choice(key, chosen, names, meaning);
    value = *chosen;
  }

  template <class Enum>
  void choice(std::string_view key, std::optional<Enum>& value,
              const std::vector<std::string_view>& names, std::string_view meaning) {
    std::optional<int> index;
    if (value) index = static_cast<int>(*value);
    choose(key, index, names, meaning);
    if (index) value = static_cast<Enum>(*index);
  }

  /// A strategy, which may be null: its type's name, or a table with `type` and its options.
  template <class Interface>
  void strategy(std::string_view key, std::shared_ptr<const Interface>& value,
                std::string_view meaning) {
    std::shared_ptr<const Strategy> erased = value;
    any_strategy(key, Interface::kind, erased, meaning);
    value = std::static_pointer_cast<const Interface>(erased);
  }

  /// A nested aggregate.
  template <class Options>
  void table(std::string_view key, Options& value, std::string_view meaning) {
    nest(
        key, [&](OptionList& list) { value.declare(list); }, meaning);
  }

  /// Any number of nested aggregates.
  template <class Options>
  void tables(std::string_view key, std::vector<Options>& values, std::string_view meaning) {
    nest_each(
        key, values.size(), [&](std::size_t count) { values.assign(count, Options{}); },
        [&](std::size_t index, OptionList& list) { values[index].declare(list); }, meaning);
  }

 private:
  friend struct detail::OptionTables;
  using Declare = std::function<void(OptionList&)>;
  using Visit = std::function<void(const Strategy&)>;

  OptionList(const Setting* source, const Registry* registry, std::string path, int depth);

  Setting run(const Declare& declare);
  Setting descend(const Setting* source, std::string path, const Declare& declare) const;
  const Setting* begin(std::string_view key, std::string expected, std::string_view meaning);
  void keep(Setting value);
  [[noreturn]] void reject(const Setting& value) const;
  template <class Value>
  const Value& as(const Setting& setting) const;

  void choose(std::string_view key, std::optional<int>& index,
              const std::vector<std::string_view>& names, std::string_view meaning);
  void any_strategy(std::string_view key, std::string_view kind,
                    std::shared_ptr<const Strategy>& value, std::string_view meaning);
  void nest(std::string_view key, const Declare& declare, std::string_view meaning);
  void nest_each(std::string_view key, std::size_t count,
                 const std::function<void(std::size_t)>& resize,
                 const std::function<void(std::size_t, OptionList&)>& declare,
                 std::string_view meaning);

  const Setting* source_;  // Null unless reading.
  const Registry* registry_;
  Visit visit_;
  std::string place_;  // What errors put before the path: the tables that were given a name.
  std::string path_;
  int depth_;
  Setting::Table written_;
  std::vector<detail::OptionSummary> declared_;
};

}  // namespace unweave
