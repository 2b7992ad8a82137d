#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace unweave {

/// Markup, as against text. Text becomes markup only through `escaped`.
struct Html {
  std::string markup;
};

/// The text as it may stand in an element or an attribute.
std::string escaped(std::string_view text);

/// Rows of text, of which the first is the heading.
Html html_table(const std::vector<std::vector<std::string>>& rows);

Html preformatted(std::string_view text);

/// One self-contained page of captioned cards. It has no scripts and loads nothing.
class Page {
 public:
  Page(std::string_view title, std::string_view summary);

  enum class Width { half, full };
  void add(std::string_view heading, const Html& body, std::string_view caption = "",
           Width width = Width::half);

  /// The file appears whole or not at all.
  void write(const std::string& path) const;

 private:
  std::string markup_;
};

}  // namespace unweave
