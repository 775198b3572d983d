/* Square operators that are known only by their products, and random vectors to try them on. */
#pragma once

#include <petscmat.h>
#include "sys/compat.h"

/* A divergence tolerance for inner solvers, whose residual may rise a long way before it falls if the operator is ill-conditioned. */
#define QG_NEVER_DIVERGED 1e30

typedef PetscErrorCode QGMultFn(Mat shell, Vec x, Vec y);

/* All are collective. */
PetscErrorCode QGShellCreate(MPI_Comm comm, PetscInt nlocal, QGMultFn *mult, void *ctx, Mat *shell);
PetscErrorCode QGShellCreateLike(Mat like, QGMultFn *mult, void *ctx, Mat *shell);
PetscErrorCode QGSetRandom(Vec X, PetscInt seed);
