// PETSc's binary format does not record the type of its values, and a single-precision complex
// number is as long as a double. Only the values themselves can tell.
#pragma once

#include "unweave/framework/core/types.hpp"

namespace unweave {

/// Whether these doubles make more sense as pairs of floats, the real part in the upper half. It
/// answers no where both make sense, as for a vector of one constant.
bool look_like_complex_floats(ConstSpan values);

}  // namespace unweave
