// Factors on the nodes of a graph from ratios on its links, along a spanning forest. With the
// ratios a_ij / a_ji they are the factors on the rows, or on the fields, that make a matrix
// symmetric.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "unweave/framework/core/types.hpp"

namespace unweave {

struct SpreadFactors {
  std::vector<double> factors;
  std::vector<Index> root;  ///< The first node of each one's tree, whose factor is 1.
  double misfit = 0;        ///< The largest relative error of a link. A useless ratio counts as 1.
};

/// `for_links(i, link)` calls `link(j, ratio)` for each wish that factor j be `ratio` times factor
/// i.
template <class ForLinks>
SpreadFactors spread_factors(Index nodes, const ForLinks& for_links) {
  SpreadFactors result{std::vector<double>(nodes, 0.0), std::vector<Index>(nodes)};
  std::vector<Index> reached;
  for (Index root = 0; root < nodes; ++root) {
    if (result.factors[root] != 0) continue;
    result.factors[root] = 1;
    reached.assign(1, root);
    for (std::size_t next = 0; next < reached.size(); ++next) {
      const Index i = reached[next];
      result.root[i] = root;
      for_links(i, [&](Index j, double ratio) {
        const double implied = result.factors[i] * ratio;
        double& factor = result.factors[j];
        if (factor == 0 && std::isnormal(implied)) {
          factor = implied;
          reached.push_back(j);
        }
        result.misfit =
            std::max(result.misfit, std::isnormal(implied) ? std::abs(factor / implied - 1) : 1);
      });
    }
  }
  return result;
}

}  // namespace unweave
