#include "framework/src/reduction/algebra_pieces.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"
#include "unweave/framework/detail/system/diagonal_sign.hpp"

namespace unweave {
namespace {

class OperatorSum final : public Operator {
 public:
  explicit OperatorSum(std::vector<OperatorPtr> terms)
      : Operator(terms.front()->rows(), terms.front()->cols()), terms_(std::move(terms)) {}

  bool is_symmetric() const override {
    return std::all_of(terms_.begin(), terms_.end(),
                       [](const OperatorPtr& term) { return term->is_symmetric(); });
  }

  Linearity linearity() const override {
    Linearity worst = Linearity::exact;
    for (const OperatorPtr& term : terms_) worst = std::max(worst, term->linearity());
    return worst;
  }

  Offset entries() const override {
    Offset total = 0;
    for (const OperatorPtr& term : terms_) total += term->entries();
    return total;
  }

 private:
  void do_apply(ConstSpan x, Span y) const override {
    terms_.front()->apply(x, y);
    for (const OperatorPtr& term : std::span(terms_).subspan(1)) term->apply_add(1, x, y);
  }

  std::vector<OperatorPtr> terms_;
};

/// y = lower inverse upper x, without forming it.
class TripleProduct final : public Operator {
 public:
  TripleProduct(Block lower, const Block& inverse, Block upper)
      : Operator(lower.rows(), upper.cols()),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        actions_{lower_.action(), inverse.action(), upper_.action()},
        coupled_(inverse.cols()),
        eliminated_(inverse.rows()) {}

  bool is_symmetric() const override {
    return actions_[1]->is_symmetric() && lower_.has_entries() &&
           proportion(lower_.transposed(), upper_).has_value();
  }

  Linearity linearity() const override {
    return std::max({actions_[0]->linearity(), actions_[1]->linearity(), actions_[2]->linearity()});
  }

 private:
  void do_apply(ConstSpan x, Span y) const override {
    actions_[2]->apply(x, coupled_);
    actions_[1]->apply(coupled_, eliminated_);
    actions_[0]->apply(eliminated_, y);
  }

  Block lower_;
  Block upper_;
  std::array<OperatorPtr, 3> actions_;
  mutable Vector coupled_;
  mutable Vector eliminated_;
};

std::vector<Input> with_scales(const std::vector<PieceId>& terms) {
  std::vector<Input> inputs;
  inputs.reserve(terms.size());
  for (const PieceId term : terms) inputs.push_back({term, 0, true});
  return inputs;
}

}  // namespace

Piece regrouping_piece(std::string name, std::vector<PlacedPiece> terms) {
  Piece piece{.name = std::move(name), .method = "regrouped"};
  const bool alone = terms.size() == 1;
  for (const PlacedPiece& term : terms) {
    piece.inputs.push_back({term.piece, alone ? 1 : 0, !alone});
    piece.details += fmt::format("{:x} {:x} ", term.rows.fingerprint(), term.columns.fingerprint());
  }
  piece.compute = [terms = std::move(terms), alone](std::span<const Value> inputs,
                                                    const Operator* /*previous*/,
                                                    Notes& /*notes*/) {
    std::vector<PlacedBlock> placed;
    placed.reserve(terms.size());
    for (std::size_t k = 0; k < terms.size(); ++k) {
      placed.push_back(
          {alone ? inputs[k].unit : inputs[k].block(), terms[k].rows, terms[k].columns});
    }
    return Value{assembled(placed)};
  };
  return piece;
}

Piece sum_piece(std::string name, const std::vector<PieceId>& terms) {
  const auto compute = [](std::span<const Value> inputs, const Operator* /*previous*/,
                          Notes& /*notes*/) {
    std::vector<Block> blocks;
    for (const Value& input : inputs) blocks.push_back(input.block());
    return Value{sum(blocks)};
  };
  return {
      .name = std::move(name), .method = "sum", .inputs = with_scales(terms), .compute = compute};
}

Piece operator_sum_piece(std::string name, const std::vector<PieceId>& terms) {
  const auto compute = [](std::span<const Value> inputs, const Operator* /*previous*/,
                          Notes& /*notes*/) {
    std::vector<OperatorPtr> actions;
    for (const Value& input : inputs) actions.push_back(input.block().action());
    return Value{std::make_shared<OperatorSum>(std::move(actions))};
  };
  return {.name = std::move(name),
          .method = "matrix-free sum",
          .inputs = with_scales(terms),
          .compute = compute};
}

Piece matrix_free_term_piece(std::string name, PieceId lower, PieceId inverse, PieceId upper) {
  const auto compute = [](std::span<const Value> inputs, const Operator* /*previous*/,
                          Notes& /*notes*/) {
    return Value{std::make_shared<TripleProduct>(inputs[0].unit, inputs[1].unit, inputs[2].unit),
                 -1};
  };
  return {.name = std::move(name),
          .method = "matrix-free",
          .inputs = {{lower, 1}, {inverse, 1}, {upper, 1}},
          .compute = compute,
          .mirrored = {{0, 2}}};
}

Piece normalising_piece(std::string name, PieceId block) {
  const auto compute = [](std::span<const Value> inputs, const Operator* /*previous*/,
                          Notes& /*notes*/) {
    const Block plain = inputs[0].unit.unscaled();
    const double sign = diagonal_sign(plain) < 0 ? -1 : 1;
    return Value{plain.scaled(sign).matrix(), sign * inputs[0].unit.scale()};
  };
  return {.name = std::move(name),
          .method = "made positive",
          .inputs = {{block, 1}},
          .compute = compute};
}

}  // namespace unweave
