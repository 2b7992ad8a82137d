#pragma once

#include <exception>
#include <string>
#include <utility>

namespace unweave {

/// The base of all our exceptions. A message names the place, the value and what was expected.
/// Not converging is no error: it is reported.
class Error : public std::exception {
 public:
  explicit Error(std::string message) : message_(std::move(message)) {}

  const char* what() const noexcept override { return message_.c_str(); }

  /// Puts "place: " before the message, as the error passes through the code that knows the place.
  void locate(const std::string& place) { message_ = place + ": " + message_; }

 private:
  std::string message_;
};

/// A malformed file, matrix, vector, mesh or argument.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A recipe that is malformed, or that does not fit its system.
class RecipeError : public Error {
 public:
  using Error::Error;
};

/// A pivot that is singular, or lacks a property that its solver needs.
class PivotError : public Error {
 public:
  using Error::Error;
};

/// Work refused because it would pass a stated limit of size or memory.
class LimitError : public Error {
 public:
  using Error::Error;
};

}  // namespace unweave
