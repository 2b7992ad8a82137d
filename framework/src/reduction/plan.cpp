// What a plan tells people.

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "framework/src/reduction/plan_data.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

std::string graph_text(const ReductionPlan& plan) {
  const BlockGraph& graph = plan.graph;
  std::size_t width = 1;
  for (int k = 0; k < graph.size(); ++k) width = std::max(width, graph.name(k).size());
  std::string text = fmt::format("  {:{}}  {:>9} ", "", width, "rows");
  for (int j = 0; j < graph.size(); ++j) text += " " + graph.name(j);
  for (int i = 0; i < graph.size(); ++i) {
    text += fmt::format("\n  {:{}}  {:9} ", graph.name(i), width, plan.groups[i].field->size);
    for (int j = 0; j < graph.size(); ++j) {
      text += fmt::format(" {:>{}}", ".x+~"[static_cast<int>(graph.origin(i, j))],
                          graph.name(j).size());
    }
  }
  return text + "\n";
}

/// Empty unless the coupling is one-way somewhere, so that some order needs no Schur update there.
std::string triangular_text(const BlockSystem& system) {
  const BlockGraph graph(system);
  std::vector<std::string> sets;
  for (const std::vector<int>& set : graph.strong_components()) {
    std::vector<std::string> names(set.size());
    std::transform(set.begin(), set.end(), names.begin(), [&](int k) { return graph.name(k); });
    sets.push_back(joined(names, "+"));
  }
  if (sets.size() == 1) return "";
  return fmt::format("The system is block lower triangular in the order {}.\n", joined(sets));
}

/// Each computed piece, with the blocks of the system that it depends on.
std::string pieces_text(const std::vector<Piece>& pieces) {
  std::size_t name_width = 0;
  std::size_t method_width = 0;
  for (const Piece& piece : pieces) {
    name_width = std::max(name_width, piece.name.size());
    method_width = std::max(method_width, piece.method.size());
  }
  std::string text;
  std::vector<std::set<std::string>> sources(pieces.size());
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const Piece& piece = pieces[k];
    if (!piece.compute) sources[k] = {piece.name};
    for (const Input& input : piece.inputs) {
      if (input.piece == no_piece) continue;
      sources[k].insert(sources[input.piece].begin(), sources[input.piece].end());
    }
    if (!piece.compute) continue;
    text += fmt::format("  {:{}}  {:{}}  {}\n", piece.name, name_width, piece.method, method_width,
                        sources[k].empty() ? "nothing" : joined(sources[k], " "));
  }
  return text;
}

std::string step_text(const ReductionPlan& plan, const Step& step, const Piece& piece) {
  const std::string& target = plan.groups[step.target].name();
  const std::string& source = plan.groups[step.source].name();
  switch (step.kind) {
    case Step::Kind::solve:
      return fmt::format("x[{0}]  = {1}(r[{0}])", target, piece.method);
    case Step::Kind::subtract:
      return fmt::format("r[{0}] -= {2}({0}, {1}) x[{1}]", target, source,
                         piece.compute ? "S" : "A");
    case Step::Kind::left_factor:
      return fmt::format("r[{0}] += G({0}, {1}) r[{1}]", target, source);
    case Step::Kind::right_factor:
      break;
  }
  return fmt::format("x[{0}] += F({0}, {1}) x[{1}]", target, source);
}

}  // namespace

const Recipe& Plan::recipe() const { return data_->recipe; }

std::vector<std::string> Plan::order() const {
  std::vector<std::string> fields;
  for (const ReductionPlan& reduction : data_->reductions) {
    for (const Stage& stage : reduction.recipe.stages) {
      for (const std::string& field : stage.fields) {
        if (std::find(fields.begin(), fields.end(), field) == fields.end()) fields.push_back(field);
      }
    }
  }
  return fields;
}

std::vector<BlockGraph> Plan::graphs() const {
  std::vector<BlockGraph> result;
  for (const ReductionPlan& reduction : data_->reductions) result.push_back(reduction.graph);
  return result;
}

double Plan::cost() const {
  // A computed piece is taken to hold as many entries as the system's blocks that lead to it.
  std::vector<double> sizes;
  for (const Piece& piece : data_->pieces) {
    double size = piece.source ? static_cast<double>(piece.source.base()->entries()) : 0;
    for (const Input& input : piece.inputs) {
      if (input.piece != no_piece && input.degree >= 0) size += sizes[input.piece];
    }
    if (size == 0 && !piece.inputs.empty() && piece.inputs.front().piece != no_piece) {
      size = sizes[piece.inputs.front().piece];
    }
    sizes.push_back(size);
  }
  double total = 0;
  for (const ReductionPlan& reduction : data_->reductions) {
    for (const Step& step : reduction.steps) {
      total += sizes[step.piece] + reduction.groups[step.target].field->size;
    }
  }
  return total;
}

std::string Plan::to_text() const {
  std::string text;
  if (data_->preprocessing) text = joined(data_->preprocessing->notes(), "\n") + "\n\n";
  text += "Blocks (x in the system, + fill, ~ matrix-free fill, . absent)\n";
  for (const ReductionPlan& reduction : data_->reductions) text += graph_text(reduction);
  text += triangular_text(data_->system);
  text += "\nPieces, and the blocks that each depends on\n" + pieces_text(data_->pieces);
  text += fmt::format("\nOne application, over roughly {:.2g} entries\n", cost());
  for (const ReductionPlan& reduction : data_->reductions) {
    if (reduction.first_stage > 0) {
      text += reduction.recipe.join == Join::product
                  ? "  then, with r = D x:\n"
                  : "  then, on what is left of r, adding to x:\n";
    }
    for (const Step& step : reduction.steps) {
      text += "  " + step_text(reduction, step, data_->pieces[step.piece]) + "\n";
    }
  }
  return text;
}

std::string Plan::to_dot() const {
  std::string text;
  for (const ReductionPlan& reduction : data_->reductions) text += reduction.graph.to_dot();
  return text;
}

}  // namespace unweave
