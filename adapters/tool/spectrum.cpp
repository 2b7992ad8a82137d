#include "unweave/strategies/analysis/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "adapters/tool/flags.hpp"
#include "adapters/tool/progress_line.hpp"
#include "adapters/tool/recipe_flags.hpp"
#include "adapters/tool/system_flags.hpp"
#include "unweave/adapters/detail/page/plot.hpp"
#include "unweave/adapters/detail/page/sections.hpp"
#include "unweave/adapters/detail/report/json.hpp"
#include "unweave/adapters/detail/report/outcome.hpp"

namespace unweave {
namespace {

using Eigenvalue = std::complex<double>;

std::vector<std::pair<std::string, Interval>> gamma_intervals(const DoubleSaddlePoint& form) {
  std::vector<std::pair<std::string, Interval>> intervals = {
      {"a", form.a}, {"d", form.d}, {"r", form.r}, {"s", form.s}};
  if (form.x) intervals.insert(intervals.end(), {{"e", *form.e}, {"k", *form.k}, {"x", *form.x}});
  return intervals;
}

/// The ranges of the real parts, the imaginary parts and the moduli. NaN if there is no eigenvalue.
std::vector<std::pair<std::string, Interval>> spectrum_ranges(const Spectrum& found) {
  const auto range_of = [&](double (*part)(Eigenvalue)) {
    Interval range{std::nan(""), std::nan("")};
    for (const Eigenvalue value : found.eigenvalues) {
      range = {std::fmin(range.least, part(value)), std::fmax(range.most, part(value))};
    }
    return range;
  };
  return {{"real", range_of([](Eigenvalue z) { return z.real(); })},
          {"imaginary", range_of([](Eigenvalue z) { return z.imag(); })},
          {"modulus", range_of([](Eigenvalue z) { return std::abs(z); })}};
}

std::int64_t count_outside_bounds(const Spectrum& found, const DoubleSaddlePoint& form) {
  return std::count_if(found.eigenvalues.begin(), found.eigenvalues.end(),
                       [&](Eigenvalue value) { return !form.admits(value); });
}

Setting describe_interval(Interval interval) {
  return list_of(std::array{interval.least, interval.most});
}

Setting::Table describe_spectrum(const Spectrum& found) {
  Setting::Table object = {{"complete", {found.complete}}};
  for (const auto& [name, range] : spectrum_ranges(found)) {
    object.push_back({name, describe_interval(range)});
  }
  if (const auto& form = found.double_saddle_point) {
    Setting::Table gamma;
    for (const auto& [name, interval] : gamma_intervals(*form)) {
      gamma.push_back({name, describe_interval(interval)});
    }
    object.push_back({"double_saddle_point",
                      {Setting::Table{{"gamma", {std::move(gamma)}},
                                      {"proven", {form->proven}},
                                      {"real_bounds", describe_interval(form->real_bounds)},
                                      {"complex_radius", {form->complex_radius}},
                                      {"outside", {count_outside_bounds(found, *form)}}}}});
  }
  object.push_back({"eigenvalues", list_of(found.eigenvalues, [](Eigenvalue value) {
                      return list_of(std::array{value.real(), value.imag()});
                    })});
  return object;
}

TextTable spectrum_table(const Spectrum& found) {
  TextTable table = {{"", "least", "most"}};
  const auto add = [&](const std::string& name, Interval range) {
    table.push_back({name, fmt::format("{:.4g}", range.least), fmt::format("{:.4g}", range.most)});
  };
  for (const auto& [name, range] : spectrum_ranges(found)) add(name, range);
  if (const auto& form = found.double_saddle_point) {
    for (const auto& [name, interval] : gamma_intervals(*form)) add("gamma " + name, interval);
    add("bounds on real eigenvalues", form->real_bounds);
  }
  return table;
}

std::string spectrum_summary(const Spectrum& found) {
  return fmt::format("{} {}", found.eigenvalues.size(),
                     found.complete ? "eigenvalues, which is all of them"
                                    : "outer eigenvalues, estimated by Arnoldi's method");
}

/// Empty unless it is a double saddle point.
std::string bounds_summary(const Spectrum& found) {
  const auto& form = found.double_saddle_point;
  if (!form) return "";
  return fmt::format(
      "The bounds put complex eigenvalues within {:.4g} of 1. They are {}, and {} eigenvalues lie "
      "outside them.",
      form->complex_radius, form->proven ? "proven" : "not proven for this system",
      count_outside_bounds(found, *form));
}

Html spectrum_plot(const Spectrum& found) {
  std::vector<PlotSeries> series = {{.name = "eigenvalues", .style = PlotSeries::Style::dots}};
  for (const Eigenvalue value : found.eigenvalues) {
    series.front().points.push_back({value.real(), value.imag()});
  }
  if (const auto& form = found.double_saddle_point) {
    constexpr int sides = 72;
    PlotSeries disc{.name = "complex bound", .style = PlotSeries::Style::dashes};
    for (int k = 0; k <= sides; ++k) {
      const double angle = 2 * std::numbers::pi * k / sides;
      disc.points.push_back(
          {1 + form->complex_radius * std::cos(angle), form->complex_radius * std::sin(angle)});
    }
    series.push_back(std::move(disc));
    series.push_back({"real bounds",
                      {{form->real_bounds.least, 0}, {form->real_bounds.most, 0}},
                      PlotSeries::Style::dots});
  }
  return plot({"real part"}, {"imaginary part"}, series);
}

class SpectrumCommand final : public Command {
 public:
  std::string_view name() const override { return "spectrum"; }
  std::string_view summary() const override {
    return "Find the eigenvalues of the preconditioned system";
  }

