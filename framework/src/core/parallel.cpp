#include "unweave/framework/detail/core/parallel.hpp"

#include <cmath>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <utility>

#include <omp.h>
#include <pthread.h>

#include "framework/src/core/team_size.hpp"
#include "unweave/framework/detail/core/control_groups.hpp"
#include "unweave/framework/detail/core/interruption.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/page_cache.hpp"

namespace unweave {
namespace {

/// Whether a ThreadScope has set the calling thread's count.
thread_local bool is_count_given = false;

/// OpenMP keeps a team for each thread that started one. A forked child has the record of that
/// team, but not its threads, and would wait for them for ever.
enum class Team { none, started, lost };
thread_local Team own_team = Team::none;

thread_local TeamSize team_size;

/// Whether the calling thread is running a loop's tasks as a team of one. Telling OpenMP so would
/// make LLVM's runtime give up its threads.
thread_local bool is_team_of_one = false;

struct TeamOfOne {
  TeamOfOne() { is_team_of_one = true; }
  ~TeamOfOne() { is_team_of_one = false; }
  TeamOfOne(const TeamOfOne&) = delete;
  TeamOfOne& operator=(const TeamOfOne&) = delete;
};

void note_team() {
  [[maybe_unused]] static const int registered = pthread_atfork(nullptr, nullptr, [] {
    if (own_team == Team::started) own_team = Team::lost;
  });
  own_team = Team::started;
}

/// OpenMP's default is the cores of the affinity mask, and ignores a container's quota.
int within_quota(int threads) {
  static const int cores = omp_get_num_procs();
  static const int allowed =
      std::getenv("OMP_NUM_THREADS") != nullptr
          ? cores
          : static_cast<int>(std::min<double>(cores, std::ceil(control_group_cores())));
  return threads == cores ? allowed : threads;
}

double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

using Task = void (*)(const void* body, int index);

/// Returns the processor time of the busiest thread.
double run_on_team(int threads, int count, Task task, const void* body) {
  std::exception_ptr failure;
  int first_failed = count;
  double busiest = 0;
  PageCache* const pages = PageCache::current();
  // The whole team even for a few tasks: the OpenMP runtime reallocates when a team's size changes.
  // And no `omp for`, in which LLVM's runtime allocates.
#pragma omp parallel num_threads(threads) reduction(max : busiest)
  if (omp_get_thread_num() < count) {
    const NonStopArithmetic untrapped;
    const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID);
    for (int index = omp_get_thread_num(); index < count; index += omp_get_num_threads()) {
      try {
        const PageCache::Scope scope(pages);
        task(body, index);
      } catch (...) {
#pragma omp critical(unweave_failure)
        if (index < first_failed) {
          first_failed = index;
          failure = std::current_exception();
        }
      }
    }
    busiest = seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
  }
  if (failure) std::rethrow_exception(failure);
  return busiest;
}

}  // namespace

int thread_count() {
  const bool is_nested = is_team_of_one || omp_in_parallel() != 0;
  if (is_nested || omp_get_max_active_levels() == 0 || own_team == Team::lost) return 1;
  const int asked = omp_get_max_threads();
  const int count = std::min(is_count_given ? asked : within_quota(asked), omp_get_thread_limit());
  if (count > 1) note_team();
  return count;
}

ThreadScope::ThreadScope(int threads)
    : previous_(omp_get_max_threads()), was_given_(is_count_given) {
  if (threads <= 0) return;
  omp_set_num_threads(threads);
  is_count_given = true;
}

ThreadScope::~ThreadScope() {
  omp_set_num_threads(previous_);
  is_count_given = was_given_;
}

void detail::run_tasks(int count, Task task, const void* body) {
  allow_interruption();
  const NonStopArithmetic untrapped;
  const auto run_here = [&] {
    for (int index = 0; index < count; ++index) task(body, index);
  };
  const int threads = count > 1 ? thread_count() : 1;
  if (threads == 1) return run_here();
  const double start = seconds_on(CLOCK_MONOTONIC);
  const int team = team_size.choose(threads, start);
  if (team == 1) {
    const TeamOfOne alone;
    return run_here();
  }
  const double busiest = run_on_team(team, count, task, body);
  const double end = seconds_on(CLOCK_MONOTONIC);
  team_size.record(end, end - start, busiest);
}

}  // namespace unweave
