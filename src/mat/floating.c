/* Components with p = 0 and no vertex that holds them. Their constants are the null space, and their loads must sum to zero. */
#include "edge/stretch.h"
#include "mat/vertexsystem.h"
#include "sys/groups.h"

#define LOAD_ROUNDING 1e-10 /* loads that cancel to this fraction of their size count as balanced */
#define MOST_EXCUSED  1e-3  /* and up to this fraction, if the mesh cannot tell them from balanced ones */

/* The floating components, with room for two totals each. */
typedef struct {
  QGGroups   groups;
  PetscReal *size, *sum;
} Components;

/* Takes over the array of roots. */
static PetscErrorCode ComponentsCreate(QGraph graph, PetscInt n, PetscInt root[], Components *c)
{
  PetscFunctionBegin;
  PetscCall(QGGroupsCreate(QGraphComm(graph), graph->nfree, n, root, &c->groups));
  PetscCall(PetscCalloc2(c->groups.roots.nlocal, &c->size, c->groups.roots.nlocal, &c->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComponentsReset(Components *c)
{
  PetscFunctionBegin;
  PetscCall(QGGroupsReset(&c->groups));
  PetscCall(PetscFree2(c->size, c->sum));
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
static PetscErrorCode FindUnbalanced(QGraph graph, const Components *c, const PetscReal tolerance[], PetscInt *vertex)
{
  const PetscInt *id = QGFrameInts(&graph->vertices, QG_ID);

  PetscFunctionBegin;
  PetscCall(QGGroupsSum(&c->groups, tolerance, c->size));
  *vertex = QG_INT_MAX;
  for (PetscInt v = 0; v < graph->halo.nowned; v++)
    if (c->groups.slot[v] >= 0 && !(fabs(c->sum[c->groups.slot[v]]) <= c->size[c->groups.slot[v]])) *vertex = PetscMin(*vertex, id[v]);
  PetscCall(QGAllreduce(QGraphComm(graph), vertex, 1, MPIU_INT, MPI_MIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the loads of the mesh by the true integrals of f, and excuses a little of the difference. */
static PetscErrorCode IntegrateLoads(QGraph graph, const PetscInt root[], const QGPort port[], PetscReal load[], PetscReal tolerance[])
{
  QGStretch   stretch[QG_LANES];
  QGCondensed exact[QG_LANES];
  QGPass      pass;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, &pass));
  for (PetscInt e = 0; e < graph->edges.n;) {
    int n = 0;

    for (; e < graph->edges.n && n < QG_LANES; e++)
      if (root[graph->ends[2 * e]] >= 0 && !QGPassIsOff(&pass, e)) stretch[n++] = (QGStretch){e, 0, pass.length[e]};
    PetscCall(QGCondenseStretches(&pass, 0.01 * LOAD_ROUNDING, n, stretch, exact));
    for (int k = 0; k < n; k++) {
      const PetscInt  v      = graph->ends[2 * stretch[k].edge];
      const QGPort    missed = QGPortAdd(exact[k].port, -1, port[stretch[k].edge]);
      const PetscReal size   = exact[k].size.fa + exact[k].size.fb;

      load[v] += missed.fa + missed.fb;
      tolerance[v] += LOAD_ROUNDING * size +
                      PetscMin(3 * fabs(missed.fa + missed.fb) + fabs(exact[k].error.fa + exact[k].error.fb), MOST_EXCUSED * size);
    }
  }
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(QGraph graph, const Components *c, PetscInt vertex, QGFault *fault)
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
           place, name, c->sum[c->groups.slot[v]]);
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
  Components       c;

  PetscFunctionBegin;
  if (!root) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &copy));
  PetscCall(PetscArraycpy(copy, root, n));
  PetscCall(ComponentsCreate(graph, n, copy, &c));
  PetscCall(PetscCalloc2(n, &load, n, &tolerance));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) load[v] = QGOrZero(source, v), tolerance[v] = LOAD_ROUNDING * fabs(load[v]);
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    load[graph->ends[2 * e]] += port[e].fa + port[e].fb;
    tolerance[graph->ends[2 * e]] += LOAD_ROUNDING * (fabs(port[e].fa) + fabs(port[e].fb));
  }
  PetscCall(QGGroupsSum(&c.groups, load, c.sum));
  PetscCall(FindUnbalanced(graph, &c, tolerance, &vertex));
  /* The mesh's own sums do if they balance, and if they do not the mesh may be at fault. */
  if (vertex != QG_INT_MAX) {
    PetscCall(IntegrateLoads(graph, root, port, load, tolerance));
    PetscCall(QGGroupsSum(&c.groups, load, c.sum));
    PetscCall(FindUnbalanced(graph, &c, tolerance, &vertex));
  }
  if (vertex != QG_INT_MAX) PetscCall(Describe(graph, &c, vertex, &fault));
  PetscCall(PetscFree2(load, tolerance));
  PetscCall(ComponentsReset(&c));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveMeans(MatNullSpace space, Vec X, void *ctx)
{
  const Components *c = ctx;
  PetscScalar      *x;

  PetscFunctionBegin;
  (void)space;
  PetscCall(VecGetArray(X, &x));
  PetscCall(QGGroupsSum(&c->groups, x, c->sum));
  for (PetscInt i = 0; i < c->groups.n; i++)
    if (c->groups.slot[i] >= 0) x[i] -= c->sum[c->groups.slot[i]] / c->size[c->groups.slot[i]];
  PetscCall(VecRestoreArray(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyComponents(Mat holder)
{
  Components *c;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(holder, &c));
  PetscCall(ComponentsReset(c));
  PetscCall(PetscFree(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An empty shell owns the context: its destructor, unlike a container's, has one signature in all PETSc versions. */
static PetscErrorCode CreateNullSpace(QGraph graph, PetscInt n, PetscInt root[], MatNullSpace *space)
{
  Components *c;
  Mat         holder;

  PetscFunctionBegin;
  PetscCall(PetscNew(&c));
  PetscCall(ComponentsCreate(graph, n, root, c));
  PetscCall(QGGroupsSum(&c->groups, NULL, c->size));
  PetscCall(MatNullSpaceCreate(QGraphComm(graph), PETSC_FALSE, 0, NULL, space));
  PetscCall(MatNullSpaceSetFunction(*space, RemoveMeans, c));
  PetscCall(MatCreateShell(QGraphComm(graph), 0, 0, 0, 0, c, &holder));
  PetscCall(MatShellSetOperation(holder, MATOP_DESTROY, QG_OPERATION(DestroyComponents)));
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
