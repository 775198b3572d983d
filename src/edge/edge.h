/*
  The two doors to the edges. Condensing turns an equation on each edge into a port, and recovering turns values at the ends of an edge
  into values inside it. Both work on any mesh, for real and for complex values. No function here is collective unless it says so.
*/
#pragma once

#include "edge/stretch.h"

#define QG_CHUNK (QG_BLOCK / 2) /* elements of one edge that are integrated at a time */

/* How far off the port of an edge may be. */
typedef struct {
  QGPort    port;         /* an estimate of the true port less the one in use */
  PetscReal inside;       /* the error of its nodes, given exact ends, over the largest |u| on it; 0 where that was not estimated */
  PetscReal load;         /* the integral of |f| that reaches its ends */
  PetscReal impedance[2]; /* at each end: the u that a flux amounts to a quarter of a wave further on; 0 without waves */
} QGEdgeError;

/* The local edges, condensed. Each array has an entry for each. */
typedef struct {
  QGPort        *port;
  QGEdgeError   *error;     /* for refined edges; NULL if not wanted */
  PetscReal     *reach;     /* as in QGCondensed; NULL if not wanted */
  unsigned char *resonance; /* a QGResonance. The port of an edge that resonates has few digits, or is not even finite */
} QGCondensation;

/* A place at which an edge has an unknown of its own. */
typedef struct {
  PetscInt  edge; /* local */
  PetscReal x;
  PetscReal value[2]; /* of u, once it is known: its real and imaginary part */
} QGCut;

/* The local edges divided into stretches, each with its port. A zeroed struct says that no edge is divided, on any rank. */
typedef struct {
  PetscInt *start; /* edge e has the stretches from start[e] to start[e + 1] - 1 */
  QGPort   *port;
  QGPort   *error; /* where errors are wanted, for the stretches of an edge that is divided and not made of P1 elements */
  PetscInt  ncuts; /* of a division by QGSplitResonant(): the places between the stretches, in order */
  QGCut    *cut;
} QGDivision;

/* All that recovery needs to know of a solution. Its values are one real each, or two. */
typedef struct {
  PetscReal *u;   /* per local vertex */
  PetscReal *low; /* likewise, what rounding dropped from u; NULL unless the fluxes need it */
  PetscInt   ncuts;
  QGCut     *cut;

  /* Recovery estimates its own error, and it is a fault if that stays above the tolerance times the size. */
  PetscReal size;      /* the largest |u| that is known */
  PetscReal tolerance; /* 0 for no such check */
} QGSolution;

/* condense.c */
PetscErrorCode QGCondense(QGPass *pass, PetscInt n, PetscInt edge[], const QGCondensation *edges);
PetscErrorCode QGCondenseOne(QGPass *pass, QGStretch stretch, QGCondensed *condensed, QGResonance *resonance);

/* ladder.c */
PetscErrorCode QGIntegrateElements(QGPass *pass, PetscInt e, PetscInt first, int n, QGPort element[]);

/* divide.c. The first two are collective. */
PetscErrorCode QGSplitResonant(QGPass *pass, const QGCondensation *edges, QGDivision *division);
PetscErrorCode QGDivideIntoElements(QGPass *pass, PetscBool withErrors, QGDivision *division);
PetscErrorCode QGDivisionReset(QGDivision *division);

/* recover.c */
PetscErrorCode QGRecoverNodes(QGPass *pass, const QGSolution *solution, PetscInt n, PetscInt edge[], const PetscInt start[], QGScalar u[]);
PetscErrorCode QGRecoverPlaces(QGPass *pass, const QGSolution *solution, PetscInt e, PetscInt n, const PetscReal x[], QGScalar u[]);
PetscErrorCode QGRecoverFluxes(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar *atFrom, QGScalar *atTo);
PetscErrorCode QGIntegrateWithLoad(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar *integral);

/* between.c */
PetscErrorCode QGSolveAt(QGPass *pass, const QGSolution *judge, QGStretch stretch, QGScalar ua, QGScalar ub, PetscInt n,
                         const PetscReal x[], QGScalar value[]);

/* wayout.c. Collective. */
PetscErrorCode QGCheckWayOut(const QGPass *pass, PetscInt nnodes, PetscInt n, const PetscInt ends[], const QGPort port[]);

/* A long edge is recovered in segments, QG_LANES at a time, once u is known at the joints between them. */
PetscInt       QGSegmentCount(PetscInt elements);
PetscErrorCode QGRecoverJoints(QGPass *pass, const QGSolution *solution, PetscInt e, QGScalar joint[], PetscBool *found);
PetscErrorCode QGRecoverSegments(QGPass *pass, PetscInt e, PetscInt first, const QGScalar joint[], QGScalar u[]);

/* The node at which a segment starts. */
static inline PetscInt QGSegmentStart(PetscInt elements, PetscInt segment)
{
  return (PetscInt)((PetscInt64)segment * elements / QGSegmentCount(elements));
}

static inline PetscErrorCode QGSolutionReset(QGSolution *solution)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(solution->u));
  PetscCall(PetscFree(solution->low));
  PetscCall(PetscFree(solution->cut));
  solution->ncuts = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All that follows is for real values only. */

/* nodes.c. The last is collective. */
PetscErrorCode QGFindNodes(QGPass *pass, PetscInt e, PetscInt *elements, PetscReal *fraction[]);
PetscErrorCode QGPassPlaceNodes(QGPass *pass, PetscInt e);
PetscErrorCode QGPassCompleteMesh(QGPass *pass);

/* coarse.c. Collective. */
PetscErrorCode QGraphInspectMesh(QGraph graph, QGEquation equation);

/* cache.c: the steady equation, which a graph keeps condensed. All are collective. */
PetscErrorCode QGraphGetCondensation(QGraph graph, const QGCondensation **edges);
PetscErrorCode QGraphCondense(QGraph graph, const QGPort *ports[]);
PetscErrorCode QGraphGetSteadyMesh(QGraph graph, PetscBool complete, QGMesh **mesh);
PetscErrorCode QGraphTighten(QGraph graph, PetscReal factor);
PetscErrorCode QGraphWarnIfResonant(QGraph graph);
