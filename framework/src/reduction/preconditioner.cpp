#include "unweave/framework/reduction/preconditioner.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <fmt/format.h>

#include "framework/src/reduction/application.hpp"
#include "framework/src/reduction/transposed_application.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/non_stop_arithmetic.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/system/symmetry.hpp"

namespace unweave {

struct Preconditioner::State {
  State(const Plan& given, const Evaluation* previous, bool replaces)
      : plan(given),
        values(PlanData::of(plan).system.backend(), PlanData::of(plan).pieces, previous, replaces),
        application(plan, values) {
    const BlockSystem& system = PlanData::of(plan).given;
    if (!system.is_in_field_order()) {
      residual.resize(system.rows());
      solution.resize(system.rows());
    }
    report();
  }

  void report();

  Block of_stage(std::string_view stage, std::vector<PieceId> ReductionPlan::*pieces) const {
    for (const ReductionPlan& reduction : PlanData::of(plan).reductions) {
      for (std::size_t k = 0; k < reduction.groups.size(); ++k) {
        if (reduction.groups[k].name() == stage) return values.block((reduction.*pieces)[k]);
      }
    }
    throw InputError(fmt::format("the recipe has no stage \"{}\"", stage));
  }

  /// Runs an application on vectors in the system's row order.
  template <class Steps>
  void run(Steps& steps, ConstSpan x, Span y, bool transposes) {
    const NonStopArithmetic untrapped;
    const BlockSystem& system = PlanData::of(plan).given;
    if (system.is_in_field_order()) return steps.run(x, y);
    system.to_field_order(x, residual, numbering_of_b(transposes));
    steps.run(residual, solution);
    system.to_row_order(solution, y, numbering_of_x(transposes));
  }

