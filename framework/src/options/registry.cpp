#include "unweave/framework/options/registry.hpp"

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

void Registry::insert(std::string_view kind, std::string_view type, Factory factory) {
  if (find(kind, type) != nullptr) {
    throw RecipeError(fmt::format("the {} \"{}\" is registered already", kind, type));
  }
  factories_[{std::string(kind), std::string(type)}] = std::move(factory);
}

std::vector<std::string> Registry::kinds() const {
  std::vector<std::string> result;
  for (const auto& [key, factory] : factories_) {
    if (result.empty() || result.back() != key.first) result.push_back(key.first);
  }
  return result;
}

std::vector<std::string> Registry::types(std::string_view kind) const {
  std::vector<std::string> result;
  for (const auto& [key, factory] : factories_) {
    if (key.first == kind) result.push_back(key.second);
  }
  return result;
}

const Registry::Factory* Registry::find(std::string_view kind, std::string_view type) const {
  const auto found = factories_.find({std::string(kind), std::string(type)});
  return found == factories_.end() ? nullptr : &found->second;
}

}  // namespace unweave
