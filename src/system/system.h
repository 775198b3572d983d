/*
  The one vertex solver, for real or complex values. A system is an equation whose edges have been condensed, seen as a balance of flows
  at its nodes. Unlike b - S u, a balance is made of differences, so it does not change when a constant is added to u.

  A linear solver only proposes changes to u: an application's KSP, or the system's own factor. The system judges the outcome, asks for
  corrections, and estimates the error that remains. Every function is collective, but for those that are inline.
*/
#pragma once

#include "system/pattern.h"

#if defined(QG_COMPLEX)
  #define QGSystemBegin          QG_TYPED(QGSystemBegin)
  #define QGSystemCheckLoads     QG_TYPED(QGSystemCheckLoads)
  #define QGSystemCombine        QG_TYPED(QGSystemCombine)
  #define QGSystemProject        QG_TYPED(QGSystemProject)
  #define QGSystemSolveForChange QG_TYPED(QGSystemSolveForChange)
  #define QGSystemAddChange      QG_TYPED(QGSystemAddChange)
  #define QGSystemCentre         QG_TYPED(QGSystemCentre)
  #define QGSystemCorrect        QG_TYPED(QGSystemCorrect)
  #define QGSystemKeepSign       QG_TYPED(QGSystemKeepSign)
  #define QGSystemJudge          QG_TYPED(QGSystemJudge)
  #define QGSystemCirculates     QG_TYPED(QGSystemCirculates)
  #define QGSystemSumCirculation QG_TYPED(QGSystemSumCirculation)
  #define QGSystemFindResonance  QG_TYPED(QGSystemFindResonance)
  #define QGSystemEstimate       QG_TYPED(QGSystemEstimate)
  #define QGSystemBlame          QG_TYPED(QGSystemBlame)
  #define QGSystemGetValues      QG_TYPED(QGSystemGetValues)
  #define QGSystemFactor         QG_TYPED(QGSystemFactor)
#endif

/* The sums of the sizes of what meets at a node. A vertex's own shunt counts as a conductance. */
typedef struct {
  PetscReal conductance, shunt, load;
} QGNodeSize;

/* Sums over a component that do not depend on u. */
typedef struct {
  PetscReal unknowns;
  PetscReal held;   /* by shunts and Dirichlet vertices; 0 if it floats */
  PetscReal driven; /* the size of all that drives u */
} QGComponent;

/* Sums over a component that do. */
typedef struct {
  PetscReal throughput; /* all that enters and leaves */
  PetscReal noise;      /* all that rounding leaves unbalanced */
  PetscReal absorbed;   /* the sizes of the shunts' currents */
} QGComponentFlows;

/* And maxima. */
typedef struct {
  PetscReal high[QG_PARTS], minusLow[QG_PARTS]; /* of each part of u */
  PetscReal bulge;                              /* how far u rises within a stretch */
  PetscReal flux;
} QGComponentExtremes;

typedef struct QGSystem QGSystem;

/* Replaces the loads on this rank's unknowns by their values, to a relative tolerance. */
typedef PetscErrorCode QGLinearSolveFn(QGSystem *system, PetscReal rtol, QGScalar x[], PetscBool *failed);

struct QGSystem {
  QGPattern        *pattern;
  QGPass           *pass;     /* with the equation */
  const QGDivision *division; /* of the pattern */
  const QGPort     *port;     /* per stretch; NULL if the division has none, and the elements are integrated whenever they are needed */
  QGPort           *endPort;  /* then those of the first and the last element of each edge */

  QGLinearSolveFn *solve;
  void            *ctx;    /* for that */
  PetscBool        direct; /* it is exact but for rounding */

  /* Per node. The solution is u + low, since the flow in a stiff edge lies in digits that u has not. */
  QGScalar *u, *low;
  QGScalar *r; /* what is left over; at first, with u = 0 at the unknowns, the load */
  QGScalar *change;
  QGScalar *x; /* per unknown: for the linear solver */

  /* Per local vertex. Inside the edges these follow from the two ports beside a node. */
  QGNodeSize *size;
  PetscReal  *through; /* the sizes of the flows that meet there */

  unsigned char *unsettled; /* per edge, for the judgement: its inner nodes need a second look */

  /* Per component */
  QGComponent         *component;
  QGComponentFlows    *flows;
  QGComponentExtremes *extremes;
  PetscReal           *excess; /* the imbalance over what is allowed */

  PetscInt  changes;  /* how often the system itself has changed u */
  PetscInt  nullity;  /* components that float, on all ranks */
  PetscBool balanced; /* at the last judgement */
};

typedef struct {
  PetscReal error;     /* the largest at any node */
  PetscReal largest;   /* |u| at the nodes */
  PetscReal reach;     /* about the largest |u| that the load on a stretch causes inside it */
  PetscReal inside;    /* the largest QGEdgeError.inside, which is relative */
  PetscReal residual;  /* the largest flux that the error of a port amounts to */
  PetscReal flux;      /* the largest error of a flux, over fluxScale; 0 if that was not asked for */
  PetscReal fluxScale; /* the largest flux, or what rounding allows of it */
} QGErrorEstimate;

