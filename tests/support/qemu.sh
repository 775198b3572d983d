#!/bin/sh
# Stands in for mpiexec, and runs an ARM program on one rank. QEMU_LD_PREFIX is the folder of scripts/arm-sysroot.sh.
[ "$1 ${2:-}" = "-n 1" ] || exit 1
shift 2
libraries=$QEMU_LD_PREFIX/usr/lib/aarch64-linux-gnu
exec qemu-aarch64 -E LD_LIBRARY_PATH="$libraries/blas:$libraries/lapack" "$@"
