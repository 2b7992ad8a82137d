#include "adapters/petsc/src/algebra/team.hpp"

#include <array>
#include <chrono>
#include <cstdio>
#include <limits>
#include <new>
#include <numeric>
#include <string>
#include <thread>

#include <fmt/format.h>
#include <petscsf.h>

#include "unweave/framework/core/error.hpp"

namespace unweave::petsc {
namespace {

/// Unwinds to the nearest `together` after a vote has found a failure. It is no Error, so nothing
/// on the way catches it or adds a place to it.
struct Outvoted {};

/// An error, in a form that can be sent.
struct Failure {
  enum Kind : int { other, not_finite, input, recipe, pivot, limit };
  int kind = other;
  std::string message;

  static Failure of(const std::exception_ptr& thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const NotFinite& error) {
      return {not_finite, error.what()};
    } catch (const InputError& error) {
      return {input, error.what()};
    } catch (const RecipeError& error) {
      return {recipe, error.what()};
    } catch (const PivotError& error) {
      return {pivot, error.what()};
    } catch (const LimitError& error) {
      return {limit, error.what()};
    } catch (const std::bad_alloc&) {
      return {limit, "out of memory"};
    } catch (const std::exception& error) {
      return {other, error.what()};
    } catch (...) {
      return {other, "an exception of an unknown type"};
    }
  }

  std::exception_ptr thrown() const {
    switch (kind) {
      case not_finite:
        return std::make_exception_ptr(NotFinite(message));
      case input:
        return std::make_exception_ptr(InputError(message));
      case recipe:
        return std::make_exception_ptr(RecipeError(message));
      case pivot:
        return std::make_exception_ptr(PivotError(message));
      case limit:
        return std::make_exception_ptr(LimitError(message));
      default:
        return std::make_exception_ptr(Error(message));
    }
  }
};

/// Counts its own naps and not the clock, which runs on while a job is suspended.
bool completes_within(double seconds, MPI_Request& request) {
  int done = 0;
  for (Offset naps = 0; done == 0 && static_cast<double>(naps) <= 1000 * seconds; ++naps) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return done != 0;
}

std::vector<int> displacements_of(const std::vector<int>& counts) {
  if (std::accumulate(counts.begin(), counts.end(), Offset{0}) > std::numeric_limits<int>::max()) {
    throw LimitError("one process would pass more than 2147483647 entries; use more processes");
  }
  std::vector<int> displacements(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), displacements.begin(), 0);
  return displacements;
}

}  // namespace

Team::Team(MPI_Comm comm) {
  PetscBool initialised = PETSC_FALSE;
  PetscInitialized(&initialised);
  if (initialised == PETSC_FALSE) throw InputError("PETSc is not initialised");
  check(PetscOptionsGetReal(nullptr, nullptr, "-unweave_patience", &patience_, nullptr));
  check(PetscCommDuplicate(comm, &comm_, nullptr));
  MPI_Comm_dup(comm, &votes_);
  MPI_Comm_size(comm, &size_);
  MPI_Comm_rank(comm, &rank_);
}

Team::~Team() {
  MPI_Comm_free(&votes_);
  PetscCommDestroy(&comm_);
}

MPI_Comm Team::meet() const {
  if (depth_ > 0 && vote(nullptr)) throw Outvoted{};  // NOLINT(*-exception-baseclass)
  return comm_;
}

void Team::run(const std::function<void()>& work, int guard) const {
  // A process that has failed before this point is waiting further out.
  if (vote(nullptr)) throw Outvoted{};  // NOLINT(*-exception-baseclass)
  std::exception_ptr failure;
  depth_ += guard;
  try {
    work();
  } catch (const Outvoted&) {
    failure = shared_;
  } catch (...) {
    failure = std::current_exception();
  }
  depth_ -= guard;
  if ((failure && failure == shared_) || vote(failure)) std::rethrow_exception(shared_);
}

