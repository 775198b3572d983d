/* A loop over edges: the equation and the mesh that it sees, and its samplers and scratch space. Faults are recorded by edge number. */
#pragma once

#include "edge/lanes.h"
#include "edge/lookahead.h"
#include "graph/breaks.h"
#include "graph/equation.h"
#include "graph/mesh.h"
#include "sys/progress.h"

#define QG_SCRATCH_BLOCKS 6 /* for the sums that make p and f of an equation */

typedef struct {
  QGraph           graph;
  const PetscInt  *id, *off;
  const PetscReal *length;

  /* The caller may change the equation and the accuracy at any time between edges. */
  QGEquation equation;
  QGMesh    *mesh;
  PetscReal  accuracy; /* of a refined stretch; at first the mesh's */

  QGSampler      samplers[QG_COEFFICIENTS];
  PetscReal      blocks[QG_SCRATCH_BLOCKS * QG_BLOCK + 8];
  QGKnownBreaks *knownBreaks; /* for each coefficient, once one needs them */
  QGLookahead    lookahead;
  QGFault        fault;
  PetscReal     *scratch;
  size_t         capacity;
} QGPass;

/* The coefficients at one place, with the shift in p and all loads in f. */
typedef struct {
  PetscReal c;
  QGScalar  p, f;
  PetscReal v;
} QGCoefficients;

/* c may be 0 only where something flows. */
static inline PetscBool QGCoefficientsAreAllowed(QGCoefficients k)
{
  return (PetscBool)(isfinite(k.c + k.v + QGSize(k.p) + QGSize(k.f)) && (k.c > 0 || (k.c == 0 && k.v != 0)));
}

/* pass.c */
PetscErrorCode QGPassBegin(QGraph graph, QGMesh *mesh, QGPass *pass);
PetscErrorCode QGPassBind(QGPass *pass, const PetscInt edge[]);
PetscErrorCode QGPassBindEdge(QGPass *pass, PetscInt e);
int            QGPassDegree(const QGPass *pass);
void           QGPassCheckValue(QGPass *pass, PetscInt e, int k, PetscReal x, PetscReal value);
PetscErrorCode QGPassCheckPoint(QGPass *pass, PetscInt e, PetscReal x);
void           QGPassFailOverflow(QGPass *pass, PetscInt e);
void           QGPassFailStagnant(QGPass *pass, PetscInt e, PetscReal x);
void           QGPassFailResonance(QGPass *pass, PetscInt e);
void           QGPassRequireConstant(QGPass *pass, PetscInt e);
PetscErrorCode QGPassFindBreaks(QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGBreaks *breaks);
const QGLump  *QGPassLumps(const QGPass *pass, PetscInt e, PetscReal x, const QGLump **end);
void           QGPassNodes(const QGPass *pass, PetscInt e, PetscReal x[]);
PetscInt       QGPassFindNode(const QGPass *pass, PetscInt e, PetscReal x);
PetscErrorCode QGPassRaise(QGPass *pass);
PetscErrorCode QGPassReset(QGPass *pass);
PetscErrorCode QGPassEnd(QGPass *pass);

/* sample.c */
void           QGPassSample(QGPass *pass, int rows, const PetscReal x[], QGCoefficientBlocks *blocks);
void           QGPassSampleAlong(QGPass *pass, int n, PetscReal x[], QGCoefficients value[]);
QGCoefficients QGPassConstants(QGPass *pass, PetscInt e);
void           QGAddLumps(const QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGPort *port);

static inline QGCoefficients QGCoefficientsAt(const QGCoefficientBlocks *blocks, int row, int l)
{
  return (QGCoefficients){blocks->c.values[row * blocks->c.stride + l], QGPartsAt(blocks->p, row, l), QGPartsAt(blocks->f, row, l), 0};
}

/* What multiplies m u0 and the masses of lumps in the load. */
static inline QGScalar QGInitialWeight(const QGEquation *equation)
{
  return equation->load.initial * QGMake(equation->shift, equation->omega);
}

static inline PetscBool QGPassHasLumps(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(QGColumnGet(pass->equation.lumps, e, NULL) != NULL);
}

/* Negative where coefficient k is constant on the edge, or plays no part. */
static inline PetscInt QGPassFormula(const QGPass *pass, int k, PetscInt e)
{
  return pass->equation.field[k] ? pass->equation.field[k]->formula[e] : -1;
}

/* Whether the equation has a flow on any edge. On a fixed mesh all its elements are then exponentially fitted. */
static inline PetscBool QGPassHasFlow(const QGPass *pass)
{
  return (PetscBool)(pass->equation.field[QG_COEFFICIENT_V] != NULL);
}

static inline PetscBool QGPassFlowsOn(const QGPass *pass, PetscInt e)
{
  const QGField *v = pass->equation.field[QG_COEFFICIENT_V];

  return (PetscBool)(v && (v->formula[e] >= 0 || v->value[e] != 0));
}

static inline PetscBool QGPassIsConstant(const QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) >= 0) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Whether two edges can share a batch. */
static inline PetscBool QGPassSameFormulas(const QGPass *pass, PetscInt e, PetscInt other)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) != QGPassFormula(pass, k, other)) return PETSC_FALSE;
  return (PetscBool)(QGPassFlowsOn(pass, e) == QGPassFlowsOn(pass, other));
}

static inline PetscBool QGPassHasCallback(const QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (QGPassFormula(pass, k, e) >= 0 && pass->equation.field[k]->kind == QG_FIELD_FUNCTION) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The distance of node i from the start of its edge. */
static inline PetscReal QGPassNode(const QGPass *pass, PetscInt e, PetscInt i)
{
  const PetscReal *fraction = QGMeshFractions(pass->mesh, e);
  const PetscInt   n        = pass->mesh->elements[e];

  if (i == n) return pass->length[e];
  return pass->length[e] * (fraction ? fraction[i] : (PetscReal)i / (PetscReal)n);
}

static inline PetscBool QGPassIsOff(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->off && pass->off[e]);
}

/* The closed form of the values knows nothing of lumps and flows, so an exact edge that has either is treated as a refined one. */
static inline PetscBool QGPassIsRefined(const QGPass *pass, PetscInt e)
{
  if (QGPassIsOff(pass, e)) return PETSC_FALSE;
  return (PetscBool)(QGMeshIsRefined(pass->mesh, e) ||
                     (pass->graph->elementType == QG_ELEMENT_EXACT && (QGPassHasLumps(pass, e) || QGPassFlowsOn(pass, e))));
}

/* Whether u on an edge is made of P1 elements. Otherwise the equation itself holds between its nodes. */
static inline PetscBool QGPassIsP1(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->graph->elementType == QG_ELEMENT_P1 && !QGMeshIsRefined(pass->mesh, e));
}

/* Whether a fault on this edge would come too late to be the one that is reported. */
static inline PetscBool QGPassHasFailed(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->fault.failed && pass->fault.order <= pass->id[e]);
}

/* QGShouldStop(), for a loop over edges. A stop is also a fault ahead of all edges, so the loops that honour faults end too. */
static inline PetscBool QGPassShouldStop(QGPass *pass, const char stage[], PetscInt done, PetscInt total)
{
  if (!QGShouldStop(stage, done, total)) return PETSC_FALSE;
  QGFail(&pass->fault, -1, "stopped");
  return PETSC_TRUE;
}
