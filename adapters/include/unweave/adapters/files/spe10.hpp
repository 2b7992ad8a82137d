#pragma once

#include <string>
#include <vector>

namespace unweave {

/// The values of SPE10 model 2's `spe_perm.dat`, plain or gzipped, as published: all kx, then all
/// ky, then all kz, in millidarcy, each 60 x 220 x 85 with x fastest and the top layer first.
std::vector<double> read_spe10_permeability(const std::string& path);

}  // namespace unweave
