#pragma once

#include <array>
#include <memory>
#include <string>

#include <petscksp.h>

namespace peers {

/// The displacement, and then q and p or p and pi.
constexpr int field_count = 3;
constexpr int displacement_components = 3;

/// What the referee wrote, and this rank's share of it: its rows of each field, one after the
/// other.
struct Input {
  std::string folder;
  std::array<PetscInt, field_count> rows{};

  PetscInt all_rows() const { return rows[0] + rows[1] + rows[2]; }
  Mat matrix(const std::string& name) const;
  Vec vector(const std::string& name) const;
};

/// The value of one of PETSc's options, which must be given.
std::string required_option(const char* name);

/// A preconditioner M for the unscaled matrix A. Its constructor loads, and is not timed.
/// It lasts as long as the process, which frees what it holds.
class Peer {
 public:
  virtual ~Peer() = default;

  /// L A, with L the weights of the stopping test.
  virtual Mat weighted_matrix() = 0;

  virtual void set_up() = 0;

  /// z = inv(M) r
  virtual void apply(Vec r, Vec z) = 0;
};

std::unique_ptr<Peer> field_split(const Input& input, Vec weights);
std::unique_ptr<Peer> mgr(const Input& input, Vec weights);

}  // namespace peers
