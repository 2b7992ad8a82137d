// One process's part of a case. The grid is cut into boxes of cells by recursive bisection, and a
// process builds the model on a window: its box, and two more cells on each side. The window's own
// sides get boundary conditions as if they were the body's, which changes no row that the box
// owns. So the rows are those of the whole model, and no process holds the whole mesh.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "unweave/physics/poromechanics/cases.hpp"

namespace unweave {

/// A cell's or a node's place along x, y and z. In two dimensions y is 0.
using GridPlace = std::array<Offset, 3>;

/// Where a field's rows on a window lie in that field of the whole model.
struct WindowRows {
  std::vector<Offset> whole;
  std::vector<int> owned;  ///< 1 for the rows of this process, and 0 for the others.
};

class GridWindow {
 public:
  /// Where a grid may be cut. Wells need their columns of cells whole.
  enum class Cuts { anywhere, between_columns };

  /// By default the window is the whole grid.
  explicit GridWindow(int process = 0, int processes = 1)
      : process_(process), processes_(processes) {}

  /// Places the window on an even grid of x by y by z cells, and returns its image; in two
  /// dimensions, that of the section y = 0. Throws a LimitError if the model on it could not fit in
  /// memory.
  Mesh open(int dimension, GridPlace cells, const std::function<Point(const Point&)>& place,
            Cuts cuts = Cuts::anywhere);

  /// Where a cell of the window lies in the whole grid.
  GridPlace place_of(Index cell) const;

  /// The window's cells in one column of the grid, from layer `first` to before layer `beyond`.
  std::vector<Index> column(Offset x, Offset y, Offset first, Offset beyond) const;

  /// For a field of the model on this window's mesh.
  WindowRows rows_of(const Field& field, const Mesh& mesh) const;

 private:
  struct Box {
    GridPlace begin{};
    GridPlace end{};

    Offset width(int axis) const { return end[axis] - begin[axis]; }
    bool holds(const GridPlace& cell) const;
  };

  Box owned_box(Cuts cuts) const;

  int process_;
  int processes_;
  GridPlace cells_{};
  Box owned_;
  Box window_;
};

/// As `make_case`, on the window, which it opens.
Case make_case(const CaseOptions& options, GridWindow& window);

}  // namespace unweave
