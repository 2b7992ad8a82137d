// The neighbourhood of a process's rows: all its own unknowns of the pivot, and the ghosts within
// reach, whose rows PETSc fetches. They are numbered in their global order, so ties in a pattern
// search fall as on one process. Each step of depth costs three fetches of a subdomain's surface.
#include "adapters/petsc/src/algebra/overlap.hpp"

#include <algorithm>
#include <deque>
#include <limits>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave::petsc {
namespace {

/// The rows with these ascending global numbers, with their global columns.
Csr fetch_rows(const PetscMatrix& matrix, const std::vector<Index>& wanted) {
  Mat mat = matrix.mat();
  Csr result{.rows = static_cast<Index>(wanted.size())};
  PetscInt cols = 0;
  check(MatGetSize(mat, nullptr, &cols));
  result.cols = narrowed(cols);
  Owned<IS> rows;
  Owned<IS> columns;
  check(ISCreateGeneral(PETSC_COMM_SELF, result.rows, Indices(wanted).data(), PETSC_COPY_VALUES,
                        rows.out()));
  check(ISCreateStride(PETSC_COMM_SELF, result.cols, 0, 1, columns.out()));
  Mat* fetched = nullptr;
  check(MatCreateSubMatrices(mat, 1, rows.out(), columns.out(), MAT_INITIAL_MATRIX, &fetched));
  const auto release = [](Mat** list) { MatDestroySubMatrices(1, list); };
  const std::unique_ptr<Mat*, decltype(release)> guard(&fetched);
  for (Index row = 0; row < result.rows; ++row) {
    PetscInt length = 0;
    const PetscInt* indices = nullptr;
    const double* values = nullptr;
    check(MatGetRow(*fetched, row, &length, &indices, &values));
    result.columns.insert(result.columns.end(), indices, indices + length);
    result.values.insert(result.values.end(), values, values + length);
    result.offsets.push_back(std::ssize(result.values));
    check(MatRestoreRow(*fetched, row, &length, &indices, &values));
  }
  return result;
}

/// The global numbers that a process owns, and some ascending others.
struct Reach {
  Index first = 0;
  Index owned = 0;
  std::vector<Index> ghosts;

  bool owns(Index global) const { return global >= first && global - first < owned; }
  Index size() const { return owned + static_cast<Index>(ghosts.size()); }

  Index ghosts_below(Index global) const {
    return static_cast<Index>(std::lower_bound(ghosts.begin(), ghosts.end(), global) -
                              ghosts.begin());
  }

  /// Its place among all within reach, or -1.
  Index place_of(Index global) const {
    const Index below = ghosts_below(global);
    if (owns(global)) return below + global - first;
    if (below == std::ssize(ghosts) || ghosts[below] != global) return -1;
    return global < first ? below : below + owned;
  }

  void include(std::span<const Index> globals) {
    std::copy_if(globals.begin(), globals.end(), std::back_inserter(ghosts),
                 [&](Index global) { return !owns(global); });
    std::sort(ghosts.begin(), ghosts.end());
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  }
};

/// This process's rows of a matrix, between the first `below` of the fetched rows and the rest.
Csr within_reach(const Reach& reach, const PetscMatrix& matrix, const Csr& fetched, Index below) {
  const Csr& local = matrix.local();
  Csr result{.rows = local.rows + fetched.rows, .cols = reach.size()};
  result.offsets.reserve(result.rows + 1);
  result.columns.resize(matrix.entries() + fetched.entries());
  result.values.resize(result.columns.size());
  Offset next = 0;
  const auto add = [&](Index place, double value) {
    if (place < 0) return;
    result.columns[next] = place;
    result.values[next++] = value;
  };
  const auto add_fetched = [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      for (Offset k = fetched.offsets[row]; k < fetched.offsets[row + 1]; ++k)
        add(reach.place_of(fetched.columns[k]), fetched.values[k]);
      result.offsets.push_back(next);
    }
  };
  add_fetched(0, below);
  const Csr& remote = matrix.remote();
  const Index shift = reach.ghosts_below(reach.first);
  for (Index row = 0; row < local.rows; ++row) {
    Offset far = remote.offsets[row];
    const auto add_remote_below = [&](Offset end) {
      for (; far < remote.offsets[row + 1]; ++far) {
        const Index global = matrix.ghost_columns()[remote.columns[far]];
        if (global >= end) break;
        add(reach.place_of(global), remote.values[far]);
      }
    };
    add_remote_below(reach.first);
    for (Offset k = local.offsets[row]; k < local.offsets[row + 1]; ++k)
      add(shift + local.columns[k], local.values[k]);
    add_remote_below(std::numeric_limits<Offset>::max());
    result.offsets.push_back(next);
  }
  add_fetched(below, fetched.rows);
  result.columns.resize(next);
  result.values.resize(next);
  return result;
}

