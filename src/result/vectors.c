/* Results from vectors: a steady solution, or modes. */
#include "result/terms.h"
#include "sys/traps.h"
#include "sys/vec.h"

/* Vectors of the full system. */
typedef struct {
  Vec        *field;
  PetscReal **vertex; /* per field and local vertex */
  PetscInt   *start;  /* of each edge's interior in a vector */

  /* Modes of the graph itself also have these. */
  PetscReal  *eigenvalue;
  QGSolution *mode; /* per field; its values at the vertices are those above */
  QGField     one;  /* the load that integrates them */
} Stored;

static PetscErrorCode StoredAtVertices(QGResult r, PetscInt k, PetscReal value[])
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(value, ((Stored *)r->data)->vertex[k], r->graph->halo.nlocal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoredAtNodes(QGResult r, PetscInt n, const PetscInt edge[], QGSamples *s)
{
  const Stored      *stored = r->data;
  const PetscScalar *unknowns;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(VecGetArrayRead(stored->field[k], &unknowns));
    for (PetscInt i = 0; i < n; i++) {
      const PetscInt e = edge[i], last = s->start[i + 1] - s->start[i] - 1;
      PetscReal     *u = s->u + (size_t)k * (size_t)s->nnodes + s->start[i];

      u[0]    = stored->vertex[k][r->graph->ends[2 * e]];
      u[last] = stored->vertex[k][r->graph->ends[2 * e + 1]];
      if (last > 1) QGCopyRealParts(last - 1, unknowns + stored->start[e], u + 1);
    }
    PetscCall(VecRestoreArrayRead(stored->field[k], &unknowns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Within each element, which cannot resonate as the whole edge might. */
static PetscErrorCode StoredAtPlaces(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  QGSamples s = {0};

  PetscFunctionBegin;
  PetscCall(QGResultSample(r, 1, &e, &s));
  for (PetscInt i = 0, first = 0, end = 0; first < n; i++, first = end) {
    while (end < n && (x[end] <= s.x[i + 1] || i + 2 == s.nnodes)) end++;
    if (end > first)
      PetscCall(QGSolveAt(r->pass, NULL, (QGStretch){e, s.x[i], s.x[i + 1]}, s.u[i], s.u[i + 1], end - first, x + first, value + first));
  }
  PetscCall(QGSamplesReset(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each mode solves its own equation, between its own cuts. */
static PetscErrorCode ModesAtPlaces(QGResult r, PetscInt e, PetscInt n, const PetscReal x[], PetscReal value[])
{
  const Stored *stored = r->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++) {
    QGPassSelectMode(r->pass, stored->eigenvalue[k]);
    PetscCall(QGRecoverPlaces(r->pass, &stored->mode[k], e, n, x, value + (size_t)k * (size_t)n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With f = 1, the load at each end of a stretch is the integral of that end's shape. So no layer or wave needs to be sampled. */
static PetscErrorCode MeansOfModes(QGResult r, PetscInt n, const PetscInt edge[], PetscReal mean[])
{
  Stored *stored = r->data;

  PetscFunctionBegin;
  if (!stored->one.formula) {
    PetscCall(PetscMalloc2(r->graph->edges.n, &stored->one.formula, r->graph->edges.n, &stored->one.value));
    for (PetscInt i = 0; i < r->graph->edges.n; i++) {
      stored->one.formula[i] = -1;
      stored->one.value[i]   = 1;
    }
  }
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscReal *ofMode = mean + (size_t)k * (size_t)n;

    QGPassSelectMode(r->pass, stored->eigenvalue[k]);
    r->pass->equation.field[QG_COEFFICIENT_F] = &stored->one;
    r->pass->equation.load.given              = 1;
    for (PetscInt i = 0; i < n; i++) {
      PetscCall(QGIntegrateWithLoad(r->pass, &stored->mode[k], edge[i], &ofMode[i]));
      ofMode[i] /= r->pass->length[edge[i]];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyStored(QGResult r)
{
  Stored *stored = r->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(VecDestroy(&stored->field[k]));
    PetscCall(PetscFree(stored->vertex[k]));
    if (stored->mode) PetscCall(PetscFree(stored->mode[k].cut));
  }
  PetscCall(PetscFree2(stored->field, stored->vertex));
  PetscCall(PetscFree2(stored->eigenvalue, stored->mode));
  PetscCall(PetscFree2(stored->one.formula, stored->one.value));
  PetscCall(PetscFree(stored->start));
  PetscCall(PetscFree(r->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors lie on the result's mesh. */
static PetscErrorCode StoreVectors(QGResult r, const Vec field[], QGVecKind kind)
{
  static const QGResultOps ops = {.vertices = StoredAtVertices, .nodes = StoredAtNodes, .places = StoredAtPlaces, .destroy = DestroyStored};
  Stored                  *stored;

  PetscFunctionBegin;
  PetscCall(PetscNew(&stored));
  PetscCall(PetscCalloc2(r->nfields, &stored->field, r->nfields, &stored->vertex));
  r->ops  = &ops;
  r->data = stored;
  PetscCall(QGMeshInteriorStarts(r->pass->mesh, r->graph, &stored->start));
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(PetscObjectReference((PetscObject)field[k]));
    stored->field[k] = field[k];
    PetscCall(QGraphCreateLocalValues(r->graph, field[k], kind, &stored->vertex[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A solution of the Schur system becomes a sum of one term. */
PetscErrorCode QGResultCreateWithoutFluxes(QGraph graph, Vec u, QGVecKind kind, QGResult *result)
{
  QGMesh  *own, *steady = NULL;
  QGTerms *t;

  PetscFunctionBegin;
  PetscCall(QGraphFindMeshOfVec(graph, u, kind, &own));
  if (!own) PetscCall(QGraphGetSteadyMesh(graph, PETSC_FALSE, &steady));
  PetscCall(QGResultBegin(graph, own ? own : steady, QG_RESULT_STEADY, 1, result));
  PetscCall(PetscStrallocpy("u", &(*result)->name[0]));
  if (own) {
    PetscCall(QGMeshDestroy(&own));
    PetscFunctionReturn(StoreVectors(*result, &u, kind));
  }
  PetscCall(QGResultUseOneTerm(*result, &t));
  t->term->accuracy = steady->accuracy;
  PetscCall(QGraphCreateSolution(graph, u, &t->term->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. An edge that resonates has no port, and then a vector of the full system has fluxes only if it carries them. */
static PetscErrorCode AddFluxes(QGResult r, Vec u)
{
  PetscErrorCode failure;

  PetscFunctionBegin;
  if (r->ops == &QGTermsOps) PetscCall(QGraphCheckRecoverable(r->graph, u));
  PetscCall(PetscMalloc2(r->graph->edges.n + 1, &r->atFrom, r->graph->edges.n, &r->atTo));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  failure = QGraphComputeFluxes(r->graph, u, r->atFrom, r->atTo);
  PetscCall(PetscPopErrorHandler());
  r->hasFluxes = (PetscBool)!failure;
  if (failure != PETSC_ERR_USER_INPUT) PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultCreate - Makes a result of a steady solution, so that it can be evaluated anywhere, or written, on a mesh of its own.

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

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCreateWithoutFluxes(graph, u, QG_VEC_ANY, result));
  failure = AddFluxes(*result, u);
  if (failure) PetscCall(QGResultDestroy(result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives a reference to the mesh that all the modes share. Two calls of QGraphComputeModes() may have made equal ones. */
static PetscErrorCode FindCommonMesh(QGraph graph, PetscInt n, const Vec modes[], QGMesh **mesh)
{
  PetscErrorCode failure = PETSC_SUCCESS;
  int            same    = 1;

  PetscFunctionBegin;
  PetscCall(QGraphFindMeshOfVec(graph, modes[0], QG_VEC_MODE, mesh));
  for (PetscInt k = 1; k < n && !failure; k++) {
    QGMesh *other = NULL;

    failure = QGraphFindMeshOfVec(graph, modes[k], QG_VEC_MODE, &other);
    same &= !failure && QGMeshesHaveSameNodes(*mesh, other);
    PetscCall(QGMeshDestroy(&other));
  }
  PetscCall(QGAllreduce(QGraphComm(graph), &same, 1, MPI_INT, MPI_MIN));
  if (!same) PetscCall(QGMeshDestroy(mesh));
  PetscCall(failure);
  PetscCheck(same, QGraphComm(graph), PETSC_ERR_ARG_SIZ, "These modes lie on different meshes: take them from one QGraphComputeModes()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The stored vectors stay linear between their nodes unless each one still is the mode that its label describes. */
static PetscErrorCode UseEquationsOfModes(QGResult r)
{
  static const QGResultOps ops = {
      .vertices = StoredAtVertices, .nodes = StoredAtNodes, .places = ModesAtPlaces, .destroy = DestroyStored, .means = MeansOfModes};
  Stored        *stored = r->data;
  const QGLabel *label;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(r->nfields, &stored->eigenvalue, r->nfields, &stored->mode));
  for (PetscInt k = 0; k < r->nfields; k++) {
    PetscCall(QGLabelGetMode(r->graph, stored->field[k], &label));
    if (!label) PetscFunctionReturn(PETSC_SUCCESS);
    stored->eigenvalue[k] = label->eigenvalue;
    stored->mode[k]       = (QGSolution){.u = stored->vertex[k], .ncuts = label->ncuts};
    PetscCall(PetscMalloc1(label->ncuts, &stored->mode[k].cut));
    PetscCall(PetscArraycpy(stored->mode[k].cut, label->cut, label->ncuts));
  }
  r->ops    = &ops;
  r->linear = PETSC_FALSE;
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

  Note:
  Modes of the graph itself solve their equation between the nodes, so coefficient functions are called when they are evaluated. Those of a
  P1 mesh are linear there. So are all of them if one is a copy or has been changed, even by scaling: scale the result's values instead.

.seealso: `QGraphComputeModes()`, `QGResultCreate()`
@*/
PetscErrorCode QGResultCreateModes(QGraph graph, PetscInt n, const Vec modes[], QGResult *result)
{
  QGMesh *mesh;
  char    name[32];

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCheck(n >= 1, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "There is no mode to write");
  PetscCall(FindCommonMesh(graph, n, modes, &mesh));
  PetscCall(QGResultBegin(graph, mesh, QG_RESULT_MODES, n, result));
  PetscCall(QGMeshDestroy(&mesh));
  (*result)->linear = PETSC_TRUE;
  for (PetscInt k = 0; k < n; k++) {
    const char *given = ((PetscObject)modes[k])->name;

    (void)snprintf(name, sizeof(name), "mode%" PetscInt_FMT, k + 1);
    PetscCall(PetscStrallocpy(name, &(*result)->name[k]));
    /* PETSc makes up a name of this form when it is asked for one. */
    if (given && strncmp(given, "Vec_", 4) != 0) PetscCall(PetscStrallocpy(given, &(*result)->caption[k]));
  }
  PetscCall(StoreVectors(*result, modes, QG_VEC_MODE));
  PetscCall(UseEquationsOfModes(*result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
