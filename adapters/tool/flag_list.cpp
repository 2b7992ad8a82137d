#include "adapters/tool/flag_list.hpp"

#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {

void FlagList::heading(std::string title, std::vector<std::string>* given) {
  heading_ = std::move(title);
  given_ = given;
}

void FlagList::add(Flag flag) {
  flag.heading = heading_;
  flag.set = [name = flag.name, set = std::move(flag.set),
              given = given_](const std::string& text) {
    if (given != nullptr) given->push_back(name);
    located(name, [&] { set(text); });
  };
  flags_.push_back(std::move(flag));
}

void FlagList::flag(std::string name, bool& value, std::string meaning) {
  add({.name = std::move(name),
       .meaning = std::move(meaning),
       .set = [&value](const std::string& /*text*/) { value = true; }});
}

void FlagList::required(std::string name, std::string value_name, std::string& value,
                        std::string meaning) {
  add({.name = std::move(name),
       .value_name = std::move(value_name),
       .meaning = std::move(meaning),
       .required = true,
       .set = [&value](const std::string& text) { value = text; }});
}

void FlagList::text(std::string name, std::string value_name, std::optional<std::string>& value,
                    std::string meaning) {
  add({.name = std::move(name),
       .value_name = std::move(value_name),
       .meaning = std::move(meaning),
       .set = [&value](const std::string& text) { value = text; }});
}

void FlagList::texts(std::string name, std::string value_name, std::vector<std::string>& values,
                     std::string meaning) {
  add({.name = std::move(name),
       .value_name = std::move(value_name),
       .meaning = std::move(meaning),
       .repeats = true,
       .set = [&values](const std::string& text) { values.push_back(text); }});
}

void FlagList::words(std::string name, std::string value_name, std::vector<std::string>& values,
                     std::string meaning) {
  add({.name = std::move(name),
       .value_name = std::move(value_name),
       .meaning = std::move(meaning),
       .set = [&values](const std::string& text) { values = split_at_commas(text); }});
}

void FlagList::integer(std::string name, std::optional<int>& value, Range range,
                       std::string meaning) {
  const auto least =
      static_cast<int>(std::max<double>(range.least, std::numeric_limits<int>::min()));
  const auto most = static_cast<int>(std::min<double>(range.most, std::numeric_limits<int>::max()));
  add({.name = std::move(name),
       .value_name = "N",
       .meaning = std::move(meaning),
       .set = [&value, least, most](const std::string& text) {
         value = static_cast<int>(parse_integer(text, "the value", least, most));
       }});
}

void FlagList::positive_real(std::string name, std::string value_name, std::optional<double>& value,
                             std::string meaning, bool allows_zero) {
  add({.name = std::move(name),
       .value_name = std::move(value_name),
       .meaning = std::move(meaning),
       .set = [&value, allows_zero](const std::string& text) {
         value = parse_real(text, "the value");
         if (allows_zero ? *value < 0 : *value <= 0) {
           throw InputError(fmt::format("the value is {}; expected a number {} 0", *value,
                                        allows_zero ? "of at least" : "above"));
         }
       }});
}

std::pair<std::string, std::string> split_pair(std::string_view text, char separator,
                                               std::string_view form) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos || at == 0 || at + 1 == text.size()) {
    throw InputError(fmt::format("found {}; expected {}", excerpt(text), form));
  }
  return {std::string(text.substr(0, at)), std::string(text.substr(at + 1))};
}

}  // namespace unweave
