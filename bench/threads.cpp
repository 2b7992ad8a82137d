// How the automatic recipe uses threads, on cantilever 32. Linux only.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>
#include <fstream>
#include <future>
#include <numeric>
#include <random>
#include <thread>

#include <fmt/format.h>
#include <sys/resource.h>

#include "bench/support/command_line.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/native/csr_builder.hpp"
#include "unweave/framework/system/block_algebra.hpp"
#include "unweave/unweave.hpp"

namespace unweave {
namespace {

constexpr const char* usage = R"(usage: ./run bench threads [gain|busy|many] [--quick]

gain  one thread against two, beside the triad
busy  the default against one thread, while all cores but one are kept busy
many  2 threads against 64, also with a random numbering; set OMP_WAIT_POLICY=passive
)";

struct Study {
  int cells;
  int repeats;
};

struct Figures {
  double setup = 0;
  double solve = 0;
  double user_seconds = 0;
  double megabytes = 0;
  double iterations = 0;
  double triad_seconds = 0;
};

struct Setting {
  int threads = 0;
  bool is_shuffled = false;
};

double user_seconds() {
  rusage used{};
  getrusage(RUSAGE_SELF, &used);
  return static_cast<double>(used.ru_utime.tv_sec) +
         1e-6 * static_cast<double>(used.ru_utime.tv_usec);
}

void forget_peak_memory() { std::ofstream("/proc/self/clear_refs") << 5; }

double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  double kibibytes = 0;
  status >> kibibytes;
  return kibibytes * 1024e-6;
}

/// The matrix that puts a field's nodes in a random order.
Block shuffle_of(const Field& field) {
  const Index size = field.node_size();
  std::vector<Index> nodes(field.size / size);
  std::iota(nodes.begin(), nodes.end(), 0);
  std::ranges::shuffle(nodes, std::mt19937(field.size));
  return make_matrix(build_csr(field.size, field.size, [&] {
    return [&](Index row, RowSink& sink) { sink.push(nodes[row / size] * size + row % size, 1); };
  }));
}

/// Renumbers the system and b, and forgets the coordinates.
void shuffle(BlockSystem& system, Vector& b) {
  const BlockSystem given = system;
  for (const std::string& row : given.field_names()) {
    const Block left = shuffle_of(given.field(row));
    for (const std::string& column : given.field_names()) {
      if (const Block& block = given.block(row, column))
        system.set_block(row, column, left * block * shuffle_of(given.field(column)).transposed());
    }
    Field field = given.field(row);
    const Span part = Span(b).subspan(given.start_of(given.index_of(row)), field.size);
    left.base()->apply(Vector(part.begin(), part.end()), part);
    field.coordinates.clear();
    field.dimension = 0;
    system.describe(field);
  }
}

double triad_seconds(int threads) {
  const ThreadScope scope(threads);
  constexpr Index size = 1 << 24;
  Vector a = tabulate(size, [](Index) { return 0; });
  const Vector b = tabulate(size, [](Index i) { return i; });
  const Vector c = tabulate(size, [](Index i) { return -i; });
  const Stopwatch watch;
  for (int pass = 0; pass < 4; ++pass) assign(a, [&](Index i) { return b[i] + pass * c[i]; });
  return watch.seconds();
}

std::pair<BlockSystem, Vector> problem_of(const Study& study, const Setting& setting) {
  const Case problem = make_case({.name = "cantilever", .size = study.cells});
  BlockSystem system = problem.model.system(problem.default_step());
  Vector b = problem.model.right_hand_side(problem.default_step());
  if (setting.is_shuffled) shuffle(system, b);
  return {std::move(system), std::move(b)};
}

