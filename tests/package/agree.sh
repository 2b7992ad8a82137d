#!/bin/sh
# Gives the tool in $1 the steps that agree.cpp wrote. It must take the iterations of a fresh solver.
set -eu
for step in step-0 step-1 step-2 step-3 step-4 step-5; do
  "$1" solve $step/A.mtx --rhs $step/b.mtx --fields $step/fields.txt --no-direct |
    grep "converged after $(cat $step/iterations) iterations"
done
