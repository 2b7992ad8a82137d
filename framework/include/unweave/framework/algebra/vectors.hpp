// Threaded operations on the entries that this process owns. Sums do not depend on the number of
// threads. <unweave/unweave.hpp> leaves this header out, since its names are common ones.
#pragma once

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

/// y = value
void fill(Span y, double value);
/// y = x
void copy(ConstSpan x, Span y);
/// y *= alpha
void scale(double alpha, Span y);

/// y += alpha x
void axpy(double alpha, ConstSpan x, Span y);

/// x' y, over all processes.
double dot(const Backend& backend, ConstSpan x, ConstSpan y);
/// The Euclidean norm, over all processes.
double norm(const Backend& backend, ConstSpan x);

/// The norm in two passes, for entries whose squares may overflow or underflow.
double safe_norm(const Backend& backend, ConstSpan x);

/// The largest magnitude of an entry.
double max_norm(const Backend& backend, ConstSpan x);

}  // namespace unweave
