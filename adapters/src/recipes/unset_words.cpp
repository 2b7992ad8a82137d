#include "unweave/adapters/detail/recipes/unset_words.hpp"

namespace unweave {
namespace {

bool means_unset(const Setting::Entry& entry) {
  const auto* table = std::get_if<Setting::Table>(&entry.setting.value);
  const Setting* type =
      table != nullptr && table->size() == 1 ? entry.setting.find("type") : &entry.setting;
  const auto* word = type != nullptr ? std::get_if<std::string>(&type->value) : nullptr;
  if (word == nullptr) return false;
  if (entry.key == "decoupling") return *word == "implicit";
  return (entry.key == "schur" || entry.key == "pivot") && *word == "none";
}

void remove_unset_under(std::string_view key, Setting& setting) {
  if (auto* items = std::get_if<Setting::List>(&setting.value)) {
    for (Setting& item : *items) remove_unset_under(key, item);
  } else if (auto* table = std::get_if<Setting::Table>(&setting.value)) {
    if (key == "stage" || key == "split") std::erase_if(*table, means_unset);
    for (Setting::Entry& entry : *table) remove_unset_under(entry.key, entry.setting);
  }
}

}  // namespace

void remove_unset_words(Setting& recipe) { remove_unset_under("", recipe); }

}  // namespace unweave
