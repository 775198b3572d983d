/* Neumann-Neumann on any decomposition into subgraphs. A subgraph lives on one rank, with its own copy of each of its vertices. */
#pragma once

#include "pc/inner.h"

typedef struct {
  QGCircuit *circuit;
  QGInner   *inner; /* which owns the solvers */
  PetscInt   nbranches, ncopies, ncomponents;
  QGBranch  *branches;  /* between copies, and positive semidefinite */
  PetscInt  *vertex;    /* per copy: its global number */
  PetscInt  *component; /* per copy: its connected component of a subgraph */
  PetscBool *shared;    /* per copy: whether it is on the interface */
  PetscReal *weight;    /* per copy; 0 off the interface */
  PetscReal *diagonal;  /* per copy */
  PetscSF    sf;        /* from vertices to copies */

  /* All the subgraphs of a rank are solved together, as blocks of one matrix. */
  KSP dirichlet, neumann;
  Vec load, value, source, interior, weights; /* on the copies */

  /* Balancing: a coarse function per component, in the columns of Z */
  KSP coarse;
  Mat Z, SZ;
  Vec coarseLoad, coarseValue, residual;
} QGSubgraphs;

/* cluster.c, decompose.c and balancing.c */
PetscErrorCode QGCluster(const QGCircuit *c, PetscInt target, PetscInt label[]);
PetscErrorCode QGSubgraphsDecompose(QGSubgraphs *s, QGSettings *settings);
PetscErrorCode QGSubgraphsBalance(QGSubgraphs *s);

/* local.c */
PetscErrorCode QGSubgraphsCreateLocalSolver(const QGSubgraphs *s, PetscBool dirichlet, KSP *ksp);
PetscErrorCode QGSubgraphsExtend(QGSubgraphs *s, Vec source);
PetscErrorCode QGSubgraphsFlux(QGSubgraphs *s);
