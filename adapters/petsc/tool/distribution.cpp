#include "adapters/petsc/tool/distribution.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "adapters/petsc/src/algebra/matrix.hpp"
#include "adapters/petsc/tool/partition.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"
#include "unweave/framework/detail/system/derived_fields.hpp"
#include "unweave/framework/detail/system/system_operator.hpp"

namespace unweave::petsc {
namespace {

/// Where the rows of a native field go. Those of one process keep their order.
struct Placement {
  RowMap owned;                ///< To this process's rows.
  std::vector<Index> numbers;  ///< Each row's global number in the distributed field.
  std::vector<Offset> origin;  ///< Each row's number in the user's system.
  std::vector<Index> starts;   ///< The first global number of each process, and the end.
};

class Distributor {
 public:
  /// Whether the native rows that other processes own are to be sent to them, or are copies.
  enum class ForeignRows { sent, dropped };

  Distributor(const PetscBackend& backend, std::vector<Placement> placements, ForeignRows foreign)
      : backend_(backend), placements_(std::move(placements)), foreign_(foreign) {}

  Problem spread(const Problem& native) const {
    Problem problem{.name = native.name,
                    .system = system_of(native.system),
                    .columns = native.columns,
                    .scalars = native.scalars};
    const BlockSystem& from = native.system;
    const BlockSystem& to = problem.system;
    problem.origin.resize(to.rows());
    for (int field = 0; field < from.field_count(); ++field) {
      const Placement& placement = placements_[field];
      for (Index row = 0; row < from.field(field).size; ++row) {
        if (placement.owned[row] < 0) continue;
        problem.origin[to.start_of(field) + placement.owned[row]] = placement.origin[row];
      }
    }
    if (native.rhs.empty()) return problem;
    problem.rhs.resize(Offset{to.rows()} * native.columns);
    Vector rhs(from.rows());
    for (Offset k = 0; k < native.columns; ++k) {
      from.to_field_order(ConstSpan(native.rhs).subspan(k * from.rows(), from.rows()), rhs,
                          Numbering::equations);
      const Span column = Span(problem.rhs).subspan(k * to.rows(), to.rows());
      for (int field = 0; field < from.field_count(); ++field)
        placements_[field].owned.push(part_of(from, field, ConstSpan(rhs)),
                                      part_of(to, field, column));
    }
    return problem;
  }

 private:
  BlockSystem system_of(const BlockSystem& native) const {
    const std::vector<std::string> names = native.field_names();
    const int count = native.field_count();
    std::vector<Field> fields;
    fields.reserve(count);
    for (int i = 0; i < count; ++i)
      fields.push_back(restrict_field(native.field(i), placements_[i].owned, backend_));
    BlockSystem system(std::move(fields), backend_);
    std::vector<std::array<int, 2>> mirrors;
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        if (is_mirror(native.block(i, j), native.block(j, i))) {
          mirrors.push_back({i, j});
        } else {
          system.set_block(names[i], names[j], block_of(native.block(i, j), i, j));
        }
        for (const std::string& name : native.attached_names()) {
          const Block block = block_of(native.attached(name, i, j), i, j);
          if (block) system.attach(name, names[i], names[j], block);
        }
      }
    }
    for (const auto& [i, j] : mirrors) {
      const Block& own = native.block(i, j);
      const double ratio = own.scale() / native.block(j, i).scale();
      system.set_block(names[i], names[j], system.block(j, i).transposed().scaled(ratio));
    }
    return system;
  }

  /// Whether a block shares the entries of the one opposite, as it then goes on doing.
  bool is_mirror(const Block& block, const Block& opposite) const {
    return !anywhere(backend_, !block.is_transposed() || opposite.is_transposed() ||
                                   block.base() != opposite.base());
  }

  Block block_of(const Block& block, int i, int j) const {
    if (!anywhere(backend_, static_cast<bool>(block))) return {};
    // A scale stays outside the matrix if the processes agree on it.
    constexpr double none = std::numeric_limits<double>::lowest();
    std::array agreed = {block ? block.scale() : none, block ? -block.scale() : none,
                         static_cast<double>(block.varies())};
    backend_.reduce_max(agreed);
    const bool is_common = agreed[0] == -agreed[1];
    const Placement& rows = placements_[i];
    const Placement& columns = placements_[j];
    const MatrixPtr held =
        block ? (is_common ? block.unscaled() : block).matrix()
              : make_matrix(csr_from_triplets(rows.owned.from(), columns.owned.from(), {}));
    const Block result = foreign_ == ForeignRows::sent ? sent(held->local(), rows, columns)
                                                       : kept(held->local(), rows, columns);
    return result.scaled(is_common ? agreed[0] : 1).varying(static_cast<Varies>(agreed[2]));
  }

