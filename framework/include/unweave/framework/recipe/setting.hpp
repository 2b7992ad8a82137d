// Forwards to the header that holds its declarations.
#pragma once

#include "unweave/framework/options/setting.hpp"
