#include "physics/src/poromechanics/flow.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave {
namespace {

template <class Scalar>
std::span<Scalar> named_part(const BlockSystem& system, std::string_view field,
                             std::span<Scalar> vector) {
  return part_of(system, system.index_of(field), vector);
}

class MixedFlow final : public Flow {
 public:
  MixedFlow(const Mesh& mesh, const SideMatrices& masses, const Prescribed& drained) {
    Prescribed sealed(mesh.face_count());
    for (Index face = 0; face < mesh.face_count(); ++face) {
      sealed[face] = mesh.face(face).on_boundary() && !drained[face];
    }
    mass_ = make_matrix(assemble_on_faces(mesh, masses, FaceUnknown::flux, sealed));
    outflow_ = make_matrix(outflow_matrix(mesh, sealed));
  }

  std::vector<Field> fields() const override {
    return {{.name = "q", .size = mass_.rows()}, {.name = "p", .size = outflow_.rows()}};
  }

  void set_blocks(double g, BlockSystem& system) const override {
    system.set_block("q", "q", mass_);
    system.set_block("q", "p", outflow_.transposed().scaled(-1));
    system.set_block("p", "q", outflow_.scaled(g).varying(Varies::scale));
  }

  void add_drains(const BlockSystem& system, ConstSpan pressures, double /*g*/,
                  Span b) const override {
    axpy(-1, pressures, named_part(system, "q", b));
  }

  Vector fluxes(const BlockSystem& system, ConstSpan solution) const override {
    const ConstSpan q = named_part(system, "q", solution);
    return {q.begin(), q.end()};
  }

 private:
  Block mass_;
  Block outflow_;
};

/// What the hybrid and the condensed form share: an outflow through each side of each cell, and a
/// pressure on each face.
class FacePressureFlow : public Flow {
 protected:
  FacePressureFlow(const Mesh& mesh, Prescribed drained)
      : mesh_(mesh), drained_(std::move(drained)) {}

  const Mesh& mesh() const { return mesh_; }
  const Prescribed& drained() const { return drained_; }
  int sides() const { return mesh_.sides_per_cell(); }
  Index side_count() const { return mesh_.cell_count() * sides(); }
  Index face_at(Index side) const { return mesh_.faces_of(side / sides())[side % sides()]; }

  /// Each face takes the outflow of the cell that its normal points out of.
  Vector face_fluxes(ConstSpan outflows) const {
    return tabulate(mesh_.face_count(), [&](Index index) {
      const Face& face = mesh_.face(index);
      return outflows[face.cell * sides() + face.side];
    });
  }

  /// E: the diagonal entries of C' inv(A) C that the drained faces keep.
  Csr drain_diagonal(const SideMatrices& inverses) const {
    return assemble_rows(mesh_.face_count(), mesh_.face_count(), [&](Index index, const auto& add) {
      const Face& face = mesh_.face(index);
      if (drained_[index]) add(index, inverses[face.cell][face.side][face.side]);
    });
  }

 private:
  const Mesh& mesh_;
  Prescribed drained_;
};

class HybridFlow final : public FacePressureFlow {
 public:
  HybridFlow(const Mesh& cells, SideMatrices masses, Prescribed open)
      : FacePressureFlow(cells, std::move(open)),
        mass_(make_matrix(assemble_on_sides(cells, masses))) {
    const auto sides_of_cell = [&](Index cell, const auto& add) {
      for (int side = 0; side < sides(); ++side) add(cell * sides() + side, 1.0);
    };
    const auto face_of_side = [&](Index side, const auto& add) {
      if (!drained()[face_at(side)]) add(face_at(side), 1.0);
    };
    outflow_ = make_matrix(assemble_rows(cells.cell_count(), side_count(), sides_of_cell));
    trace_ = make_matrix(assemble_rows(side_count(), cells.face_count(), face_of_side));
    invert(cells, masses);
    Csr diagonal = drain_diagonal(masses);
    if (diagonal.entries() > 0) drains_ = make_matrix(std::move(diagonal));
  }

  std::vector<Field> fields() const override {
    return {{.name = "q", .size = side_count()},
            {.name = "p", .size = mesh().cell_count()},
            {.name = "pi", .size = mesh().face_count()}};
  }

  void set_blocks(double g, BlockSystem& system) const override {
    system.set_block("q", "q", mass_);
    system.set_block("q", "p", outflow_.transposed().scaled(-1));
    system.set_block("q", "pi", trace_);
    system.set_block("p", "q", outflow_.scaled(g).varying(Varies::scale));
    system.set_block("pi", "q", trace_.transposed().scaled(-1));
    system.set_block("pi", "pi", drains_);
  }

