#pragma once

#include <cfenv>

namespace unweave {

/// For a scope, floating-point exceptions do not trap on this thread, whatever the host has asked
/// for. The library and LAPACK let NaN and infinity arise, and look for them afterwards. At the end
/// the host has its traps back, and none of our flags. A scope inside another costs nothing.
class NonStopArithmetic {
 public:
  NonStopArithmetic();
  ~NonStopArithmetic();
  NonStopArithmetic(const NonStopArithmetic&) = delete;
  NonStopArithmetic& operator=(const NonStopArithmetic&) = delete;

 private:
  std::fenv_t host_{};
};

}  // namespace unweave