  void declare(CLI::App& app) override {
    add_parsed(app, "--dense-limit", "N", options_.dense_limit,
               fmt::format("Find all eigenvalues up to this many rows [{}]", options_.dense_limit),
               whole_number(0));
    add_parsed(app, "--steps", "N", options_.steps,
               fmt::format("Arnoldi steps for anything larger [{}]", options_.steps),
               whole_number(1));
    add_value(app, "--report", "FILE.html", page_,
              "Write a page with a picture of the eigenvalues");
    app.add_flag("--json", json_, "Print one JSON object");
    system_.declare(app);
    recipe_.declare(app);
  }

  ExitStatus run(const Console& console) const override {
    reserve_page(page_);
    const ProgressLine progress(console);
    progress.show("loading");
    const Problem problem = load_system(system_);
    progress.show("finding eigenvalues");
    const Choice choice = recipe_.choose(problem.system);
    const BlockSystem system = choice.described(problem.system);
    const Spectrum found = spectrum(system, choice.recipe, options_);
    progress.show("");

    if (page_) write_page(problem, analyze(system, choice.recipe), found);
    print(console, problem, found);
    return ExitStatus::success;
  }

 private:
  void write_page(const Problem& problem, const Plan& plan, const Spectrum& found) const {
    Page page(problem_text(problem),
              fmt::format("Recipe {}: {}.", recipe_.name(), spectrum_summary(found)));
    page.add("Eigenvalues", spectrum_plot(found), bounds_summary(found));
    page.add("Intervals", html_table(spectrum_table(found)));
    add_structure(page, problem.system, plan);
    add_recipe(page, plan.recipe());
    page.write(*page_);
  }

  void print(const Console& console, const Problem& problem, const Spectrum& found) const {
    if (json_) {
      Setting::Table object = describe_spectrum(found);
      object.insert(object.begin(),
                    {{"rows", {Offset{problem.system.rows()}}}, {"recipe", {recipe_.name()}}});
      console.out << to_json({std::move(object)});
      return;
    }
    console.out << fmt::format("system  {}\nrecipe  {}\nresult  {}\n\n{}", problem_text(problem),
                               recipe_.name(), spectrum_summary(found),
                               aligned(spectrum_table(found)));
    if (found.double_saddle_point) console.out << '\n' << bounds_summary(found) << '\n';
  }

  SystemFlags system_;
  RecipeFlags recipe_;
  SpectrumOptions options_;
  std::optional<std::string> page_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> spectrum_command() { return std::make_unique<SpectrumCommand>(); }

}  // namespace unweave
