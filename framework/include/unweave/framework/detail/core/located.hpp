#pragma once

#include <string>

#include "unweave/framework/core/error.hpp"

namespace unweave {

/// Returns `work()`, and puts `place` before the message of any error that it throws.
template <class Work>
decltype(auto) located(const std::string& place, Work&& work) {
  try {
    return work();
  } catch (Error& error) {
    error.locate(place);
    throw;
  }
}

}  // namespace unweave
