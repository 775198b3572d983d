/* The PETSc solvers inside a PCQGNN. They last as long as the PC, so that an application can configure them before any set-up. */
#pragma once

#include "pc/method.h"

#define QG_NINNER (PC_QGNN_SOLVER_COARSE + 1)

/* MUMPS's controls, by their numbers */
#define QG_MUMPS_SERIAL_ROOT 13 /* since ScaLAPACK does not count its negative pivots */
#define QG_MUMPS_EXTRA_ROOM  14
#define QG_MUMPS_NULL_PIVOTS 24
#define QG_ROOM_FOR_DELAYS   200 /* percent, since zero diagonals delay many pivots */

struct QGInner {
  PC        outer;
  KSP       ksp[QG_NINNER];
  PetscBool configured[QG_NINNER]; /* has its defaults and options */
  PetscBool used;                  /* the present method can fail when applied */
  PetscBool strict;                /* the PC is used as a solver, so the vertex solver must converge */
  PetscBool unpivoted;             /* the vertex solver has its default, and this PETSc has no sparse LU that pivots */
  PetscBool singular;              /* the outer matrix has a null space, or is allowed to */
  PetscBool failed;                /* on this rank, since the PC last looked */
};

PetscErrorCode QGInnerGet(QGInner *inner, PCQGNNSolver which, KSP *ksp);
PetscErrorCode QGInnerSetUp(QGInner *inner, PCQGNNSolver which, Mat A, KSP *ksp);
PetscErrorCode QGInnerSolve(QGInner *inner, KSP ksp, PetscLogEvent event, QGAction action, Vec load, Vec value);
PetscErrorCode QGInnerReset(QGInner *inner);
PetscErrorCode QGInnerDestroy(QGInner *inner);

/* direct.c and krylov.c */
PetscErrorCode QGMethodCreateDirect(QGInner *inner, Mat A, QGMethod *method);
PetscErrorCode QGMethodIterate(QGInner *inner, QGCircuit *circuit, PetscBool definite, QGMethod *method);
PetscErrorCode QGMethodRepair(QGInner *inner, QGCircuit *circuit, PetscInt iterations, QGMethod *method);
PetscErrorCode QGMethodProbe(QGCircuit *circuit, const QGMethod *method, PetscBool *good);
