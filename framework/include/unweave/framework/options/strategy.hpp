#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "unweave/framework/options/options.hpp"

namespace unweave {

/// An interchangeable part of a recipe: an immutable value that holds options and no matrix.
/// Two strategies of one type with equal declared options must compute the same thing, since the
/// engine reuses the work of one for the other.
class Strategy {
 public:
  virtual ~Strategy() = default;

  /// Its name in TOML.
  virtual std::string_view type() const = 0;

  /// Declares its options, with their values.
  virtual void describe(OptionList& /*list*/) const {}
};

/// Implements `type` and `describe` of an interface from an aggregate of options.
template <class Interface, class Options>
class Configured : public Interface {
 public:
  explicit Configured(Options options) : options_(std::move(options)) {}

  std::string_view type() const final { return Options::type; }
  void describe(OptionList& list) const final { Options(options_).declare(list); }

  const Options& options() const { return options_; }

 private:
  Options options_;
};

/// What a strategy wants the user to know about its work, such as a shift that it had to add.
/// The notes appear in the report.
using Notes = std::vector<std::string>;

}  // namespace unweave
