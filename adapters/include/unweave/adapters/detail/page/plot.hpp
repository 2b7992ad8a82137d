#pragma once

#include <array>
#include <string>
#include <vector>

#include "unweave/adapters/detail/page/page.hpp"

namespace unweave {

struct PlotAxis {
  std::string label;
  bool logarithmic = false;
};

struct PlotSeries {
  enum class Style { line, dashes, dots };

  std::string name;  ///< For the legend. Empty for none.
  std::vector<std::array<double, 2>> points;
  Style style = Style::line;
};

/// Points that the axes cannot show, such as NaN, are left out.
Html plot(const PlotAxis& x, const PlotAxis& y, const std::vector<PlotSeries>& series);

struct BarGroup {
  std::string name;
  std::vector<double> values;  ///< One for each series.
};

/// Horizontal bars.
Html bar_chart(const PlotAxis& axis, const std::vector<std::string>& series,
               const std::vector<BarGroup>& groups);

}  // namespace unweave
