#include "unweave/framework/system/block_graph.hpp"

#include <algorithm>
#include <sstream>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/connected_components.hpp>
#include <boost/graph/graphviz.hpp>
#include <boost/graph/strong_components.hpp>
#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"

namespace unweave {

struct BlockGraph::Graph {
  struct Edge {
    Origin origin;
  };
  boost::adjacency_list<boost::setS, boost::vecS, boost::directedS, std::string, Edge> edges;

  std::size_t vertex(int field) const {
    if (field < 0 || field >= static_cast<int>(num_vertices(edges))) {
      throw InputError(fmt::format("there is no field {} among {}", field, num_vertices(edges)));
    }
    return field;
  }
};

namespace {

/// A DOT string that shows `name` as it is.
std::string dot_label(const std::string& name) {
  std::string text = "\"";
  for (const char letter : name) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter == '&' ? std::string("&amp;") : std::string(1, letter);
  }
  return text + '"';
}

}  // namespace

BlockGraph::BlockGraph(const std::vector<std::string>& names) : graph_(std::make_unique<Graph>()) {
  for (const std::string& each : names) add_vertex(each, graph_->edges);
}

BlockGraph::BlockGraph(const BlockSystem& system) : BlockGraph(system.field_names()) {
  for (int row = 0; row < size(); ++row) {
    for (int column = 0; column < size(); ++column) {
      if (system.block(row, column)) add(row, column);
    }
  }
}

BlockGraph::BlockGraph(const BlockGraph& other) : graph_(std::make_unique<Graph>(*other.graph_)) {}

BlockGraph& BlockGraph::operator=(const BlockGraph& other) {
  if (this != &other) *graph_ = *other.graph_;
  return *this;
}

BlockGraph::~BlockGraph() = default;

int BlockGraph::size() const { return static_cast<int>(num_vertices(graph_->edges)); }

const std::string& BlockGraph::name(int field) const {
  return graph_->edges[graph_->vertex(field)];
}

BlockGraph::Origin BlockGraph::origin(int row, int column) const {
  const auto [found, exists] = edge(graph_->vertex(row), graph_->vertex(column), graph_->edges);
  return exists ? graph_->edges[found].origin : Origin::absent;
}

void BlockGraph::add(int row, int column, Origin origin) {
  if (origin != Origin::absent && !has(row, column)) add_edge(row, column, {origin}, graph_->edges);
}

std::vector<BlockGraph::Position> BlockGraph::updates(int pivot, std::span<const int> later) const {
  std::vector<Position> changed;
  for (const int row : later) {
    if (!has(row, pivot)) continue;
    for (const int column : later) {
      if (has(pivot, column)) changed.push_back({row, column});
    }
  }
  return changed;
}

BlockGraph BlockGraph::filled(std::span<const int> order) const {
  BlockGraph result = *this;
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (const auto [row, column] : result.updates(order[k], order.subspan(k + 1))) {
      result.add(row, column, Origin::fill);
    }
  }
  return result;
}

std::vector<std::vector<int>> BlockGraph::independent_sets(std::span<const int> fields) const {
  if (fields.empty()) return {};
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS> coupled(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    for (std::size_t j = 0; j < fields.size(); ++j) {
      if (has(fields[i], fields[j])) add_edge(i, j, coupled);
    }
  }
  std::vector<int> set_of(fields.size());
  std::vector<std::vector<int>> sets(connected_components(coupled, set_of.data()));
  for (std::size_t i = 0; i < fields.size(); ++i) sets[set_of[i]].push_back(fields[i]);
  return sets;
}

std::vector<std::vector<int>> BlockGraph::strong_components() const {
  // Tarjan's algorithm numbers a component after all those that it reaches.
  std::vector<int> set_of(size());
  const auto numbers =
      boost::make_iterator_property_map(set_of.begin(), get(boost::vertex_index, graph_->edges));
  std::vector<std::vector<int>> sets(boost::strong_components(graph_->edges, numbers));
  for (int field = 0; field < size(); ++field) sets[set_of[field]].push_back(field);
  return sets;
}

std::string BlockGraph::to_dot() const {
  const auto& edges = graph_->edges;
  std::ostringstream text;
  write_graphviz(
      text, edges,
      [&](std::ostream& out, auto vertex) { out << "[label=" << dot_label(edges[vertex]) << "]"; },
      [&](std::ostream& out, auto block) {
        if (edges[block].origin == Origin::fill) out << "[style=dashed]";
        if (edges[block].origin == Origin::matrix_free_fill) out << "[style=dotted]";
      });
  return text.str();
}

}  // namespace unweave
