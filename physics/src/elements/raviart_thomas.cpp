#include "physics/src/elements/raviart_thomas.hpp"

#include <algorithm>

namespace unweave {

Csr assemble_on_faces(const Mesh& mesh, const SideMatrices& matrices, FaceUnknown unknown,
                      const Prescribed& prescribed) {
  const auto sign = [&](Index cell, Index face) {
    return unknown == FaceUnknown::flux ? outward_sign(mesh, cell, face) : 1.0;
  };
  return assemble_rows(mesh.face_count(), mesh.face_count(), [&](Index face, const auto& add) {
    for (const Index cell : {mesh.face(face).cell, mesh.face(face).neighbour}) {
      if (cell < 0) continue;
      const auto faces = mesh.faces_of(cell);
      const auto& row = matrices[cell][std::find(faces.begin(), faces.end(), face) - faces.begin()];
      for (int side = 0; side < mesh.sides_per_cell(); ++side) {
        if (row[side] == 0 || !is_kept(prescribed, face, faces[side])) continue;
        add(faces[side], sign(cell, face) * sign(cell, faces[side]) * row[side]);
      }
    }
  });
}

Csr assemble_on_sides(const Mesh& mesh, const SideMatrices& matrices) {
  const int sides = mesh.sides_per_cell();
  const Index size = mesh.cell_count() * sides;
  return assemble_rows(size, size, [&](Index row, const auto& add) {
    const Index cell = row / sides;
    for (int side = 0; side < sides; ++side) {
      add(cell * sides + side, matrices[cell][row % sides][side]);
    }
  });
}

Csr outflow_matrix(const Mesh& mesh, const Prescribed& prescribed) {
  return assemble_rows(mesh.cell_count(), mesh.face_count(), [&](Index cell, const auto& add) {
    for (const Index face : mesh.faces_of(cell)) {
      if (!prescribed[face]) add(face, outward_sign(mesh, cell, face));
    }
  });
}

Point centre_velocity(const Mesh& mesh, Index cell, ConstSpan fluxes) {
  const Point centre = mesh.cell_centre(cell);
  Point velocity{};
  for (const Index face : mesh.faces_of(cell)) {
    const double outflow = outward_sign(mesh, cell, face) * fluxes[face];
    const Point exit = mesh.face_centre(face);
    for (int i = 0; i < 3; ++i) velocity[i] += outflow * (exit[i] - centre[i]) / mesh.volume(cell);
  }
  return velocity;
}

}  // namespace unweave
