#pragma once

#include <memory>
#include <span>
#include <vector>

#include "framework/src/reduction/piece.hpp"
#include "unweave/framework/reduction/setup_report.hpp"

namespace unweave {

/// The values of a list of pieces.
class Evaluation {
 public:
  /// Computes each piece, unless the `previous` evaluation holds the same function of the
  /// same inputs. A source that is a multiple of an earlier one counts as that multiple. If it
  /// `replaces` that evaluation, each result that it has no use for is released first.
  Evaluation(const Backend& backend, std::span<const Piece> pieces, const Evaluation* previous,
             bool replaces = false);

  /// Absent for `no_piece`.
  Value value(PieceId piece) const { return piece == no_piece ? Value{} : entries_[piece].value; }
  Block block(PieceId piece) const { return value(piece).block(); }

  /// What the piece took; and what its strategy had to say, now or when it was built.
  const PieceReport& report(PieceId piece) const { return entries_[piece].report; }
  const Notes& notes(PieceId piece) const;

 private:
  struct Record;
  struct Entry {
    Value value;
    Varies varies = Varies::never;
    bool is_opaque = false;  // A user's operator, which may have changed without our seeing it.
    std::shared_ptr<const Record> record;
    PieceReport report;
  };

  static Entry adopt(const Piece& piece, std::span<const Record* const> candidates);
  Entry derive(const Piece& piece, std::span<const Record* const> candidates) const;

  bool replaces_;
  std::vector<Entry> entries_;
};

}  // namespace unweave
