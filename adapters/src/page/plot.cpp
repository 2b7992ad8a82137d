#include "unweave/adapters/detail/page/plot.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "adapters/src/page/svg.hpp"

namespace unweave {
namespace {

/// Maps values to pixels, over a range that ends on round numbers.
class AxisScale {
 public:
  AxisScale(bool logarithmic, const std::vector<double>& values, double from, double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {
    bool is_first = true;
    for (const double value : values) {
      if (!shows(value)) continue;
      least_ = is_first ? position(value) : std::min(least_, position(value));
      most_ = is_first ? position(value) : std::max(most_, position(value));
      is_first = false;
    }
    // The labels have six digits, so a narrower range is widened to what they can tell apart.
    const double size = std::max(std::abs(least_), std::abs(most_));
    const double span = size > 1e-200 ? std::max(most_ - least_, 1e-3 * size) : 1;
    const double decade = std::pow(10, std::floor(std::log10(span / 6)));
    for (const double multiple : {10, 5, 2, 1}) {
      if (span <= 6 * multiple * decade) step_ = multiple * decade;
    }
    if (logarithmic) step_ = std::max(step_, 1.0);
    constexpr double rounding = 1e-9;
    least_ = std::floor(least_ / step_ + rounding) * step_;
    most_ = std::max(std::ceil(most_ / step_ - rounding) * step_, least_ + step_);
  }

  bool shows(double value) const { return std::abs(position(value)) < 1e300; }
  double pixel(double value) const { return pixel_at(position(value)); }

  /// Calls `draw(pixel, label)` on each round number.
  template <class Draw>
  void for_each_tick(const Draw& draw) const {
    for (long k = std::lround(least_ / step_); k <= std::lround(most_ / step_); ++k) {
      const double at = static_cast<double>(k) * step_;
      draw(pixel_at(at), logarithmic_ && k != 0 ? fmt::format("1e{:g}", at)
                                                : fmt::format("{:g}", logarithmic_ ? 1 : at));
    }
  }

 private:
  double position(double value) const { return logarithmic_ ? std::log10(value) : value; }
  double pixel_at(double at) const {
    return from_ + (at - least_) / (most_ - least_) * (to_ - from_);
  }

  bool logarithmic_;
  double from_;
  double to_;
  double least_ = 0;
  double most_ = 1;
  double step_ = 1;
};

constexpr double plot_left = 70;
constexpr double plot_right = Svg::width - 24;
constexpr double plot_top = 30;
constexpr double plot_footer = 44;

void draw_x_axis(Svg& svg, const AxisScale& scale, const PlotAxis& axis, double bottom) {
  scale.for_each_tick([&](double x, const std::string& label) {
    svg.line(x, plot_top, x, bottom, faint_colour);
    svg.text(x, bottom + 14, "middle", label);
  });
  svg.text((plot_left + plot_right) / 2, bottom + 34, "middle", axis.label);
}

/// In rows from `top` down, and returns where they end.
double draw_legend(Svg& svg, const std::vector<std::string>& names, double top) {
  constexpr double letter_width = 7;
  constexpr double row_height = 16;
  constexpr int most_letters = 50;
  double x = plot_right;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k].empty()) continue;
    const double width =
        28 + letter_width * std::min<double>(static_cast<double>(names[k].size()), most_letters);
    if (x + width > plot_right) {
      x = plot_left;
      top += row_height;
    }
    svg.box(x, top - 13, 10, 10, series_colour(k));
    svg.text(x + 14, top - 8, "start", names[k], most_letters);
    x += width;
  }
  return top;
}

void draw_series(Svg& svg, const PlotSeries& series, const AxisScale& x, const AxisScale& y,
                 std::string_view colour) {
  const bool is_dots = series.style == PlotSeries::Style::dots || series.points.size() == 1;
  std::string path;
  for (const auto& point : series.points) {
    if (!x.shows(point[0]) || !y.shows(point[1])) continue;
    // A stroke of no length with round ends is a dot.
    path += fmt::format("{}{:.1f} {:.1f}{}", is_dots || path.empty() ? 'M' : 'L', x.pixel(point[0]),
                        y.pixel(point[1]), is_dots ? "h0" : "");
  }
  svg.add(fmt::format(
      R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round"{}/>)", path,
      colour, is_dots ? 5 : 2,
      series.style == PlotSeries::Style::dashes ? R"( stroke-dasharray="5 6")" : ""));
}

}  // namespace

Html plot(const PlotAxis& x, const PlotAxis& y, const std::vector<PlotSeries>& series) {
  constexpr double bottom = 270;
  std::vector<double> xs;
  std::vector<double> ys;
  std::vector<std::string> names;
  for (const PlotSeries& each : series) {
    names.push_back(each.name);
    for (const auto& point : each.points) {
      xs.push_back(point[0]);
      ys.push_back(point[1]);
    }
  }
  const AxisScale across(x.logarithmic, xs, plot_left, plot_right);
  const AxisScale up(y.logarithmic, ys, bottom, plot_top);

  Svg svg(y.label + " against " + x.label);
  draw_x_axis(svg, across, x, bottom);
  up.for_each_tick([&](double pixel, const std::string& label) {
    svg.line(plot_left, pixel, plot_right, pixel, faint_colour);
    svg.text(plot_left - 6, pixel, "end", label);
  });
  svg.text(0, 10, "start", y.label);
  for (std::size_t k = 0; k < series.size(); ++k) {
    draw_series(svg, series[k], across, up, series_colour(k));
  }
  return svg.finish(draw_legend(svg, names, bottom + plot_footer));
}

Html bar_chart(const PlotAxis& axis, const std::vector<std::string>& series,
               const std::vector<BarGroup>& groups) {
  constexpr double thickness = 12;
  const double pitch = thickness * static_cast<double>(series.size() + 1);
  const double bottom = plot_top + pitch * static_cast<double>(groups.size());
  std::vector<double> values;
  for (const BarGroup& group : groups) {
    for (const double value : group.values) {
      // Bars start from zero, or from below the least value, so that each has a length.
      values.insert(values.end(), {value, axis.logarithmic ? value / 2 : 0});
    }
  }
  const AxisScale scale(axis.logarithmic, values, plot_left, plot_right);

  Svg svg(axis.label);
  draw_x_axis(svg, scale, axis, bottom);
  double top = plot_top;
  for (const BarGroup& group : groups) {
    svg.text(plot_left - 6, top + pitch / 2, "end", group.name, 8);
    for (std::size_t k = 0; k < group.values.size(); ++k) {
      if (!scale.shows(group.values[k])) continue;
      svg.box(plot_left, top + thickness * (static_cast<double>(k) + 0.5),
              scale.pixel(group.values[k]) - plot_left, thickness - 1, series_colour(k));
    }
    top += pitch;
  }
  return svg.finish(draw_legend(svg, series, bottom + plot_footer));
}

}  // namespace unweave
