// The sequential MUMPS as a careful host calls it: symmetric where the matrix is, complex where
// that is, with all right-hand sides at once, and with its analysis kept while the pattern is.
#pragma once

#include <complex>
#include <vector>

#include <dmumps_c.h>
#include <zmumps_c.h>

#include "unweave/framework/algebra/csr.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

template <bool IsComplex>
class MumpsSolver {
 public:
  explicit MumpsSolver(bool is_symmetric) {
    constexpr int whole_world = -987654;
    mumps_.comm_fortran = whole_world;
    mumps_.par = 1;
    mumps_.sym = is_symmetric ? 2 : 0;
    run(start);
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
    control(spare_percent) = 60;
  }
  ~MumpsSolver() { call(end); }
  MumpsSolver(const MumpsSolver&) = delete;
  MumpsSolver& operator=(const MumpsSolver&) = delete;

  /// `imaginary` has a value for each entry, if it is complex.
  void factorise(const Csr& a, ConstSpan imaginary = {}) {
    std::vector<int> rows;
    std::vector<int> columns;
    values_.clear();
    for (Index row = 0; row < a.rows; ++row) {
      for (Offset k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
        if (mumps_.sym != 0 && a.columns[k] > row) break;
        rows.push_back(row + 1);
        columns.push_back(a.columns[k] + 1);
        values_.push_back(a.values[k]);
        if (IsComplex) values_.push_back(imaginary[k]);
      }
    }
    mumps_.a = reinterpret_cast<decltype(mumps_.a)>(values_.data());
    if (rows != rows_ || columns != columns_) {
      rows_ = std::move(rows);
      columns_ = std::move(columns);
      mumps_.n = a.rows;
      mumps_.nnz = std::ssize(rows_);
      mumps_.irn = rows_.data();
      mumps_.jcn = columns_.data();
      run(analyse);
    }
    run(numeric);
  }

  /// In place, for one column after the other.
  void solve(Span x) {
    mumps_.rhs = reinterpret_cast<decltype(mumps_.rhs)>(x.data());
    mumps_.lrhs = mumps_.n;
    mumps_.nrhs = static_cast<int>(x.size() / mumps_.n / (IsComplex ? 2 : 1));
    run(substitute);
  }

 private:
  enum Job { start = -1, end = -2, analyse = 1, numeric = 2, substitute = 3 };
  static constexpr int spare_percent = 14;

  int& control(int number) { return mumps_.icntl[number - 1]; }

  void call(Job job) {
    mumps_.job = job;
    if constexpr (IsComplex) {
      zmumps_c(&mumps_);
    } else {
      dmumps_c(&mumps_);
    }
  }

  void run(Job job) {
    call(job);
    constexpr int too_little_room = -9;
    while (job == numeric && mumps_.infog[0] == too_little_room) {
      control(spare_percent) *= 2;
      call(job);
    }
    if (mumps_.infog[0] < 0)
      throw Error("MUMPS failed with status " + std::to_string(mumps_.infog[0]));
  }

  std::conditional_t<IsComplex, ZMUMPS_STRUC_C, DMUMPS_STRUC_C> mumps_{};
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<double> values_;
};

}  // namespace unweave
