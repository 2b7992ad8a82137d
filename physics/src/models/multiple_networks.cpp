#include "unweave/physics/models/multiple_networks.hpp"

#include <algorithm>
#include <utility>

#include "physics/src/poromechanics/requirements.hpp"

namespace unweave {

DiffusiveSolid multiple_network_model(ElasticBody body, std::vector<FluidNetwork> networks,
                                      const std::vector<Transfer>& transfers) {
  const auto count = static_cast<int>(networks.size());
  CoefficientTable storages(count, std::vector<double>(count, 0.0));
  CoefficientTable exchanges = storages;
  std::vector<DiffusingQuantity> fluids;
  for (int i = 0; i < count; ++i) {
    FluidNetwork& network = networks[i];
    require_value(fmt::format("the storage of network {}", i), network.storage,
                  network.storage >= 0, "at least 0");
    require_positive(fmt::format("the mobility of network {}", i), network.mobility);
    storages[i][i] = network.storage;
    fluids.push_back({fmt::format("p{}", i), fmt::format("q{}", i), network.biot_coefficient,
                      network.mobility, std::move(network.drains)});
  }
  for (const auto& [i, j, rate] : transfers) {
    if (i == j || std::min(i, j) < 0 || std::max(i, j) >= count) {
      throw InputError(fmt::format("a transfer joins networks {} and {}; expected two of 0 to {}",
                                   i, j, count - 1));
    }
    require_value("a transfer's rate", rate, rate >= 0, "at least 0");
    exchanges[i][i] += rate;
    exchanges[j][j] += rate;
    exchanges[i][j] -= rate;
    exchanges[j][i] -= rate;
  }
  return {std::move(body), fluids, std::move(storages), std::move(exchanges)};
}

}  // namespace unweave
