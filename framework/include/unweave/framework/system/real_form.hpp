// A complex system (A + iB)(x + iy) = f + ig is solved in its real form,
//
//   [ A  -B ] [ x ]   [ f ]
//   [ B   A ] [ y ] = [ g ].
#pragma once

#include "unweave/framework/system/block_system.hpp"

namespace unweave {

/// The real form of a native system with these two parts, which must have the same fields on the
/// same rows. Each field u becomes u_re and u_im, both with the description and the attached
/// matrices of the real part. No entry is copied.
///
/// Rows 2k and 2k + 1 are the two parts of row k, so a vector is laid out like an array of
/// std::complex<double>. The transpose of the real form stands for the conjugate transpose.
BlockSystem real_form(const BlockSystem& real, const BlockSystem& imaginary);

}  // namespace unweave
