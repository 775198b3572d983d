/* Vertex conditions, and the numbering of the unknowns that they leave. */
#include "graph/points.h"
#include "sys/vec.h"

const char *const QGAxes[3] = {".x", ".y", ".z"};

/* Collective. From the application's vertex numbers to positions in the present distribution. */
PetscErrorCode QGraphLocateVertices(QGraph graph, PetscInt n, const PetscInt vertex[], PetscInt position[])
{
  PetscSF sf;

  PetscFunctionBegin;
  if (graph->position) {
    PetscCall(QGCreateSF(graph->home, n, vertex, &sf));
    PetscCall(QGBcast(sf, MPIU_INT, graph->position, position));
    PetscCall(PetscSFDestroy(&sf));
  } else PetscCall(PetscArraycpy(position, vertex, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendToVertices(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[], PetscReal owned[])
{
  PetscInt *position;
  PetscSF   sf;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &position));
  PetscCall(QGraphLocateVertices(graph, n, vertex, position));
  PetscCall(QGCreateSF(graph->distributed ? graph->halo.layout : graph->home, n, position, &sf));
  PetscCall(QGReduce(sf, MPIU_REAL, value, owned, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Any rank may name any vertex. */
PetscErrorCode QGraphSetVertexColumn(QGraph graph, const char name[], PetscInt n, const PetscInt vertex[], const PetscReal value[])
{
  PetscReal *column;

  PetscFunctionBegin;
  PetscCall(QGFrameAddReals(&graph->vertices, name, &column));
  PetscCall(SendToVertices(graph, n, vertex, value, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckVertexValues(QGraph graph, const char what[], PetscInt n, const PetscInt vertex[], const PetscReal value[])
{
  QGFault fault = {0};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphRequireEdges(graph));
  if (n < 0 || (n && (!vertex || !value))) QGFail(&fault, 0, "a list of vertices needs a count of at least 0, and a %s for each", what);
  for (PetscInt i = 0; i < n && vertex && value; i++) {
    if (vertex[i] < 0 || vertex[i] >= graph->nvertices)
      QGFail(&fault, vertex[i], "there is no vertex %" PetscInt_FMT " among %" PetscInt_FMT, vertex[i], graph->nvertices);
    else if (!isfinite(value[i])) QGFail(&fault, vertex[i], "the %s of vertex %" PetscInt_FMT " is %g", what, vertex[i], value[i]);
  }
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether any of the vertices has no Dirichlet value yet. */
static PetscErrorCode AnyFree(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[], int *any)
{
  const PetscReal *old = QGFrameReals(&graph->vertices, QG_DIRICHLET);
  PetscReal       *named;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->vertices.n, &named));
  for (PetscInt v = 0; v < graph->vertices.n; v++) named[v] = NAN;
  PetscCall(SendToVertices(graph, n, vertex, value, named));
  *any = 0;
  for (PetscInt v = 0; v < graph->vertices.n; v++) *any |= !isnan(named[v]) && (!old || isnan(old[v]));
  PetscCall(PetscFree(named));
  PetscCall(QGAllreduce(QGraphComm(graph), any, 1, MPI_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetDirichlet - Fixes u at some vertices, which then are no unknowns. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
. vertex - their numbers
- value  - u at each

  Note:
  Once `MatCreateQGSchur()` has been called the values may still change, which is a new load, but no more vertices can be fixed.

.seealso: `QGraphSetDelta()`, `QGraphFindVertex()`, `QGraphLoadVertices()`
@*/
PetscErrorCode QGraphSetDirichlet(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[])
{
  int shrinks = 0;

  PetscFunctionBegin;
  PetscCall(CheckVertexValues(graph, "Dirichlet value", n, vertex, value));
  if (graph->nwatchers) PetscCall(AnyFree(graph, n, vertex, value, &shrinks));
  PetscCheck(!shrinks, QGraphComm(graph), PETSC_ERR_ORDER,
             "A new Dirichlet vertex would change the size of the Schur matrix: destroy that first");
  PetscCall(QGraphSetVertexColumn(graph, QG_GIVEN(QG_DIRICHLET), n, vertex, value));
  PetscCall(QGraphChanged(graph, QG_LOAD, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetDelta - Sets -F(v) + alpha u(v) = source at some vertices, F being the sum of c u' away from v. Each rank lists any, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
. vertex - their numbers
. alpha  - the leak of each, or NULL
- source - what flows in at each, or NULL

  Note:
  A NULL `alpha` or `source` leaves those as they are, at first 0. Sources alone are a new load, and keep the preconditioner.

.seealso: `QGraphSetDirichlet()`, `QGraphFindVertex()`
@*/
PetscErrorCode QGraphSetDelta(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal alpha[], const PetscReal source[])
{
  int newOperator = alpha && n;

  PetscFunctionBegin;
  PetscCall(CheckVertexValues(graph, "alpha", alpha ? n : 0, vertex, alpha));
  PetscCall(CheckVertexValues(graph, "source", source ? n : 0, vertex, source));
  PetscCall(QGAllreduce(QGraphComm(graph), &newOperator, 1, MPI_INT, MPI_MAX));
  if (newOperator) PetscCall(QGraphSetVertexColumn(graph, QG_GIVEN(QG_ALPHA), alpha ? n : 0, vertex, alpha));
  PetscCall(QGraphSetVertexColumn(graph, QG_GIVEN(QG_SOURCE), source ? n : 0, vertex, source));
  PetscCall(QGraphChanged(graph, newOperator ? QG_LOAD | QG_OPERATOR : QG_LOAD, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCapacity - Lets some vertices store u, as a tank, a lake or a soma does. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph    - the graph
. n        - how many vertices this rank lists
. vertex   - their numbers
- capacity - what each holds for a unit of u, at first 0; none may be below 0

  Note:
  A capacity is to m what alpha is to p: it adds capacity u_t to the balance of its vertex. So it counts in time, in frequency, in modes
  and in the mass matrix, and not in a steady problem. A fractional power and a density refuse it.

.seealso: `QGraphSetDelta()`, `QGraphSetVertexRule()`, `QGraphEvolve()`
@*/
PetscErrorCode QGraphSetCapacity(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal capacity[])
{
  QGFault fault = {0};

  PetscFunctionBegin;
  PetscCall(CheckVertexValues(graph, "capacity", n, vertex, capacity));
  for (PetscInt i = 0; i < n; i++)
    if (capacity[i] < 0)
      QGFail(&fault, vertex[i], "the capacity of vertex %" PetscInt_FMT " is %g, which is below 0", vertex[i], capacity[i]);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(QGraphSetVertexColumn(graph, QG_GIVEN(QG_CAPACITY), n, vertex, capacity));
  PetscCall(QGraphChanged(graph, QG_LOAD | QG_OPERATOR, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetInflow - Sets u in the flow that enters the network at some vertices. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
. vertex - their numbers
- value  - u in what enters at each, at first 0

  Note:
  Where more flow leaves a vertex than reaches it, the rest enters from outside, and brings a source of that rest times this value. At
  any other vertex the value has no effect. New values are a new load, and keep the preconditioner.

.seealso: `QGraphSetOutflow()`, `QGraphSetVertexRule()`, `QGraphSetDelta()`
@*/
PetscErrorCode QGraphSetInflow(QGraph graph, PetscInt n, const PetscInt vertex[], const PetscReal value[])
{
  PetscFunctionBegin;
  PetscCall(CheckVertexValues(graph, "inflow", n, vertex, value));
  PetscCall(QGraphSetVertexColumn(graph, QG_GIVEN(QG_INFLOW), n, vertex, value));
  PetscCall(QGraphChanged(graph, QG_LOAD, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dirichlet vertices get no row: a row of the identity would enter the spectrum and the residual with a scale of its own. */
PetscErrorCode QGraphNumberVertices(QGraph graph)
{
  const PetscReal *dirichlet;
  PetscInt         next;

  PetscFunctionBegin;
  PetscCall(QGraphResolveConditions(graph));
  PetscCall(QGraphResolvePoints(graph));
  dirichlet = QGFrameReals(&graph->vertices, QG_DIRICHLET);
  if (!graph->fixed) PetscCall(PetscMalloc2(graph->halo.nlocal, &graph->fixed, graph->halo.nlocal, &graph->row));
  graph->nfree = 0;
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    graph->fixed[v] = dirichlet ? dirichlet[v] : NAN;
    if (isnan(graph->fixed[v])) graph->nfree++;
  }
  PetscCall(QGOffset(QGraphComm(graph), graph->nfree, &next, NULL));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) graph->row[v] = isnan(graph->fixed[v]) ? next++ : -1;
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_REAL, graph->fixed));
  PetscCall(QGHaloUpdate(&graph->halo, MPIU_INT, graph->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. From values at the owned vertices to a new vector in the application's numbering. */
PetscErrorCode QGraphOrderByVertex(QGraph graph, const PetscReal values[], Vec *byVertex)
{
  enum { CHUNK = 512 }; /* values that become PETSc's scalars at a time */
  const PetscInt *id = QGFrameInts(&graph->vertices, QG_ID);
  PetscScalar     entries[CHUNK];

  PetscFunctionBegin;
  PetscCall(VecCreateMPI(QGraphComm(graph), PETSC_DECIDE, graph->nvertices, byVertex));
  for (PetscInt first = 0; first < graph->vertices.n; first += CHUNK) {
    const PetscInt n = PetscMin(CHUNK, graph->vertices.n - first);

    QGCopyToScalars(n, values + first, entries);
    PetscCall(VecSetValues(*byVertex, n, id + first, entries, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(*byVertex));
  PetscCall(VecAssemblyEnd(*byVertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}
