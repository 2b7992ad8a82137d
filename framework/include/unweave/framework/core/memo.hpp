#pragma once

#include <any>
#include <map>
#include <mutex>
#include <type_traits>
#include <typeindex>
#include <utility>
#include <vector>

namespace unweave::detail {

/// The answers to questions about something that does not change. Any number of threads may ask.
class Memo {
 public:
  /// What `compute` returns, which is called only once. Each lambda expression is a question of its
  /// own, and `arguments` must tell apart whatever else its answer depends on.
  template <class Compute>
  auto answer(const Compute& compute, std::vector<double> arguments = {}) const {
    using Answer = std::invoke_result_t<Compute>;
    const std::lock_guard lock(mutex_);
    std::any& known = answers_[{typeid(Compute), std::move(arguments)}];
    if (!known.has_value()) known = compute();
    return std::any_cast<Answer>(known);
  }

  /// For a question about something that does change: `compute` is given the answer before, or
  /// null.
  template <class Answer, class Compute>
  Answer revise(const Compute& compute, std::vector<double> arguments = {}) const {
    const std::lock_guard lock(mutex_);
    std::any& known = answers_[{typeid(Compute), std::move(arguments)}];
    Answer revised = compute(std::any_cast<Answer>(&known));
    known = revised;
    return revised;
  }

 private:
  mutable std::recursive_mutex mutex_;  // One question may lead to another.
  mutable std::map<std::pair<std::type_index, std::vector<double>>, std::any> answers_;
};

}  // namespace unweave::detail
