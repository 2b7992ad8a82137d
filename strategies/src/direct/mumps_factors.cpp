// The multifrontal L U and L D L' of MUMPS (Amestoy, Duff, L'Excellent and Koster, "A fully
// asynchronous multifrontal solver using distributed dynamic scheduling", 2001), in its sequential
// build. By default the build links a private copy, under other names: see
// cmake/UnweaveMumps.cmake.

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <optional>
#include <type_traits>

#include <dmumps_c.h>
#include <fmt/format.h>
#include <smumps_c.h>
#include <sys/resource.h>

#include "strategies/src/direct/mumps_guard.hpp"
#include "strategies/src/direct/sparse_factors.hpp"
#include "strategies/src/partition/metis_graph.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/random.hpp"
#include "unweave/framework/detail/core/subnormals.hpp"
#include "unweave/framework/detail/native/csr_algebra.hpp"

#if defined(UNWEAVE_PRIVATE_MUMPS)
extern "C" {
void unweave_dmumps_c(DMUMPS_STRUC_C* instance);
void unweave_smumps_c(SMUMPS_STRUC_C* instance);
}
#else
constexpr auto unweave_dmumps_c = dmumps_c;
constexpr auto unweave_smumps_c = smumps_c;
#endif

namespace unweave {
namespace {

enum class Job { start = -1, end = -2, analyse = 1, factorise = 2, solve = 3 };

/// An instance, with its parameters under the numbers of the manual.
template <class Scalar>
class MumpsInstance {
 public:
  explicit MumpsInstance(bool is_symmetric) {
    constexpr int whole_world = -987654;
    data.comm_fortran = whole_world;
    data.par = 1;
    data.sym = is_symmetric ? 2 : 0;
    guard_.start([this] { call(Job::start); });
    check(info(1));
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
  }
  ~MumpsInstance() {
    guard_.end([this] { call(Job::end); });
  }
  MumpsInstance(const MumpsInstance&) = delete;
  MumpsInstance& operator=(const MumpsInstance&) = delete;

  MUMPS_INT& control(int number) { return data.icntl[number - 1]; }
  Scalar& threshold(int number) { return data.cntl[number - 1]; }
  MUMPS_INT info(int number) const { return data.infog[number - 1]; }

  /// Returns the status, which is negative for a failure.
  int run(Job job) {
    const FlushSubnormals flush;
    guard_.run([&] { call(job); });
    return info(1);
  }

  void check(int status) const {
    if (status == -5 || status == -7 || status == -13) throw_mumps_out_of_memory();
    if (status < 0) throw Error(fmt::format("MUMPS failed with status {}, {}", status, info(2)));
  }

  std::conditional_t<std::is_same_v<Scalar, double>, DMUMPS_STRUC_C, SMUMPS_STRUC_C> data{};

 private:
  void call(Job job) {
    data.job = static_cast<int>(job);
    if constexpr (std::is_same_v<Scalar, double>) {
      unweave_dmumps_c(&data);
    } else {
      unweave_smumps_c(&data);
    }
  }

  MumpsGuard guard_;
};

/// An order of elimination from METIS, which is worth keeping for the same pattern.
struct EliminationOrder {
  std::uint64_t pattern = 0;
  std::vector<MUMPS_INT> places;  // From 1. Empty if minimum fill was good enough.
};

std::uint64_t fingerprint_of(const Csr& a) {
  std::uint64_t sum = a.rows;
  for (Index row = 0; row < a.rows; ++row) {
    for (const Index column : a.columns_of(row)) sum += random_bits(row, column);
  }
  return sum;
}

/// The share of an equilibrated matrix's rows whose diagonal would not pass MUMPS's threshold.
double share_of_weak_pivots(const Csr& a) {
  const Vector diagonal = diagonal_of(a);
  return global_sum(native_backend(), a.rows,
                    [&](Index i) { return std::abs(diagonal[i]) < 0.01 ? 1.0 : 0.0; }) /
         a.rows;
}

/// Whether pages that are mapped and never used count against a limit, of the process or the
/// system.
bool are_unused_pages_limited() {
  constexpr char never_overcommit = '2';
  if (std::ifstream("/proc/sys/vm/overcommit_memory").get() == never_overcommit) return true;
  return std::ranges::any_of(std::array{RLIMIT_AS, RLIMIT_DATA}, [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  });
}

/// What a later factorisation reads of an earlier one, in either precision.
class OrderedFactors : public SparseFactors {
 public:
  EliminationOrder dissection;
  int needed_spare = 20;  ///< Percent of work space beyond the analysis. At first MUMPS's default.
};

template <class Scalar>
class MumpsFactors final : public OrderedFactors {
 public:
  MumpsFactors(const Csr& a, FactorOptions options, const OrderedFactors* previous)
      : mumps_(options.is_symmetric), solution_(a.rows) {
    // Coordinates from 1, which MUMPS needs only until it has factorised.
    Buffer<MUMPS_INT> rows;
    Buffer<MUMPS_INT> columns;
    Buffer<Scalar> values;
    const Offset most = options.is_symmetric ? a.entries() / 2 + a.rows : a.entries();
    rows.reserve(most);
    columns.reserve(most);
    values.reserve(most);
    for (Index row = 0; row < a.rows; ++row) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        if (options.is_symmetric && a.columns[k] > row) break;
        rows.push_back(row + 1);
        columns.push_back(a.columns[k] + 1);
        values.push_back(static_cast<Scalar>(a.values[k]));
      }
    }
    mumps_.data.n = a.rows;
    mumps_.data.nnz = std::ssize(values);
    mumps_.data.irn = rows.data();
    mumps_.data.jcn = columns.data();
    mumps_.data.a = values.data();
    mumps_.data.rhs = solution_.data();
    mumps_.control(scaling) = 0;
    mumps_.control(null_pivot_detection) = 1;
    constexpr double next_to_zero = 1e-25;
    mumps_.threshold(null_pivot_size) = options.skips_null_pivots && !options.is_single
                                            ? std::max(options.null_pivot, next_to_zero)
                                            : next_to_zero;
    // Pairing rows for 2 x 2 pivots spoils the order, and pays only if most pivots need it.
    if (options.is_symmetric && share_of_weak_pivots(a) < 0.4) mumps_.control(matching) = 0;
    analyse(a, previous);
    factorise(options);
  }

