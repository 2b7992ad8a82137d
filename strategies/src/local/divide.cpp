#include "strategies/src/local/divide.hpp"

#include <algorithm>
#include <atomic>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/memory_limit.hpp"
#include "unweave/framework/detail/core/random.hpp"

namespace unweave {
namespace {

void require_factor_fits(double entries, const ExplicitFactorsOptions& options) {
  const double bytes = entries * (sizeof(double) + sizeof(Index));
  if (bytes > options.max_gigabytes * 1e9) {
    throw LimitError(fmt::format(
        "the {} pattern needs {:.3g} GB or more, above max_gigabytes = {} GB; lower the search's "
        "level, steps or entries, or raise max_gigabytes",
        options.search->type(), bytes / 1e9, options.max_gigabytes));
  }
}

/// Chooses the pattern of the row that `pattern` has started. Returns false if it is a kept one.
bool choose_pattern(const Division& division, const PatternSearch& search, Index row,
                    FactorRow& pattern) {
  if (division.kept != nullptr) pattern.add(division.kept->columns_of(row));
  if (!pattern.indices().empty()) return false;
  search.grow(pattern);
  return true;
}

/// Runs the search on a sample of the rows, to refuse a factor that is too large and to see whether
/// the search is getting anywhere.
void survey_rows(const Division& division, const DivisionTables& tables,
                 const ExplicitFactorsOptions& options, Notes& notes) {
  constexpr Index most_samples = 64;
  constexpr double least_gain = 0.1;       // Of a step, for it to count as a reduction.
  constexpr double small_residual = 0.05;  // Below which no more is needed.
  const Index rows = division.rows.rows;
  const Index samples = std::min(rows, most_samples);
  FactorRow pattern(division, tables, options.max_size);
  double entries = 0;
  double longest = 0;
  int searched = 0;
  int stalled = 0;
  double residuals = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    // At random within each range, since even steps would fall in line with a grid.
    const Index begin = range_start(rows, samples, sample);
    const Index span = range_start(rows, samples, sample + 1) - begin;
    const Index row = begin + static_cast<Index>(random_bits(1, sample) % span);
    if (!pattern.start(row)) continue;
    choose_pattern(division, *options.search, row, pattern);
    const auto length = static_cast<double>(std::ssize(pattern.indices()) + pattern.refused());
    entries += length;
    // One dense row says nothing about the others, so the longest counts only once.
    longest = std::max(longest, length);
    require_factor_fits((entries - longest) * rows / samples + longest, options);
    const std::optional<double> earlier = pattern.earlier_residual();
    if (!earlier) continue;
    ++searched;
    if (pattern.residual() > std::max(small_residual, (1 - least_gain) * *earlier)) {
      ++stalled;
      residuals += pattern.residual();
    }
  }
  // The rows are built in pieces and then joined.
  require_memory(
      2 * (entries - longest) * rows / std::max(samples, 1) * (sizeof(double) + sizeof(Index)),
      "the explicit factor");
  if (2 * stalled > searched && division.rank.empty()) {
    notes.push_back(fmt::format(
        "the {} search stopped reducing the residual, at about {:.2f}, in {} of {} sampled rows: "
        "a good sparse factor may not exist, and implicit decoupling may do better",
        options.search->type(), residuals / stalled, stalled, searched));
  }
}

}  // namespace

const PatternSearch& search_of(const ExplicitFactorsOptions& options) {
  if (!options.search) throw RecipeError("search is not set; expected a pattern search");
  return *options.search;
}

Csr divide_rows(const Division& division, const ExplicitFactorsOptions& options, Notes& notes) {
  const PatternSearch& search = search_of(options);
  const DivisionTables tables(division);
  survey_rows(division, tables, options, notes);

  std::atomic<Offset> entries = 0;
  std::atomic<Index> cut = 0;
  Csr result = build_csr(division.rows.rows, division.pivot.cols, [&] {
    return [&, pattern = FactorRow(division, tables, options.max_size)](Index row,
                                                                        RowSink& sink) mutable {
      if (!pattern.start(row)) return;
      const bool searched = choose_pattern(division, search, row, pattern);
      if (pattern.refused() > 0) ++cut;
      // In case the sample missed the long rows.
      require_factor_fits(static_cast<double>(entries += std::ssize(pattern.indices())), options);
      pattern.finish(searched ? options.drop_tolerance : 0, sink);
    };
  });
  if (tables.dense_rows() > 0) {
    notes.push_back(fmt::format("the patterns leave out {} of the pivot's rows, which are dense",
                                tables.dense_rows()));
  }
  if (cut > 0) {
    notes.push_back(fmt::format("the pattern was cut to max_size = {} entries in {} of {} rows",
                                options.max_size, cut.load(), result.rows));
  }
  return result;
}

}  // namespace unweave
