#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"

namespace unweave {
namespace {

thread_local int non_stop_depth = 0;

}  // namespace

NonStopArithmetic::NonStopArithmetic() {
  if (non_stop_depth++ == 0) std::feholdexcept(&host_);
}

NonStopArithmetic::~NonStopArithmetic() {
  if (--non_stop_depth == 0) std::fesetenv(&host_);
}

}  // namespace unweave