  /// A row that is a combination of others, if the elimination met one.
  std::optional<Index> null_row() const {
    constexpr int null_pivots = 28;
    if (mumps_.info(null_pivots) == 0) return std::nullopt;
    return mumps_.data.pivnul_list[0] - 1;
  }

  void solve(ConstSpan b, Span x) const override { solve_system(false, b, x); }
  void solve_transposed(ConstSpan b, Span x) const override { solve_system(true, b, x); }
  bool is_deficient() const override { return null_row().has_value(); }
  Index negative_pivots() const override { return mumps_.info(12); }

  Offset entries() const override {
    const Offset count = mumps_.info(29);  // In millions, if it is negative.
    return count < 0 ? -1'000'000 * count : count;
  }

 private:
  static constexpr int matching = 6;
  static constexpr int ordering = 7;
  static constexpr int scaling = 8;
  static constexpr int which_system = 9;
  static constexpr int spare_percent = 14;
  static constexpr int null_pivot_detection = 24;
  static constexpr int null_pivot_size = 3;

  /// Approximate minimum fill is found at once, and is as good as any order in two dimensions.
  /// Nested dissection halves the arithmetic in three, where that repays its own cost.
  void analyse(const Csr& a, const OrderedFactors* previous) {
    constexpr int given_order = 1;
    constexpr int minimum_fill = 2;
    dissection.pattern = fingerprint_of(a);
    if (previous != nullptr && previous->dissection.pattern == dissection.pattern) {
      dissection = previous->dissection;
      needed_spare = previous->needed_spare;
    }
    if (dissection.places.empty()) {
      mumps_.control(ordering) = minimum_fill;
      int status = mumps_.run(Job::analyse);
      if (constexpr int no_matching = -6; status == no_matching) {
        mumps_.control(matching) = 0;  // The null pivots will tell where.
        status = mumps_.run(Job::analyse);
      }
      mumps_.check(status);
      if (mumps_.data.rinfog[0] <
          2 * dissection_flops(a.rows, a.entries()) * sizeof(double) / sizeof(Scalar))
        return;
      for (const Index place : nested_dissection(graph_of_nodes(a, 1)))
        dissection.places.push_back(place + 1);
    }
    mumps_.control(ordering) = given_order;
    mumps_.control(matching) = 0;
    mumps_.data.perm_in = dissection.places.data();
    mumps_.check(mumps_.run(Job::analyse));
  }

  /// Delayed pivots need room beyond the analysis, and too little means starting again. So it takes
  /// plenty where unused pages are free. Under a limit on them it takes the same however high that
  /// is, or a higher limit could leave less for the rest of the solve.
  void factorise(const FactorOptions& options) {
    constexpr int estimated_megabytes = 17;
    const double bytes =
        1e6 * mumps_.info(estimated_megabytes) / (1 + mumps_.control(spare_percent) / 100.0);
    require_room(bytes, options, "the factorisation");
    constexpr int ample_spare = 200;
    const bool is_room_free = !are_unused_pages_limited() && fits_in_memory(4 * bytes);
    for (int spare = std::max(needed_spare, is_room_free ? ample_spare : 0);;
         spare = needed_spare = 2 * spare + 40) {
      mumps_.control(spare_percent) = spare;
      const int status = mumps_.run(Job::factorise);
      if (status != -8 && status != -9) return mumps_.check(status);
      require_room(bytes * (1 + spare / 100.0), options,
                   "the factorisation, with its delayed pivots,");
    }
  }

  void solve_system(bool transposed, ConstSpan b, Span x) const {
    // Single precision has a narrow range.
    const double largest = max_norm(native_backend(), b);
    const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
    parallel_for(mumps_.data.n, [&](Index i) { solution_[i] = static_cast<Scalar>(b[i] / unit); });
    mumps_.control(which_system) = transposed ? 0 : 1;
    mumps_.check(mumps_.run(Job::solve));
    assign(x, [&](Index i) { return unit * solution_[i]; });
  }

  mutable MumpsInstance<Scalar> mumps_;
  mutable Buffer<Scalar> solution_;
};

template <class Scalar>
Factorised factors_in(const Csr& a, FactorOptions options, const SparseFactors* previous) {
  auto factors = std::make_unique<MumpsFactors<Scalar>>(
      a, options, dynamic_cast<const OrderedFactors*>(previous));
  if (const auto row = factors->null_row(); row && !options.skips_null_pivots)
    return {.failed_row = *row};
  return {.factors = std::move(factors)};
}

}  // namespace

Factorised mumps_factors(const Csr& a, FactorOptions options, const SparseFactors* previous) {
  return options.is_single ? factors_in<float>(a, options, previous)
                           : factors_in<double>(a, options, previous);
}

}  // namespace unweave
