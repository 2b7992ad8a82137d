#!/bin/sh
# Under any limit on its address space, the tool given solves or names the cause, and never hangs.
# It uses two threads, whether or not the BLAS was started with as many.
for OMP_NUM_THREADS in 2 1; do
  export OMP_NUM_THREADS
  for megabytes in 200 380 440 500 560 2000; do
    said=$(ulimit -v $((megabytes * 1000)) &&
      timeout 60 "$1" solve --case mandel --size 20 --inner direct --threads 2 2>&1)
    case $megabytes:$?:$said in
      *:0:*"result  converged"*) ;;
      ???:2:"unweave: "*memory* | ???:2:*"unweave: "*"address space"*) ;;
      # With no room for a thread's stack, the OpenMP runtimes end the program themselves.
      200:*:*"Thread creation failed"* | 200:*:*"resources for OMP thread"*) ;;
      *) echo "with $megabytes MB: $said" && exit 1 ;;
    esac
  done
done
