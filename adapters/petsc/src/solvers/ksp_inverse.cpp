#include "adapters/petsc/src/solvers/ksp_inverse.hpp"

#include <algorithm>
#include <cctype>
#include <sstream>

#include <fmt/format.h>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/algebra/vector_kernels.hpp"
#include "unweave/framework/detail/system/null_space.hpp"

namespace unweave::petsc {
namespace {

/// Options that are in PETSc's database for as long as this lives. A database of the KSP's own
/// would not reach the objects that it creates.
class TemporaryOptions {
 public:
  TemporaryOptions() = default;
  ~TemporaryOptions() {
    for (const std::string& name : names_) PetscOptionsClearValue(nullptr, name.c_str());
  }
  TemporaryOptions(const TemporaryOptions&) = delete;
  TemporaryOptions& operator=(const TemporaryOptions&) = delete;

  void offer(const std::string& name, const std::string& value) {
    if (std::find(names_.begin(), names_.end(), name) == names_.end()) {
      PetscBool is_given = PETSC_FALSE;
      check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &is_given));
      if (is_given == PETSC_TRUE) return;
      names_.push_back(name);
    }
    check(PetscOptionsSetValue(nullptr, name.c_str(), value.empty() ? nullptr : value.c_str()));
  }

 private:
  std::vector<std::string> names_;
};

std::string prefix_for(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  constexpr std::size_t longest = 64;  // PETSc bounds the length of an option's name.
  return "unweave_" + name.substr(0, longest) + '_';
}

Owned<Vec> vec_of(MPI_Comm comm, ConstSpan values, int block_size) {
  Owned<Vec> vec;
  check(VecCreateMPI(comm, static_cast<Index>(values.size()), PETSC_DETERMINE, vec.out()));
  check(VecSetBlockSize(vec, block_size));
  double* entries = nullptr;
  check(VecGetArrayWrite(vec, &entries));
  std::copy(values.begin(), values.end(), entries);
  check(VecRestoreArrayWrite(vec, &entries));
  return vec;
}

/// The field's near-null vectors, made orthonormal as PETSc wants them; or its rigid motions.
Owned<MatNullSpace> near_null_space_of(const Field& field, const PetscMatrix& matrix,
                                       int block_size) {
  const Backend& backend = matrix.backend();
  std::vector<Vector> basis;
  for (const std::vector<double>& given : field.near_null_space) {
    Vector vector(given.begin(), given.end());
    for (const Vector& known : basis) axpy(-dot(backend, known, vector), known, vector);
    const double length = norm(backend, vector);
    if (length <= 1e-10 * norm(backend, given)) continue;
    scale(1 / length, vector);
    basis.push_back(std::move(vector));
  }
  MPI_Comm comm = matrix.team().meet();
  Owned<MatNullSpace> space;
  if (!basis.empty()) {
    std::vector<Owned<Vec>> owned;
    owned.reserve(basis.size());
    for (const Vector& vector : basis) owned.push_back(vec_of(comm, vector, block_size));
    const std::vector<Vec> vecs(owned.begin(), owned.end());
    check(MatNullSpaceCreate(comm, PETSC_FALSE, static_cast<Index>(vecs.size()), vecs.data(),
                             space.out()));
  } else if (block_size > 1 && field.dimension == block_size) {
    check(MatNullSpaceCreateRigidBody(vec_of(comm, field.coordinates, block_size), space.out()));
  }
  return space;
}

}  // namespace

std::vector<Option> parse_options(const std::string& text) {
  std::vector<Option> options;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (word.size() > 1 && word[0] == '-' &&
        std::isalpha(static_cast<unsigned char>(word[1])) != 0) {
      options.push_back({word.substr(1), ""});
    } else if (!options.empty() && options.back().value.empty()) {
      options.back().value = word;
    } else {
      throw RecipeError(
          fmt::format("options has \"{}\"; expected an option such as -pc_type", word));
    }
  }
  return options;
}

int agreed_node_size(const Field& field, const Backend& backend) {
  return anywhere(backend, !field.component_labels.empty()) ? 1 : field.components;
}

Offset nullity_of(const Pivot& pivot) {
  const auto& vectors = pivot.field->null_space;
  return std::count_if(vectors.begin(), vectors.end(), [&](const std::vector<double>& vector) {
    return annihilates(pivot.matrix, vector, 1e-11);
  });
}

