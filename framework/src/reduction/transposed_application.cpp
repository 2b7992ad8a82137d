#include "framework/src/reduction/transposed_application.hpp"

#include <algorithm>
#include <cmath>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

/// The transposes of a plan's pieces, as they are asked for.
class TransposedValues {
 public:
  TransposedValues(const PlanData& plan, const Evaluation& values, Notes& notes)
      : plan_(plan), values_(values), notes_(notes) {}

  Value of(PieceId id) {
    if (!known_.contains(id)) known_[id] = transpose(id);
    return known_[id];
  }

 private:
  Value transpose(PieceId id) {
    Value value = values_.value(id);
    if (!value.unit || value.unit.base()->has_transpose() || !plan_.pieces[id].compute)
      return {value.unit.transposed(), value.scale};
    const Piece& piece = plan_.pieces[id];
    const auto is_symmetric = [&](const Input& input) {
      return input.piece == no_piece || values_.block(input.piece).base()->is_symmetric();
    };
    if (piece.mirrored.empty() && std::ranges::all_of(piece.inputs, is_symmetric)) return value;

    std::vector<Value> inputs;
    double scale = 1;
    for (const Input& input : piece.inputs)
      scale *= std::pow(inputs.emplace_back(of(input.piece)).scale, input.degree);
    for (const auto& [one, other] : piece.mirrored) std::swap(inputs[one], inputs[other]);
    Notes repeated;
    plan_.system.backend().together([&] { value = piece.compute(inputs, nullptr, repeated); });
    if (piece.field) notes_.push_back(piece.name + ": built again, for the transposed pivot");
    return {value.unit, value.scale * scale};
  }

  const PlanData& plan_;
  const Evaluation& values_;
  Notes& notes_;
  std::map<PieceId, Value> known_;
};

}  // namespace

TransposedApplication::TransposedApplication(Plan plan, const Evaluation& values)
    : plan_(std::move(plan)),
      system_(PlanData::of(plan_).system),
      residual_(system_.rows()),
      correction_(system_.rows()),
      solution_(system_.rows()) {
  TransposedValues transposed(PlanData::of(plan_), values, notes_);
  for (const ReductionPlan& reduction : PlanData::of(plan_).reductions) {
    Workspace& work = workspaces_.emplace_back();
    for (const Step& step : reduction.steps)
      work.operators.push_back(transposed.of(step.piece).block().action());
    for (const auto& [field, piece] : reduction.between)
      work.between[field] = transposed.of(piece).block().action();
    for (const Group& group : reduction.groups) {
      work.residuals.emplace_back(group.field->size);
      work.solutions.emplace_back(group.field->size);
    }
  }
}

void TransposedApplication::run(ConstSpan r, Span x) {
  const PlanData& data = PlanData::of(plan_);
  copy(r, residual_);
  if (data.preprocessing) data.preprocessing->apply_right_transposed(residual_, correction_);
  fill(solution_, 0);
  for (std::size_t index = data.reductions.size(); index-- > 0;) {
    reduce(index, residual_, correction_);
    if (index > 0 && data.reductions[index].recipe.join == Join::product) {
      copy(correction_, residual_);
      for (const auto& [field, weight] : workspaces_[index].between) {
        weight->apply(part_of(data.system, field, Span(correction_)),
                      part_of(data.system, field, Span(residual_)));
      }
    } else {
      axpy(1, correction_, solution_);
      if (index > 0) system_.apply_transposed_add(-1, correction_, residual_);
    }
  }
  data.preprocessing ? data.preprocessing->apply_left_transposed(solution_, x) : copy(solution_, x);
}

void TransposedApplication::reduce(std::size_t index, ConstSpan r, Span x) {
  const BlockSystem& system = PlanData::of(plan_).system;
  const ReductionPlan& plan = PlanData::of(plan_).reductions[index];
  auto& [operators, between, residuals, solutions] = workspaces_[index];
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    for (const Group::Member& member : plan.groups[k].members)
      member.rows.push(part_of(system, member.field, r), residuals[k]);
    fill(solutions[k], 0);
  }
  for (std::size_t k = plan.steps.size(); k-- > 0;) {
    const auto [kind, target, source, piece] = plan.steps[k];
    switch (kind) {
      case Step::Kind::solve:
        operators[k]->apply_add(1, residuals[target], solutions[target]);
        fill(residuals[target], 0);
        break;
      case Step::Kind::subtract:
        operators[k]->apply_add(-1, solutions[target], residuals[source]);
        break;
      case Step::Kind::left_factor:
        operators[k]->apply_add(1, solutions[target], solutions[source]);
        break;
      case Step::Kind::right_factor:
        operators[k]->apply_add(1, residuals[target], residuals[source]);
        break;
    }
  }
  // For the fields that the reduction leaves out.
  plan.recipe.join == Join::product ? copy(r, x) : fill(x, 0);
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    for (const Group::Member& member : plan.groups[k].members)
      member.rows.pull(solutions[k], part_of(system, member.field, x));
  }
}

}  // namespace unweave