/* The system's own factor as its linear solver, and what it has met. */
typedef struct {
  PetscBool mustBeDefinite; /* for the caller to set; the solver then stops at the first sign that it is not */
  PetscBool indefinite, singular, stalled;
  QGScalar *g, *back, *shunt; /* as QGSystemGetValues() gives them */
} QGFactored;

/* system.c */
PetscErrorCode QGSystemBegin(QGPattern *pattern, QGPass *pass, const QGDivision *division, const QGCondensation *edges, QGSystem *system);
PetscErrorCode QGSystemCheckLoads(const QGSystem *system);
PetscErrorCode QGSystemCombine(const QGHalo *halo, void *structs, size_t size, MPI_Op op);
PetscErrorCode QGSystemProject(QGSystem *system);

/* correct.c */
PetscErrorCode QGSystemSolveForChange(QGSystem *system, PetscReal rtol, PetscBool *failed);
PetscErrorCode QGSystemAddChange(QGSystem *system);
PetscErrorCode QGSystemCentre(QGSystem *system);
PetscErrorCode QGSystemKeepSign(QGSystem *system);
PetscErrorCode QGSystemCorrect(QGSystem *system, PetscReal tolerance);

/* judge.c */
PetscErrorCode QGSystemJudge(QGSystem *system, PetscReal tolerance, PetscReal *worst);
PetscErrorCode QGSystemFindResonance(const QGSystem *system, PetscBool singular, QGFault *fault);

/* circulation.c */
PetscErrorCode QGSystemCirculates(const QGSystem *system, PetscBool *circulates);
PetscErrorCode QGSystemSumCirculation(QGSystem *system);

/* estimate.c */
PetscErrorCode QGSystemEstimate(QGSystem *system, const QGCondensation *edges, PetscReal fluxTolerance, QGErrorEstimate *estimate);
PetscErrorCode QGSystemBlame(const QGSystem *system, const QGCondensation *edges, const QGErrorEstimate *estimate, QGFault *worst);

/* factored.c */
PetscErrorCode QGSystemGetValues(QGSystem *system, QGScalar *g[], QGScalar *back[], QGScalar *shunt[]);
PetscErrorCode QGSystemFactor(QGSystem *system, QGFactored *factored);

/* Whether any vertex has a shunt or a load of its own. */
static inline PetscBool QGHasVertexTerms(const QGEquation *equation)
{
  return (PetscBool)(equation->alpha || equation->source || equation->capacity);
}

/* Of an owned vertex itself: alpha + z capacity. */
static inline QGScalar QGVertexShunt(const QGEquation *equation, PetscInt v)
{
  return QGOrZero(equation->alpha, v) + QGMake(equation->shift, equation->omega) * QGOrZero(equation->capacity, v);
}

/* Likewise: its source, and the loads that go with its capacity as they do with m. */
static inline QGScalar QGVertexLoad(const QGEquation *equation, PetscInt v)
{
  const PetscReal source = equation->load.given * QGOrZero(equation->source, v);

  if (!equation->capacity) return source;
  return source + QGOrZero(equation->capacity, v) * (QGInitialWeight(equation) * QGOrZero(equation->start, v) + equation->load.mass);
}

/* The flow from a towards b through a stretch with these two nodes, at a (side 0) or at b (side 1). */
static inline QGScalar QGSystemFlux(const QGSystem *s, QGPort port, const PetscInt ends[], int side)
{
  const PetscInt a = ends[0], b = ends[1];
  const QGScalar flow = QGPortCrossing(port, s->u[a], s->u[b], (s->u[a] - s->u[b]) + (s->low[a] - s->low[b]));

  return side ? flow - (port.rb * s->u[b] - port.fb) : flow + (port.ra * s->u[a] - port.fa);
}

/* The port of an edge's first stretch (side 0), or of its last (side 1). */
static inline const QGPort *QGSystemEndPort(const QGSystem *s, PetscInt e, int side)
{
  return s->port ? s->port + QGPatternFirst(s->pattern, e + side) - side : s->endPort + 2 * (size_t)e + side;
}

/* Of the node between two stretches. */
QG_INLINE QGNodeSize QGSizeBetween(QGPort left, QGPort right)
{
  return (QGNodeSize){QGSize(left.back) + QGSize(right.g), QGSize(left.rb) + QGSize(right.ra), QGSize(left.fb) + QGSize(right.fa)};
}

static inline PetscBool QGSystemFloats(const QGSystem *s, PetscInt node)
{
  return (PetscBool)(s->component[s->pattern->components.slot[node]].held == 0);
}

/* The shunt with which QGSystemGetValues() grounds a floating component at its first node. */
static inline PetscReal QGSystemGround(const QGSystem *s, PetscInt node)
{
  return s->size[node].conductance > 0 ? s->size[node].conductance : 1;
}

/* Gives the cuts of a division by QGSplitResonant() their values. */
static inline void QGSystemFillCuts(const QGSystem *s)
{
  const QGScalar *u = s->u + s->pattern->graph->halo.nlocal;

  for (PetscInt k = 0; k < s->division->ncuts; k++) {
    s->division->cut[k].value[0] = QGRe(u[k]);
    s->division->cut[k].value[1] = QGIm(u[k]);
  }
}
