// An inner solver of your own: the first terms of the Neumann series of inv(A), as one sparse
// matrix. It uses only block algebra, so it works on every back end.

#include <cstdio>

#include "model.hpp"

using namespace unweave;

struct NeumannOptions {
  static constexpr std::string_view type = "neumann";
  int terms = 2;

  void declare(OptionList& list) { list.integer("terms", terms, {1}, "The terms of the series."); }
};

class Neumann final : public Configured<InnerSolver, NeumannOptions> {
 public:
  using Configured::Configured;

  OperatorPtr build(const Pivot& pivot, const Operator* /*previous*/,
                    Notes& /*notes*/) const override {
    const Block a = pivot.matrix;
    const Block first = inverse_diagonal(a);
    Block series = first;
    for (int term = 1; term < options().terms; ++term) series = first + series - first * a * series;
    return series.action();
  }
};

InnerSolverPtr neumann(NeumannOptions options) { return std::make_shared<Neumann>(options); }

int main() {
  Registry registry = standard_registry();
  registry.add(neumann);

  const Block reacting = square(40, 1e3, 1);
  const BlockSystem system = two_fields(reacting, {}, square(40, 100, 0), reacting);
  const Vector b(system.rows(), 1.0);
  int previous = 1000;
  for (const std::string terms : {"1", "2", "4"}) {
    const std::string text =
        "format = 1\n[[stage]]\nfields = ['x', 'y']\ninner = {type = 'neumann', terms = " + terms +
        "}";
    const Report report = make_solver(system, request_from_toml(text, registry)).solve(b).report;
    std::printf("%s terms: %d iterations\n", terms.c_str(), report.iterations);
    if (!report.converged || report.iterations >= previous) return 1;
    previous = report.iterations;
  }
}
