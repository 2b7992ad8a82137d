#include "strategies/src/shared_state/metis_lock.hpp"

#include <cstdlib>

namespace unweave {
namespace {

std::mutex metis_in_use;

}  // namespace

MetisLock::MetisLock()
    : lock_(metis_in_use), host_generator_(initstate(1, generator_.data(), generator_.size())) {
  sigaction(SIGABRT, nullptr, &on_abort_);
  sigaction(SIGTERM, nullptr, &on_termination_);
}

MetisLock::~MetisLock() {
  sigaction(SIGTERM, &on_termination_, nullptr);
  sigaction(SIGABRT, &on_abort_, nullptr);
  setstate(host_generator_);
}

}  // namespace unweave
