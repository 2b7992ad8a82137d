#include "unweave/framework/detail/core/interruption.hpp"

#include <utility>

namespace unweave {
namespace {

thread_local const std::function<void()>* check_in_scope = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(check_in_scope, &check_)) {}

InterruptionScope::~InterruptionScope() { check_in_scope = outer_; }

void allow_interruption() {
  if (check_in_scope != nullptr) (*check_in_scope)();
}

}  // namespace unweave