bool Team::vote(const std::exception_ptr& failure) const {
  Failure first = failure ? Failure::of(failure) : Failure{};
  const auto place = [](int rank) { return fmt::format("process {}: ", rank); };
  int failed = failure ? 1 : 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_SUM, votes_, &request);
  if (failure && !completes_within(patience_, request)) {
    // The others wait where there is no vote, such as inside PETSc, and nothing else can end them.
    std::fprintf(stderr, "unweave: %s%s\n", place(rank_).c_str(), first.message.c_str());
    MPI_Abort(comm_, 2);
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  if (failed == 0) return false;

  int speaker = failure ? rank_ : size_;
  MPI_Allreduce(MPI_IN_PLACE, &speaker, 1, MPI_INT, MPI_MIN, votes_);
  std::array header = {first.kind, static_cast<int>(first.message.size())};
  MPI_Bcast(header.data(), 2, MPI_INT, speaker, votes_);
  first.kind = header[0];
  first.message.resize(header[1]);
  MPI_Bcast(first.message.data(), header[1], MPI_CHAR, speaker, votes_);
  if (failed < size_) first.message.insert(0, place(speaker));
  shared_ = first.thrown();
  return true;
}

void Team::reduce(Span values, MPI_Op operation) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                meet());
}

double Team::sum_on_node(double value) const {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(meet(), MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, node);
  MPI_Comm_free(&node);
  return value;
}

std::vector<Index> Team::starts(Offset count) const {
  std::vector<Offset> ends(size_ + 1, 0);
  MPI_Allgather(&count, 1, MPI_INT64_T, &ends[1], 1, MPI_INT64_T, meet());
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  if (ends.back() > std::numeric_limits<Index>::max()) {
    throw LimitError(fmt::format("a field has {} rows; expected at most 2147483647", ends.back()));
  }
  return {ends.begin(), ends.end()};
}

std::vector<int> Team::counts_to_receive(const std::vector<int>& counts) const {
  std::vector<int> expected(size_);
  MPI_Alltoall(counts.data(), 1, MPI_INT, expected.data(), 1, MPI_INT, meet());
  return expected;
}

void Team::send_all(std::size_t item_bytes, const void* sent, const std::vector<int>& counts,
                    void* received, const std::vector<int>& expected) const {
  const std::vector<int> from = displacements_of(counts);
  const std::vector<int> to = displacements_of(expected);
  MPI_Comm comm = meet();
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Alltoallv(sent, counts.data(), from.data(), item, received, expected.data(), to.data(), item,
                comm);
  MPI_Type_free(&item);
}

Ghosts::Ghosts(const Team& team, Index owned, std::span<const Index> wanted)
    : team_(team), count_(wanted.size()) {
  MPI_Comm comm = team.meet();
  check(PetscSFCreate(comm, forest_.out()));
  PetscLayout layout = nullptr;
  check(PetscLayoutCreateFromSizes(comm, owned, PETSC_DETERMINE, 1, &layout));
  const PetscErrorCode code =
      PetscSFSetGraphLayout(forest_, layout, static_cast<Index>(count_), nullptr, PETSC_COPY_VALUES,
                            Indices(wanted).data());
  check(PetscLayoutDestroy(&layout));
  check(code);
}

std::vector<Index> Ghosts::fetch(std::span<const Index> owned) const {
  std::vector<Index> values(count_);
  broadcast(MPI_INT, owned.data(), values.data());
  return values;
}

void Ghosts::fetch(ConstSpan owned, Span values) const {
  broadcast(MPI_DOUBLE, owned.data(), values.data());
}

void Ghosts::add(ConstSpan values, Span owned) const {
  accumulate(MPI_DOUBLE, values.data(), owned.data());
}

void Ghosts::add(std::span<const Index> values, std::span<Index> owned) const {
  accumulate(MPI_INT, values.data(), owned.data());
}

void Ghosts::broadcast(MPI_Datatype type, const void* owned, void* values) const {
  team_.meet();
  check(PetscSFBcastBegin(forest_, type, owned, values, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, type, owned, values, MPI_REPLACE));
}

void Ghosts::accumulate(MPI_Datatype type, const void* values, void* owned) const {
  team_.meet();
  check(PetscSFReduceBegin(forest_, type, values, owned, MPI_SUM));
  check(PetscSFReduceEnd(forest_, type, values, owned, MPI_SUM));
}

}  // namespace unweave::petsc
