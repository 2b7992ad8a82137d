#pragma once

namespace unweave {

/// Why a run of a Krylov method was ended from outside, if it was.
enum class Stop { none, target, stall, limit, monitor, too_slow };

/// Whoever may end an iteration. This one never does.
class Supervisor {
 public:
  virtual ~Supervisor() = default;

  virtual Stop after_iteration(double /*residual*/, double /*goal*/) { return Stop::none; }
  virtual Stop after_probe_iteration() { return Stop::none; }

  /// Whether a stall is worth a search for null vectors, which is not so if the end is near anyway.
  virtual bool has_patience() { return true; }

  /// As of a factorisation.
  virtual bool expects_few_iterations() const { return false; }
};

}  // namespace unweave
