// The algebra seam. The engine, the Krylov methods and the strategies reach matrices through
// Matrix and Backend alone, one virtual call per block. A vector is the array of entries that this
// process owns, so the only vector operation that a back end supplies is the global reduction.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "unweave/framework/algebra/matrix.hpp"

namespace unweave {

class Registry;

/// A multiple of a matrix, as one term of a sum.
struct MatrixTerm {
  double scale = 1;
  MatrixPtr matrix;
};

/// New local numbers for this process's rows or columns. A negative one leaves its row out.
struct Renumbering {
  std::span<const Index> target;
  Index size = 0;  ///< How many there are afterwards.
};

/// "My rows and their neighbours to a depth": what a local solve reads, in one local numbering of
/// the pivot's unknowns.
class Neighbourhood {
 public:
  virtual ~Neighbourhood() = default;

  /// The pivot on every unknown within reach.
  virtual const Csr& pivot() const = 0;

  /// This process's rows of one of the matrices that the neighbourhood was grown from.
  virtual const Csr& seed(int which) const = 0;

  /// The rows of the first seed that are within reach, whichever process owns them.
  virtual const Csr& links() const { return seed(0); }

  /// The matrix of a seed's shape with these rows, whose columns are in the local numbering.
  virtual MatrixPtr assemble(Csr rows) const = 0;
};

/// Makes and combines the matrices of one implementation. On several processes, every call is
/// collective.
class Backend {
 public:
  virtual ~Backend() = default;

  /// How many processes there are, and which of them this is, from 0.
  virtual int processes() const { return 1; }
  virtual int process() const { return 0; }

  /// Runs `work`. If it throws on any process, it throws that one error on all of them, even on
  /// those that had gone on to a further call of the back end.
  virtual void together(const std::function<void()>& work) const { work(); }

  /// Null, or the inner solvers that take the place of the library's own on this back end. Each has
  /// the type and the options of the one that it stands in for.
  virtual const Registry* substitutes() const { return nullptr; }

  /// Replaces each value by its sum, or its maximum, over all processes.
  virtual void reduce_sum(Span values) const = 0;
  virtual void reduce_max(Span values) const = 0;

  /// The matrix whose `local()` is this, and which couples no two processes.
  virtual MatrixPtr from_local(Csr local) const = 0;

  virtual MatrixPtr transpose(const Matrix& a) const = 0;
  virtual MatrixPtr product(const Matrix& a, const Matrix& b) const = 0;
  virtual MatrixPtr sum(std::span<const MatrixTerm> terms) const = 0;

  /// diag(left) A diag(right). An empty side stands for ones.
  virtual MatrixPtr scale(ConstSpan left, const Matrix& a, ConstSpan right) const = 0;

  /// Selects, permutes or embeds the rows and the columns.
  virtual MatrixPtr renumber(const Matrix& a, Renumbering rows, Renumbering columns) const = 0;

  /// The matrix of an operator, by one application for each column where `wanted` is not zero.
  virtual MatrixPtr form(const Operator& a, ConstSpan wanted) const = 0;

  /// The pivot around the columns of the seeds' local rows, out to `depth` steps. A step joins two
  /// unknowns that share a row of the pivot or of the first seed.
  virtual std::unique_ptr<Neighbourhood> neighbourhood(MatrixPtr pivot,
                                                       std::vector<MatrixPtr> seeds,
                                                       int depth) const = 0;
};

/// The shared-memory back end, threaded with OpenMP.
const Backend& native_backend();

}  // namespace unweave
