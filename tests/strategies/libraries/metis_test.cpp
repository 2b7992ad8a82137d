// Signals that arrive inside METIS, and those that it raises for itself.

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <functional>
#include <thread>

#include <dlfcn.h>

#include "strategies/src/partition/metis_graph.hpp"
#include "strategies/src/shared_state/import_redirection.hpp"
#include "tests/strategies/inner/inner_support.hpp"
#include "unweave/strategies/inner/direct.hpp"

#if defined(__GLIBC__)
namespace unweave::test {
namespace {

const void* metis_library() { return dlsym(RTLD_DEFAULT, "METIS_NodeND"); }

/// Does something whenever METIS seeds its generator, as it does once it has set its handlers.
class InsideMetis {
 public:
  explicit InsideMetis(std::function<void()> action) { pending = std::move(action); }

 private:
  static void seed(unsigned value) {
    pending();
    std::srand(value);
  }

  static inline std::function<void()> pending;
  ImportRedirection redirection_{metis_library(), {{"srand", seed}}};
};

/// For a scope, a host's handler that counts the signals that come with their details.
class CountingHandler {
 public:
  explicit CountingHandler(int number) : number_(number) {
    count = 0;
    struct sigaction own {};
    own.sa_sigaction = [](int caught, siginfo_t* info, void*) {
      if (info->si_signo == caught) ++count;
    };
    own.sa_flags = SA_SIGINFO;
    sigaction(number, &own, &before_);
  }
  ~CountingHandler() { sigaction(number_, &before_, nullptr); }

  static inline std::atomic<int> count;

 private:
  int number_;
  struct sigaction before_ {};
};

Vector as_reals(const std::vector<Index>& indices) { return {indices.begin(), indices.end()}; }

Csr cube_graph(Index side) { return graph_of_nodes(laplacian({side, side, side}), 1); }

/// Its factors are full enough for METIS to be tried.
Vector solve_on_cube() {
  const Csr a = laplacian({34, 34, 34});
  return BuiltInverse(direct({.method = DirectMethod::lu}), a).solve(random_vector(a.rows, 2));
}

struct WayIn {
  const char* name;
  Vector (*run)();
};

class MetisCalledBy : public testing::TestWithParam<WayIn> {
 protected:
  void SetUp() override {
    bool is_reached = false;
    const InsideMetis inside([&] { is_reached = true; });
    undisturbed = GetParam().run();
    if (!is_reached) GTEST_SKIP() << "this build does not call the shared METIS here";
  }

  const ThreadScope one_thread{1};
  Vector undisturbed;
};

INSTANTIATE_TEST_SUITE_P(
    Signals, MetisCalledBy,
    testing::Values(WayIn{"Bisection", [] { return as_reals(metis_parts(cube_graph(8), 2)); }},
                    WayIn{"KWay", [] { return as_reals(metis_parts(cube_graph(8), 9)); }},
                    WayIn{"Dissection",
                          [] {
                            return as_reals(
                                nested_dissection(cube_graph(8), std::vector<Index>(512, 1)));
                          }},
                    WayIn{"Direct", [] { return solve_on_cube(); }}),
    [](const auto& way) { return way.param.name; });

TEST_P(MetisCalledBy, SigtermEndsTheProcess) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const InsideMetis inside([] { kill(getpid(), SIGTERM); });
  EXPECT_EXIT(GetParam().run(), testing::KilledBySignal(SIGTERM), "");
}

TEST_P(MetisCalledBy, TheHostsHandlersRunOnAnyThreadAndTheWorkGoesOn) {
  for (const int number : {SIGTERM, SIGABRT}) {
    const CountingHandler handler(number);
    int sent = 0;
    const InsideMetis inside([&] {
      std::raise(number);
      std::thread([&] { std::raise(number); }).join();
      sent += 2;
    });
    EXPECT_EQ(GetParam().run(), undisturbed);
    EXPECT_EQ(CountingHandler::count, sent);
  }
}

TEST(Metis, KeepsAHandlerThatTheHostSetsMeanwhile) {
  const InsideMetis inside([] { std::signal(SIGTERM, SIG_IGN); });
  metis_parts(cube_graph(4), 2);
  EXPECT_EQ(std::signal(SIGTERM, SIG_DFL), SIG_IGN);
}

/// Within the k-way method, METIS passes a lack of memory on to itself as a SIGTERM.
TEST(Metis, ReportsALackOfMemoryWithoutSignallingTheHost) {
  const Csr graph = cube_graph(8);
  const std::vector<Index> expected = metis_parts(graph, 9);
  const CountingHandler on_termination(SIGTERM);
  const CountingHandler on_abort(SIGABRT);
  static int entries = 0;
  static int last_entry = 0;
  const InsideMetis inside([] { ++entries; });
  const auto allocate =
      +[](std::size_t bytes) { return entries == last_entry ? nullptr : std::malloc(bytes); };
  for (const int entry : {1, 2}) {
    entries = 0;
    last_entry = entry;
    const ImportRedirection short_of_memory(metis_library(), {{"malloc", allocate}});
    EXPECT_TRUE(throws<LimitError>("METIS could not", [&] { return metis_parts(graph, 9); }));
  }
  EXPECT_EQ(CountingHandler::count, 0);
  EXPECT_EQ(metis_parts(graph, 9), expected);
}

}  // namespace
}  // namespace unweave::test
#endif
