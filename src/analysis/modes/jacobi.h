/* Eigenpairs of a small symmetric matrix. Unlike LAPACK's syev, Jacobi's method keeps the digits of eigenvalues far below the largest. */
#pragma once

#include "sys/compat.h"

void QGJacobi(PetscInt order, PetscReal a[], PetscReal vectors[]);
