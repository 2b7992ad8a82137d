#include "strategies/src/multigrid/hierarchy.hpp"

#include <cmath>

#include <fmt/format.h>

#include "strategies/src/multigrid/row_product.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave::multigrid {
namespace {

template <class Layout, class V>
UNWEAVE_KERNEL void transfer_rows(const Weights<Layout>& weights, const V* x, bool accumulate, V* y,
                                  Index begin, Index end) {
  const FlushSubnormals flush;
  for (Index row = begin; row < end; ++row) {
    const auto product = row_product<Layout>(weights[row], x);
    y[row] = accumulate ? y[row] + product : product;
  }
}

/// y = W x, or y += W x.
template <class Layout, class V>
void transfer(const Weights<Layout>& weights, const V* x, bool accumulate, V* y) {
  parallel_ranges(
      weights.rows(),
      [&](Index begin, Index end) { transfer_rows<Layout>(weights, x, accumulate, y, begin, end); },
      weights.row_cost());
}

}  // namespace

void declare_cycle(OptionList& list, int& cycles, int& sweeps) {
  list.integer("cycles", cycles, {1}, "V-cycles per application.");
  list.integer("sweeps", sweeps, {1}, "Gauss-Seidel sweeps on each side of a correction.");
}

template <class Layout>
Hierarchy<Layout>::Hierarchy(MatrixPtr matrix, const LevelMatrix<Layout>& top, int components,
                             int cycles, Buffer<Index> node_at)
    : Operator(matrix->rows(), matrix->cols()),
      matrix_(std::move(matrix)),
      components_(components),
      cycles_(cycles),
      node_at_(std::move(node_at)),
      inverse_diagonal_(rows()) {
  parallel_for(top.nodes(), [&](Index node) {
    for (int lane = 0; lane < components; ++lane) {
      inverse_diagonal_[first_row_at(node) + lane] =
          1 / top.scale[Offset{node} * Layout::lanes + lane];
    }
  });
}

template <class Layout>
void Hierarchy<Layout>::add_level(const LevelMatrix<Layout>& a, int sweeps) {
  levels_.push_back({.b = Scratch<Value>(a.nodes()), .x = Scratch<Value>(a.nodes())});
  SmootherPtr<Layout>& smoother = levels_.back().smoother;
  smoother = symmetric_smoother(a, sweeps);
  if (!smoother) smoother = general_smoother(a, sweeps);
  one_sign_ = one_sign_ && has_one_sign(a);
}

template <class Layout>
void Hierarchy<Layout>::lighten_finest_level() {
  if (const auto& smoother = levels_.front().smoother)
    smoother->set_sweeps((smoother->sweeps() + 1) / 2);
}

template <class Layout>
void Hierarchy<Layout>::add_coarsest(CoarsestSolver<Layout> solver) {
  levels_.push_back({.b = Scratch<Value>(solver.nodes()), .x = Scratch<Value>(solver.nodes())});
  coarsest_ = std::move(solver);
}

template <class Layout>
void Hierarchy<Layout>::connect(Interpolation interpolation, Weights<Layout> restriction) {
  levels_.back().interpolation = std::move(interpolation);
  levels_.back().restriction = std::move(restriction);
}

template <class Layout>
std::string Hierarchy<Layout>::summary() const {
  std::string sizes;
  for (const Level& level : levels_) {
    sizes += fmt::format("{}{}", sizes.empty() ? "" : ", ", level.x.size() * components_);
  }
  return fmt::format("multigrid levels of {} rows{}", sizes,
                     coarsest_ ? "" : "; the last does not coarsen, and is only smoothed");
}

template <class Layout>
Linearity Hierarchy<Layout>::linearity() const {
  return std::is_same_v<Value, double> ? Linearity::exact : Linearity::rounded;
}

template <class Layout>
Offset Hierarchy<Layout>::entries() const {
  Offset count = coarsest_ ? coarsest_->entries() : 0;
  for (const Level& level : levels_) {
    if (level.smoother) count += level.smoother->entries();
    count += 2 * level.restriction.entries();
  }
  return count * components_;
}

template <class Layout>
double Hierarchy<Layout>::load(ConstSpan b, double unit) const {
  const std::span<Value> top = levels_.front().b.template as<Value>();
  return global_sum(native_backend(), static_cast<Index>(top.size()),
                    [&, components = components_, per_unit = 1 / unit](Index node) {
                      const Index first = first_row_at(node);
                      Value value{};
                      double size = 0;
                      for (int lane = 0; lane < Layout::lanes && lane < components; ++lane) {
                        const double entry = b[first + lane] * inverse_diagonal_[first + lane];
                        Layout::set(value, lane, entry * per_unit);
                        size += std::abs(entry);
                      }
                      top[node] = value;
                      return size;
                    });
}

