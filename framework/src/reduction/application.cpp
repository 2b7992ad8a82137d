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

class PanelApplication final : public Operator {
 public:
  PanelApplication(const Plan& plan, const Evaluation& values, Application& single)
      : Operator(PlanData::of(plan).system.rows(), PlanData::of(plan).system.rows()),
        single_(single),
        steps_(plan, values, panel_width) {}

 private:
  void do_apply(ConstSpan r, Span x) const override { single_.run(r, x); }

  void do_apply_panel(double alpha, ConstSpan r, bool adds, Span x) const override {
    if (alpha == 1 && !adds) return steps_.run(r, x);
    Vector result(x.size());
    steps_.run(r, result);
    assign(x, [&](Index i) { return alpha * result[i] + (adds ? x[i] : 0); });
  }

  Application& single_;
  mutable Application steps_;
};

}  // namespace

Application::Application(Plan plan, const Evaluation& values, int width)
    : plan_(std::move(plan)), width_(width), system_(PlanData::of(plan_).system) {
  const PlanData& data = PlanData::of(plan_);
  std::set<const Operator*> counted;
  const auto use = [&](PieceId piece) {
    const Block block = values.block(piece);
    linearity_ = std::max(linearity_, block.base()->linearity());
    const bool is_new = counted.insert(block.base().get()).second;
    const Effort effort = block.base()->effort();
    entries_ += is_new ? block.base()->entries() : 0;
    effort_ = effort_ + Effort{effort.application, is_new ? effort.rebuild : 0};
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
      const Offset size = Offset{width} * group.field->size;
      work.inputs.emplace_back(work.residuals.emplace_back(size));
      work.solutions.emplace_back(work.scratch.emplace_back(group.is_whole_field() ? 0 : size));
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
    effort_.application +=
        static_cast<double>(data.system.entries() * (std::ssize(data.reductions) - 1));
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
  if (kind == Step::Kind::solve)
    return multiply(block, 1, work.inputs[target], false, work.solutions[target]);
  if (kind == Step::Kind::right_factor) {
    return multiply(block, 1, work.solutions[source], true, work.solutions[target]);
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
    multiply(block, -1, work.solutions[source], true, residual);
  } else {
    multiply(block, 1, work.inputs[source], true, residual);
  }
}

void Application::multiply(const Operator& block, double alpha, ConstSpan x, bool adds,
                           Span y) const {
  if (width_ > 1) return block.apply_panel(alpha, x, adds, y);
  adds ? block.apply_add(alpha, x, y) : block.apply(x, y);
}

void Application::reduce(std::size_t index, ConstSpan r, Span x, const SharedProducts* shared) {
  const BlockSystem& system = PlanData::of(plan_).system;
  const ReductionPlan& plan = PlanData::of(plan_).reductions[index];
  Workspace& work = workspaces_[index];
  for (std::size_t k = 0; k < plan.groups.size(); ++k) {
    for (const Group::Member& member : plan.groups[k].members) {
      if (plan.groups[k].is_whole_field()) {
        work.inputs[k] = part_of(system, member.field, r, width_);
        work.solutions[k] = part_of(system, member.field, x, width_);
      } else {
        member.rows.push(part_of(system, member.field, r, width_), work.residuals[k], width_);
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
      member.rows.pull(work.solutions[k], part_of(system, member.field, x, width_), width_);
    }
  }
  for (const int field : work.unnamed) {
    if (plan.recipe.join == Join::product) {
      copy(part_of(system, field, r, width_), part_of(system, field, x, width_));
    } else {
      fill(part_of(system, field, x, width_), 0);
    }
  }
}

OperatorPtr panel_application(const Plan& plan, const Evaluation& values, Application& single) {
  const PlanData& data = PlanData::of(plan);
  const auto one_by_one = [&](ConstSpan r, Span x) { single.run(r, x); };
  if (data.preprocessing || data.reductions.size() > 1)
    return make_operator(data.system.rows(), data.system.rows(), one_by_one);
  return std::make_shared<PanelApplication>(plan, values, single);
}

}  // namespace unweave