KspInverse::KspInverse(const Field& field, KspRequest request)
    : Operator(field.size, field.size),
      request_(std::move(request)),
      team_(as_petsc(*request_.matrix).team()),
      view_(as_petsc(*request_.matrix),
            request_.is_private ? MatView::Entries::borrowed : MatView::Entries::copied),
      operands_(team_.meet(), rows(), rows()),
      right_hand_side_(rows()) {
  const QuietErrors quiet;
  check(MatSetBlockSize(view_.mat(), request_.block_size));
  if (request_.is_described) {
    const bool symmetric = request_.matrix->is_symmetric();
    check(MatSetOption(view_.mat(), MAT_SYMMETRIC, symmetric ? PETSC_TRUE : PETSC_FALSE));
    check(MatSetNearNullSpace(
        view_.mat(), near_null_space_of(field, as_petsc(*request_.matrix), request_.block_size)));
  }
  // Here, since the processes must release a solver together if its set-up fails.
  team_.together([&] { set_up(prefix_for(field.name)); });
  team_.together([&] { inspect(); });
}

void KspInverse::set_up(const std::string& prefix) {
  const std::vector<Option> options = parse_options(request_.options);
  TemporaryOptions offered;
  for (const Option& option : options) offered.offer('-' + prefix + option.key, option.value);
  try {
    check(KSPCreate(team_.meet(), ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
    check(KSPSetType(ksp_, KSPPREONLY));
    check(KSPSetOperators(ksp_, view_.mat(), view_.mat()));
    check(KSPSetFromOptions(ksp_));
    if (const auto prepare = std::exchange(request_.prepare, nullptr)) {
      PC pc = nullptr;
      check(KSPGetPC(ksp_, &pc));
      prepare(pc);
    }
    team_.meet();
    check(KSPSetUp(ksp_));
    check(KSPSetUpOnBlocks(ksp_));
  } catch (const LimitError&) {
    throw;
  } catch (const Error& error) {
    throw RecipeError(error.what());
  }
  for (const Option& option : options) {
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(nullptr, (prefix + option.key).c_str(), &used));
    if (!anywhere(request_.matrix->backend(), used == PETSC_TRUE))
      unused_.push_back('-' + option.key);
  }
}

void KspInverse::inspect() {
  PC pc = nullptr;
  PCFailedReason reason = PC_NOERROR;
  check(KSPGetPC(ksp_, &pc));
#if PETSC_VERSION_GE(3, 22, 0)
  check(PCGetFailedReason(pc, &reason));
#else
  check(PCGetFailedReasonRank(pc, &reason));
#endif
  if (reason == PC_FACTOR_OUTMEMORY) throw LimitError("PETSc's factorisation is out of memory");
  if (reason == PC_FACTOR_STRUCT_ZEROPIVOT || reason == PC_FACTOR_NUMERIC_ZEROPIVOT) {
    throw PivotError("the pivot is singular: PETSc's factorisation met a zero");
  }
  if (reason != PC_NOERROR)
    throw PivotError(fmt::format("PETSc's set-up failed with {}", PCFailedReasons[reason]));

  if (!has_type(ksp_.object(), KSPPREONLY)) linearity_ = Linearity::none;
  entries_ = request_.matrix->entries();
  if (has_type(as_object(pc), PCLU) || has_type(as_object(pc), PCCHOLESKY)) {
    MatInfo info{};
    check(PCFactorGetMatrix(pc, &factors_));
    PetscBool tells = PETSC_FALSE;
    check(MatHasOperation(factors_, MATOP_GETINFO, &tells));
    if (tells == PETSC_TRUE) check(MatGetInfo(factors_, MAT_GLOBAL_SUM, &info));
    if (info.nz_used > 0) entries_ = static_cast<Offset>(info.nz_used) / team_.size();
  }
}

void KspInverse::do_apply(ConstSpan b, Span x) const {
  team_.meet();
  copy(b, right_hand_side_);
  operands_.lend(right_hand_side_, x, false,
                 [&](Vec from, Vec to) { return KSPSolve(ksp_, from, to); });
}

void KspInverse::do_apply_transposed(ConstSpan b, Span x) const {
  if (is_symmetric()) return do_apply(b, x);
  team_.meet();
  copy(b, right_hand_side_);
  operands_.lend(right_hand_side_, x, false,
                 [&](Vec from, Vec to) { return KSPSolveTranspose(ksp_, from, to); });
}

}  // namespace unweave::petsc
