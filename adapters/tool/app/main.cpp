#include <iostream>

#include <unistd.h>

#include "adapters/tool/command_line.hpp"

int main(int argc, char** argv) {
  const bool is_terminal = isatty(STDERR_FILENO) != 0;
  return unweave::run_command_line({argv + 1, argv + argc}, std::cout, std::cerr, is_terminal);
}
