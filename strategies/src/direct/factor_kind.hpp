#pragma once

namespace unweave {

/// What sets the cost of a factorisation, beside its pattern.
struct FactorKind {
  bool is_symmetric = false;
  bool is_complex = false;
  bool is_single = false;

  int factors() const { return is_symmetric ? 1 : 2; }
  int parts() const { return is_complex ? 2 : 1; }
  double bytes_per_entry() const { return parts() * (is_single ? 4 : 8); }

  /// The time of its arithmetic, over that of a real L D L' in double precision.
  double effort() const { return factors() * parts() * bytes_per_entry() / 8; }
};

}  // namespace unweave
