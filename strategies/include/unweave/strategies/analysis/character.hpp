#pragma once

namespace unweave {

/// The kind of a diagonal block, from the easiest to invert to the hardest.
enum class Character {
  block_diagonal,  ///< Small uncoupled blocks, so its inverse is sparse.
  mass_like,       ///< Far from annihilating a constant, so presumably well conditioned.
  elliptic,        ///< Nearly annihilates a constant.
  deficient,       ///< Absent, or with zeros or next to nothing on its diagonal.
};

}  // namespace unweave