Figures measure(const BlockSystem& system, const Vector& b, int threads) {
  // The triad comes first, since a virtual machine is slow to supply pages that have long been
  // free.
  Figures figures{.triad_seconds = triad_seconds(threads)};
  forget_peak_memory();
  const double before = user_seconds();
  const Stopwatch watch;
  Solver solver = make_solver(system, {}, {.threads = threads, .error_tolerance = 0});
  figures.setup = watch.seconds();
  const Report report = solver.solve(b).report;
  if (!report.converged) throw Error("a solve did not converge");
  figures.solve = watch.seconds() - figures.setup;
  figures.user_seconds = user_seconds() - before;
  figures.megabytes = peak_megabytes();
  figures.iterations = report.iterations;
  return figures;
}

/// The medians for two settings, which take turns. Each run has a fresh system, and a fresh thread
/// that has not yet learnt how busy the machine is.
std::array<Figures, 2> compare(const Study& study, const std::array<Setting, 2>& settings) {
  std::array<std::vector<Figures>, 2> runs;
  for (int k = 0; k < 2 * study.repeats; ++k) {
    const Setting& setting = settings[k % 2];
    const auto problem = std::async(std::launch::async, problem_of, study, setting).get();
    runs[k % 2].push_back(std::async(std::launch::async, [&] {
                            return measure(problem.first, problem.second, setting.threads);
                          }).get());
  }
  std::array<Figures, 2> medians;
  for (int k = 0; k < 2; ++k) {
    for (const auto figure : {&Figures::setup, &Figures::solve, &Figures::user_seconds,
                              &Figures::megabytes, &Figures::iterations, &Figures::triad_seconds}) {
      std::ranges::sort(runs[k], {}, figure);
      medians[k].*figure = runs[k][study.repeats / 2].*figure;
    }
  }
  return medians;
}

void print_header(const char* first, const char* second) {
  fmt::print("| | {} | {} | Ratio |\n|---|---|---|---|\n", first, second);
}

void print_row(const std::string& label, double first, double second) {
  fmt::print("| {} | {:.3g} | {:.3g} | {:.2f} |\n", label, first, second, first / second);
}

void study_gain(const Study& study) {
  const auto [one, two] = compare(study, {{{1}, {2}}});
  print_header("1 thread", "2 threads");
  print_row("Set-up, s", one.setup, two.setup);
  print_row("Solve, s", one.solve, two.solve);
  print_row("Triad, s", one.triad_seconds, two.triad_seconds);
}

void study_busy(const Study& study) {
  std::atomic<bool> is_done = false;
  std::vector<std::thread> busy(thread_count() - 1);
  for (std::thread& thread : busy) {
    thread = std::thread([&] {
      while (!is_done) {
      }
    });
  }
  const auto [unset, one] = compare(study, {{{0}, {1}}});
  is_done = true;
  for (std::thread& thread : busy) thread.join();
  print_header("Default", "1 thread");
  print_row("Set-up and solve, s", unset.setup + unset.solve, one.setup + one.solve);
}

void study_many(const Study& study) {
  print_header("64 threads", "2 threads");
  for (const bool is_shuffled : {false, true}) {
    const auto [many, two] = compare(study, {{{64, is_shuffled}, {2, is_shuffled}}});
    const std::string numbering = is_shuffled ? "Random numbering: " : "Natural numbering: ";
    print_row(numbering + "processor time in user mode, s", many.user_seconds, two.user_seconds);
    print_row(numbering + "peak memory, MB", many.megabytes, two.megabytes);
    print_row(numbering + "iterations", many.iterations, two.iterations);
  }
}

}  // namespace
}  // namespace unweave

int main(int argc, char** argv) try {
  using namespace unweave;
  const BenchmarkCommand command(argc, argv);
  const Study study{command.cells(32), command.is_quick ? 1 : 9};
  const std::string name = command.words.empty() ? "gain" : command.words[0];
  const std::map<std::string, void (*)(const Study&)> studies = {
      {"gain", study_gain}, {"busy", study_busy}, {"many", study_many}};
  if (command.words.size() > 1 || !studies.contains(name)) throw InputError("expected one study");
  studies.at(name)(study);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n\n%s", error.what(), unweave::usage);
  return 2;
}
