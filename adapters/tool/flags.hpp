// CLI11's options, with values that are spelt as in a file: 1e3 is a whole number, and 010 is ten.
#pragma once

#include <limits>
#include <string>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/format.h>

#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {

/// A flag with one value. It may be repeated if the variable is a vector.
template <class Value>
CLI::Option* add_value(CLI::App& app, const std::string& name, const std::string& form,
                       Value& value, const std::string& meaning) {
  return app.add_option(name, value, meaning)->type_name(form)->allow_extra_args(false);
}

/// A flag whose value is `parse(text)`.
template <class Value, class Parse>
void add_parsed(CLI::App& app, const std::string& name, const std::string& form, Value& value,
                const std::string& meaning, Parse parse) {
  const auto set = [name, &value, parse](const std::string& text) {
    value = located(name, [&] { return parse(text); });
  };
  app.add_option_function<std::string>(name, set, meaning)->type_name(form);
}

inline auto whole_number(int least, int most = std::numeric_limits<int>::max()) {
  return [=](std::string_view text) {
    return static_cast<int>(parse_integer(text, "the value", least, most));
  };
}

inline double positive_number(std::string_view text) {
  if (const double value = parse_real(text, "the value"); value > 0) return value;
  throw InputError(fmt::format("the value is {}; expected a number above 0", text));
}

inline double positive_or_zero(std::string_view text) {
  if (const double value = parse_real(text, "the value"); value >= 0) return value;
  throw InputError(fmt::format("the value is {}; expected a number of at least 0", text));
}

}  // namespace unweave
