// Threaded operations on the entries that this process owns. Sums do not depend on the number of
// threads. <unweave/unweave.hpp> leaves this header out, since its names are common ones.
#pragma once

#include "unweave/framework/algebra/backend.hpp"

namespace unweave {

void fill(Span y, double value);
void copy(ConstSpan x, Span y);
void scale(double alpha, Span y);

/// y += alpha x
void axpy(double alpha, ConstSpan x, Span y);

double dot(const Backend& backend, ConstSpan x, ConstSpan y);
double norm(const Backend& backend, ConstSpan x);

/// The norm in two passes, for entries whose squares may overflow or underflow.
double safe_norm(const Backend& backend, ConstSpan x);

/// The largest magnitude of an entry.
double max_norm(const Backend& backend, ConstSpan x);

}  // namespace unweave
