// A Schur approximation of your own. It takes two terms of the Neumann series for the inverse of
// the pivot, where the library's "diagonal" takes one.

#include <cstdio>

#include "model.hpp"

using namespace unweave;

class TwoTerms final : public SchurUpdate {
 public:
  std::string_view type() const override { return "two-terms"; }

  /// What eliminating the pivot adds to a later block.
  Block term(const Elimination& blocks, Notes& /*notes*/) const override {
    const Block a = blocks.pivot.matrix;
    const Block first = inverse_diagonal(a);
    return -blocks.lower * (2 * first - first * a * first) * blocks.upper;
  }
};

SchurUpdatePtr two_terms() { return std::make_shared<TwoTerms>(); }

int main() {
  Registry registry = standard_registry();
  registry.add(two_terms);

  const Block constraint = square(30, 1e3, 1);
  const BlockSystem system = two_fields(square(30, 4e3, 1), constraint, constraint, {});
  const Vector b = system.multiply(random_solution(system));
  int previous = 1000;
  for (const std::string update : {"diagonal", "two-terms"}) {
    const std::string text = "format = 1\nstage = [{fields = 'x', inner = 'direct', schur = '" +
                             update + "'}, {fields = 'y', inner = 'direct'}]";
    const Report report = make_solver(system, request_from_toml(text, registry)).solve(b).report;
    std::printf("%s: %d iterations\n", update.c_str(), report.iterations);
    if (!report.converged || report.iterations >= previous) return 1;
    previous = report.iterations;
  }
}