template <class Layout>
template <class Use>
void Hierarchy<Layout>::solve(ConstSpan b, const Use& use) const {
  // Single precision spans 2^-126 to 2^127, and the smoother's products take up to 2^60 of that.
  constexpr int safe_exponent = 30;
  const double size = load(b, 1);
  const bool needs_unit = !std::is_same_v<Value, double> && std::isnormal(size) &&
                          std::abs(std::ilogb(size)) > safe_exponent;
  const double unit = needs_unit ? std::ldexp(1.0, std::ilogb(size)) : 1;
  if (needs_unit) load(b, unit);
  for (int k = 0; k < cycles_; ++k) cycle<Value>(0, k == 0);
  const std::span<const Value> top = levels_.front().x.template as<Value>();
  parallel_for(static_cast<Index>(top.size()), [&, components = components_, unit](Index node) {
    const Index first = first_row_at(node);
    for (int lane = 0; lane < Layout::lanes && lane < components; ++lane) {
      use(first + lane, unit * Layout::lane(top[node], lane));
    }
  });
}

template <class Layout>
void Hierarchy<Layout>::do_apply(ConstSpan b, Span x) const {
  solve(b, [x](Index row, double value) { x[row] = value; });
}

template <class Layout>
void Hierarchy<Layout>::do_apply_add(double alpha, ConstSpan b, Span x) const {
  solve(b, [x, alpha](Index row, double value) { x[row] += alpha * value; });
}

template <class Layout>
void Hierarchy<Layout>::do_apply_panel(double alpha, ConstSpan b, bool adds, Span x) const {
  // Each vector gets a unit of its own, which suits single precision.
  std::array<double, panel_width> units{};
  for (Offset row = 0; row < rows() && !std::is_same_v<Value, double>; ++row) {
    for (int k = 0; k < panel_width; ++k)
      units[k] = std::max(units[k], std::abs(b[row * panel_width + k] * inverse_diagonal_[row]));
  }
  std::array<double, panel_width> per_unit{};
  for (int k = 0; k < panel_width; ++k) {
    units[k] = std::isnormal(units[k]) ? std::ldexp(1.0, std::ilogb(units[k])) : 1;
    per_unit[k] = 1 / units[k];
  }
  const std::span<Wide<Value>> top = levels_.front().b.template as<Wide<Value>>();
  const auto nodes = static_cast<Index>(top.size());
  parallel_for(nodes, [&](Index node) {
    const Offset first = first_row_at(node);
    for (int k = 0; k < panel_width; ++k) {
      Value value{};
      for (int lane = 0; lane < Layout::lanes && lane < components_; ++lane) {
        const Offset row = first + lane;
        Layout::set(value, lane, b[row * panel_width + k] * inverse_diagonal_[row] * per_unit[k]);
      }
      top[node].set(k, value);
    }
  });
  for (int k = 0; k < cycles_; ++k) cycle<Wide<Value>>(0, k == 0);
  const std::span<const Wide<Value>> result = levels_.front().x.template as<Wide<Value>>();
  parallel_for(nodes, [&](Index node) {
    double* const entries = &x[Offset{first_row_at(node)} * panel_width];
    for (int k = 0; k < panel_width; ++k) {
      for (int lane = 0; lane < Layout::lanes && lane < components_; ++lane) {
        double& entry = entries[lane * panel_width + k];
        entry = alpha * units[k] * Layout::lane(result[node].get(k), lane) + (adds ? entry : 0);
      }
    }
  });
}

template <class Layout>
template <class V>
void Hierarchy<Layout>::cycle(std::size_t depth, bool fresh) const {
  Level& level = levels_[depth];
  const std::span<V> b = level.b.template as<V>();
  const std::span<V> x = level.x.template as<V>();
  if (!level.interpolation && coarsest_) return coarsest_->solve(b, x);
  const bool smooths = level.smoother != nullptr;
  const V* residual = smooths ? level.smoother->descend(b, x, fresh).data() : b.data();
  if (level.interpolation) {
    Level& below = levels_[depth + 1];
    transfer<Layout>(level.restriction, residual, false, below.b.template as<V>().data());
    cycle<V>(depth + 1, true);
    transfer<Layout>(*level.interpolation, below.x.template as<V>().data(), smooths, x.data());
  }
  if (smooths) level.smoother->ascend(b, x);
}

template class Hierarchy<OneLane>;
template class Hierarchy<ThreeLanes>;

}  // namespace unweave::multigrid
