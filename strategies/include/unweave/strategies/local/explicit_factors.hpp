#pragma once

#include <string_view>

#include "unweave/framework/strategy/decoupling.hpp"
#include "unweave/strategies/local/searches.hpp"

namespace unweave {

/// The options of `explicit_factors`.
struct ExplicitFactorsOptions {
  static constexpr std::string_view type = "explicit";

  PatternSearchPtr search = hybrid_search();
  double drop_tolerance = 0;
  bool keep_pattern = false;
  int max_size = 1024;
  double max_gigabytes = 2;

  void declare(OptionList& list);
};

/// Sparse decoupling factors, each row from a small dense solve on the pattern that the search
/// chooses for it. The pivot need be neither symmetric nor definite, and a singular local system is
/// solved by least squares. The result does not depend on the number of threads.
///
/// The search first runs on a sample of the rows. A factor that would pass `max_gigabytes` is then
/// refused with a LimitError, and a note says so if the search has stopped reducing the residual.
DecouplingPtr explicit_factors(ExplicitFactorsOptions options = {});

}  // namespace unweave
