#include "framework/src/reduction/application.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "framework/src/algebra/vector_kernels.hpp"
#include "framework/src/core/stopwatch.hpp"

namespace unweave {

Application::Application(Plan plan, const Evaluation& values)
    : plan_(std::move(plan)), system_(plan_.data().system) {
  const Plan::Data& data = plan_.data();
  std::set<const Operator*> counted;
  const auto use = [&](PieceId piece) {
    const Block block = values.block(piece);
    linearity_ = std::max(linearity_, block.base()->linearity());
    if (counted.insert(block.base().get()).second) entries_ += block.base()->entries();
    work_ += block.base()->entries();
    return block.action();
  };
  for (const ReductionPlan& reduction : data.reductions) {
    Workspace& work = workspaces_.emplace_back();
    for (const Step& step : reduction.steps) work.operators.push_back(use(step.piece));
    for (const auto& [field, piece] : reduction.between) work.between[field] = use(piece);
    work.unnamed.resize(data.system.field_count());
    std::iota(work.unnamed.begin(), work.unnamed.end(), 0);
    for (const Group& group : reduction.groups) {
      work.residuals.emplace_back(group.field->size);
      work.solutions.emplace_back(
          work.scratch.emplace_back(group.is_whole_field() ? 0 : group.field->size));
      for (const Group::Member& member : group.members) std::erase(work.unnamed, member.field);
      seconds_.push_back(0);
    }
  }
  if (data.reductions.size() > 1) residual_.resize(data.system.rows());
  if (data.reductions.size() > 1 && data.reductions.back().recipe.join == Join::correction) {
    correction_.resize(data.system.rows());
    system_.prepare();
    entries_ += data.system.entries();
    work_ += data.system.entries() * (std::ssize(data.reductions) - 1);
  }
}

void Application::run(ConstSpan r, Span x) {
  const Plan::Data& data = plan_.data();
  reduce(0, r, x);
  for (std::size_t index = 1; index < data.reductions.size(); ++index) {
    if (data.reductions[index].recipe.join == Join::product) {
      copy(x, residual_);
      for (const auto& [field, weight] : workspaces_[index].between) {
        weight->apply(part_of(data.system, field, x), part_of(data.system, field, Span(residual_)));
      }
      reduce(index, residual_, x);
    } else {
      copy(r, residual_);
      system_.apply_add(-1, x, residual_);
      reduce(index, residual_, correction_);
      axpy(1, correction_, x);
    }
  }
}

void Application::reduce(std::size_t index, ConstSpan r, Span x) {
  const BlockSystem& system = plan_.data().system;
  const ReductionPlan& plan = plan_.data().reductions[index];
  Workspace& work = workspaces_[index];
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    for (const Group::Member& member : plan.groups[k].members) {
      member.rows.push(part_of(system, member.field, r), work.residuals[k]);
      if (plan.groups[k].is_whole_field()) work.solutions[k] = part_of(system, member.field, x);
    }
  }
  for (std::size_t k = 0; k < plan.steps.size(); ++k) {
    const Stopwatch watch;
    const auto [kind, target, source, piece] = plan.steps[k];
    const Operator& block = *work.operators[k];
    switch (kind) {
      case Step::Kind::solve:
        block.apply(work.residuals[target], work.solutions[target]);
        break;
      case Step::Kind::subtract:
        block.apply_add(-1, work.solutions[source], work.residuals[target]);
        break;
      case Step::Kind::left_factor:
        block.apply_add(1, work.residuals[source], work.residuals[target]);
        break;
      case Step::Kind::right_factor:
        block.apply_add(1, work.solutions[source], work.solutions[target]);
        break;
    }
    seconds_[plan.first_stage + std::min(target, source)] += watch.seconds();
  }
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    if (plan.groups[k].is_whole_field()) continue;
    for (const Group::Member& member : plan.groups[k].members) {
      member.rows.pull(work.solutions[k], part_of(system, member.field, x));
    }
  }
  for (const int field : work.unnamed) {
    if (plan.recipe.join == Join::product) {
      copy(part_of(system, field, r), part_of(system, field, x));
    } else {
      fill(part_of(system, field, x), 0);
    }
  }
}

}  // namespace unweave
