// Forwards to the header that holds its declarations.
#pragma once

#include "unweave/strategies/composite/modal.hpp"
