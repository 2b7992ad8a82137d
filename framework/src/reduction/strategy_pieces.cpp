#include "framework/src/reduction/strategy_pieces.hpp"

#include <fmt/format.h>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/options/option_tables.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

/// A piece of this strategy, whose errors name the stage.
Piece strategy_piece(std::string name, const Strategy& strategy, const Pivot& description,
                     std::vector<Input> inputs, Piece::Compute compute) {
  const std::string place = fmt::format("stage \"{}\"", description.field->name);
  return {.name = std::move(name),
          .method = std::string(strategy.type()),
          .details =
              OptionTables::write([&](OptionList& list) { strategy.describe(list); }).to_string(),
          .field = description.field,
          .inputs = std::move(inputs),
          .compute = [place, compute = std::move(compute)](std::span<const Value> values,
                                                           const Operator* previous, Notes& notes) {
            return located(place, [&] { return compute(values, previous, notes); });
          }};
}

/// Passes on what a strategy returned, if it is a block of this shape.
Block checked_result(const Strategy& strategy, Block result, Index rows, Index cols) {
  if (!result || result.rows() != rows || result.cols() != cols) {
    throw RecipeError(fmt::format(
        "\"{}\" returned {}; expected {} x {}", strategy.type(),
        result ? fmt::format("{} x {}", result.rows(), result.cols()) : "nothing", rows, cols));
  }
  return result;
}

/// The inputs of a pivot. `relative` says that the strategy is given the matrix's unit.
std::vector<Input> pivot_inputs(const PivotPieces& pivot, bool relative) {
  const bool has_own_action = pivot.action != no_piece && pivot.action != pivot.matrix;
  std::vector<Input> inputs = {{pivot.matrix, relative ? -1 : 0, !relative || has_own_action},
                               {pivot.action, 0, !relative || has_own_action},
                               {pivot.unreduced, 0, true}};
  for (const auto& coupling : pivot.couplings) {
    for (const PieceId block : coupling) inputs.push_back({block, 0, true});
  }
  for (const auto& [name, block] : pivot.attached) inputs.push_back({block, 0, true});
  return inputs;
}

/// The piece, whose inputs are `pivot_inputs`, with each coupling's lower block facing its upper
/// one.
Piece with_mirrored_couplings(Piece piece, const PivotPieces& pivot) {
  for (int k = 1; k <= std::ssize(pivot.couplings); ++k)
    piece.mirrored.emplace_back(3 * k, 3 * k + 2);
  return piece;
}

/// The Pivot whose blocks are the values of `pivot_inputs`.
Pivot pivot_from(const PivotPieces& pieces, std::span<const Value> values, bool relative) {
  Pivot pivot = pieces.description;
  const double divisor = relative ? values[0].scale : 1;
  if (values[0].unit) pivot.matrix = (relative ? values[0].unit : values[0].block()).matrix();
  if (pieces.action != no_piece) {
    const Block action =
        pieces.action == pieces.matrix ? pivot.matrix : values[1].block().scaled(1 / divisor);
    pivot.action = action.action();
  }
  pivot.unreduced = values[2].block();
  auto next = values.begin() + 3;
  for (std::size_t k = 0; k < pieces.couplings.size(); ++k, next += 3) {
    pivot.couplings.push_back({next[0].block(), next[1].block(), next[2].block()});
  }
  for (const auto& [name, block] : pieces.attached) pivot.attached[name] = next++->block();
  return pivot;
}

/// -rows inv(matrix)
Block divided(const Decoupling& decoupling, Pivot pivot, MatrixPtr matrix, const Block& rows,
              const Operator* previous, Notes& notes) {
  pivot.matrix = std::move(matrix);
  const auto* known = dynamic_cast<const Matrix*>(previous);
  if (known != nullptr &&
      anywhere(*pivot.backend, known->rows() != rows.rows() || known->cols() != rows.cols())) {
    known = nullptr;
  }
  const MatrixPtr quotient = decoupling.divide(rows.unscaled().matrix(), pivot, known, notes);
  return checked_result(decoupling, quotient, rows.rows(), rows.cols()).scaled(-rows.scale());
}

}  // namespace

