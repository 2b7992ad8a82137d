#include "unweave/adapters/detail/page/page.hpp"

#include <fmt/format.h>

#include "adapters/src/files/output_file.hpp"

namespace unweave {
namespace {

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2933; background: #f4f5f7;
       max-width: 1100px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere }
h1 { font-size: 22px; margin: 0 }
h2 { font-size: 16px; margin: 0 0 8px }
main { display: grid; gap: 16px; grid-auto-flow: dense;
       grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)) }
section { background: #fff; border: 1px solid #dde1e6; border-radius: 6px; padding: 16px;
          overflow-x: auto }
section.full { grid-column: 1 / -1 }
section p { color: #5f6b7a; font-size: 13px; margin: 8px 0 0 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: right; white-space: nowrap; padding: 3px 6px; border-bottom: 1px solid #eceef1 }
th:first-child, td:first-child { text-align: left }
pre { font-size: 13px; margin: 0 }
svg { display: block; width: 100%; max-width: 560px; margin: auto; font-size: 12px; fill: #1f2933 }
</style>
)";

}  // namespace

std::string escaped(std::string_view text) {
  std::string markup;
  for (const char letter : text) {
    const bool is_special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    markup += is_special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
  }
  return markup;
}

Html html_table(const std::vector<std::vector<std::string>>& rows) {
  std::string markup = "<table>\n";
  for (const auto& row : rows) {
    markup += "<tr>";
    for (const std::string& cell : row) {
      markup += fmt::format("<{0}>{1}</{0}>", &row == rows.data() ? "th" : "td", escaped(cell));
    }
    markup += "</tr>\n";
  }
  return {markup + "</table>"};
}

Html preformatted(std::string_view text) { return {"<pre>" + escaped(text) + "</pre>"}; }

Page::Page(std::string_view title, std::string_view summary)
    : markup_(fmt::format("{0}<title>{1}</title>\n<h1>{1}</h1>\n<p>{2}</p>\n<main>\n", page_head,
                          escaped(title), escaped(summary))) {}

void Page::add(std::string_view heading, const Html& body, std::string_view caption, Width width) {
  markup_ += fmt::format("<section{}>\n<h2>{}</h2>\n{}\n{}</section>\n",
                         width == Width::full ? " class=\"full\"" : "", escaped(heading),
                         body.markup, caption.empty() ? "" : "<p>" + escaped(caption) + "</p>\n");
}

void Page::write(const std::string& path) const {
  write_file(path, markup_ + "</main>\n</html>\n");
}

}  // namespace unweave
