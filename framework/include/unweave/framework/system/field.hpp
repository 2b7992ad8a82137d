#pragma once

#include <string>
#include <vector>

#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

/// One kind of unknown, with what is known about it beyond the matrix. All but the name and the
/// size is optional.
struct Field {
  std::string name;
  Index size = 0;  ///< The rows on this process.

  /// Unknowns per node. Unless `component_labels` says otherwise, they are stored xyzxyz.
  int components = 1;

  /// The component of each row, for any other storage: xx..yy..zz, or with unknowns removed.
  std::vector<int> component_labels;

  /// `dimension` values for each node of `components` rows, one node after the other.
  std::vector<double> coordinates;
  int dimension = 0;

  /// Vectors that the diagonal block nearly annihilates, for multigrid.
  std::vector<std::vector<double>> near_null_space;

  /// Vectors of this field that, with zeros in the other fields, the whole system annihilates.
  std::vector<std::vector<double>> null_space;

  /// For unknowns on edges or faces: the discrete gradient, edges by vertices, and the coordinates
  /// of one vertex after the other. On faces in three dimensions, also the discrete curl, faces by
  /// edges.
  MatrixPtr gradient;
  MatrixPtr curl;
  std::vector<double> vertices;

  int component_of(Index row) const {
    return component_labels.empty() ? row % components : component_labels[row];
  }

  /// The consecutive rows that belong to one node: 1 if the components are not stored xyzxyz.
  int node_size() const { return component_labels.empty() ? components : 1; }

  bool operator==(const Field&) const = default;
};

/// Throws an InputError that names the field and what does not fit in it.
void validate(const Field& field);

}  // namespace unweave