  void add_drains(const BlockSystem& system, ConstSpan pressures, double /*g*/,
                  Span b) const override {
    const Span q = named_part(system, "q", b);
    assign(q, [&](Index side) { return q[side] - pressures[face_at(side)]; });
    if (drains_) drains_.apply_add(1, pressures, named_part(system, "pi", b));
  }

  Vector fluxes(const BlockSystem& system, ConstSpan solution) const override {
    return face_fluxes(named_part(system, "q", solution));
  }

 private:
  Block mass_;
  Block outflow_;
  Block trace_;
  Block drains_;
};

class CondensedFlow final : public FacePressureFlow {
 public:
  CondensedFlow(const Mesh& cells, SideMatrices masses, Prescribed open)
      : FacePressureFlow(cells, std::move(open)), inverses_(std::move(masses)) {
    invert(cells, inverses_);
    faces_ = make_matrix(assemble_on_faces(cells, inverses_, FaceUnknown::value, drained()));
    const auto faces_of_cell = [&](Index cell, const auto& add) {
      for (int side = 0; side < sides(); ++side) {
        const Index face = cells.faces_of(cell)[side];
        if (!drained()[face]) add(face, -side_conductance(cell, side));
      }
    };
    coupling_ = make_matrix(assemble_rows(cells.cell_count(), cells.face_count(), faces_of_cell));
    conductance_ = tabulate(cells.cell_count(), [&](Index cell) {
      double sum = 0;
      for (int side = 0; side < sides(); ++side) sum += side_conductance(cell, side);
      return sum;
    });
  }

  std::vector<Field> fields() const override {
    return {{.name = "p", .size = mesh().cell_count()},
            {.name = "pi", .size = mesh().face_count()}};
  }

  void set_blocks(double g, BlockSystem& system) const override {
    system.set_block("p", "pi", coupling_.scaled(g).varying(Varies::scale));
    system.set_block("pi", "p", coupling_.transposed());
    system.set_block("pi", "pi", faces_);
  }

  ConstSpan conductance() const override { return conductance_; }

  void add_drains(const BlockSystem& system, ConstSpan pressures, double g, Span b) const override {
    const Span p = named_part(system, "p", b);
    const Span pi = named_part(system, "pi", b);
    for (Index index = 0; index < mesh().face_count(); ++index) {
      if (pressures[index] == 0) continue;
      const Face& face = mesh().face(index);
      const auto& row = inverses_[face.cell][face.side];
      p[face.cell] += g * side_conductance(face.cell, face.side) * pressures[index];
      pi[index] += row[face.side] * pressures[index];
      for (int side = 0; side < sides(); ++side) {
        const Index other = mesh().faces_of(face.cell)[side];
        if (!drained()[other]) pi[other] -= row[side] * pressures[index];
      }
    }
  }

  /// q = inv(A) (p - pi), cell by cell.
  Vector fluxes(const BlockSystem& system, ConstSpan solution) const override {
    const ConstSpan p = named_part(system, "p", solution);
    const ConstSpan pi = named_part(system, "pi", solution);
    return face_fluxes(tabulate(side_count(), [&](Index side) {
      const Index cell = side / sides();
      double outflow = 0;
      for (int other = 0; other < sides(); ++other) {
        outflow +=
            inverses_[cell][side % sides()][other] * (p[cell] - pi[mesh().faces_of(cell)[other]]);
      }
      return outflow;
    }));
  }

 private:
  /// The outflow through a side when the cell's pressure exceeds that of all its faces by 1.
  double side_conductance(Index cell, int side) const {
    const auto& row = inverses_[cell][side];
    return std::accumulate(row.begin(), row.begin() + sides(), 0.0);
  }

  SideMatrices inverses_;
  Block faces_;
  Block coupling_;
  Vector conductance_;
};

}  // namespace

std::unique_ptr<Flow> make_flow(Form form, const Mesh& mesh, SideMatrices masses,
                                Prescribed drained) {
  if (form == Form::mixed) return std::make_unique<MixedFlow>(mesh, masses, drained);
  if (form == Form::hybrid) {
    return std::make_unique<HybridFlow>(mesh, std::move(masses), std::move(drained));
  }
  return std::make_unique<CondensedFlow>(mesh, std::move(masses), std::move(drained));
}

}  // namespace unweave
