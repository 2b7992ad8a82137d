#include "framework/src/reduction/application.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"

namespace unweave {
namespace {

/// Whether the step multiplies a whole field whose solution no later step changes.
bool takes_final_product(const ReductionPlan& plan, std::vector<Step>::const_iterator step) {
  const auto changes_source = [&](const Step& later) {
    return later.target == step->source &&
           (later.kind == Step::Kind::solve || later.kind == Step::Kind::right_factor);
  };
  return step->kind == Step::Kind::subtract && plan.groups[step->target].is_whole_field() &&
         plan.groups[step->source].is_whole_field() &&
         std::none_of(step + 1, plan.steps.end(), changes_source);
}

}  // namespace

Application::Application(Plan plan, const Evaluation& values)
    : plan_(std::move(plan)), system_(PlanData::of(plan_).system) {
  const PlanData& data = PlanData::of(plan_);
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
    for (auto step = reduction.steps.begin(); step != reduction.steps.end(); ++step) {
      work.operators.push_back(use(step->piece));
      work.final_products.push_back(takes_final_product(reduction, step) ? values.block(step->piece)
                                                                         : Block());
    }
    for (const auto& [field, piece] : reduction.between) work.between[field] = use(piece);
    work.unnamed.resize(data.system.field_count());
    std::iota(work.unnamed.begin(), work.unnamed.end(), 0);
    for (const Group& group : reduction.groups) {
      work.inputs.emplace_back(work.residuals.emplace_back(group.field->size));
      work.solutions.emplace_back(
          work.scratch.emplace_back(group.is_whole_field() ? 0 : group.field->size));
      for (const Group::Member& member : group.members) std::erase(work.unnamed, member.field);
      seconds_.push_back(0);
    }
  }
  if (data.preprocessing) preprocessed_.resize(data.system.rows());
  if (data.reductions.size() > 1) residual_.resize(data.system.rows());
  if (data.reductions.size() > 1 && data.reductions.back().recipe.join == Join::correction) {
    correction_.resize(data.system.rows());
    system_.prepare();
    entries_ += data.system.entries();
    work_ += data.system.entries() * (std::ssize(data.reductions) - 1);
  }
}

void Application::run(ConstSpan r, Span x, const SharedProducts* shared) {
  const auto& preprocessing = PlanData::of(plan_).preprocessing;
  if (!preprocessing) return run_reductions(r, x, shared);
  preprocessing->apply_left(r, preprocessed_, x);
  run_reductions(preprocessed_, x, nullptr);
  preprocessing->apply_right(x, preprocessed_);
}

void Application::run_reductions(ConstSpan r, Span x, const SharedProducts* shared) {
  const PlanData& data = PlanData::of(plan_);
  reduce(0, r, x, data.reductions.size() == 1 ? shared : nullptr);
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

void Application::take_step(std::size_t index, std::size_t step, const SharedProducts* shared) {
  const ReductionPlan& plan = PlanData::of(plan_).reductions[index];
  Workspace& work = workspaces_[index];
  const auto [kind, target, source, piece] = plan.steps[step];
  const Operator& block = *work.operators[step];
  if (kind == Step::Kind::solve) return block.apply(work.inputs[target], work.solutions[target]);
  if (kind == Step::Kind::right_factor) {
    return block.apply_add(1, work.solutions[source], work.solutions[target]);
  }
  const Span residual = work.residuals[target];
  const ConstSpan before = std::exchange(work.inputs[target], residual);
  if (shared != nullptr && work.final_products[step]) {
    const int row = plan.groups[target].members.front().field;
    const int column = plan.groups[source].members.front().field;
    if (shared->columns[row] == no_column &&
        work.final_products[step].is(shared->system.block(row, column))) {
      const Span product = part_of(shared->system, row, shared->products);
      block.apply(work.solutions[source], product);
      shared->columns[row] = column;
      return assign(residual, [=](Index i) { return before[i] - product[i]; });
    }
  }
  if (before.data() != residual.data()) copy(before, residual);
  if (kind == Step::Kind::subtract) {
    block.apply_add(-1, work.solutions[source], residual);
  } else {
    block.apply_add(1, work.inputs[source], residual);
  }
}

void Application::reduce(std::size_t index, ConstSpan r, Span x, const SharedProducts* shared) {
  const BlockSystem& system = PlanData::of(plan_).system;
  const ReductionPlan& plan = PlanData::of(plan_).reductions[index];
  Workspace& work = workspaces_[index];
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    for (const Group::Member& member : plan.groups[k].members) {
      if (plan.groups[k].is_whole_field()) {
        work.inputs[k] = part_of(system, member.field, r);
        work.solutions[k] = part_of(system, member.field, x);
      } else {
        member.rows.push(part_of(system, member.field, r), work.residuals[k]);
      }
    }
  }
  for (std::size_t k = 0; k < plan.steps.size(); ++k) {
    const Stopwatch watch;
    take_step(index, k, shared);
    const int pivot = std::min(plan.steps[k].target, plan.steps[k].source);
    seconds_[plan.first_stage + pivot] += watch.seconds();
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
