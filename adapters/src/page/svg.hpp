#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "unweave/adapters/detail/page/page.hpp"

namespace unweave {

/// The colours of series, which people of any colour vision can tell apart.
std::string_view series_colour(std::size_t series);

inline constexpr std::string_view faint_colour = "#dde1e6";

/// A drawing in the making, with y downwards.
class Svg {
 public:
  static constexpr double width = 500;

  explicit Svg(std::string description) : description_(std::move(description)) {}

  /// Any markup.
  void add(std::string_view markup) { markup_ += markup; }

  void line(double x1, double y1, double x2, double y2, std::string_view colour);
  void box(double x, double y, double wide, double tall, std::string_view colour);

  /// The anchor is "start", "middle" or "end". Text longer than `most` letters is cut, and shown
  /// whole under the pointer.
  void text(double x, double y, std::string_view anchor, std::string_view words, int most = 80);

  Html finish(double height) const;

 private:
  std::string description_;
  std::string markup_;
};

}  // namespace unweave
