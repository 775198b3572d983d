/* The life of a result, its mesh, and its values on a few edges at a time. */
#include "edge/gauss.h"
#include "graph/pointcolumns.h"
#include "result/result.h"

#define SAMPLE_VALUES (1 << 14) /* in one sampling, so that they stay in the cache */
#define MOST_VALUES   (1 << 22) /* up to which it goes on until its edges fill the lanes of a vector kernel */
#define MEAN_ELEMENTS 16        /* for the mean on an edge that has no layers */
#define FINE_MEAN     1e-7      /* the tolerance from which one Gauss rule on each element does not do */

static int PointValuesUsed(QGResultKind kind)
{
  if (kind == QG_RESULT_DENSITY) return QG_USES_MASS;
  if (kind == QG_RESULT_MODES) return QG_USES_ALPHA | QG_USES_DIRICHLET;
  return kind == QG_RESULT_TIME ? QG_USES_CONDITIONS | QG_USES_MASS : QG_USES_CONDITIONS;
}

/* Collective. A result with no values yet, whose pass has the steady equation and holds this mesh; see QGPassBegin(). */
PetscErrorCode QGResultBegin(QGraph graph, QGMesh *mesh, QGResultKind kind, PetscInt nfields, QGResult *result)
{
  QGResult r;

  PetscFunctionBegin;
  PetscCall(QGraphRequirePointValues(graph, PointValuesUsed(kind)));
  PetscCall(QGraphSetUp(graph));
  PetscCall(PetscNew(&r));
  *r = (struct _n_QGResult){.graph = graph, .state = ((PetscObject)graph)->state, .kind = kind, .nfields = nfields, .estimate = NAN};
  PetscCall(PetscObjectReference((PetscObject)graph));
  PetscCall(PetscCalloc4(nfields, &r->name, nfields, &r->caption, nfields, &r->parameter, 2 * nfields, &r->noted));
  for (PetscInt k = 0; k < nfields; k++) {
    r->parameter[k] = NAN;
    r->noted[2 * k] = r->noted[2 * k + 1] = -INFINITY;
  }
  PetscCall(PetscNew(&r->pass));
  PetscCall(QGPassBegin(graph, mesh, r->pass));
  PetscCall(QGFrameResize(&r->storage, graph->edges.n));
  *result = r;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultDestroy - Frees a result.

  Collective

  Input Parameter:
. result - the address of the result, which is set to NULL

.seealso: `QGResultCreate()`
@*/
PetscErrorCode QGResultDestroy(QGResult *result)
{
  QGResult r = *result;

  PetscFunctionBegin;
  if (!r) PetscFunctionReturn(PETSC_SUCCESS);
  if (r->ops) PetscCall(r->ops->destroy(r));
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(PetscFree(r->name[k]));
    PetscCall(PetscFree(r->caption[k]));
  }
  PetscCall(PetscFree4(r->name, r->caption, r->parameter, r->noted));
  PetscCall(QGPassReset(r->pass));
  PetscCall(PetscFree(r->pass));
  PetscCall(QGFrameReset(&r->storage));
  PetscCall(PetscFree2(r->atFrom, r->atTo));
  PetscCall(PetscFree(r->fluxBounds));
  PetscCall(QGResultDestroy(&r->finer));
  PetscCall(QGraphDestroy(&r->graph));
  PetscCall(PetscFree(*result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGResultCheckCurrent(QGResult r)
{
  PetscFunctionBegin;
  PetscAssertPointer(r, 1);
  PetscCheck(r->state == ((PetscObject)r->graph)->state, QGraphComm(r->graph), PETSC_ERR_ARG_WRONGSTATE,
             "The graph has changed since this result was made");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a local edge, both ends included. */
PetscErrorCode QGResultCountNodes(QGResult r, PetscInt e, PetscInt *n)
{
  PetscFunctionBegin;
  PetscCall(QGPassPlaceNodes(r->pass, e));
  *n = r->pass->mesh->elements[e] + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All fields at the nodes of the listed local edges. Lists of some ten thousand nodes fill the vector kernels and stay in the cache. */
PetscErrorCode QGResultSample(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)n + 1, sizeof(PetscInt), &s->startCapacity, &s->start));
  s->start[0] = 0;
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(QGResultCountNodes(r, edge[i], &count));
    s->start[i + 1] = s->start[i] + count;
  }
  s->nnodes = s->start[n];
  PetscCall(QGReserve((size_t)s->nnodes, sizeof(PetscReal), &s->xCapacity, &s->x));
  PetscCall(QGReserve((size_t)s->nnodes * (size_t)r->nfields, sizeof(PetscReal), &s->uCapacity, &s->u));
  for (PetscInt i = 0; i < n; i++) QGPassNodes(r->pass, edge[i], s->x + s->start[i]);
  PetscCall(r->ops->nodes(r, n, edge, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Says whether an edge whose nodes have been counted is long and can be sampled in parts, and if so prepares for that. */
PetscErrorCode QGResultCut(QGResult r, PetscInt e, PetscBool *can)
{
  PetscFunctionBegin;
  *can = (PetscBool)(r->ops->cut && QGSegmentCount(r->pass->mesh->elements[e]) > QG_LANES);
  if (*can) PetscCall(r->ops->cut(r, e, can));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like QGResultSample(), for one part of the edge that was cut last. Neighbouring parts share a node. */
PetscErrorCode QGResultSamplePart(QGResult r, PetscInt e, PetscInt part, QGSamples *s)
{
  const PetscInt first = QGSegmentStart(r->pass->mesh->elements[e], part * QG_LANES);

  PetscFunctionBegin;
  s->nnodes = QGSegmentStart(r->pass->mesh->elements[e], (part + 1) * QG_LANES) - first + 1;
  PetscCall(QGReserve(2, sizeof(PetscInt), &s->startCapacity, &s->start));
  PetscCall(QGReserve((size_t)s->nnodes, sizeof(PetscReal), &s->xCapacity, &s->x));
  PetscCall(QGReserve((size_t)s->nnodes * (size_t)r->nfields, sizeof(PetscReal), &s->uCapacity, &s->u));
  s->start[0] = 0;
  s->start[1] = s->nnodes;
  for (PetscInt i = 0; i < s->nnodes; i++) s->x[i] = QGPassNode(r->pass, e, first + i);
  PetscCall(r->ops->part(r, e, part, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGSamplesReset(QGSamples *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(s->start));
  PetscCall(PetscFree(s->x));
  PetscCall(PetscFree(s->u));
  *s = (QGSamples){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fixed mesh is taken at its word. Under a tolerance, the equation gives u between the nodes of P1 elements too. */
static PetscBool IsLinear(QGResult r, PetscInt e)
{
  return (PetscBool)(r->linear || QGPassIsOff(r->pass, e) || (QGPassIsP1(r->pass, e) && !r->graph->tolerance));
}

/* Field k at the i-th of n ascending places on a local edge goes to value[k * n + i]. */
PetscErrorCode QGResultAt(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  QGSamples s = {0};

  PetscFunctionBegin;
  if (!IsLinear(r, e)) PetscFunctionReturn(r->ops->places(r, e, n, x, value));
  PetscCall(QGResultSample(r, 1, &e, &s));
  for (PetscInt i = 0, j = 0; i < n; i++) {
    PetscReal share;

    while (j + 2 < s.nnodes && s.x[j + 1] <= x[i]) j++;
    share = (x[i] - s.x[j]) / (s.x[j + 1] - s.x[j]);
    for (size_t k = 0; k < (size_t)r->nfields; k++) {
      const PetscReal *u = s.u + k * (size_t)s.nnodes + j;

      value[k * (size_t)n + (size_t)i] = (1 - share) * u[0] + share * u[1];
    }
  }
  PetscCall(QGSamplesReset(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On nodes that show the layers of u, which a fixed mesh may not. The long steps in their tails are divided. */
static PetscErrorCode MeansByGauss(QGResult r, PetscInt e, PetscInt nnodes, const PetscReal node[], PetscInt stride, PetscReal mean[])
{
  const int  parts = r->graph->tolerance < FINE_MEAN || QGMeshFractions(r->pass->mesh, e) ? 4 : 1, each = parts * QG_GAUSS_POINTS;
  PetscReal *x, *weight, *value, *own = NULL;
  size_t     n = 0;

  PetscFunctionBegin;
  if (!r->graph->tolerance || r->graph->elementType == QG_ELEMENT_EXACT) {
    PetscReal *fraction;
    PetscInt   elements;

    PetscCall(QGFindNodes(r->pass, e, &elements, &fraction));
    nnodes = 1 + (fraction ? elements : MEAN_ELEMENTS);
    PetscCall(PetscMalloc1(nnodes, &own));
    for (PetscInt i = 0; i < nnodes; i++) own[i] = r->pass->length[e] * (fraction ? fraction[i] : (PetscReal)i / MEAN_ELEMENTS);
    PetscCall(PetscFree(fraction));
    node = own;
  }
  PetscCall(PetscMalloc3(each * nnodes, &x, each * nnodes, &weight, (size_t)each * (size_t)nnodes * (size_t)r->nfields, &value));
  for (PetscInt i = 0; i + 1 < nnodes; i++) {
    const PetscReal h = (node[i + 1] - node[i]) / parts;

    for (int part = 0; part < parts; part++) {
      for (int q = 0; q < QG_GAUSS_POINTS; q++) {
        x[n]        = node[i] + (part + QGGaussPoint[q]) * h;
        weight[n++] = QGGaussWeight[q] * h / r->pass->length[e];
      }
    }
  }
  PetscCall(r->ops->places(r, e, (PetscInt)n, x, value));
  for (size_t k = 0; k < (size_t)r->nfields; k++)
    for (size_t i = 0; i < n; i++) mean[k * (size_t)stride] += weight[i] * value[k * n + i];
  PetscCall(PetscFree3(x, weight, value));
  PetscCall(PetscFree(own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the trapezoidal rule, which is exact for a linear u; or by Simpson's, for the even number of equal elements of the default mesh. */
static PetscReal IntegrateNodes(PetscInt elements, const PetscReal x[], const PetscReal u[], PetscBool linear)
{
  PetscReal sum = 0;

  for (PetscInt j = 0; j < elements; j += linear ? 1 : 2) {
    if (linear) sum += (x[j + 1] - x[j]) * (u[j] + u[j + 1]) / 2;
    else sum += (x[j + 2] - x[j]) * (u[j] + 4 * u[j + 1] + u[j + 2]) / 6;
  }
  return sum;
}

/* The mean of field k on the i-th of the edges that were just sampled goes to mean[k * n + i]. */
PetscErrorCode QGResultMeans(QGResult r, PetscInt n, const PetscInt edge[], const QGSamples *s, PetscReal mean[])
{
  PetscFunctionBegin;
  if (r->ops->means) PetscFunctionReturn(r->ops->means(r, n, edge, mean));
  PetscCall(PetscArrayzero(mean, (size_t)r->nfields * (size_t)n));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt e = edge[i];

    if (!IsLinear(r, e) && !QGPassIsP1(r->pass, e))
      PetscCall(MeansByGauss(r, e, s->start[i + 1] - s->start[i], s->x + s->start[i], n, mean + i));
    else
      for (size_t k = 0; k < (size_t)r->nfields; k++)
        mean[k * (size_t)n + (size_t)i] = IntegrateNodes(s->start[i + 1] - s->start[i] - 1, s->x + s->start[i],
                                                         s->u + k * (size_t)s->nnodes + s->start[i], IsLinear(r, e)) /
                                          r->pass->length[e];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists, from *next on, local edges that are worth one sampling, and advances *next past them. `edge` has room for QG_SAMPLE_EDGES. */
PetscErrorCode QGResultNextEdges(QGResult r, PetscInt *next, PetscInt *n, PetscInt edge[])
{
  PetscInt64 values = 0;
  PetscInt   count  = 0;

  PetscFunctionBegin;
  for (*n           = 0; *next < r->graph->edges.n && *n < QG_SAMPLE_EDGES && values < (*n % QG_LANES ? MOST_VALUES : SAMPLE_VALUES);
       edge[(*n)++] = (*next)++) {
    PetscCall(QGResultCountNodes(r, *next, &count));
    values += (PetscInt64)count * r->nfields;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