  MatrixPtr kept(const Csr& a, const Placement& rows, const Placement& columns) const {
    std::vector<Index> sources;
    for (Index row = 0; row < a.rows; ++row) {
      if (rows.owned[row] >= 0) sources.push_back(row);
    }
    return matrix_from_rows(
        backend_, rows.owned.size(), columns.owned.size(), [&](Index row, const auto& add) {
          for (Offset k = a.offsets[sources[row]]; k < a.offsets[sources[row] + 1]; ++k)
            add(columns.numbers[a.columns[k]], a.values[k]);
        });
  }

  MatrixPtr sent(const Csr& a, const Placement& rows, const Placement& columns) const {
    std::vector<std::vector<Triplet>> lists(backend_.processes());
    for (Index row = 0; row < a.rows; ++row) {
      if (a.length(row) == 0) continue;
      const auto start =
          std::upper_bound(rows.starts.begin(), rows.starts.end(), rows.numbers[row]) - 1;
      std::vector<Triplet>& list = lists[start - rows.starts.begin()];
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        list.push_back({rows.numbers[row] - *start, columns.numbers[a.columns[k]], a.values[k]});
      }
    }
    return matrix_from_triplets(backend_, rows.owned.size(), columns.owned.size(),
                                backend_.team().exchange(std::move(lists)));
  }

  const PetscBackend& backend_;
  std::vector<Placement> placements_;
  ForeignRows foreign_;
};

/// The owners leave their rows' new numbers under the old ones, in an array that is spread evenly,
/// and every process looks up those of its window.
Placement placement_of_window(const Team& team, const WindowRows& rows, Offset rows_before) {
  Placement placement{.owned = RowMap::selecting(rows.owned, 1), .origin = rows.whole};
  placement.starts = team.starts(placement.owned.size());
  std::vector<Index> known(rows.owned.size(), 0);
  for (Index row = 0; row < std::ssize(known); ++row) {
    if (rows.owned[row] != 0) known[row] = placement.starts[team.rank()] + placement.owned[row];
    placement.origin[row] += rows_before;
  }
  std::vector<Index> directory(placement.owned.size(), 0);
  const Ghosts entries(team, placement.owned.size(),
                       std::vector<Index>(rows.whole.begin(), rows.whole.end()));
  entries.add(known, directory);
  placement.numbers = entries.fetch(directory);
  return placement;
}

Placement placement_of_owners(const Team& team, const std::vector<int>& owners,
                              const BlockSystem& system, int field) {
  Placement placement{.owned = RowMap::selecting(owners, team.rank())};
  placement.starts = team.starts(placement.owned.size());
  std::vector<Index> next = placement.starts;
  const std::span<const Index> permutation = system.permutation();
  for (Index row = system.start_of(field); const int owner : owners) {
    placement.numbers.push_back(next[owner]++);
    placement.origin.push_back(permutation.empty() ? row : permutation[row]);
    ++row;
  }
  return placement;
}

}  // namespace

Problem spread_window(const PetscBackend& backend, const Problem& local, const GridWindow& window,
                      const Mesh& mesh) {
  std::vector<Placement> placements;
  Offset rows_before = 0;
  for (int field = 0; field < local.system.field_count(); ++field) {
    const WindowRows rows = window.rows_of(local.system.field(field), mesh);
    placements.push_back(placement_of_window(backend.team(), rows, rows_before));
    rows_before += placements.back().starts.back();
  }
  return Distributor(backend, std::move(placements), Distributor::ForeignRows::dropped)
      .spread(local);
}

Problem spread_shares(const PetscBackend& backend, Problem shares) {
  const Stopwatch watch;
  discover_nodes(backend, shares.system);
  const std::vector<std::vector<int>> owners = partition_rows(backend, shares.system);
  std::vector<Placement> placements;
  placements.reserve(owners.size());
  for (int field = 0; field < shares.system.field_count(); ++field) {
    placements.push_back(placement_of_owners(backend.team(), owners[field], shares.system, field));
  }
  Problem problem =
      Distributor(backend, std::move(placements), Distributor::ForeignRows::sent).spread(shares);
  problem.triangles = shares.triangles;
  problem.entry_digits = shares.entry_digits;
  problem.split_seconds = shares.split_seconds + watch.seconds();
  return problem;
}

}  // namespace unweave::petsc
