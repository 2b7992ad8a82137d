#include "unweave/strategies/registry.hpp"

namespace unweave {

Registry standard_registry() {
  Registry registry;
  return registry;
}

}  // namespace unweave
