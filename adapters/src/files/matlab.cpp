#include "adapters/src/files/matlab.hpp"

#if defined(UNWEAVE_MATIO_LIBRARY)
#include <filesystem>
#include <memory>
#include <mutex>

#include <dlfcn.h>
#include <fmt/format.h>
#include <matio.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/matlab_elements.hpp"
#include "adapters/src/files/variables.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#endif

namespace unweave {

bool is_matlab(ByteReader& bytes) {
  const std::string_view start = bytes.peek(19);
  return start.starts_with("MATLAB ") && start.ends_with(" MAT-file");
}

#if defined(UNWEAVE_MATIO_LIBRARY)
namespace {

/// matio and HDF5 keep global state.
std::mutex matio_in_use;

/// matio tells of damage only through its log, and goes on.
thread_local std::string matio_complaint;

struct Matio {
  static const Matio& loaded() {
    static const Matio library;
    return library;
  }

  Matio() {
    find<decltype(Mat_LogInitFunc)>("Mat_LogInitFunc")("unweave", [](int /*level*/, auto* message) {
      if (matio_complaint.empty()) matio_complaint = message;
    });
  }

  static void* load() {
    const std::filesystem::path path = UNWEAVE_MATIO_LIBRARY;
    void* found = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (found == nullptr) found = dlopen(path.filename().c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (found == nullptr)
      throw InputError(fmt::format("a MATLAB .mat file needs {}, which is not installed",
                                   path.filename().string()));
    return found;
  }

  template <class Function>
  Function* find(const char* name) const {
    return reinterpret_cast<Function*>(dlsym(handle, name));
  }

  void* handle = load();
  decltype(Mat_Open)* open = find<decltype(Mat_Open)>("Mat_Open");
  decltype(Mat_Close)* close = find<decltype(Mat_Close)>("Mat_Close");
  decltype(Mat_VarReadNextInfo)* next = find<decltype(Mat_VarReadNextInfo)>("Mat_VarReadNextInfo");
  decltype(Mat_VarRead)* read = find<decltype(Mat_VarRead)>("Mat_VarRead");
  decltype(Mat_VarFree)* release = find<decltype(Mat_VarFree)>("Mat_VarFree");
};

using MatVariable = std::unique_ptr<matvar_t, decltype(Mat_VarFree)*>;

template <class Number>
Vector reals_from(const void* data, std::size_t count) {
  const auto* first = static_cast<const Number*>(data);
  return Vector(first, first + count);
}

Vector mat_reals(const void* data, matio_types type, std::size_t count) {
  if (data == nullptr && count > 0) reject_mat_file("values are missing");
  switch (type) {
    case MAT_T_DOUBLE:
      return reals_from<double>(data, count);
    case MAT_T_SINGLE:
      return reals_from<float>(data, count);
    case MAT_T_INT8:
      return reals_from<std::int8_t>(data, count);
    case MAT_T_UINT8:
      return reals_from<std::uint8_t>(data, count);
    case MAT_T_INT16:
      return reals_from<std::int16_t>(data, count);
    case MAT_T_UINT16:
      return reals_from<std::uint16_t>(data, count);
    case MAT_T_INT32:
      return reals_from<std::int32_t>(data, count);
    case MAT_T_UINT32:
      return reals_from<std::uint32_t>(data, count);
    case MAT_T_INT64:
      return reals_from<std::int64_t>(data, count);
    case MAT_T_UINT64:
      return reals_from<std::uint64_t>(data, count);
    default:
      reject_mat_file("the values are no numbers");
  }
}

Parts<Vector> mat_values(const matvar_t& variable, const void* data, std::size_t count) {
  if (variable.isComplex == 0 || data == nullptr)
    return {mat_reals(data, variable.data_type, count)};
  const auto* parts = static_cast<const mat_complex_split_t*>(data);
  return {mat_reals(parts->Re, variable.data_type, count),
          mat_reals(parts->Im, variable.data_type, count)};
}

Contents mat_sparse(const matvar_t& variable, const Variable& shape, const FileRequest& request) {
  const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
  if (sparse == nullptr || sparse->jc == nullptr || Offset{sparse->njc} != shape.cols + 1)
    reject_mat_file("the columns do not fit the shape");
  const Offset count = sparse->ir == nullptr ? 0 : std::min(sparse->nir, sparse->ndata);
  check_claim(shape.rows, shape.cols, count, request);
  const Parts<Vector> values = mat_values(variable, sparse->data, count);
  Buffer<Triplet> entries;
  Offset k = 0;
  for (Index column = 0; column < shape.cols; ++column) {
    for (const Offset end =
             BinaryReader::in_range(sparse->jc[column + 1], "the end of a column", k, count);
         k < end; ++k) {
      const auto row =
          static_cast<Index>(BinaryReader::in_range(sparse->ir[k], "a row", 0, shape.rows - 1));
      if (!request.share.holds(row, shape.rows)) continue;
      entries.push_back({row, column, values.real[k]});
      if (values.imaginary)
        entries.push_back({row, imaginary_column(column), (*values.imaginary)[k]});
    }
  }
  return assemble_entries(shape.rows, shape.cols, std::move(entries), values.imaginary.has_value());
}

/// The matrices of numbers. `places` gets their places among all the file's elements.
std::vector<Variable> mat_variables(const Matio& matio, mat_t* file,
                                    std::vector<std::size_t>& places) {
  std::vector<Variable> variables;
  for (std::size_t place = 0; const MatVariable found{matio.next(file), matio.release}; ++place) {
    const bool is_sparse = found->class_type == MAT_C_SPARSE;
    if (found->name == nullptr || found->rank != 2 || found->dims == nullptr ||
        found->class_type < MAT_C_SPARSE || found->class_type > MAT_C_UINT64)
      continue;
    const auto extent = [&](int k) {
      return BinaryReader::in_range(static_cast<Offset>(found->dims[k]), "a dimension", 0,
                                    most_rows);
    };
    variables.push_back({found->name, is_sparse, extent(0), extent(1)});
    places.push_back(place);
  }
  return variables;
}

}  // namespace

Contents read_matlab(const std::string& path, const FileRequest& request) {
  MatElements elements(path);
  const std::lock_guard lock(matio_in_use);
  const Matio& matio = Matio::loaded();
  matio_complaint.clear();
  const auto require = [](bool succeeded) {
    if (!succeeded || !matio_complaint.empty())
      reject_mat_file("matio says " + excerpt(matio_complaint));
  };
  const std::unique_ptr<mat_t, decltype(matio.close)> file(matio.open(path.c_str(), MAT_ACC_RDONLY),
                                                           matio.close);
  require(file != nullptr);
  std::vector<std::size_t> places;
  const std::vector<Variable> variables = mat_variables(matio, file.get(), places);
  // An object of a class that matio does not know, such as a table, is no harm beside a matrix.
  if (!variables.empty()) matio_complaint.clear();
  require(matio_complaint.empty());
  const std::size_t choice = choose_variable(variables, request);
  const Variable& chosen = variables[choice];
  elements.require_whole(places[choice]);
  const Offset count = chosen.rows * chosen.cols;
  // Deflate packs at most this many bytes into one, and a value takes at least a byte.
  constexpr Offset densest_packing = 1032;
  if (!chosen.is_sparse &&
      count / densest_packing > static_cast<Offset>(std::filesystem::file_size(path)))
    reject_mat_file(fmt::format("it is too small for {} values", count));
  if (!chosen.is_sparse) check_claim(chosen.rows, chosen.cols, count);

  const MatVariable variable(matio.read(file.get(), chosen.name.c_str()), matio.release);
  require(variable != nullptr);
  if ((variable->class_type == MAT_C_SPARSE) != chosen.is_sparse)
    reject_mat_file("a name stands twice");
  if (chosen.is_sparse) return mat_sparse(*variable, chosen, request);
  if (variable->nbytes != static_cast<std::size_t>(count) * variable->data_size)
    reject_mat_file("the values do not fit the shape");
  return mat_values(*variable, variable->data, count).map([&](const Vector& values) -> Numbers {
    require_finite(values);
    return array_from_columns(chosen.rows, chosen.cols, values);
  });
}

#else

Contents read_matlab(const std::string& /*path*/, const FileRequest& /*request*/) {
  throw InputError("a MATLAB .mat file needs matio, and this unweave was built without it");
}

#endif

}  // namespace unweave