class Overlap final : public Neighbourhood {
 public:
  Overlap(const PetscBackend& backend, MatrixPtr pivot, std::vector<MatrixPtr> seeds, int depth)
      : backend_(backend), sources_(std::move(seeds)) {
    const PetscMatrix& matrix = as_petsc(*pivot);
    reach_ = {backend.team().first_of(matrix.cols()), matrix.cols(), {}};
    for (const MatrixPtr& seed : sources_) reach_.include(as_petsc(*seed).ghost_columns());
    const Csr foreign_links = depth > 0 ? grow(matrix, depth) : Csr{};

    for (const MatrixPtr& seed : sources_) seeds_.push_back(&keep(as_petsc(*seed), {}, 0));
    links_ = foreign_links.rows > 0 ? &keep(as_petsc(*sources_.front()), foreign_links, 0)
                                    : seeds_.front();
    pivot_ = &keep(matrix, fetch_rows(matrix, reach_.ghosts), reach_.ghosts_below(reach_.first));
    sources_.push_back(std::move(pivot));
  }

  const Csr& pivot() const override { return *pivot_; }
  const Csr& seed(int which) const override { return *seeds_.at(which); }
  const Csr& links() const override { return *links_; }

  MatrixPtr assemble(Csr rows) const override {
    const Index below = reach_.ghosts_below(reach_.first);
    const auto global = [&](Index place) {
      if (place < below) return reach_.ghosts[place];
      return place - below < reach_.owned ? reach_.first + place - below
                                          : reach_.ghosts[place - reach_.owned];
    };
    return matrix_from_rows(backend_, rows.rows, reach_.owned, [&](Index row, const auto& add) {
      for (Offset k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k)
        add(global(rows.columns[k]), rows.values[k]);
    });
  }

 private:
  /// Takes the steps, and returns the other processes' rows of the first seed that they went by.
  Csr grow(const PetscMatrix& pivot, int depth) {
    const PetscMatrix& seed = as_petsc(*sources_.front());
    const MatrixPtr transposed = backend_.transpose(seed);
    const PetscMatrix& users = as_petsc(*transposed);
    Reach linking{backend_.team().first_of(seed.rows()), seed.rows(), users.ghost_columns()};
    Csr links;
    for (int step = 0; step < depth; ++step) {
      const Index before = reach_.size();
      linking.include(fetch_rows(users, reach_.ghosts).columns);
      links = fetch_rows(seed, linking.ghosts);
      reach_.include(fetch_rows(pivot, reach_.ghosts).columns);
      reach_.include(pivot.ghost_columns());
      reach_.include(links.columns);
      if (!anywhere(backend_, reach_.size() > before)) break;
    }
    return links;
  }

  /// Without ghosts, a matrix's own rows serve as they are.
  const Csr& keep(const PetscMatrix& matrix, const Csr& fetched, Index below) {
    if (reach_.ghosts.empty() && fetched.rows == 0) return matrix.local();
    return built_.emplace_back(within_reach(reach_, matrix, fetched, below));
  }

  const PetscBackend& backend_;
  std::vector<MatrixPtr> sources_;
  Reach reach_;
  std::deque<Csr> built_;
  const Csr* pivot_ = nullptr;
  const Csr* links_ = nullptr;
  std::vector<const Csr*> seeds_;
};

}  // namespace

Subdomain subdomain_of(const PetscMatrix& a) {
  const Reach reach{a.team().first_of(a.cols()), a.cols(), a.ghost_columns()};
  const Index below = reach.ghosts_below(reach.first);
  return {within_reach(reach, a, fetch_rows(a, reach.ghosts), below), below};
}

std::unique_ptr<Neighbourhood> PetscBackend::neighbourhood(MatrixPtr pivot,
                                                           std::vector<MatrixPtr> seeds,
                                                           int depth) const {
  return std::make_unique<Overlap>(*this, std::move(pivot), std::move(seeds), depth);
}

}  // namespace unweave::petsc
