#pragma once

#include <string_view>

#include "unweave/strategies/multigrid/amg.hpp"

namespace unweave {

/// The options of `modal`.
struct ModalOptions {
  static constexpr std::string_view type = "modal";
  InnerSolverPtr inner = amg({.components = AmgComponents::coupled});

  void declare(OptionList& list) {
    list.strategy("inner", inner, "The solver for the pivot in its modes.");
  }
};

/// For n components that diffuse and react with one another, A ~ K (x) L + E (x) M with n x n
/// matrices K and E. Where E is nearly singular, no method that takes the components one by one is
/// any good. In the modes that make both K and E diagonal, the components are uncoupled:
///
///   inv(A) = T inv(W A T) W.
///
/// W and T are the same on all nodes, and come from the diagonal block and the row sums of a
/// typical one. If no scaling of the rows makes those symmetric and definite, W is the inverse of
/// that block and T is the identity. The components must be stored node by node, as those of merged
/// fields of one size are.
InnerSolverPtr modal(ModalOptions options = {});

}  // namespace unweave
