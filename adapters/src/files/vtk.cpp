#include "unweave/adapters/files/vtk.hpp"

#include <array>
#include <bit>
#include <utility>

#include <fmt/format.h>

#include "adapters/src/files/output_file.hpp"

namespace unweave {
namespace {

constexpr const char* vtk_index_name = "/solution.pvd";

template <class Item>
std::string_view bytes_of(std::span<const Item> items) {
  return {reinterpret_cast<const char*>(items.data()), items.size_bytes()};
}

/// The arrays of one file. They follow the XML as raw bytes, each after its length, and must live
/// until they are written.
class AppendedArrays {
 public:
  /// Returns the XML element that points to the array.
  template <class Array>
  std::string add(std::string_view name, std::string_view type, const Array& array,
                  int components = 1) {
    arrays_.push_back(bytes_of(std::span(array)));
    const std::size_t offset = end_;
    end_ += sizeof(std::uint64_t) + arrays_.back().size();
    // Some readers make a column of a scalar whose number of components is spelt out.
    const std::string shape =
        components > 1 ? fmt::format(" NumberOfComponents=\"{}\"", components) : "";
    return fmt::format("<DataArray Name=\"{}\" type=\"{}\"{} format=\"appended\" offset=\"{}\"/>\n",
                       name, type, shape, offset);
  }

  void write(OutputFile& file) const {
    file.write("<AppendedData encoding=\"raw\">\n_");
    for (const std::string_view array : arrays_) {
      const std::uint64_t length = array.size();
      file.write(bytes_of(std::span(&length, 1)));
      file.write(array);
    }
    file.write("\n</AppendedData>\n");
  }

 private:
  std::vector<std::string_view> arrays_;
  std::size_t end_ = 0;
};

/// VTK's vectors have three components, whatever the dimension.
std::vector<Point> as_points(ConstSpan values, int dimension) {
  std::vector<Point> points(values.size() / dimension);
  for (std::size_t k = 0; k < values.size(); ++k) points[k / dimension][k % dimension] = values[k];
  return points;
}

struct VtkCells {
  std::vector<Index> corners;
  std::vector<Index> ends;
  std::vector<std::uint8_t> types;
};

VtkCells vtk_cells(const Mesh& mesh) {
  constexpr std::uint8_t quadrilateral = 9;
  constexpr std::uint8_t hexahedron = 12;
  constexpr std::array round_each_face = {0, 1, 3, 2, 4, 5, 7, 6};
  VtkCells cells;
  cells.types.assign(mesh.cell_count(), mesh.dimension() == 2 ? quadrilateral : hexahedron);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int k = 0; k < mesh.corners_per_cell(); ++k) {
      cells.corners.push_back(mesh.nodes_of(cell)[round_each_face[k]]);
    }
    cells.ends.push_back(static_cast<Index>(cells.corners.size()));
  }
  return cells;
}

std::string vtk_opening(std::string_view type) {
  return fmt::format(
      "<?xml version=\"1.0\"?>\n"
      "<VTKFile type=\"{}\" version=\"1.0\" byte_order=\"{}\" header_type=\"UInt64\">\n",
      type, std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian");
}

}  // namespace

void write_vtu(const std::string& path, const PoroelasticModel& model,
               const PoroelasticState& state) {
  const Mesh& mesh = model.mesh();
  const std::vector<Point> velocities = model.velocities(state);
  const std::vector<Point> positions = as_points(mesh.coordinates(), mesh.dimension());
  const std::vector<Point> displacements = as_points(state.displacement, mesh.dimension());
  const VtkCells cells = vtk_cells(mesh);

  AppendedArrays arrays;
  std::string xml = vtk_opening("UnstructuredGrid");
  xml += fmt::format("<UnstructuredGrid>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
                     mesh.node_count(), mesh.cell_count());
  xml += "<Points>\n";
  xml += arrays.add("position", "Float64", positions, 3);
  xml += "</Points>\n<Cells>\n";
  xml += arrays.add("connectivity", "Int32", cells.corners);
  xml += arrays.add("offsets", "Int32", cells.ends);
  xml += arrays.add("types", "UInt8", cells.types);
  xml += "</Cells>\n<PointData Vectors=\"displacement\">\n";
  xml += arrays.add("displacement", "Float64", displacements, 3);
  xml += "</PointData>\n<CellData Scalars=\"pressure\" Vectors=\"velocity\">\n";
  xml += arrays.add("pressure", "Float64", state.pressure);
  xml += arrays.add("velocity", "Float64", velocities, 3);
  xml += "</CellData>\n</Piece>\n</UnstructuredGrid>\n";

  OutputFile file(path);
  file.write(xml);
  arrays.write(file);
  file.write("</VTKFile>\n");
  file.commit();
}

VtkSeries::VtkSeries(std::string folder) : folder_(std::move(folder)) {
  make_folder(folder_);
  require_writable(folder_ + vtk_index_name);
}

void VtkSeries::add(const PoroelasticModel& model, const PoroelasticState& state) {
  const std::string name = fmt::format("step-{:04}.vtu", count_);
  write_vtu(fmt::format("{}/{}", folder_, name), model, state);
  ++count_;
  entries_ += fmt::format("<DataSet timestep=\"{}\" file=\"{}\"/>\n", state.time, name);
  write_file(folder_ + vtk_index_name, fmt::format("{}<Collection>\n{}</Collection>\n</VTKFile>\n",
                                                   vtk_opening("Collection"), entries_));
}

}  // namespace unweave
