#include "unweave/framework/options/options.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/text.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/framework/options/registry.hpp"

namespace unweave {
namespace {

/// A nested recipe takes three levels, so this allows twenty within one another.
constexpr int deepest_nesting = 64;

std::string describe_range(std::string_view kind, Range range) {
  const bool has_least = range.least > Range{}.least;
  const bool has_most = range.most < Range{}.most;
  if (range.least == positive.least) {
    return has_most ? fmt::format("{} above 0, up to {}", kind, range.most)
                    : fmt::format("{} above 0", kind);
  }
  if (has_least && has_most) return fmt::format("{} from {} to {}", kind, range.least, range.most);
  if (has_least) return fmt::format("{} of at least {}", kind, range.least);
  return has_most ? fmt::format("{} of at most {}", kind, range.most) : std::string(kind);
}

bool within(double value, Range range) { return value >= range.least && value <= range.most; }

}  // namespace

OptionList::OptionList(const Setting* source, const Registry* registry, std::string path, int depth)
    : source_(source), registry_(registry), path_(std::move(path)), depth_(depth) {}

Setting OptionTables::write(const Declare& declare, const OptionList::Visit& visit) {
  OptionList list(nullptr, nullptr, "", 0);
  list.visit_ = visit;
  return list.run(declare);
}

void OptionTables::read(const Setting& table, const Registry& registry, const Declare& declare) {
  if (!std::holds_alternative<Setting::Table>(table.value)) {
    throw RecipeError(fmt::format("the options are {}; expected a table", table.to_string()));
  }
  OptionList(&table, &registry, "", 0).run(declare);
}

std::vector<OptionSummary> OptionTables::summarise(const Declare& declare) {
  OptionList list(nullptr, nullptr, "", 0);
  const Setting written = list.run(declare);
  for (OptionSummary& option : list.declared_) {
    if (const Setting* value = written.find(option.key)) option.value = value->to_string();
  }
  return list.declared_;
}

void OptionTables::rename(OptionList& list, const std::string& place) {
  list.place_ += place + ": ";
  list.path_.clear();
}

Setting OptionList::run(const Declare& declare) {
  declare(*this);
  if (source_ != nullptr) {
    std::vector<std::string> valid;
    valid.reserve(declared_.size());
    for (const OptionSummary& option : declared_) valid.push_back(option.key);
    for (const Setting::Entry& entry : std::get<Setting::Table>(source_->value)) {
      if (std::find(valid.begin(), valid.end(), entry.key) == valid.end()) {
        throw RecipeError(fmt::format("{}unknown key \"{}{}\"; the valid keys are {}", place_,
                                      path_, entry.key, joined(valid)));
      }
    }
  }
  return {std::move(written_)};
}

Setting OptionList::descend(const Setting* source, std::string path, const Declare& declare) const {
  if (depth_ == deepest_nesting) {
    throw LimitError(fmt::format("the recipe is nested more than {} tables deep", deepest_nesting));
  }
  if (source != nullptr) as<Setting::Table>(*source);
  OptionList nested(source, registry_, std::move(path), depth_ + 1);
  nested.place_ = place_;
  nested.visit_ = visit_;
  return nested.run(declare);
}

const Setting* OptionList::begin(std::string_view key, std::string expected,
                                 std::string_view meaning) {
  declared_.push_back({std::string(key), "", std::move(expected), std::string(meaning)});
  return source_ != nullptr ? source_->find(key) : nullptr;
}

void OptionList::keep(Setting value) {
  written_.push_back({declared_.back().key, std::move(value)});
}

void OptionList::reject(const Setting& value) const {
  throw RecipeError(fmt::format("{}{}{} is {}; expected {}", place_, path_, declared_.back().key,
                                value.to_string(), declared_.back().expected));
}

template <class Value>
const Value& OptionList::as(const Setting& setting) const {
  if (!std::holds_alternative<Value>(setting.value)) reject(setting);
  return std::get<Value>(setting.value);
}

void OptionList::flag(std::string_view key, bool& value, std::string_view meaning) {
  std::optional<bool> given = value;
  flag(key, given, meaning);
  value = *given;
}

void OptionList::flag(std::string_view key, std::optional<bool>& value, std::string_view meaning) {
  if (const Setting* given = begin(key, "true or false", meaning)) value = as<bool>(*given);
  if (value) keep({*value});
}

void OptionList::integer(std::string_view key, int& value, Range range, std::string_view meaning) {
  std::optional<int> given = value;
  integer(key, given, range, meaning);
  value = *given;
}

void OptionList::integer(std::string_view key, std::optional<int>& value, Range range,
                         std::string_view meaning) {
  const Setting* given = begin(key, describe_range("an integer", range), meaning);
  if (given == nullptr && !value) return;
  const std::int64_t wide = given != nullptr ? as<std::int64_t>(*given) : *value;
  if (!within(static_cast<double>(wide), range) || !std::in_range<int>(wide)) reject({wide});
  value = static_cast<int>(wide);
  keep({wide});
}

void OptionList::real(std::string_view key, double& value, Range range, std::string_view meaning) {
  std::optional<double> given = value;
  real(key, given, range, meaning);
  value = *given;
}

void OptionList::real(std::string_view key, std::optional<double>& value, Range range,
                      std::string_view meaning) {
  if (const Setting* given = begin(key, describe_range("a number", range), meaning)) {
    const auto* whole = std::get_if<std::int64_t>(&given->value);
    value = whole != nullptr ? static_cast<double>(*whole) : as<double>(*given);
  }
  if (!value) return;
  if (!within(*value, range)) reject({*value});
  keep({*value});
}

void OptionList::text(std::string_view key, std::string& value, std::string_view meaning) {
  if (const Setting* given = begin(key, "a string", meaning)) value = as<std::string>(*given);
  keep({value});
}

void OptionList::texts(std::string_view key, std::vector<std::string>& values,
                       std::string_view meaning) {
  if (const Setting* given = begin(key, "a string or a list of strings", meaning)) {
    values.clear();
    if (const auto* list = std::get_if<Setting::List>(&given->value)) {
      for (const Setting& item : *list) values.push_back(as<std::string>(item));
    } else {
      values.push_back(as<std::string>(*given));
    }
  }
  Setting::List items;
  for (const std::string& value : values) items.push_back({value});
  keep({std::move(items)});
}

void OptionList::choose(std::string_view key, std::optional<int>& index,
                        const std::vector<std::string_view>& names, std::string_view meaning) {
  if (const Setting* given = begin(key, "one of " + joined(names), meaning)) {
    const auto found = std::find(names.begin(), names.end(), as<std::string>(*given));
    if (found == names.end()) reject(*given);
    index = static_cast<int>(found - names.begin());
  }
  if (!index) return;
  if (*index < 0 || *index >= std::ssize(names)) reject({std::int64_t{*index}});
  keep({std::string(names[*index])});
}

void OptionList::any_strategy(std::string_view key, std::string_view kind,
                              std::shared_ptr<const Strategy>& value, std::string_view meaning) {
  const Setting* given = begin(key, std::string(kind), meaning);
  const std::string path = fmt::format("{}{}.", path_, key);
  if (given == nullptr) {
    if (!value) return;
    Setting table = descend(nullptr, path, [&](OptionList& list) {
      std::string type(value->type());
      list.text("type", type, "");
      value->describe(list);
    });
    if (visit_) located(place_ + path_ + std::string(key), [&] { visit_(*value); });
    const auto& entries = std::get<Setting::Table>(table.value);
    return keep(entries.size() == 1 ? entries.front().setting : table);
  }
  Setting table = *given;
  if (!std::holds_alternative<Setting::Table>(given->value))
    table.value.emplace<Setting::Table>().push_back({"type", *given});
  declared_.back().expected = "a type among " + joined(registry_->types(kind));
  const Setting* type = table.find("type");
  if (type == nullptr) reject(*given);
  std::string name = as<std::string>(*type);
  const Registry::Factory* factory = registry_->find(kind, name);
  if (factory == nullptr) reject(*type);
  descend(&table, path, [&](OptionList& list) {
    list.text("type", name, "");
    value = (*factory)(list);
  });
}

void OptionList::nest(std::string_view key, const Declare& declare, std::string_view meaning) {
  const Setting* given = begin(key, "a table", meaning);
  keep(descend(given, fmt::format("{}{}.", path_, key), declare));
}

void OptionList::nest_each(std::string_view key, std::size_t count,
                           const std::function<void(std::size_t)>& resize,
                           const std::function<void(std::size_t, OptionList&)>& declare,
                           std::string_view meaning) {
  const Setting* given = begin(key, "a list of tables", meaning);
  if (given != nullptr) {
    count = as<Setting::List>(*given).size();
    resize(count);
  }
  Setting::List items;
  for (std::size_t index = 0; index < count; ++index) {
    const Setting* source = given != nullptr ? &as<Setting::List>(*given)[index] : nullptr;
    items.push_back(descend(source, fmt::format("{}{}.{}.", path_, key, index),
                            [&](OptionList& list) { declare(index, list); }));
  }
  if (count > 0) keep({std::move(items)});
}

}  // namespace unweave
