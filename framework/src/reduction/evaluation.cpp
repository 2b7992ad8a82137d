#include "framework/src/reduction/evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {

/// One computation: what was asked, of which inputs, and what came of it.
struct Evaluation::Record {
  std::string key;
  std::shared_ptr<const Field> field;
  std::vector<Value> inputs;
  Value result;
  Notes notes;

  void release() const {
    if (result.unit && !inputs.empty()) result.unit.base()->release();
  }
};

namespace {

bool same_inputs(const Piece& piece, std::span<const Value> now, std::span<const Value> then) {
  if (now.size() != then.size()) return false;
  for (std::size_t k = 0; k < now.size(); ++k) {
    if (!now[k].unit.is(then[k].unit)) return false;
    if (piece.inputs[k].reads_scale && now[k].scale != then[k].scale) return false;
  }
  return true;
}

}  // namespace

Evaluation::Evaluation(const Backend& backend, std::span<const Piece> pieces,
                       const Evaluation* previous, bool replaces)
    : replaces_(replaces) {
  std::map<std::string_view, std::vector<const Record*>> known;
  if (previous != nullptr) {
    for (const Entry& entry : previous->entries_) {
      known[entry.record->key].push_back(entry.record.get());
    }
  }
  if (replaces && previous != nullptr) {
    auto unused = known;
    for (const Piece& piece : pieces) unused.erase(piece.key());
    for (const auto& [key, records] : unused) records.front()->release();
  }
  for (const Piece& piece : pieces) {
    const Stopwatch watch;
    const auto found = known.find(piece.key());
    std::vector<const Record*> candidates;
    if (found != known.end()) candidates = found->second;
    std::erase_if(candidates, [&](const Record* record) {
      return piece.field && piece.field != record->field &&
             anywhere(backend, *piece.field != *record->field);
    });
    Entry entry;
    // Piece by piece, since the processes must also release the earlier pieces together.
    backend.together(
        [&] { entry = piece.compute ? derive(piece, candidates) : adopt(piece, candidates); });
    entry.report.name = piece.name;
    entry.report.seconds = watch.seconds();
    entries_.push_back(std::move(entry));
  }
}

const Notes& Evaluation::notes(PieceId piece) const { return entries_[piece].record->notes; }

Evaluation::Entry Evaluation::adopt(const Piece& piece, std::span<const Record* const> candidates) {
  Entry entry{.value = {piece.source.unscaled(), piece.source.scale()},
              .varies = piece.source.varies(),
              .is_opaque = !piece.source.has_entries()};
  if (!candidates.empty()) {
    const Block& known = candidates.front()->result.unit;
    if (const auto factor = proportion(entry.value.unit, known)) {
      entry.value = {known, entry.value.scale * *factor};
    }
  }
  entry.record = std::make_shared<const Record>(Record{.key = piece.key(), .result = entry.value});
  return entry;
}

Evaluation::Entry Evaluation::derive(const Piece& piece,
                                     std::span<const Record* const> candidates) const {
  Entry entry;
  Record record{.key = piece.key(), .field = piece.field};
  double scale = 1;
  bool reads_opaque = false;
  for (const Input& input : piece.inputs) {
    record.inputs.push_back(value(input.piece));
    if (input.piece == no_piece) continue;
    const Entry& source = entries_[input.piece];
    scale *= std::pow(source.value.scale, input.degree);
    reads_opaque |= source.is_opaque;
    entry.report.varies |= source.varies >= (input.reads_scale ? Varies::scale : Varies::entries);
    if (input.degree != 0) entry.varies = std::max(entry.varies, source.varies);
  }
  if (entry.report.varies) entry.varies = Varies::entries;

  const auto match = std::find_if(candidates.begin(), candidates.end(), [&](const Record* known) {
    return same_inputs(piece, record.inputs, known->inputs);
  });
  entry.report.rebuilt = reads_opaque || match == candidates.end();
  if (entry.report.rebuilt) {
    const Operator* previous =
        candidates.empty() ? nullptr : candidates.front()->result.unit.base().get();
    if (replaces_ && candidates.size() == 1) candidates.front()->release();
    record.result = piece.compute(record.inputs, previous, record.notes);
  } else {
    record.result = (*match)->result;
    record.notes = (*match)->notes;
  }
  entry.value = {record.result.unit, record.result.scale * scale};
  entry.record = std::make_shared<const Record>(std::move(record));
  return entry;
}

}  // namespace unweave
