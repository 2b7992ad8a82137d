#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "unweave/framework/system/block.hpp"
#include "unweave/framework/system/field.hpp"

namespace unweave {

/// The field of each row of one matrix.
struct Labels {
  std::vector<std::string> names;
  std::vector<int> of_row;  ///< Indices into `names`.

  /// Empty, or the field of each equation, for a matrix whose equations are in another order than
  /// its unknowns. `of_row` then labels the unknowns alone. A field has as many of each.
  std::vector<int> of_equation;

  /// From a name per row. The fields are numbered as they first appear.
  static Labels from_names(std::span<const std::string> name_of_row);
};

/// The two orders of a system's rows: that of x and of the matrix's columns, and that of b. They
/// differ only if the equations have labels of their own.
enum class Numbering { unknowns, equations };

/// That of x in A x = b, or in A' x = b.
constexpr Numbering numbering_of_x(bool transposed) {
  return transposed ? Numbering::equations : Numbering::unknowns;
}

/// That of b.
constexpr Numbering numbering_of_b(bool transposed) { return numbering_of_x(!transposed); }

/// Named fields and the blocks between them. A copy is cheap and shares the matrices, which are
/// immutable: a system never sees later changes to the arrays that it was built from.
///
/// Vectors are in the system's row order: that of the matrix for a system made from labels, and
/// otherwise one field after the other.
///
/// A field without rows is left out. It has no index, and only its name remains: whatever a call or
/// a recipe says of it is passed over.
class BlockSystem {
 public:
  /// A system whose blocks are all absent.
  explicit BlockSystem(std::vector<Field> fields, const Backend& backend = native_backend());

  /// Splits one square matrix. The fields may be interleaved in any way. Stored zeros are left out,
  /// and a block with nothing else is absent.
  static BlockSystem from_labels(const Csr& matrix, const Labels& labels);

  const Backend& backend() const { return *backend_; }
  Index rows() const { return starts_.back(); }
  int field_count() const { return static_cast<int>(fields_.size()); }
  std::vector<std::string> field_names() const;

  /// The names of the fields that are left out.
  std::vector<std::string> empty_fields() const;
  bool is_empty(std::string_view name) const { return empty_field(name) != nullptr; }

  /// Throws an InputError that lists the fields if none has this name.
  int index_of(std::string_view name) const;

  const Field& field(int index) const { return *fields_.at(index); }
  const Field& field(std::string_view name) const;

  /// Replaces what is known about the field of the same name and size.
  void describe(Field field);

  const Block& block(int row, int column) const;
  const Block& block(std::string_view row, std::string_view column) const;
  void set_block(std::string_view row, std::string_view column, Block block);

  /// Attaches a matrix that is no part of the system, for a recipe to use by name. One name may be
  /// attached at several places.
  void attach(std::string name, std::string_view row, std::string_view column, Block block);

  /// Absent if nothing of that name is attached there.
  Block attached(std::string_view name, int row, int column) const;
  std::vector<std::string> attached_names() const;

  /// Where a field starts when the fields follow one another.
  Index start_of(int field) const { return starts_.at(field); }

  /// The system's row of each unknown, or of each equation, taken field by field. Empty if that is
  /// the row order.
  std::span<const Index> permutation(Numbering of = Numbering::unknowns) const;
  bool is_in_field_order() const { return !unknowns_ && !equations_; }

  /// Whether the caller has said which field each equation belongs to.
  bool has_labelled_equations() const { return has_labelled_equations_; }

  /// Says so of a system that was given as blocks: each block row holds its field's equations.
  void label_equations_by_block();

  /// The same system with its rows ordered field by field.
  BlockSystem in_field_order() const;

  /// The same blocks with the two numberings exchanged, as a transpose needs them.
  BlockSystem with_numberings_exchanged() const;

  /// A vector in the system's row order, reordered field by field; and the way back.
  void to_field_order(ConstSpan by_row, Span by_field, Numbering of = Numbering::unknowns) const;
  void to_row_order(ConstSpan by_field, Span by_row, Numbering of = Numbering::unknowns) const;

  /// The entries of all blocks on this process, those of a transpose counted again.
  Offset entries() const;

  /// A x, in the system's row order.
  Vector multiply(ConstSpan x) const;

  /// The whole matrix and its labels, as `from_labels` takes them. Every block needs entries.
  Csr to_csr() const;
  Labels labels() const;

  /// For the library, which reads each trait of the blocks once. Copies share it until one of them
  /// gets another block, attached matrix or discrete gradient.
  const detail::Memo& memo() const { return *memo_; }

  /// For a solver: the same system as one of a sequence, whose systems share what has been found of
  /// their patterns. `revised` computes an answer from the one for an earlier system, or from null.
  BlockSystem in_sequence(std::shared_ptr<const detail::Memo> history) const {
    BlockSystem same = *this;
    same.history_ = std::move(history);
    return same;
  }
  template <class Answer, class Compute>
  Answer revised(const Compute& compute, std::vector<double> arguments = {}) const {
    return history_ ? history_->revise<Answer>(compute, std::move(arguments)) : compute(nullptr);
  }

 private:
  const Field* empty_field(std::string_view name) const;
  Block checked(std::string_view what, const Field& row, const Field& column, Block block) const;

  const Backend* backend_;
  std::vector<std::shared_ptr<const Field>> fields_;
  std::vector<std::shared_ptr<const Field>> empty_;
  std::vector<Index> starts_;
  std::vector<Block> blocks_;
  std::map<std::tuple<std::string, int, int>, Block> attached_;
  std::shared_ptr<const Buffer<Index>> unknowns_;  // The permutations, or null for none.
  std::shared_ptr<const Buffer<Index>> equations_;
  bool has_labelled_equations_ = false;
  std::shared_ptr<const detail::Memo> memo_ = std::make_shared<detail::Memo>();
  std::shared_ptr<const detail::Memo> history_;
};

}  // namespace unweave
