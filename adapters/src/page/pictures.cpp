#include "adapters/src/page/pictures.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include <fmt/format.h>

#include "adapters/src/page/svg.hpp"
#include "unweave/framework/detail/system/block_algebra.hpp"

namespace unweave {
namespace {

using Pixel = std::complex<double>;

constexpr double picture_height = 340;

std::string_view colour_of(BlockGraph::Origin origin) {
  return series_colour(origin == BlockGraph::Origin::system ? 0 : 1);
}

std::string stroke_of(BlockGraph::Origin origin) {
  using Origin = BlockGraph::Origin;
  if (origin == Origin::absent) return "";
  const char* dashes = origin == Origin::system ? "none" : (origin == Origin::fill ? "6 4" : "2 3");
  return fmt::format(R"(stroke="{}" stroke-width="1.8" stroke-dasharray="{}")", colour_of(origin),
                     dashes);
}

/// It keeps to one side of the line between the two centres, and leaves the other to its opposite.
void draw_arrow(Svg& svg, Pixel from, Pixel to, double radius, BlockGraph::Origin origin) {
  const Pixel along = (to - from) / std::abs(to - from) * radius;
  const Pixel tail = from + along * Pixel(1.1, 0.25);
  const Pixel tip = to + along * Pixel(-1.1, 0.25);
  const Pixel neck = tip - along * 0.4;
  const Pixel barb = along * Pixel(0, 0.16);
  const auto xy = [](Pixel at) { return fmt::format("{:.1f} {:.1f}", at.real(), at.imag()); };
  svg.add(fmt::format(R"(<path d="M{}L{}" {}/><path d="M{}L{}L{}z" fill="{}"/>)", xy(tail),
                      xy(neck), stroke_of(origin), xy(tip), xy(neck + barb), xy(neck - barb),
                      colour_of(origin)));
}

/// The first cell of each field along a side of the picture, and the end of the last.
std::vector<int> sparsity_starts(const BlockSystem& system) {
  constexpr double cells = 150;
  const double least = std::max(1.0, cells / 4 / system.field_count());
  std::vector<int> starts = {0};
  for (int field = 0; field < system.field_count(); ++field) {
    const double share = cells * system.field(field).size / system.rows();
    starts.push_back(starts.back() + static_cast<int>(std::max(share, least)));
  }
  return starts;
}

/// Which cells of a `tall` by `wide` grid over the block hold an entry, row by row.
std::vector<bool> occupied_cells(const Block& block, int tall, int wide) {
  std::vector<bool> occupied(static_cast<std::size_t>(tall) * wide);
  const Csr& matrix = base_matrix(block).local();
  const double down = static_cast<double>(tall) / block.rows();
  const double across = static_cast<double>(wide) / block.cols();
  for (Index row = 0; row < matrix.rows; ++row) {
    for (const Index column : matrix.columns_of(row)) {
      const auto y = static_cast<int>(((block.is_transposed() ? column : row) + 0.5) * down);
      const auto x = static_cast<int>(((block.is_transposed() ? row : column) + 0.5) * across);
      occupied[y * wide + x] = true;
    }
  }
  return occupied;
}

/// A path through the occupied cells of one block, in units of cells. A matrix-free block is full.
std::string sparsity_path(const Block& block, int top, int left, int tall, int wide) {
  if (!block) return "";
  if (!block.has_entries()) return fmt::format("M{} {}h{}v{}h{}z", left, top, wide, tall, -wide);
  const std::vector<bool> occupied = occupied_cells(block, tall, wide);
  std::string path;
  for (int y = 0; y < tall; ++y) {
    for (int x = 0; x < wide; ++x) {
      const int start = x;
      while (x < wide && occupied[y * wide + x]) ++x;
      if (x > start)
        path += fmt::format("M{} {}H{}v1H{}z", left + start, top + y, left + x, left + start);
    }
  }
  return path;
}

}  // namespace

Html graph_picture(const BlockGraph& graph) {
  const int count = graph.size();
  const double orbit = count > 1 ? picture_height / 2 - 34 : 0;
  const double radius = std::min(26.0, 260.0 / count);
  const auto centre = [&](int vertex) {
    return Pixel(Svg::width / 2, picture_height / 2) +
           std::polar(orbit, std::numbers::pi * (2.0 * vertex / count - 0.5));
  };
  Svg svg("The block graph");
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      if (i != j && graph.has(i, j))
        draw_arrow(svg, centre(i), centre(j), radius, graph.origin(i, j));
    }
  }
  for (int i = 0; i < count; ++i) {
    const Pixel at = centre(i);
    svg.add(fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}" fill="#eef3f8" {}/>)",
                        at.real(), at.imag(), radius, stroke_of(graph.origin(i, i))));
    svg.text(at.real(), at.imag(), "middle", graph.name(i), 7);
  }
  return svg.finish(picture_height);
}

Html sparsity_picture(const BlockSystem& system) {
  constexpr double top = 24;
  constexpr double side = picture_height - top - 2;
  constexpr double left = (Svg::width - side) / 2;
  const std::vector<int> starts = sparsity_starts(system);
  const double cell = side / starts.back();

  std::string path;
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < system.field_count(); ++j) {
      path += sparsity_path(system.block(i, j), starts[i], starts[j], starts[i + 1] - starts[i],
                            starts[j + 1] - starts[j]);
    }
  }
  Svg svg("The sparsity pattern");
  svg.add(
      fmt::format(R"svg(<path transform="translate({} {}) scale({:.4f})" fill="{}" d="{}"/>)svg",
                  left, top, cell, series_colour(0), path));
  for (const int start : starts) {
    svg.line(left, top + start * cell, left + side, top + start * cell, "#9aa5b1");
    svg.line(left + start * cell, top, left + start * cell, top + side, "#9aa5b1");
  }
  for (int i = 0; i < system.field_count(); ++i) {
    const double middle = cell * (starts[i] + starts[i + 1]) / 2;
    svg.text(left - 6, top + middle, "end", system.field(i).name, 10);
    svg.text(left + middle, top - 10, "middle", system.field(i).name, 6);
  }
  return svg.finish(picture_height);
}

}  // namespace unweave
