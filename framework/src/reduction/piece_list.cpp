#include "framework/src/reduction/piece_list.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "framework/src/reduction/algebra_pieces.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {

std::string block_name(const std::string& row, const std::string& column) {
  return fmt::format("({}, {})", row, column);
}

PieceId PieceList::add(Piece piece, int stage) {
  std::string key = piece.key();
  for (const Input& input : piece.inputs) key += fmt::format(" {}", input.piece);
  const auto [entry, is_new] = known_.try_emplace(key, static_cast<PieceId>(pieces_.size()));
  if (is_new) {
    piece.stage = stage;
    pieces_.push_back(std::move(piece));
  }
  return entry->second;
}

bool PieceList::has_entries(PieceId piece) const {
  return pieces_[piece].compute || pieces_[piece].source.has_entries();
}

Block PieceList::source(int row, int column, const std::string& name) const {
  return name.empty() ? system_.block(row, column) : system_.attached(name, row, column);
}

std::vector<PieceList::MemberPair> PieceList::present(const Group& rows, const Group& columns,
                                                      const std::string& name) {
  std::vector<MemberPair> pairs;
  for (const Group::Member& row : rows.members) {
    for (const Group::Member& column : columns.members) {
      const Block found = source(row.field, column.field, name);
      if (!found) continue;
      if (!found.has_entries() && !(rows.is_whole_field() && columns.is_whole_field())) {
        throw RecipeError(fmt::format(
            "block {} is matrix-free, so its fields cannot be merged or split",
            block_name(system_.field(row.field).name, system_.field(column.field).name)));
      }
      // Most pairs of parts do not touch, which only the entries can tell.
      if (!rows.path.empty() || !columns.path.empty()) {
        const auto [entry, is_new] = reaching_.try_emplace(
            fmt::format("{} {} {} {}", name, row.field, column.field, column.rows.fingerprint()));
        if (is_new) entry->second = rows_reaching(found, column.rows);
        const auto is_inside = [&](Index each) { return row.rows[each] >= 0; };
        if (!anywhere(system_.backend(), std::ranges::any_of(entry->second, is_inside))) continue;
      }
      pairs.emplace_back(&row, &column);
    }
  }
  return pairs;
}

bool PieceList::has_block(const Group& rows, const Group& columns, const std::string& name) {
  return !present(rows, columns, name).empty();
}

PieceId PieceList::block(const Group& rows, const Group& columns, int stage,
                         const std::string& name) {
  const std::string symbol = name.empty() ? "A" : name;
  std::vector<PlacedPiece> terms;
  for (const auto& [row, column] : present(rows, columns, name)) {
    const PieceId piece = add({.name = symbol + block_name(system_.field(row->field).name,
                                                           system_.field(column->field).name),
                               .details = fmt::format("{} {} {}", row->field, column->field, name),
                               .source = source(row->field, column->field, name)},
                              stage);
    terms.push_back({piece, row->rows, column->rows});
  }
  if (terms.empty()) return no_piece;
  if (rows.is_whole_field() && columns.is_whole_field()) return terms.front().piece;
  return add(regrouping_piece(symbol + block_name(rows.name(), columns.name()), std::move(terms)),
             stage);
}

}  // namespace unweave
