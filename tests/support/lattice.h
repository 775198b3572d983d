/* A finite-element code on a lattice of unit edges, as an application would write it: with PETSc alone. Tests and benchmarks share it. */
#pragma once

#include <petscmat.h>
#include "sys/compat.h"

/* -(C u')' + b u' + p u = f for a vector u, where C has 1 on its diagonal and couples all fields. */
typedef struct {
  PetscInt  size[3];                 /* vertices along each axis */
  PetscInt  elements, order, fields; /* Lagrange elements of order 1 to 4; 1 to 4 unknowns per node */
  PetscReal peclet;                  /* b h / 2, of plain Galerkin advection */
  PetscReal p;
  PetscBool shuffled; /* the unknowns are numbered at random, and not vertices first and then edge by edge */
} Lattice;

PetscErrorCode LatticeAssemble(MPI_Comm comm, const Lattice *l, Mat *A);
