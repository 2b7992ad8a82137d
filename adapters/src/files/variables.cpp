#include "adapters/src/files/variables.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/text.hpp"

namespace unweave {
namespace {

bool fits_request(const Variable& variable, const FileRequest& request) {
  const auto [least, most] = std::minmax(variable.rows, variable.cols);
  if (request.wants_matrix())
    return least > 1 && (request.wanted == Wanted::matrix || least == most);
  if (request.wanted == Wanted::first) return true;
  if (least > 1 && (variable.is_sparse || least == most)) return false;
  return request.rows ? variable.rows == *request.rows || least * most == *request.rows : most > 1;
}

}  // namespace

std::size_t choose_variable(std::span<const Variable> variables, const FileRequest& request) {
  if (variables.empty()) throw InputError("the file holds no matrix or vector of numbers");
  std::vector<std::size_t> left(variables.size());
  std::iota(left.begin(), left.end(), 0);
  const auto keep = [&](const auto& predicate) {
    std::erase_if(left, [&](std::size_t k) { return !predicate(variables[k]); });
  };
  if (!request.name.empty()) {
    keep([&](const Variable& each) { return each.name == request.name; });
  } else if (left.size() > 1) {
    keep([&](const Variable& each) { return fits_request(each, request); });
    if (request.wants_matrix() &&
        std::ranges::any_of(left, [&](std::size_t k) { return variables[k].is_sparse; }))
      keep([](const Variable& each) { return each.is_sparse; });
  }
  if (left.size() == 1) return left.front();

  constexpr std::size_t most_listed = 12;
  std::vector<std::string> listed;
  for (const Variable& each : variables.first(std::min(variables.size(), most_listed)))
    listed.push_back(fmt::format("{} ({} x {})", excerpt(each.name), each.rows, each.cols));
  const std::string example = excerpt(variables[left.empty() ? 0 : left.front()].name);
  throw InputError(fmt::format("{}; the file holds {}. Name one, as in {}",
                               !request.name.empty() && left.empty()
                                   ? "there is no " + excerpt(request.name)
                                   : "it is not clear what to read",
                               joined(listed), request.advice(unquoted(example))));
}

Contents choose_contents(std::vector<NamedContents> objects, const FileRequest& request) {
  std::vector<Variable> variables;
  for (const NamedContents& object : objects) {
    const auto describe = [&]<class Part>(const Part& part) {
      variables.push_back({object.name, std::is_same_v<Part, Csr>, part.rows, part.cols});
    };
    std::visit(describe, object.contents.real);
  }
  return std::move(objects[choose_variable(variables, request)].contents);
}

}  // namespace unweave
