/*
  The equations of a graph as a balance of flows at its nodes, which are its local vertices and then, for the full system, the nodes inside
  its edges. Unlike g - S u, a balance is made of differences, so it does not change when a constant is added to u.
*/
#pragma once

#include "edge/edgeimpl.h"
#include "sys/groups.h"

/* What a component amounts to: sums, and then maxima. */
typedef struct {
  PetscReal count, held; /* free nodes; 0 if it floats */
  PetscReal throughput, noise;
  PetscReal absorbed, driven; /* the sizes of the shunts' terms, and of all that drives u */
} QGSums;

typedef struct {
  PetscReal high, minusLow, bulge, flux; /* u; how far it rises within a stretch; the largest flux */
} QGMaxima;

typedef struct {
  QGraph          graph;
  PetscBool       full;
  PetscInt        nnodes, nstretches, nunknowns;
  PetscInt       *start;        /* of each edge's stretches, which are its elements; NULL if each edge is one */
  const PetscInt *ends;         /* two nodes for each stretch */
  const QGPort   *port, *error; /* the errors only for the elements of refined edges */
  PetscInt       *node;         /* of each unknown of this rank */
  QGGroups        components;   /* of the nodes; a Dirichlet vertex joins its edges */

  PetscReal *u, *low;                        /* the solution is their sum, since the flow in a stiff edge lies in digits that u has not */
  PetscReal *r, *diagonal, *through, *noise; /* per node: what is left over, and what that is measured against */
  QGSums    *sums;
  QGMaxima  *maxima;
  PetscReal *excess; /* per component: the imbalance over what is allowed */
} QGBalance;

PetscErrorCode QGBalanceCreate(QGraph, PetscBool, QGBalance *);
PetscErrorCode QGBalanceSetSolution(QGBalance *, Vec);
PetscErrorCode QGBalanceGetSolution(const QGBalance *, Vec);
PetscErrorCode QGBalanceJudge(QGBalance *, PetscReal, PetscReal *);
PetscErrorCode QGBalanceProject(const QGBalance *, PetscReal[]);
PetscErrorCode QGBalanceAdd(QGBalance *, const PetscReal[]);
PetscErrorCode QGBalanceReset(QGBalance *);

/* The flow from a towards b, at a (side 0) or at b (side 1). */
static inline PetscReal QGBalanceFlux(const QGBalance *b, QGPort port, const PetscInt ends[], int side)
{
  const PetscInt  i = ends[0], j = ends[1];
  const PetscReal flow = port.g * ((b->u[i] - b->u[j]) + (b->low[i] - b->low[j]));

  return side ? flow - ((port.rb * b->u[j] - port.fb) + port.rb * b->low[j]) : flow + ((port.ra * b->u[i] - port.fa) + port.ra * b->low[i]);
}

static inline PetscInt QGBalanceFirst(const QGBalance *b, PetscInt e)
{
  return b->start ? b->start[e] : e;
}

/* estimate.c */
typedef struct {
  PetscReal value, flux; /* errors, over the largest |u| and over the largest flux */
  PetscInt  nrefined;
  QGFault   worst; /* its order is the edge that is most to blame */
} QGEstimate;

/* Solves for the error that a residual at the nodes causes, to a relative tolerance. */
typedef PetscErrorCode QGCorrectFn(void *ctx, const PetscReal r[], PetscReal rtol, PetscReal change[]);

PetscErrorCode QGBalanceEstimate(QGBalance *, Vec, QGCorrectFn *, void *, QGEstimate *);