  Stopwatch watch;
  Plan plan;
  Evaluation values;
  Application application;
  std::optional<TransposedApplication> transposed;
  OperatorPtr on_panels;
  SetupReport setup;
  Vector residual;  // In field order, if the system's rows are not.
  Vector solution;
};

void Preconditioner::State::report() {
  const PlanData& data = PlanData::of(plan);
  const Backend& backend = data.system.backend();
  setup.order = plan.order();
  if (data.preprocessing) setup.notes = data.preprocessing->notes();
  for (const ReductionPlan& reduction : data.reductions) {
    for (int k = 0; k < std::ssize(reduction.groups); ++k) {
      const Field& field = *reduction.groups[k].field;
      setup.stages.push_back({field.name, std::string(reduction.stage(k).inner->type()),
                              global_count(backend, field.size)});
    }
  }
  for (PieceId id = 0; id < std::ssize(data.pieces); ++id) {
    if (!data.pieces[id].compute) continue;
    const PieceReport& piece = setup.pieces.emplace_back(values.report(id));
    setup.stages[data.pieces[id].stage].seconds += piece.seconds;
    if (piece.varies) setup.varying_seconds += piece.seconds;
    for (const std::string& note : values.notes(id))
      setup.notes.push_back(piece.name + ": " + note);
  }
  const auto total = [&](Offset count) {
    return static_cast<double>(global_count(backend, count));
  };
  const double system_entries = std::max(total(data.system.entries()), 1.0);
  setup.density = total(application.entries()) / system_entries;
  std::array work = {application.effort().application, application.effort().rebuild};
  backend.reduce_sum(work);
  setup.work = work[0] / system_entries;
  setup.rebuild_work = work[1] / system_entries;
  setup.seconds = watch.seconds();
}

Preconditioner::Preconditioner(const Plan& plan, const Preconditioner* previous, bool replaces)
    : Operator(PlanData::of(plan).system.rows(), PlanData::of(plan).system.rows()) {
  const NonStopArithmetic untrapped;
  state_ = std::make_unique<State>(plan, previous != nullptr ? &previous->state_->values : nullptr,
                                   replaces);
}

Preconditioner::Preconditioner(const BlockSystem& system, const Recipe& recipe)
    : Preconditioner(analyze(system, recipe)) {}

Preconditioner::~Preconditioner() = default;

void Preconditioner::update(const BlockSystem& system) {
  if (system.rows() != rows()) {
    throw InputError(fmt::format("update was given {} rows; expected {}", system.rows(), rows()));
  }
  state_ = std::move(Preconditioner(analyze(system, plan().recipe(), &plan()), this, true).state_);
}

const Plan& Preconditioner::plan() const { return state_->plan; }

const SetupReport& Preconditioner::setup() const { return state_->setup; }

std::vector<double> Preconditioner::stage_seconds() const {
  return state_->application.stage_seconds();
}

Block Preconditioner::pivot(std::string_view stage) const {
  return state_->of_stage(stage, &ReductionPlan::pivots);
}

Block Preconditioner::inverse(std::string_view stage) const {
  return state_->of_stage(stage, &ReductionPlan::inverses);
}

Block Preconditioner::factor(std::string_view row, std::string_view column) const {
  for (const ReductionPlan& reduction : PlanData::of(plan()).reductions) {
    for (const Step& step : reduction.steps) {
      if ((step.kind == Step::Kind::left_factor || step.kind == Step::Kind::right_factor) &&
          reduction.groups[step.target].name() == row &&
          reduction.groups[step.source].name() == column) {
        return state_->values.block(step.piece);
      }
    }
  }
  return {};
}

bool Preconditioner::is_symmetric() const {
  const PlanData& data = PlanData::of(plan());
  if (data.reductions.size() > 1 || data.preprocessing) return false;
  const ReductionPlan& reduction = data.reductions.front();
  bool coupled = false;
  for (const Step& step : reduction.steps) {
    if (step.kind == Step::Kind::solve) {
      if (!state_->values.block(step.piece).base()->is_symmetric()) return false;
      continue;
    }
    const int pivot = std::min(step.target, step.source);
    if (reduction.shape(pivot) != Shape::full) return false;
    coupled = true;
  }
  const auto has_fill_rules = [](const Stage& stage) { return !stage.fill.empty(); };
  return !coupled ||
         (std::none_of(data.recipe.stages.begin(), data.recipe.stages.end(), has_fill_rules) &&
          unweave::is_symmetric(data.system));
}

Linearity Preconditioner::linearity() const { return state_->application.linearity(); }

Offset Preconditioner::entries() const { return state_->application.entries(); }

Effort Preconditioner::effort() const { return state_->application.effort(); }

const Operator& Application::on_panels(const Preconditioner& preconditioner) {
  Preconditioner::State& state = *preconditioner.state_;
  if (!state.on_panels)
    state.on_panels = panel_application(state.plan, state.values, state.application);
  return *state.on_panels;
}

Application& Application::of(const Preconditioner& preconditioner) {
  return preconditioner.state_->application;
}

TransposedApplication& TransposedApplication::of(const Preconditioner& preconditioner) {
  Preconditioner::State& state = *preconditioner.state_;
  if (!state.transposed) {
    const NonStopArithmetic untrapped;
    state.transposed.emplace(state.plan, state.values);
  }
  return *state.transposed;
}

void Preconditioner::do_apply(ConstSpan x, Span y) const {
  state_->run(state_->application, x, y, false);
}

void Preconditioner::do_apply_panel(double alpha, ConstSpan x, bool adds, Span y) const {
  if (!PlanData::of(plan()).given.is_in_field_order())
    return Operator::do_apply_panel(alpha, x, adds, y);
  const NonStopArithmetic untrapped;
  Application::on_panels(*this).apply_panel(alpha, x, adds, y);
}

void Preconditioner::do_apply_transposed(ConstSpan x, Span y) const {
  state_->run(TransposedApplication::of(*this), x, y, true);
}

}  // namespace unweave
