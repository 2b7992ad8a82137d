#pragma once

#include <cstdint>
#include <span>

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// A set of indices below a bound, in the order added. Clearing it costs its size, and nothing but
/// the constructor allocates.
class IndexSet {
 public:
  explicit IndexSet(Index bound) : held_(bound, 0), members_(Offset{bound} + 1) {}

  std::span<const Index> members() const { return std::span(members_).first(size_); }
  bool contains(Index index) const { return held_[index] != 0; }

  void add(std::span<const Index> indices) {
    for (const Index index : indices) {
      // Without a branch, which would be mispredicted at every new index.
      members_[size_] = index;
      size_ += 1 - held_[index];
      held_[index] = 1;
    }
  }

  void clear() {
    for (const Index index : members()) held_[index] = 0;
    size_ = 0;
  }

 private:
  Buffer<std::int16_t> held_;  // Not a char, whose stores could alias the other members.
  Buffer<Index> members_;
  Offset size_ = 0;
};

}  // namespace unweave
