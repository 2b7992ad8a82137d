#include "unweave/adapters/detail/report/json.hpp"

#include <nlohmann/json.hpp>

namespace unweave {
namespace {

using Json = nlohmann::ordered_json;

struct JsonMaker {
  Json operator()(const Setting::Table& table) const {
    Json object = Json::object();
    for (const auto& [key, setting] : table) object[key] = std::visit(*this, setting.value);
    return object;
  }
  Json operator()(const Setting::List& list) const {
    Json array = Json::array();
    for (const Setting& item : list) array.push_back(std::visit(*this, item.value));
    return array;
  }
  template <class Scalar>
  Json operator()(const Scalar& scalar) const {
    return scalar;
  }
};

}  // namespace

std::string to_json(const Setting& tree) {
  return std::visit(JsonMaker{}, tree.value).dump(-1, ' ', false, Json::error_handler_t::replace) +
         '\n';
}

}  // namespace unweave
