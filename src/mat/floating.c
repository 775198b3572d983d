/* Components with p = 0 and no vertex that holds them. Their constants are the null space, and their loads must sum to zero. */
#include "edge/stretch.h"
#include "mat/vertexsystem.h"
#include "sys/compose.h"
#include "sys/groups.h"

#define LOAD_ROUNDING  1e-10 /* loads that cancel to this fraction of their size count as balanced */
#define MISSED_EXCUSED 3     /* and so do those that cancel to this many times what the mesh misses of them, */
#define MOST_EXCUSED   1e-3  /* up to this fraction of their size */
#define CONSERVED      1e-11 /* of the diagonal: a row whose sum is smaller has only rounding in it */

/* The floating components, with room for two totals each. */
typedef struct {
  QGGroups     groups;
  PetscReal   *size, *sum;
  PetscScalar *total; /* of a vector, for the null space */
} Components;

/* Takes over the array of roots. */
static PetscErrorCode ComponentsCreate(QGraph graph, PetscInt n, PetscInt root[], Components *c)
{
  PetscFunctionBegin;
  c->total = NULL;
  PetscCall(QGGroupsCreate(QGraphComm(graph), graph->nfree, n, root, &c->groups));
  PetscCall(PetscCalloc2(c->groups.roots.nlocal, &c->size, c->groups.roots.nlocal, &c->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComponentsReset(Components *c)
{
  PetscFunctionBegin;
  PetscCall(QGGroupsReset(&c->groups));
  PetscCall(PetscFree2(c->size, c->sum));
  PetscCall(PetscFree(c->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphFindFloating(QGraph graph, const QGCircuit *c, PetscInt *root[])
{
  PetscReal *held;
  PetscInt  *byRow;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(c->halo.nlocal, &held));
  for (const QGCircuit *part = c; part; part = part->imaginary) {
    for (PetscInt v = 0; v < c->halo.nowned; v++) held[v] += fabs(part->alpha[v]);
    for (const QGBranch *e = part->branches; e < part->branches + c->nbranches; e++) {
      held[e->a] += fabs(e->ra);
      held[e->b] += fabs(e->rb);
    }
  }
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

/* Collective. Gives all ranks a fault if the net load of some component is beyond its tolerance. */
static PetscErrorCode FindUnbalanced(QGraph graph, const Components *c, const PetscReal load[], const PetscReal tolerance[], QGFault *fault)
{
  char place[512], before[600];

  PetscFunctionBegin;
  PetscCall(QGGroupsSum(&c->groups, load, c->sum));
  PetscCall(QGGroupsSum(&c->groups, tolerance, c->size));
  QGPlace(graph->path, 0, place, sizeof(place));
  (void)snprintf(before, sizeof(before), "%sthe component of ", place);
  fault->failed = PETSC_FALSE;
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    const PetscInt slot = c->groups.slot[v];

    if (slot >= 0 && !(fabs(c->sum[slot]) <= c->size[slot]))
      QGraphFailOnVertex(
          graph, v, fault, before,
          " has p = 0 and no Dirichlet or alpha vertex, so the problem is singular, and its load sums to %g where a solution "
          "needs 0; fix a vertex there, make p positive, or balance f and the sources",
          c->sum[slot]);
  }
  PetscCall(QGShareFault(QGraphComm(graph), fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the loads of the mesh by the true integrals of f, and excuses a little of the difference. */
static PetscErrorCode IntegrateLoads(QGraph graph, const PetscInt root[], const QGPort port[], PetscReal load[], PetscReal tolerance[])
{
  QGStretch   stretch[QG_LANES];
  QGCondensed exact[QG_LANES];
  QGPass      pass;

  PetscFunctionBegin;
  PetscCall(QGPassBegin(graph, NULL, &pass));
  for (PetscInt e = 0; e < graph->edges.n;) {
    int n = 0;

    for (; e < graph->edges.n && n < QG_LANES; e++)
      if (root[graph->ends[2 * e]] >= 0 && !QGPassIsOff(&pass, e)) stretch[n++] = QGWholeEdge(&pass, e);
    PetscCall(QGCondenseStretches(&pass, 0.01 * LOAD_ROUNDING, n, stretch, exact));
    for (int k = 0; k < n; k++) {
      const PetscInt  v      = graph->ends[2 * stretch[k].edge];
      const QGPort    missed = QGPortAdd(exact[k].port, -1, port[stretch[k].edge]);
      const PetscReal size   = exact[k].size.fa + exact[k].size.fb;

      load[v] += missed.fa + missed.fb;
      tolerance[v] +=
          LOAD_ROUNDING * size +
          PetscMin(MISSED_EXCUSED * fabs(missed.fa + missed.fb) + fabs(exact[k].error.fa + exact[k].error.fb), MOST_EXCUSED * size);
    }
  }
  PetscCall(QGPassEnd(&pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Refuses a floating component whose load does not sum to zero, to within rounding and quadrature. */
PetscErrorCode QGraphCheckLoads(QGraph graph, const PetscInt root[], const QGPort port[])
{
  const PetscReal *source = QGFrameReals(&graph->vertices, QG_SOURCE);
  const PetscInt   n      = graph->halo.nlocal;
  PetscReal       *load, *tolerance;
  PetscInt        *copy;
  QGFault          fault = {0};
  Components       c;

  PetscFunctionBegin;
  if (!root) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &copy));
  PetscCall(PetscArraycpy(copy, root, n));
  PetscCall(ComponentsCreate(graph, n, copy, &c));
  PetscCall(PetscCalloc2(n, &load, n, &tolerance));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    load[v]      = QGOrZero(source, v);
    tolerance[v] = LOAD_ROUNDING * fabs(load[v]);
  }
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    load[graph->ends[2 * e]] += port[e].fa + port[e].fb;
    tolerance[graph->ends[2 * e]] += LOAD_ROUNDING * (fabs(port[e].fa) + fabs(port[e].fb));
  }
  PetscCall(FindUnbalanced(graph, &c, load, tolerance, &fault));
  /* The mesh's own sums do if they balance, and if they do not the mesh may be at fault. */
  if (fault.failed) {
    PetscCall(IntegrateLoads(graph, root, port, load, tolerance));
    PetscCall(FindUnbalanced(graph, &c, load, tolerance, &fault));
  }
  PetscCall(PetscFree2(load, tolerance));
  PetscCall(ComponentsReset(&c));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Likewise for the graph's own ports. */
PetscErrorCode QGraphCheckSteadyLoads(QGraph graph)
{
  const QGCondensation *edges;
  PetscErrorCode        failure;
  QGCircuit            *circuit;
  PetscInt             *root;

  PetscFunctionBegin;
  PetscCall(QGraphGetCondensation(graph, &edges));
  PetscCall(QGraphCreateCircuit(graph, edges->port, &circuit));
  PetscCall(QGraphFindFloating(graph, circuit, &root));
  PetscCall(QGCircuitDestroy(&circuit));
  failure = QGraphCheckLoads(graph, root, edges->port);
  PetscCall(PetscFree(root));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveMeans(MatNullSpace space, Vec X, void *ctx)
{
  const Components *c = ctx;
  PetscScalar      *x;

  PetscFunctionBegin;
  (void)space;
  PetscCall(VecGetArray(X, &x));
  PetscCall(PetscArrayzero(c->total, c->groups.roots.nlocal));
  for (PetscInt i = 0; i < c->groups.n; i++)
    if (c->groups.slot[i] >= 0) c->total[c->groups.slot[i]] += x[i];
  PetscCall(QGHaloCombine(&c->groups.roots, MPIU_SCALAR, c->total, MPI_SUM));
  for (PetscInt i = 0; i < c->groups.n; i++)
    if (c->groups.slot[i] >= 0) x[i] -= c->total[c->groups.slot[i]] / c->size[c->groups.slot[i]];
  PetscCall(VecRestoreArray(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyComponents(void *data)
{
  Components *c = data;

  PetscFunctionBegin;
  PetscCall(ComponentsReset(c));
  PetscCall(PetscFree(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateNullSpace(QGraph graph, PetscInt n, PetscInt root[], MatNullSpace *space)
{
  Components *c;

  PetscFunctionBegin;
  PetscCall(PetscNew(&c));
  PetscCall(ComponentsCreate(graph, n, root, c));
  PetscCall(QGGroupsSum(&c->groups, NULL, c->size));
  PetscCall(PetscMalloc1(c->groups.roots.nlocal, &c->total));
  PetscCall(MatNullSpaceCreate(QGraphComm(graph), PETSC_FALSE, 0, NULL, space));
  PetscCall(MatNullSpaceSetFunction(*space, RemoveMeans, c));
  PetscCall(QGComposeData((PetscObject)*space, "QGComponents", c, DestroyComponents));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the rows of the floating components sum to zero, as their columns do. With a flow, that takes one that is conserved. */
static PetscErrorCode AnnihilatesConstants(Mat A, MatNullSpace space, PetscBool *annihilates)
{
  PetscBool known, symmetric;
  PetscReal excess;
  Vec       x, y;

  PetscFunctionBegin;
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  *annihilates = (PetscBool)(known && symmetric);
  if (*annihilates) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecSet(x, -1));
  PetscCall(MatNullSpaceRemove(space, x));
  PetscCall(VecShift(x, 1));
  PetscCall(MatMult(A, x, y));
  PetscCall(MatGetDiagonal(A, x));
  PetscCall(VecAbs(x));
  PetscCall(VecAbs(y));
  PetscCall(VecAXPY(y, -CONSERVED, x));
  PetscCall(VecMax(y, NULL, &excess));
  *annihilates = (PetscBool)(excess <= 0);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives the Schur matrix, or with the starts of the interiors the full one, the null space of its floating components. */
PetscErrorCode QGraphSetNullSpace(QGraph graph, const PetscInt root[], const PetscInt interior[], Mat A)
{
  const PetscInt n           = interior ? interior[graph->edges.n] : graph->nfree;
  MatNullSpace   space       = NULL;
  PetscBool      annihilates = PETSC_FALSE;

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
    PetscCall(AnnihilatesConstants(A, space, &annihilates));
  }
  PetscCall(MatSetNullSpace(A, annihilates ? space : NULL));
  PetscCall(MatSetTransposeNullSpace(A, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
