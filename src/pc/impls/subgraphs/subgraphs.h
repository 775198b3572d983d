/* Neumann-Neumann on any decomposition into subgraphs. A subgraph lives on one rank, with its own copy of each of its vertices. */
#pragma once

#include "pc/inner.h"

typedef struct {
  QGCircuit *circuit;
  QGInner   *inner; /* which owns the solvers */
  PetscInt   nbranches, ncopies, npieces;
  QGBranch  *branches; /* between copies, and positive semidefinite */
  PetscInt  *vertex;   /* per copy: its global number */
  PetscInt  *piece;    /* per copy: its connected part of a subgraph */
  PetscBool *shared;   /* per copy: whether it is on the interface */
  PetscReal *weight;   /* per copy; 0 off the interface */
  PetscReal *diagonal; /* per copy */
  PetscSF    sf;       /* from vertices to copies */

  /* All the subgraphs of a rank are solved together, as blocks of one matrix. */
  KSP dirichlet, neumann;
  Vec load, value, source, interior, weights; /* on the copies */

  /* Balancing: a coarse function per piece, in the columns of Z */
  KSP coarse;
  Mat Z, SZ;
  Vec coarseLoad, coarseValue, residual;
} QGSubgraphs;

/* cluster.c, decompose.c and balancing.c */
PetscErrorCode QGCluster(const QGCircuit *, PetscInt, PetscInt[]);
PetscErrorCode QGSubgraphsDecompose(QGSubgraphs *, QGSettings *);
PetscErrorCode QGSubgraphsBalance(QGSubgraphs *);

/* local.c */
PetscErrorCode QGSubgraphsCreateLocalSolver(const QGSubgraphs *, PetscBool, KSP *);
PetscErrorCode QGSubgraphsExtend(QGSubgraphs *, Vec);
PetscErrorCode QGSubgraphsFlux(QGSubgraphs *);
