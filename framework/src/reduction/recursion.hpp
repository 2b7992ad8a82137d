// The reduction itself. Eliminating group k turns each later block into
//
//   S(i, j) = A(i, j) - sum over k < min(i, j) of S(i, k) inv(S(k, k)) S(k, j),
//
// and has the factors G(i, k) = -S(i, k) inv(S(k, k)) and F(k, j) = -inv(S(k, k)) S(k, j).
// By the all-at-once route, the pivot is instead the system's own blocks over a connected set of
// the groups before j, and only S(j, j) changes.
//
// Each function here names one of these blocks, and asks for the ones that it is made from. So a
// plan holds exactly the pieces that its steps lead to.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "framework/src/reduction/piece_list.hpp"
#include "framework/src/reduction/plan_data.hpp"
#include "framework/src/reduction/strategy_pieces.hpp"

namespace unweave {

class Recursion {
 public:
  /// Works out the fill of a reduction whose groups are set, into its graph.
  Recursion(PieceList& pieces, ReductionPlan& plan);

  /// Whether the factors between group k and the later group j are explicit.
  bool is_explicit(int k, int j) const { return link(k, j).decoupling != nullptr; }

  /// The earlier groups that G(j, .) and F(., j) reach.
  std::vector<int> left_of(int j) const;
  std::vector<int> above(int j) const;

  /// S(i, j), as it is applied.
  PieceId action(int i, int j);

  /// The inner solver on the pivot of group k.
  PieceId inverse(int k);

  PieceId left_factor(int i, int k);
  PieceId right_factor(int k, int j);

 private:
  /// What eliminating some groups adds to a later block. Step by step, they are one group.
  struct Contribution {
    std::vector<int> eliminated;
    SchurUpdatePtr schur;  // Null if no term can be formed.
    bool matrix_free = false;
  };

  /// The strategies between an earlier and a later group.
  struct Link {
    DecouplingPtr decoupling;
    SchurUpdatePtr schur;
  };

  /// A pivot with its couplings to one later row and one later column.
  struct Border {
    PivotPieces pivot;
    PieceId lower = no_piece;
    PieceId upper = no_piece;
  };

  bool all_at_once() const { return plan_.recipe.route == Route::all_at_once; }
  const std::string& name(int group) const { return plan_.groups[group].name(); }
  PieceId add(Piece piece, int group) { return pieces_.add(std::move(piece), stage(group)); }
  int stage(int group) const { return plan_.first_stage + group; }
  PieceId original(int i, int j, const std::string& attached = "");
  [[noreturn]] void fail(int group, const std::string& message) const;

  // What there is: fill.cpp.
  const Split* parting(int i, int j) const;
  Link link(int k, int j) const;
  Fill fill_rule(int k, int i, int j) const;
  void contribute(std::vector<int> eliminated, int i, int j);
  std::vector<std::vector<int>> leading_sets(int j) const;
  std::vector<int> reached(int j, bool by_row) const;

  // How it is computed: recursion.cpp.
  PieceId formed(int i, int j);
  PieceId entries_of(int i, int j, int reader, const Strategy& strategy);
  PivotPieces describe(int k, const PivotNeeds& needs, const Strategy& strategy, bool replaced);
  PieceId replacement(int k);
  PieceId pivot(int k, const Strategy& strategy);
  Border border(const std::vector<int>& eliminated, int i, int j, const Strategy& strategy);
  PieceId term(const Contribution& contribution, int i, int j);
  PieceId whole_left_factor(const std::vector<int>& eliminated, int i);
  PieceId whole_right_factor(const std::vector<int>& eliminated, int j);

  // The stacked blocks of the all-at-once route: leading_blocks.cpp.
  Border leading_border(const std::vector<int>& eliminated, int j, const Strategy& strategy);
  std::vector<int> leading_set(int k, int j) const;
  RowMap slice(const std::vector<int>& eliminated, int k) const;

  PieceList& pieces_;
  ReductionPlan& plan_;
  std::map<std::pair<int, int>, std::vector<Contribution>> contributions_;
  std::map<std::pair<int, int>, PieceId> formed_;
  std::map<std::pair<int, int>, PieceId> actions_;
};

/// Lays out the steps of one application, and with them the pieces that they need.
std::vector<Step> schedule(Recursion& recursion, const ReductionPlan& plan);

}  // namespace unweave
