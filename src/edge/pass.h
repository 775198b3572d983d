/* A loop over the edges: its samplers and scratch space, and the equation that it sees. Faults are recorded by edge number. */
#pragma once

#include "edge/lanes.h"
#include "graph/breaks.h"
#include "graph/points.h"

typedef struct {
  QGraph           graph;
  const PetscInt  *id, *off;
  const PetscReal *length;

  /* The mesh: at first the graph's */
  const PetscInt *elements, *refined;
  const QGColumn *nodes, *lumps;
  PetscBool       allRefined;
  PetscReal       accuracy; /* of a refined stretch */

  /* The equation: at first the steady one. The caller may change it at any time between edges. */
  PetscReal shift, omega; /* p + z m takes the place of p, where z = shift + i omega */
  PetscBool unloaded;     /* f, the sources and the Dirichlet values are 0 */
  PetscBool initial;      /* z m u0, and z times the masses, are added to the load */
  PetscBool torsion;      /* m is added to the load */
  PetscBool unweighted;   /* m = 1, whatever the graph says */
  PetscBool bare;         /* c = m = 1 and p = f = u0 = 0, whatever the graph says */

  PetscBool      mayResonate; /* an edge that cannot be condensed gets a NaN conductance, and is no fault */
  unsigned char *coarse;      /* if not NULL, per edge: where QGCondenseEdges() notes a mesh that is too coarse */

  QGSampler  samplers[QG_COEFFICIENTS];
  PetscReal  blocks[4 * QG_BLOCK + 8];
  QGFault    fault;
  PetscReal *scratch;
  size_t     capacity;
} QGPass;

/* pass.c */
PetscErrorCode QGPassBegin(QGraph, QGPass *);
PetscErrorCode QGPassBind(QGPass *, const PetscInt[]);
int            QGPassDegree(const QGPass *);
void           QGPassCheckValue(QGPass *, PetscInt, int, PetscReal, PetscReal);
PetscErrorCode QGPassCheckPoint(QGPass *, PetscInt, PetscReal);
void           QGPassRequireConstant(QGPass *, PetscInt);
PetscErrorCode QGPassFindBreaks(const QGPass *, PetscInt, PetscReal, PetscReal, QGBreaks *);
const QGLump  *QGPassLumps(const QGPass *, PetscInt, PetscReal, const QGLump **);
void           QGPassNodes(const QGPass *, PetscInt, PetscReal[]);
PetscErrorCode QGPassReset(QGPass *);
PetscErrorCode QGPassEnd(QGPass *);

/* equation.c */
void QGPassSample(QGPass *, int, const PetscReal[], QGBlock[]);
void QGPassSampleAlong(QGPass *, int, PetscReal[], QGScalar[][QG_BLOCK]);
void QGPassConstants(QGPass *, PetscInt, QGScalar[]);
void QGAddLumps(const QGPass *, PetscInt, PetscReal, PetscReal, QGPort *);

/* p (k = 1) or f (k = 2) in a row and a lane of the blocks. */
static inline QGScalar QGBlocksAt(const QGBlock cpf[], int k, int row, int l)
{
  const int imaginary = k + QG_BLOCKS - 3;

  return QGMake(cpf[k].values[row * cpf[k].stride + l], cpf[imaginary].values[row * cpf[imaginary].stride + l]);
}

static inline PetscBool QGPassIsShifted(const QGPass *pass)
{
  return (PetscBool)(pass->shift != 0 || pass->omega != 0 || pass->torsion || pass->initial);
}

static inline PetscBool QGPassUses(const QGPass *pass, int k)
{
  if (pass->bare) return PETSC_FALSE;
  if (k == QG_COEFFICIENT_M) return (PetscBool)(!pass->unweighted && QGPassIsShifted(pass));
  return (PetscBool)(k == QG_COEFFICIENT_INITIAL ? pass->initial : k != QG_COEFFICIENT_F || !pass->unloaded);
}

static inline PetscBool QGPassHasLumps(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(QGColumnGet(pass->lumps, e, NULL) != NULL);
}

/* Negative where the coefficient is constant on the edge, or plays no part. */
static inline PetscInt QGPassFormula(const QGPass *pass, int k, PetscInt e)
{
  return QGPassUses(pass, k) ? pass->graph->field[k].formula[e] : -1;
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
  return PETSC_TRUE;
}

static inline PetscReal QGPassNode(const QGPass *pass, PetscInt e, PetscInt i)
{
  const PetscReal *fraction = QGColumnGet(pass->nodes, e, NULL);

  if (i == pass->elements[e]) return pass->length[e];
  return pass->length[e] * (fraction ? fraction[i] : (PetscReal)i / (PetscReal)pass->elements[e]);
}

static inline PetscBool QGPassIsOff(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->off && pass->off[e]);
}

static inline PetscBool QGPassIsRefined(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(!QGPassIsOff(pass, e) && (pass->allRefined || (pass->refined && pass->refined[e]) ||
                                               (pass->graph->elementType == QG_ELEMENT_EXACT && QGPassHasLumps(pass, e))));
}

static inline PetscBool QGPassHasCallback(const QGPass *pass, PetscInt e)
{
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (pass->graph->field[k].kind == QG_FIELD_FUNCTION && QGPassFormula(pass, k, e) >= 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether a fault on this edge would come too late to be the one that is reported. */
static inline PetscBool QGPassHasFailed(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->fault.failed && pass->fault.order <= pass->id[e]);
}
