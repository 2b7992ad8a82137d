// MATLAB's .mat files, versions 5 to 7.3, through matio.
//
// matio is loaded when the first such file is read. It brings HDF5 and some thirty libraries more,
// which would slow the start of every program, and could meet a host's parallel HDF5.

#include "adapters/src/files/readers.hpp"

#if defined(UNWEAVE_MATIO_LIBRARY)
#include <filesystem>
#include <memory>
#include <mutex>

#include <dlfcn.h>
#include <fmt/format.h>
#include <matio.h>

#include "adapters/src/files/binary.hpp"
#include "adapters/src/files/matlab_elements.hpp"
#include "adapters/src/files/npy.hpp"
#include "adapters/src/files/variables.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#endif

namespace unweave {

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

/// Values of one of matio's types, one column after the other.
NpyArray mat_items(const void* data, matio_types type, Offset rows, Offset cols = 1) {
  // NumPy's kind and the size of each type, by its number.
  constexpr std::string_view kinds = " iuiuiuf f  iu";
  constexpr std::array<std::size_t, 14> sizes = {0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8};
  if (type >= sizes.size() || sizes[type] == 0) reject_mat_file("the values are no numbers");
  if (data == nullptr && rows * cols > 0) reject_mat_file("values are missing");
  return decode_items({static_cast<const char*>(data), rows * cols * sizes[type]},
                      {std::endian::native, kinds[type], sizes[type]}, {rows, cols}, cols > 1);
}

NpyArray mat_values(const matvar_t& variable, const void* data, Offset rows, Offset cols = 1) {
  if (variable.isComplex == 0 || data == nullptr)
    return mat_items(data, variable.data_type, rows, cols);
  const auto* parts = static_cast<const mat_complex_split_t*>(data);
  NpyArray values = mat_items(parts->Re, variable.data_type, rows, cols);
  values.numbers.imaginary = mat_items(parts->Im, variable.data_type, rows, cols).numbers.real;
  return values;
}

/// It has the layout of SciPy's CSC.
Contents mat_sparse(const matvar_t& variable, const Variable& shape, const FileRequest& request) {
  const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
  if (sparse == nullptr || Offset{sparse->njc} != shape.cols + 1)
    reject_mat_file("the columns do not fit the shape");
  const Offset count = sparse->ir == nullptr ? 0 : std::min(sparse->nir, sparse->ndata);
  NpyArrays members;
  members["shape"] = mat_items(std::array{shape.rows, shape.cols}.data(), MAT_T_INT64, 2);
  members["indptr"] = mat_items(sparse->jc, MAT_T_UINT32, sparse->njc);
  members["indices"] = mat_items(sparse->ir, MAT_T_UINT32, count);
  members["data"] = mat_values(variable, sparse->data, count);
  return sparse_contents(members, "csc", request);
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
  return contents_of(mat_values(*variable, variable->data, chosen.rows, chosen.cols));
}

#else

Contents read_matlab(const std::string& /*path*/, const FileRequest& /*request*/) {
  throw InputError("a MATLAB .mat file needs matio, and this unweave was built without it");
}

#endif

}  // namespace unweave
