#include "unweave/strategies/partition/partitions.hpp"

namespace unweave {
namespace {

class ByComponent final : public Partition {
 public:
  std::string_view type() const override { return "by-component"; }

  std::vector<int> parts(const Field& field, const Block& /*block*/) const override {
    std::vector<int> result(field.size);
    for (Index row = 0; row < field.size; ++row) result[row] = field.component_of(row);
    return result;
  }
};

}  // namespace

PartitionPtr by_component() { return std::make_shared<ByComponent>(); }

}  // namespace unweave
