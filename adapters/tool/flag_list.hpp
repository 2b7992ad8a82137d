#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "unweave/framework/options/options.hpp"

namespace unweave {

/// One flag, or one positional argument if its name has no dashes.
struct Flag {
  std::string name;
  std::string value_name;  ///< Empty for a switch.
  std::string meaning;
  std::string heading;
  bool repeats = false;
  bool required = false;
  std::function<void(const std::string&)> set;
};

/// What a command declares its flags to. It keeps the parser's templates out of the commands. The
/// variables must outlive it.
class FlagList {
 public:
  /// Starts a section of the help. The names of its flags that the user gives are added to `given`.
  void heading(std::string title, std::vector<std::string>* given = nullptr);

  void flag(std::string name, bool& value, std::string meaning);
  void required(std::string name, std::string value_name, std::string& value, std::string meaning);
  void text(std::string name, std::string value_name, std::optional<std::string>& value,
            std::string meaning);

  /// A flag that may be repeated.
  void texts(std::string name, std::string value_name, std::vector<std::string>& values,
             std::string meaning);

  /// Words between commas.
  void words(std::string name, std::string value_name, std::vector<std::string>& values,
             std::string meaning);

  void integer(std::string name, std::optional<int>& value, Range range, std::string meaning);

  /// A number above zero, or one that may also be zero.
  void positive_real(std::string name, std::string value_name, std::optional<double>& value,
                     std::string meaning, bool allows_zero = false);

  /// Any other kind.
  void add(Flag flag);

  const std::vector<Flag>& flags() const { return flags_; }

 private:
  std::vector<Flag> flags_;
  std::string heading_ = "Options";
  std::vector<std::string>* given_ = nullptr;
};

/// The two sides of the first `separator`. Throws an InputError, which shows `form`, if either is
/// empty.
std::pair<std::string, std::string> split_pair(std::string_view text, char separator,
                                               std::string_view form);

}  // namespace unweave
