// PETSc's multiplicative field split, from the last field to the first: back substitution with the
// fixed-stress matrix. The solver of each field comes from the options, as -fieldsplit_NAME_...

#include <span>

#include "peer.hpp"

namespace peers {
namespace {

class FieldSplit final : public Peer {
 public:
  FieldSplit(const Input& input, Vec weights) : matrix_(input.matrix("A")) {
    MatDiagonalScale(matrix_, weights, nullptr);
    PetscInt first = 0;
    MatGetOwnershipRange(matrix_, &first, nullptr);
    for (int field = 0; field < field_count; ++field) {
      ISCreateStride(PETSC_COMM_WORLD, input.rows[field], first, 1, &fields_[field]);
      first += input.rows[field];
    }
    ISSetBlockSize(fields_[0], displacement_components);

    Mat blocks = upper_blocks(input.matrix(required_option("-stress")));
    PCCreate(PETSC_COMM_WORLD, &split_);
    PCSetType(split_, PCFIELDSPLIT);
    PCSetOperators(split_, blocks, blocks);
    PCFieldSplitSetType(split_, PC_COMPOSITE_MULTIPLICATIVE);
    PCFieldSplitSetIS(split_, required_option("-third_field").c_str(), fields_[2]);
    PCFieldSplitSetIS(split_, required_option("-second_field").c_str(), fields_[1]);
    PCFieldSplitSetIS(split_, "u", fields_[0]);
  }

  Mat weighted_matrix() override { return matrix_; }

  void set_up() override {
    PCSetUp(split_);
    // PETSc would leave these to the first application.
    KSP* solvers = nullptr;
    PetscInt count = 0;
    PCFieldSplitGetSubKSP(split_, &count, &solvers);
    for (KSP solver : std::span(solvers, count)) {
      KSPSetUp(solver);
      KSPSetUpOnBlocks(solver);
    }
    PetscFree(solvers);
  }

  void apply(Vec r, Vec z) override { PCApply(split_, r, z); }

 private:
  /// A nested matrix, whose blocks the field split uses in place. Destroys the whole one.
  Mat upper_blocks(Mat whole) {
    std::array<Mat, field_count * field_count> blocks{};
    for (int row = 0; row < field_count; ++row) {
      for (int column = row; column < field_count; ++column) {
        Mat& block = blocks[row * field_count + column];
        MatCreateSubMatrix(whole, fields_[row], fields_[column], MAT_INITIAL_MATRIX, &block);
        MatInfo info;
        MatGetInfo(block, MAT_GLOBAL_SUM, &info);
        if (info.nz_used == 0) MatDestroy(&block);
      }
    }
    MatDestroy(&whole);
    Mat nest = nullptr;
    MatCreateNest(PETSC_COMM_WORLD, field_count, fields_.data(), field_count, fields_.data(),
                  blocks.data(), &nest);
    return nest;
  }

  Mat matrix_;
  std::array<IS, field_count> fields_{};
  PC split_ = nullptr;
};

}  // namespace

std::unique_ptr<Peer> field_split(const Input& input, Vec weights) {
  return std::make_unique<FieldSplit>(input, weights);
}

}  // namespace peers
