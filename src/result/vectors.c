/* Results from vectors: a steady solution, or modes. */
#include "result/terms.h"

/* Vectors of the full system. */
typedef struct {
  Vec        *field;
  PetscReal **vertex; /* per field and local vertex */
  PetscInt   *start;  /* of each edge's interior in a vector */
  PetscReal  *flux[2];
} Stored;

static PetscErrorCode Vertices(QGResult r, PetscInt k, PetscReal value[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(value, ((Stored *)r->data)->vertex[k], r->graph->halo.nlocal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Nodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  const Stored      *stored = r->data;
  const PetscScalar *unknowns;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(VecGetArrayRead(stored->field[k], &unknowns));
    for (PetscInt i = 0; i < n; i++) {
      const PetscInt e = edge[i], last = s->start[i + 1] - s->start[i] - 1;
      PetscReal     *u = s->u + (size_t)k * (size_t)s->nnodes + s->start[i];

      u[0] = stored->vertex[k][r->graph->ends[2 * e]], u[last] = stored->vertex[k][r->graph->ends[2 * e + 1]];
      if (last > 1) PetscCall(PetscArraycpy(u + 1, unknowns + stored->start[e], last - 1));
    }
    PetscCall(VecRestoreArrayRead(stored->field[k], &unknowns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Within each element, which cannot resonate as the whole edge might. */
static PetscErrorCode Places(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  QGSamples s = {0};

  PetscFunctionBegin;
  PetscCall(QGResultSample(r, 1, &e, &s));
  for (PetscInt i = 0, first = 0, end = 0; first < n; i++, first = end) {
    while (end < n && (x[end] <= s.x[i + 1] || i + 2 == s.nnodes)) end++;
    if (end > first)
      PetscCall(QGSolveAt(r->pass, (QGStretch){e, s.x[i], s.x[i + 1]}, s.u[i], s.u[i + 1], end - first, x + first, value + first));
  }
  PetscCall(QGSamplesReset(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fluxes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal atFrom[], PetscReal atTo[])
{
  const Stored *stored = r->data;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) atFrom[i] = stored->flux[0][edge[i]], atTo[i] = stored->flux[1][edge[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(QGResult r)
{
  Stored *stored = r->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(VecDestroy(&stored->field[k]));
    PetscCall(PetscFree(stored->vertex[k]));
  }
  PetscCall(PetscFree2(stored->field, stored->vertex));
  PetscCall(PetscFree2(stored->flux[0], stored->flux[1]));
  PetscCall(PetscFree(stored->start));
  PetscCall(PetscFree(r->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(QGResult r, const Vec field[])
{
  static const QGResultOps ops   = {Vertices, Nodes, Places, Fluxes, Destroy, NULL, NULL};
  QGraph                   graph = r->graph;
  Stored                  *stored;
  PetscInt                 size;
  int                      fits = 1;

  PetscFunctionBegin;
  PetscCall(PetscNew(&stored));
  PetscCall(PetscCalloc2(r->nfields, &stored->field, r->nfields, &stored->vertex));
  r->ops = &ops, r->data = stored;
  PetscCall(QGraphInteriorStarts(graph, &stored->start));
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(PetscObjectReference((PetscObject)(stored->field[k] = field[k])));
    PetscCall(VecGetLocalSize(field[k], &size));
    fits &= size == stored->start[graph->edges.n];
  }
  PetscCall(QGAllreduce(QGraphComm(graph), &fits, 1, MPI_INT, MPI_MIN));
  PetscCheck(fits, QGraphComm(graph), PETSC_ERR_ARG_SIZ, "This needs a vector of the full system: call QGraphRecover() first");
  for (PetscInt k = 0; k < r->nfields; k++)
    PetscCall(QGraphCreateLocalValues(graph, field[k], (PetscBool)(r->kind == QG_RESULT_MODES), &stored->vertex[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solution of the Schur system is a sum of one term. */
static PetscErrorCode KeepVertices(QGResult r, Vec u, PetscReal **flux[])
{
  QGTerms *t;

  PetscFunctionBegin;
  PetscCall(QGResultUseOneTerm(r, &t));
  t->term->accuracy = r->pass->accuracy;
  *flux             = t->flux;
  PetscCall(QGraphCreateLocalValues(r->graph, u, PETSC_FALSE, &t->term->u));
  if (r->graph->tolerance && r->graph->elementType == QG_ELEMENT_P1) PetscCall(QGResultUseOwnMesh(r, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. An edge that resonates has no port, and then only a solution that carries its fluxes has any. */
static PetscErrorCode FindFluxes(QGResult r, Vec u, PetscReal *flux[])
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc2(r->graph->edges.n + 1, &flux[0], r->graph->edges.n, &flux[1]));
  PetscCall(QGraphFindFluxes(r->graph, u, flux[0], flux[1], &r->hasFluxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillSteady(QGResult r, Vec u, PetscBool schur)
{
  PetscReal **flux = NULL;

  PetscFunctionBegin;
  PetscCall(PetscStrallocpy("u", &r->name[0]));
  PetscCall(schur ? KeepVertices(r, u, &flux) : Store(r, &u));
  PetscCall(FindFluxes(r, u, schur ? flux : ((Stored *)r->data)->flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreate - Makes a result of a steady solution, so that it can be evaluated anywhere, or written, without a vector of the whole
mesh.

  Collective

  Input Parameters:
+ graph - the graph, which must not change while the result is in use
- u     - a solution of the Schur system, which is copied; or of the full system, which must not change either

  Output Parameter:
. result - the new result, with the one field u; release it with `QGResultDestroy()`

.seealso: `KSPQGSolve()`, `QGResultEvaluate()`, `QGResultCreateModes()`
@*/
PetscErrorCode QGResultCreate(QGraph graph, Vec u, QGResult *result)
{
  PetscErrorCode failure;
  PetscInt       size;
  int            schur;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphSetUp(graph));
  PetscCall(VecGetLocalSize(u, &size));
  schur = size == graph->nfree;
  PetscCall(QGAllreduce(QGraphComm(graph), &schur, 1, MPI_INT, MPI_MIN));
  PetscCall(schur ? QGraphCondense(graph, NULL) : QGraphCheckFullSize(graph));
  PetscCall(QGResultBegin(graph, QG_RESULT_STEADY, 1, result));
  failure = FillSteady(*result, u, (PetscBool)schur);
  if (failure) PetscCall(QGResultDestroy(result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreateModes - Makes a result of modes, whose fields are called mode1, mode2 and so on.

  Collective

  Input Parameters:
+ graph - the graph, which must not change while the result is in use
. n     - how many modes
- modes - vectors of the full system, which must not change either; the name of one, if it has been given any, is its caption

  Output Parameter:
. result - the new result; release it with `QGResultDestroy()`

.seealso: `QGraphComputeModes()`, `QGResultCreate()`
@*/
PetscErrorCode QGResultCreateModes(QGraph graph, PetscInt n, const Vec modes[], QGResult *result)
{
  PetscErrorCode failure;
  char           name[32];

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(n >= 1, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "There is no mode to write");
  PetscCall(QGraphCheckFullSize(graph));
  PetscCall(QGResultBegin(graph, QG_RESULT_MODES, n, result));
  (*result)->linear = PETSC_TRUE;
  for (PetscInt k = 0; k < n; k++) {
    const char *given = ((PetscObject)modes[k])->name;

    (void)snprintf(name, sizeof(name), "mode%" PetscInt_FMT, k + 1);
    PetscCall(PetscStrallocpy(name, &(*result)->name[k]));
    /* PETSc makes up a name of this form when it is asked for one. */
    if (given && strncmp(given, "Vec_", 4) != 0) PetscCall(PetscStrallocpy(given, &(*result)->caption[k]));
  }
  failure = Store(*result, modes);
  if (failure) PetscCall(QGResultDestroy(result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
