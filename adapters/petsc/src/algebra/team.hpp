// The processes of a communicator, and how they fail together.
//
// A process that throws unwinds to the nearest `together`, and there votes in a reduction that it
// has failed. Inside `together`, the others take the same vote before each collective operation and
// at the end. So wherever they have got to, they meet the failed one and throw its error. Outside,
// as in the iterations, there are no votes and they cost nothing.
#pragma once

#include <exception>
#include <functional>
#include <span>
#include <vector>

#include "adapters/petsc/src/algebra/handles.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave::petsc {

/// A matrix has a NaN or an infinity, which a nonlinear solver may get past with a shorter step.
class NotFinite : public InputError {
 public:
  using InputError::InputError;
};

class Team {
 public:
  explicit Team(MPI_Comm comm);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  int size() const { return size_; }
  int rank() const { return rank_; }

  /// The communicator, for a collective operation that starts now. It takes the vote.
  MPI_Comm meet() const;

  /// As `Backend::together`.
  void together(const std::function<void()>& work) const { run(work, 1); }

  /// The same for a whole program, whose operations take no vote. A process that fails alone, and
  /// that the others do not meet within -unweave_patience seconds, prints its error and aborts all.
  void conclude(const std::function<void()>& work) const { run(work, 0); }

  void reduce(Span values, MPI_Op operation) const;

  /// The sum over the processes that share this one's memory.
  double sum_on_node(double value) const;

  /// Where each process's `count` things start when all are numbered in turn, and their end.
  /// Throws a LimitError if they are too many for an Index.
  std::vector<Index> starts(Offset count) const;

  /// The first of them for this process.
  Index first_of(Index count) const { return starts(count)[rank_]; }

  /// Sends each process its list, and returns what this one was sent, in the senders' order.
  template <class Item>
  std::vector<Item> exchange(std::vector<std::vector<Item>> lists) const;

  /// On the first process, the items of all.
  template <class Item>
  std::vector<Item> gather(std::vector<Item> items) const {
    std::vector<std::vector<Item>> lists(size_);
    lists.front() = std::move(items);
    return exchange(std::move(lists));
  }

 private:
  void run(const std::function<void()>& work, int guard) const;

  /// Returns whether any process has failed. If so, `shared_` is the error of the first.
  bool vote(const std::exception_ptr& failure) const;

  std::vector<int> counts_to_receive(const std::vector<int>& counts) const;
  void send_all(std::size_t item_bytes, const void* sent, const std::vector<int>& counts,
                void* received, const std::vector<int>& expected) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  MPI_Comm votes_ = MPI_COMM_NULL;
  int size_ = 1;
  int rank_ = 0;
  double patience_ = 60;
  mutable int depth_ = 0;
  mutable std::exception_ptr shared_;
};

template <class Item>
std::vector<Item> Team::exchange(std::vector<std::vector<Item>> lists) const {
  std::vector<int> counts;
  std::size_t total = 0;
  for (const std::vector<Item>& list : lists) {
    total += counts.emplace_back(static_cast<int>(list.size()));
  }
  std::vector<Item> sent;
  sent.reserve(total);
  for (std::vector<Item>& list : lists) {
    sent.insert(sent.end(), list.begin(), list.end());
    list = std::vector<Item>();
  }
  const std::vector<int> expected = counts_to_receive(counts);
  total = 0;
  for (const int count : expected) total += count;
  std::vector<Item> received(total);
  send_all(sizeof(Item), sent.data(), counts, received.data(), expected);
  return received;
}

/// Some entries of a distributed array, which a process reads or adds to without owning them.
class Ghosts {
 public:
  /// This process owns `owned` entries, and reaches those with the global numbers `wanted`.
  Ghosts(const Team& team, Index owned, std::span<const Index> wanted);

  std::vector<Index> fetch(std::span<const Index> owned) const;
  void fetch(ConstSpan owned, Span values) const;

  /// Adds a value for each ghost to its owner's entry.
  void add(ConstSpan values, Span owned) const;
  void add(std::span<const Index> values, std::span<Index> owned) const;

 private:
  void broadcast(MPI_Datatype type, const void* owned, void* values) const;
  void accumulate(MPI_Datatype type, const void* values, void* owned) const;

  const Team& team_;
  std::size_t count_;
  Owned<PetscSF> forest_;
};

}  // namespace unweave::petsc
