#include "physics/src/elements/jumps.hpp"

#include <algorithm>

#include "physics/src/elements/assembly.hpp"

namespace unweave {
namespace {

constexpr Index ungrouped = -1;

/// The cell across a face, or -1.
Index cell_across(const Mesh& mesh, Index cell, Index face) {
  return mesh.face(face).cell == cell ? mesh.face(face).neighbour : mesh.face(face).cell;
}

/// Gives every cell that can reach a macro-element to the nearest, one ring of cells at a time.
void absorb_leftovers(const Mesh& mesh, std::vector<Index>& macro) {
  std::vector<Index> queue;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (macro[cell] != ungrouped) queue.push_back(cell);
  }
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Index cell = queue[next];
    for (const Index face : mesh.faces_of(cell)) {
      const Index other = cell_across(mesh, cell, face);
      if (other < 0 || macro[other] != ungrouped) continue;
      macro[other] = macro[cell];
      queue.push_back(other);
    }
  }
}

}  // namespace

std::vector<Index> macro_elements(const Mesh& mesh) {
  std::vector<Index> macro(mesh.cell_count(), ungrouped);
  const auto is_free = [&](Index cell) { return macro[cell] == ungrouped; };
  Index count = 0;
  for (int least = mesh.corners_per_cell(); least >= 1; least /= 2) {
    for (Index node = 0; node < mesh.node_count(); ++node) {
      const auto cells = mesh.cells_around(node);
      if (std::ssize(cells) < least || !std::all_of(cells.begin(), cells.end(), is_free)) continue;
      for (const Index cell : cells) macro[cell] = count;
      ++count;
    }
    absorb_leftovers(mesh, macro);
  }
  return macro;
}

Csr jump_matrix(const Mesh& mesh, ConstSpan weights) {
  const std::vector<Index> macro = macro_elements(mesh);
  return assemble_rows(mesh.cell_count(), mesh.cell_count(), [&](Index cell, const auto& add) {
    for (const Index face : mesh.faces_of(cell)) {
      const Index other = cell_across(mesh, cell, face);
      if (other < 0 || macro[other] != macro[cell]) continue;
      const double weight = 2 / (1 / weights[cell] + 1 / weights[other]);
      add(cell, weight);
      add(other, -weight);
    }
  });
}

}  // namespace unweave
