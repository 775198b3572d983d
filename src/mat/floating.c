/* Components with p = 0 and no vertex that holds them. Their constants are the null space, and their loads must sum to zero. */
#include "mat/vertexsystem.h"

/* Sums over components, each kept by the owner of its root. One vector per component would take quadratic memory. */
typedef struct {
  QGHalo     roots;
  PetscInt   n, *slot; /* per item: where its component's sum is, or -1 */
  PetscReal *size, *sum;
} Groups;

/* Takes over the array of roots. */
static PetscErrorCode GroupsCreate(QGraph graph, PetscInt n, PetscInt root[], Groups *groups)
{
  PetscFunctionBegin;
  groups->n    = n;
  groups->slot = root;
  PetscCall(QGHaloCreate(QGraphComm(graph), graph->nfree, n, root, &groups->roots));
  PetscCall(PetscCalloc2(groups->roots.nlocal, &groups->size, groups->roots.nlocal, &groups->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without values, counts the items. */
static PetscErrorCode GroupsSum(const Groups *groups, const PetscReal value[], PetscReal sum[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sum, groups->roots.nlocal));
  for (PetscInt i = 0; i < groups->n; i++)
    if (groups->slot[i] >= 0) sum[groups->slot[i]] += value ? value[i] : 1;
  PetscCall(QGHaloCombine(&groups->roots, MPIU_REAL, sum, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GroupsReset(Groups *groups)
{
  PetscFunctionBegin;
  PetscCall(QGHaloReset(&groups->roots));
  PetscCall(PetscFree(groups->slot));
  PetscCall(PetscFree2(groups->size, groups->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphFindFloating(QGraph graph, const QGCircuit *c, PetscInt *root[])
{
  PetscReal *held;
  PetscInt  *byRow;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(c->halo.nlocal, &held));
  for (PetscInt v = 0; v < c->halo.nlocal; v++) held[v] = v < c->halo.nowned ? fabs(c->alpha[v]) : 0;
  for (const QGBranch *e = c->branches; e < c->branches + c->nbranches; e++) held[e->a] += fabs(e->ra), held[e->b] += fabs(e->rb);
  PetscCall(QGCircuitFindFloating(c, held, &byRow));
  PetscCall(PetscFree(held));
  *root = NULL;
  if (!byRow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(graph->halo.nlocal, root));
  for (PetscInt v = 0, i = 0; v < graph->halo.nowned; v++) (*root)[v] = graph->row[v] >= 0 ? byRow[i++] : -1;
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, *root));
  PetscCall(PetscFree(byRow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the lowest vertex, by the application's numbers, whose component has a net load beyond its tolerance. QG_INT_MAX if none. */
static PetscErrorCode FindUnbalanced(QGraph graph, const Groups *groups, const PetscReal tolerance[], PetscInt *vertex)
{
  const PetscInt *id = QGFrameInts(&graph->vertices, QG_ID);

  PetscFunctionBegin;
  PetscCall(GroupsSum(groups, tolerance, groups->size));
  *vertex = QG_INT_MAX;
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (groups->slot[v] >= 0 && !(fabs(groups->sum[groups->slot[v]]) <= groups->size[groups->slot[v]])) *vertex = PetscMin(*vertex, id[v]);
  PetscCall(QGAllreduce(QGraphComm(graph), vertex, 1, MPIU_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddQuadratureErrors(QGraph graph, const PetscInt root[], PetscReal tolerance[])
{
  QGPass    pass;
  PetscReal uncertainty;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, &pass));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (root[graph->ends[2 * e]] < 0 || QGPassIsOff(&pass, e) || graph->field[QG_COEFFICIENT_F].formula[e] < 0) continue;
    PetscCall(QGLoadUncertainty(&pass, e, &uncertainty));
    if (isfinite(uncertainty)) tolerance[graph->ends[2 * e]] += uncertainty;
  }
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(QGraph graph, const Groups *groups, PetscInt vertex, QGFault *fault)
{
  char     name[64], place[512];
  PetscInt v;

  PetscFunctionBegin;
  PetscCall(QGraphVertexName(graph, vertex, name, sizeof(name)));
  PetscCall(PetscFindInt(vertex, graph->vertices.n, QGFrameInts(&graph->vertices, QG_ID), &v));
  QGPlace(graph->path, 0, place, sizeof(place));
  if (v >= 0)
    QGFail(fault, 0,
           "%sthe component of vertex %s has p = 0 and no Dirichlet or alpha vertex, so the problem is singular, and its load sums to %g "
           "where a solution needs 0; fix a vertex there, make p positive, or balance f and the sources",
           place, name, groups->sum[groups->slot[v]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Refuses a floating component whose load does not sum to zero, to within rounding and quadrature. */
PetscErrorCode QGraphCheckLoads(QGraph graph, const PetscInt root[], const QGPort port[])
{
  const PetscReal *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  const PetscInt   n      = graph->halo.nlocal;
  PetscReal       *load, *tolerance;
  PetscInt        *copy, vertex;
  QGFault          fault = {0};
  Groups           groups;

  PetscFunctionBegin;
  if (!root) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &copy));
  PetscCall(PetscArraycpy(copy, root, n));
  PetscCall(GroupsCreate(graph, n, copy, &groups));
  PetscCall(PetscCalloc2(n, &load, n, &tolerance));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) load[v] = QGOrZero(source, v), tolerance[v] = QG_LOAD_ROUNDING * fabs(load[v]);
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    load[graph->ends[2 * e]] += port[e].fa + port[e].fb;
    tolerance[graph->ends[2 * e]] += QG_LOAD_ROUNDING * (fabs(port[e].fa) + fabs(port[e].fb));
  }
  PetscCall(GroupsSum(&groups, load, groups.sum));
  PetscCall(FindUnbalanced(graph, &groups, tolerance, &vertex));
  /* The quadrature error costs another pass over the mesh, so it is only estimated when it could matter. */
  if (vertex != QG_INT_MAX) {
    PetscCall(AddQuadratureErrors(graph, root, tolerance));
    PetscCall(FindUnbalanced(graph, &groups, tolerance, &vertex));
  }
  if (vertex != QG_INT_MAX) PetscCall(Describe(graph, &groups, vertex, &fault));
  PetscCall(PetscFree2(load, tolerance));
  PetscCall(GroupsReset(&groups));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveMeans(MatNullSpace space, Vec X, void *ctx)
{
  const Groups *groups = ctx;
  PetscScalar  *x;

  PetscFunctionBegin;
  (void)space;
  PetscCall(VecGetArray(X, &x));
  PetscCall(GroupsSum(groups, x, groups->sum));
  for (PetscInt i = 0; i < groups->n; i++)
    if (groups->slot[i] >= 0) x[i] -= groups->sum[groups->slot[i]] / groups->size[groups->slot[i]];
  PetscCall(VecRestoreArray(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyGroups(Mat holder)
{
  Groups *groups;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(holder, &groups));
  PetscCall(GroupsReset(groups));
  PetscCall(PetscFree(groups));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty shell owns the context: its destructor, unlike a container's, has one signature in all PETSc versions. */
static PetscErrorCode CreateNullSpace(QGraph graph, PetscInt n, PetscInt root[], MatNullSpace *space)
{
  Groups *groups;
  Mat     holder;

  PetscFunctionBegin;
  PetscCall(PetscNew(&groups));
  PetscCall(GroupsCreate(graph, n, root, groups));
  PetscCall(GroupsSum(groups, NULL, groups->size));
  PetscCall(MatNullSpaceCreate(QGraphComm(graph), PETSC_FALSE, 0, NULL, space));
  PetscCall(MatNullSpaceSetFunction(*space, RemoveMeans, groups));
  PetscCall(MatCreateShell(QGraphComm(graph), 0, 0, 0, 0, groups, &holder));
  PetscCall(MatShellSetOperation(holder, MATOP_DESTROY, QG_OPERATION(DestroyGroups)));
  PetscCall(PetscObjectCompose((PetscObject)*space, "QGComponents", (PetscObject)holder));
  PetscCall(MatDestroy(&holder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the Schur matrix, or with the starts of the interiors the full one, the null space of its floating components. */
PetscErrorCode QGraphSetNullSpace(QGraph graph, const PetscInt root[], const PetscInt interior[], Mat A)
{
  const PetscInt n     = interior ? interior[graph->edges.n] : graph->nfree;
  MatNullSpace   space = NULL;

  PetscFunctionBegin;
  if (root) {
    PetscInt *byRow;
    int       connected = 1;

    PetscCall(PetscMalloc1(n, &byRow));
    for (PetscInt v = 0, i = 0; v < graph->halo.nowned; v++)
      if (graph->row[v] >= 0) byRow[i++] = root[v];
    for (PetscInt e = 0; interior && e < graph->edges.n; e++)
      for (PetscInt i = interior[e]; i < interior[e + 1]; i++) byRow[i] = root[graph->ends[2 * e]];
    for (PetscInt i = 0; i < n; i++) connected &= byRow[i] == 0;
    PetscCall(QGAllreduce(QGraphComm(graph), &connected, 1, MPI_INT, MPI_MIN));
    if (connected) {
      PetscCall(PetscFree(byRow));
      PetscCall(MatNullSpaceCreate(QGraphComm(graph), PETSC_TRUE, 0, NULL, &space));
    } else PetscCall(CreateNullSpace(graph, n, byRow, &space));
  }
  PetscCall(MatSetNullSpace(A, space));
  PetscCall(MatSetTransposeNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
