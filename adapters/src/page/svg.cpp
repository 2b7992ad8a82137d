#include "adapters/src/page/svg.hpp"

#include <array>

#include <fmt/format.h>

namespace unweave {

std::string_view series_colour(std::size_t series) {
  constexpr std::array<std::string_view, 6> colours = {"#0072b2", "#d55e00", "#009e73",
                                                       "#cc79a7", "#e69f00", "#56b4e9"};
  return colours[series % colours.size()];
}

void Svg::line(double x1, double y1, double x2, double y2, std::string_view colour) {
  add(fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="{}"/>)", x1, y1, x2, y2,
                  colour));
}

void Svg::box(double x, double y, double wide, double tall, std::string_view colour) {
  add(fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", x, y,
                  wide, tall, colour));
}

void Svg::text(double x, double y, std::string_view anchor, std::string_view words, int most) {
  std::string shown = fmt::format("{:.{}}", words, most);
  shown = shown == words ? escaped(words)
                         : fmt::format("{}\u2026<title>{}</title>", escaped(shown), escaped(words));
  add(fmt::format(R"(<text x="{:.1f}" y="{:.1f}" dy="0.35em" text-anchor="{}">{}</text>)", x, y,
                  anchor, shown));
}

Html Svg::finish(double height) const {
  return {fmt::format(R"(<svg viewBox="0 0 {} {:.0f}" role="img" aria-label="{}">{}</svg>)", width,
                      height, escaped(description_), markup_)};
}

}  // namespace unweave