Piece replacement_piece(std::string name, const PivotReplacementPtr& replacement,
                        const PivotPieces& pivot) {
  const auto compute = [=](std::span<const Value> values, const Operator* /*previous*/,
                           Notes& notes) {
    const Index size = pivot.description.field->size;
    const Block result = replacement->replace(pivot_from(pivot, values, false), notes);
    return Value{checked_result(*replacement, result, size, size)};
  };
  return with_mirrored_couplings(strategy_piece(std::move(name), *replacement, pivot.description,
                                                pivot_inputs(pivot, false), compute),
                                 pivot);
}

Piece inverse_piece(std::string name, const InnerSolverPtr& inner, const PivotPieces& pivot) {
  const PivotNeeds needs = inner->needs();
  const bool relative = !needs.true_scale && !needs.origin && needs.attached.empty();
  const auto compute = [=](std::span<const Value> values, const Operator* previous, Notes& notes) {
    const Pivot given = pivot_from(pivot, values, relative);
    if (needs.symmetry && given.matrix && !given.matrix->is_symmetric()) {
      throw PivotError(fmt::format(
          "the inner solver \"{}\" needs a symmetric pivot, and this one is not", inner->type()));
    }
    const Index size = given.field->size;
    return Value{checked_result(*inner, inner->invert(given, previous, notes), size, size)};
  };
  return with_mirrored_couplings(strategy_piece(std::move(name), *inner, pivot.description,
                                                pivot_inputs(pivot, relative), compute),
                                 pivot);
}

Piece left_factor_piece(std::string name, const DecouplingPtr& decoupling, const PivotPieces& pivot,
                        PieceId lower) {
  const auto compute = [=](std::span<const Value> values, const Operator* previous, Notes& notes) {
    return Value{divided(*decoupling, pivot.description, values[0].unit.matrix(), values[1].unit,
                         previous, notes)};
  };
  return strategy_piece(std::move(name), *decoupling, pivot.description,
                        {{pivot.matrix, -1}, {lower, 1}}, compute);
}

Piece right_factor_piece(std::string name, const DecouplingPtr& decoupling,
                         const PivotPieces& pivot, PieceId upper, PieceId lower, PieceId left) {
  const auto compute = [=](std::span<const Value> values, const Operator* previous, Notes& notes) {
    const Block& matrix = values[0].unit;
    const Block rows = values[1].unit.transposed();
    const bool symmetric = matrix.base()->is_symmetric();
    if (const auto factor = symmetric ? proportion(rows, values[2].unit) : std::nullopt) {
      return Value{values[3].unit.transposed().scaled(*factor)};
    }
    const MatrixPtr transposed = (symmetric ? matrix : matrix.transposed()).matrix();
    return Value{
        divided(*decoupling, pivot.description, transposed, rows, previous, notes).transposed()};
  };
  return strategy_piece(std::move(name), *decoupling, pivot.description,
                        {{pivot.matrix, -1}, {upper, 1}, {lower}, {left}}, compute);
}

Piece schur_term_piece(std::string name, const SchurUpdatePtr& schur,
                       const EliminationPieces& elimination) {
  const bool relative = elimination.attached == no_piece && !schur->needs().true_scale;
  const int degree = relative ? 1 : 0;
  const auto compute = [=](std::span<const Value> values, const Operator* /*previous*/,
                           Notes& notes) {
    const auto block = [&](int k) { return relative ? values[k].unit : values[k].block(); };
    Elimination given{
        elimination.pivot.description, block(1), block(2), block(3), block(4), block(5),
        elimination.diagonal};
    if (block(0)) given.pivot.matrix = block(0).matrix();
    return Value{
        checked_result(*schur, schur->term(given, notes), elimination.rows, elimination.cols)};
  };
  return strategy_piece(std::move(name), *schur, elimination.pivot.description,
                        {{elimination.pivot.matrix, -degree, !relative},
                         {elimination.lower, degree, !relative},
                         {elimination.upper, degree, !relative},
                         {elimination.left, 0, !relative},
                         {elimination.right, 0, !relative},
                         {elimination.attached, 0, true}},
                        compute);
}

}  // namespace unweave
