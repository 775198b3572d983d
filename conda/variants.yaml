# glibc has sin, cos, log and pow for vectors from 2.22 on, so conda-forge's usual 2.17 will not do.
c_stdlib:
  - if: linux
    then: sysroot
    else: macosx_deployment_target
c_stdlib_version:
  - if: linux
    then: "2.28"
    else: "11.0"
mpi: [mpich]
