/* One graph and one result at a time, for tests that pose a small problem and look at its answer. */
#pragma once

#include "harness.h"

static QGraph   graph;
static QGResult result;

/* The first four fields at one place, which every rank asks for. */
static inline PetscReal At(PetscInt field, PetscInt edge, PetscReal t)
{
  PetscReal value[4] = {NAN, NAN, NAN, NAN};

  CHECK(!QGResultEvaluate(result, 1, &edge, &t, value));
  return value[field];
}

static inline PetscErrorCode OnePoint(PetscInt edge, PetscReal t, PetscReal source, PetscReal alpha, PetscReal dirichlet, PetscReal mass)
{
  return QGraphSetPoints(graph, rank == nranks - 1, &edge, &t, &source, &alpha, &dirichlet, &mass);
}

static inline PetscErrorCode Steady(void)
{
  QGVerdict verdict;
  KSP       ksp;
  Vec       u;

  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&result));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  CHECK(verdict.converged);
  PetscCall(QGResultCreate(graph, u, &result));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode End(void)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscInt CountWarnings(const char text[])
{
  const char *const *warnings;
  PetscInt           n = 0, count = 0;

  CHECK(!QGraphGetWarnings(graph, &n, &warnings));
  for (PetscInt i = 0; i < n; i++) count += strstr(warnings[i], text) != NULL;
  (void)MPI_Bcast(&count, 1, MPIU_INT, 0, PETSC_COMM_WORLD);
  return count;
}
