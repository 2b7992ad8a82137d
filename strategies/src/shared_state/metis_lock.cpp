#include "strategies/src/shared_state/metis_lock.hpp"

#include <csignal>
#include <cstdlib>
#include <utility>

#include <dlfcn.h>
#include <metis.h>
#include <pthread.h>

namespace unweave {
namespace {

using SignalHandler = void (*)(int);

std::mutex metis_in_use;
thread_local bool holds_metis = false;
std::array<SignalHandler, NSIG> metis_handlers;

void raise_in_process(int number) { pthread_kill(pthread_self(), number); }

/// METIS only ever sets a handler, and then the one that this returned. Any other call is the
/// host's, which may have METIS linked into it, and so goes to the process.
SignalHandler private_signal(int number, SignalHandler handler) {
  if (holds_metis) {
    if (handler != SIG_DFL && handler != SIG_IGN)
      return std::exchange(metis_handlers[number], handler);
    metis_handlers[number] = raise_in_process;
  }
  struct sigaction wanted {};
  struct sigaction before {};
  wanted.sa_handler = handler;
  wanted.sa_flags = SA_RESTART;
  return sigaction(number, &wanted, &before) == 0 ? before.sa_handler : SIG_ERR;
}

int private_raise(int number) {
  (holds_metis ? metis_handlers[number] : raise_in_process)(number);
  return 0;
}

ImportRedirection with_private_signals(const void* library) {
  // In strict C, glibc's signal() has the second name.
  return {
      library,
      {{"signal", private_signal}, {"__sysv_signal", private_signal}, {"raise", private_raise}}};
}

}  // namespace

MetisLock::MetisLock()
    : lock_(metis_in_use),
      in_metis_(with_private_signals(reinterpret_cast<const void*>(METIS_NodeND))),
      in_gklib_(with_private_signals(dlsym(RTLD_DEFAULT, "gk_sigtrap"))),
      host_generator_(initstate(1, generator_.data(), generator_.size())) {
  metis_handlers.fill(raise_in_process);
  holds_metis = true;
}

MetisLock::~MetisLock() {
  holds_metis = false;
  setstate(host_generator_);
}

}  // namespace unweave
