// Lets a host end long work early, as Python must on Ctrl-C.
#pragma once

#include <functional>

namespace unweave {

/// For a scope, this thread calls `check` between the loops of its work, many times a second. The
/// check ends the work by throwing, and must be quick otherwise.
class InterruptionScope {
 public:
  explicit InterruptionScope(std::function<void()> check);
  ~InterruptionScope();
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;

 private:
  std::function<void()> check_;
  const std::function<void()>* outer_;
};

/// Calls this thread's check, if it has one.
void allow_interruption();

}  // namespace unweave
