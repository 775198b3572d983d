/* The package: its version, the PETSc builds that it serves, and its registration. */
#pragma once

#include <petscsys.h>

#define QGNN_VERSION "0.3.0"

/*
  PETSc's scalars may be real or complex. A QGraph has real data in either case.
*/
#if !defined(PETSC_USE_REAL_DOUBLE)
  #error "qgnn needs a PETSc in double precision: set PETSC_DIR to such a build"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
  #error "qgnn needs PETSc 3.18 or later"
#endif

#if defined(__cplusplus)
  #define QGNN_EXTERN extern "C" __attribute__((visibility("default")))
#else
  #define QGNN_EXTERN extern __attribute__((visibility("default")))
#endif

typedef enum { QG_KERNEL_AUTO, QG_KERNEL_SCALAR, QG_KERNEL_BASELINE, QG_KERNEL_AVX2, QG_KERNEL_AVX512 } QGKernel;

QGNN_EXTERN const char *const QGKernels[];

/* Is told the stage of long work, such as "condensing", and how far this rank is in it. A total of 0 is unknown. Nonzero stops the work. */
typedef PetscErrorCode QGProgressFn(const char stage[], PetscInt64 done, PetscInt64 total, void *ctx);

QGNN_EXTERN PetscErrorCode QGNNInitializePackage(void);
QGNN_EXTERN PetscErrorCode QGNNSetProgressFunction(QGProgressFn *function, PetscReal interval, void *ctx);
QGNN_EXTERN PetscErrorCode QGNNGetProgressFunction(QGProgressFn **function, PetscReal *interval, void **ctx);
