// As OpenBLAS is loaded it maps 128 MB for each thread. If the limit on the address space forbids
// that, it tries again for ever or, in newer releases, exits with the status that we use for not
// converging. That happens before main, so a timer and an exit handler that are installed earlier
// still turn either into a message.

#include <csignal>
#include <cstdlib>
#include <string_view>

#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include "adapters/tool/command.hpp"

#if defined(__GLIBC__)
namespace {

// Volatile, or Clang runs the constructor below at compile time, as if nothing came before it.
volatile bool is_guarding = false;

void give_up(int /*signal*/) {
  constexpr std::string_view message =
      "unweave: the limit on the address space is too small for the BLAS to start. Raise it "
      "(ulimit -v), or lower OMP_NUM_THREADS: OpenBLAS needs 128 MB for each thread\n";
  [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(static_cast<int>(unweave::ExitStatus::bad_input));
}

/// It counts processor time, so a slow disk does not set it off.
void set_timer(long seconds, void (*handler)(int)) {
  const itimerval timer{.it_value = {.tv_sec = seconds}};
  setitimer(ITIMER_PROF, &timer, nullptr);
  std::signal(SIGPROF, handler);
}

void before_libraries() {
  rlimit limit{};
  is_guarding = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  if (!is_guarding) return;
  set_timer(1, give_up);
  std::atexit([] {
    if (is_guarding) give_up(0);
  });
}

[[gnu::section(".preinit_array"), gnu::used]] void (*const run_first)() = before_libraries;

[[gnu::constructor]] void after_libraries() {
  if (is_guarding) set_timer(0, SIG_DFL);
  is_guarding = false;
}

}  // namespace
#endif
