#pragma once

#include <map>
#include <string>
#include <vector>

#include "framework/src/reduction/group.hpp"
#include "framework/src/reduction/piece.hpp"

namespace unweave {

/// The pieces of a plan as they are asked for, starting from the system's blocks.
class PieceList {
 public:
  explicit PieceList(const BlockSystem& system) : system_(system) {}

  const BlockSystem& system() const { return system_; }

  /// Adds a piece whose time counts for `stage`, or finds the same piece in the list.
  PieceId add(Piece piece, int stage);

  /// The system's block between two groups, or `no_piece`. With a name, the attached matrix.
  PieceId block(const Group& rows, const Group& columns, int stage, const std::string& name = "");

  /// Whether `block` would find one. This adds no piece.
  bool has_block(const Group& rows, const Group& columns, const std::string& name = "");

  /// False for a matrix-free block of the system.
  bool has_entries(PieceId piece) const;

  std::vector<Piece> take() { return std::move(pieces_); }

 private:
  using MemberPair = std::pair<const Group::Member*, const Group::Member*>;

  Block source(int row, int column, const std::string& name) const;
  std::vector<MemberPair> present(const Group& rows, const Group& columns, const std::string& name);

  const BlockSystem& system_;
  std::vector<Piece> pieces_;
  std::map<std::string, PieceId> known_;
  std::map<std::string, std::vector<Index>> reaching_;
};

/// "(a, b)"
std::string block_name(const std::string& row, const std::string& column);

}  // namespace unweave
