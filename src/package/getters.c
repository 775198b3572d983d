/* What the setters of a QGraph were given. No getter sets the graph up. Texts and arrays belong to the graph, until it next changes. */
#include "graph/points.h"
#include "io/filestate.h"

/*@
  QGraphGetOptionsPrefix - Gives the prefix of this graph's options.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. prefix - the prefix, or NULL; it belongs to the graph

.seealso: `QGraphSetOptionsPrefix()`
@*/
PetscErrorCode QGraphGetOptionsPrefix(QGraph graph, const char *prefix[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(prefix, 2);
  PetscCall(PetscObjectGetOptionsPrefix((PetscObject)graph, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetSettingNames - Gives the application's names for the settings.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. names - the list, or NULL for the default; it belongs to the graph

.seealso: `QGraphSetSettingNames()`
@*/
PetscErrorCode QGraphGetSettingNames(QGraph graph, const char *const *names[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(names, 2);
  *names = (const char *const *)graph->wording.names;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetLengthExpression - Gives the expression that replaces each length.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. expression - the text, or NULL; it belongs to the graph

.seealso: `QGraphSetLengthExpression()`
@*/
PetscErrorCode QGraphGetLengthExpression(QGraph graph, const char *expression[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(expression, 2);
  *expression = graph->lengthExpression;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPartition - Says whether `QGraphSetUp()` moves edges and vertices between ranks.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. partition - the choice, or else the default for the present edges

.seealso: `QGraphSetPartition()`
@*/
PetscErrorCode QGraphGetPartition(QGraph graph, PetscBool *partition)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(partition, 2);
  *partition = graph->partition;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetSubgraphs - Gives the label of each local edge.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. label - one for each edge of `QGraphGetEdges()`, and valid as long as those; or NULL if none were set

.seealso: `QGraphSetSubgraphs()`
@*/
PetscErrorCode QGraphGetSubgraphs(QGraph graph, const PetscInt *label[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(label, 2);
  *label = QGFrameInts(&graph->edges, QG_SUBGRAPH);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCoefficient(QGCoefficient which)
{
  PetscFunctionBegin;
  PetscCheck((unsigned)which < QG_COEFFICIENTS, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Unknown coefficient %d", (int)which);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one constant that was set for all edges, or that holds by default; or else NaN. */
static PetscReal CommonConstant(QGraph graph, QGCoefficient which)
{
  const QGField *field = &graph->field[which];

  if (field->kind == QG_FIELD_CONSTANT) return field->constant;
  if (field->kind != QG_FIELD_DEFAULT || QGFrameReals(&graph->edges, QGCoefficientNames[which])) return NAN;
  return QGFrameFind(&graph->edges, QGCoefficientTexts[which], QG_BYTES) ? NAN : 1;
}

/*@
  QGraphGetCoefficient - Gives the constant that a coefficient was given for all edges, or its default.

  Not Collective

  Input Parameters:
+ graph - the graph
- which - c, p, f, m, v or the initial state

  Output Parameter:
. value - the constant, or NaN if it comes from an array, a function, an expression or a column of the input

  Note:
  Changes to single edges do not show here.

.seealso: `QGraphSetCoefficient()`, `QGraphGetEdgeCoefficient()`
@*/
PetscErrorCode QGraphGetCoefficient(QGraph graph, QGCoefficient which, PetscReal *value)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(value, 3);
  PetscCall(CheckCoefficient(which));
  *value = CommonConstant(graph, which);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetCoefficientArray - Gives the array that a coefficient was given.

  Not Collective

  Input Parameters:
+ graph - the graph
- which - c, p, f, m, v or the initial state

  Output Parameter:
. value - one for each edge of `QGraphGetEdges()`, and valid as long as those; or NULL if it was last given in another way

  Note:
  Changes to single edges do not show here.

.seealso: `QGraphSetCoefficientArray()`, `QGraphGetEdgeCoefficient()`
@*/
PetscErrorCode QGraphGetCoefficientArray(QGraph graph, QGCoefficient which, const PetscReal *value[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(value, 3);
  PetscCall(CheckCoefficient(which));
  *value = graph->field[which].kind == QG_FIELD_ARRAY ? QGFrameReals(&graph->edges, QGCoefficientArrays[which]) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetCoefficientFunction - Gives the callback of a coefficient. Either output may be NULL.

  Not Collective

  Input Parameters:
+ graph - the graph
- which - c, p, f, m, v or the initial state

  Output Parameters:
+ function - the callback, or NULL if the coefficient was last given in another way
- ctx      - its context, or else NULL

.seealso: `QGraphSetCoefficientFunction()`
@*/
PetscErrorCode QGraphGetCoefficientFunction(QGraph graph, QGCoefficient which, QGPointFn **function, void **ctx)
{
  PetscBool given;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(CheckCoefficient(which));
  given = (PetscBool)(graph->field[which].kind == QG_FIELD_FUNCTION);
  if (function) *function = given ? graph->field[which].function : NULL;
  if (ctx) *ctx = given ? graph->field[which].ctx : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetCoefficientExpression - Gives the expression of a coefficient.

  Not Collective

  Input Parameters:
+ graph - the graph
- which - c, p, f, m, v or the initial state

  Output Parameter:
. expression - the text, which belongs to the graph; or NULL if the coefficient was last given in another way

.seealso: `QGraphSetCoefficientExpression()`
@*/
PetscErrorCode QGraphGetCoefficientExpression(QGraph graph, QGCoefficient which, const char *expression[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(expression, 3);
  PetscCall(CheckCoefficient(which));
  *expression = graph->field[which].kind == QG_FIELD_EXPRESSION ? graph->field[which].expression : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Any rank may name any vertex. `missing` stands for a value that was not given; `value` may be NULL. */
static PetscErrorCode FetchAtVertices(QGraph graph, const char name[], PetscReal missing, PetscInt n, const PetscInt vertex[],
                                      PetscReal value[])
{
  const PetscReal *column = QGFrameReals(&graph->vertices, name);
  QGFault          fault  = {0};
  PetscInt        *position;
  PetscSF          sf;

  PetscFunctionBegin;
  PetscCall(QGraphRequireEdges(graph));
  if (n < 0 || (n && !vertex)) QGFail(&fault, 0, "a list of vertices needs a count of at least 0, and a number for each");
  for (PetscInt i = 0; i < n && vertex; i++)
    if (vertex[i] < 0 || vertex[i] >= graph->nvertices)
      QGFail(&fault, vertex[i], "there is no vertex %" PetscInt_FMT " among %" PetscInt_FMT, vertex[i], graph->nvertices);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  if (!value) n = 0;
  if (column) {
    PetscCall(PetscMalloc1(n, &position));
    PetscCall(QGraphLocateVertices(graph, n, vertex, position));
    PetscCall(QGCreateSF(graph->distributed ? graph->halo.layout : graph->home, n, position, &sf));
    PetscCall(QGBcast(sf, MPIU_REAL, column, value));
    PetscCall(PetscSFDestroy(&sf));
    PetscCall(PetscFree(position));
  }
  for (PetscInt i = 0; i < n; i++)
    if (!column || isnan(value[i])) value[i] = missing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetDirichlet - Gives the Dirichlet values of some vertices. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
- vertex - their numbers

  Output Parameter:
. value - u at each, or NaN where none was given

  Note:
  These are the values that were given vertex by vertex, by a function or a file. What rules and points add is not among them.

.seealso: `QGraphSetDirichlet()`, `QGraphGetVertexRule()`
@*/
PetscErrorCode QGraphGetDirichlet(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal value[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (n > 0) PetscAssertPointer(value, 4);
  PetscCall(FetchAtVertices(graph, QG_GIVEN(QG_DIRICHLET), NAN, n, vertex, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetDelta - Gives the leaks and sources of some vertices. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
- vertex - their numbers

  Output Parameters:
+ alpha  - the leak of each, by default 0; or NULL
- source - what flows in at each, by default 0; or NULL

  Note:
  These are the values that were given vertex by vertex, by a function or a file. What rules and points add is not among them.

.seealso: `QGraphSetDelta()`, `QGraphGetVertexRule()`
@*/
PetscErrorCode QGraphGetDelta(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal alpha[], PetscReal source[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(FetchAtVertices(graph, QG_GIVEN(QG_ALPHA), 0, n, vertex, alpha));
  PetscCall(FetchAtVertices(graph, QG_GIVEN(QG_SOURCE), 0, n, vertex, source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetCapacity - Gives the capacities of some vertices. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
- vertex - their numbers

  Output Parameter:
. capacity - of each, by default 0

  Note:
  These are the values that were given vertex by vertex. What a rule adds is not among them.

.seealso: `QGraphSetCapacity()`, `QGraphGetVertexRule()`
@*/
PetscErrorCode QGraphGetCapacity(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal capacity[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (n > 0) PetscAssertPointer(capacity, 4);
  PetscCall(FetchAtVertices(graph, QG_GIVEN(QG_CAPACITY), 0, n, vertex, capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetInflow - Gives u in the flow that enters at some vertices. Each rank lists any vertices, or none.

  Collective

  Input Parameters:
+ graph  - the graph
. n      - how many vertices this rank lists
- vertex - their numbers

  Output Parameter:
. value - that was given for each, or NaN if none was, and the rule applies

.seealso: `QGraphSetInflow()`, `QGraphGetVertexRule()`
@*/
PetscErrorCode QGraphGetInflow(QGraph graph, PetscInt n, const PetscInt vertex[], PetscReal value[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (n > 0) PetscAssertPointer(value, 4);
  PetscCall(FetchAtVertices(graph, QG_GIVEN(QG_INFLOW), NAN, n, vertex, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetOutflow - Says what becomes of u where more flow reaches a vertex than leaves it.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. outflow - `QG_OUTFLOW_OPEN` or `QG_OUTFLOW_CLOSED`

.seealso: `QGraphSetOutflow()`
@*/
PetscErrorCode QGraphGetOutflow(QGraph graph, QGOutflow *outflow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(outflow, 2);
  *outflow = graph->outflow;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPointValues - Gives what the points of `QGraphGetPoints()` carry. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ source    - what flows in at each
. alpha     - its leak
. dirichlet - the value at which u is fixed there
- mass      - what is there at time 0

  Note:
  A NaN means that none was given. The arrays belong to the graph, and are valid until the points change.

.seealso: `QGraphSetPoints()`, `QGraphGetPoints()`
@*/
PetscErrorCode QGraphGetPointValues(QGraph graph, const PetscReal *source[], const PetscReal *alpha[], const PetscReal *dirichlet[],
                                    const PetscReal *mass[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (source) *source = QGFrameReals(&graph->points, QG_SOURCE);
  if (alpha) *alpha = QGFrameReals(&graph->points, QG_ALPHA);
  if (dirichlet) *dirichlet = QGFrameReals(&graph->points, QG_DIRICHLET);
  if (mass) *mass = QGFrameReals(&graph->points, QG_POINT_MASS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Copies from the rank that has an edge to all others; `e` is from QGraphFindEdge(). */
static PetscErrorCode ShareFromEdge(QGraph graph, PetscInt e, void *values, int n, MPI_Datatype type)
{
  PetscMPIInt owner = 0;

  PetscFunctionBegin;
  if (e >= 0) PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &owner));
  PetscCall(QGAllreduce(QGraphComm(graph), &owner, 1, MPI_INT, MPI_MAX));
  PetscCallMPI(MPI_Bcast(values, n, type, owner, QGraphComm(graph)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal ConstantOnEdge(QGraph graph, QGCoefficient which, PetscInt e)
{
  const QGFieldKind kind = graph->field[which].kind;
  const PetscReal  *own = QGFrameReals(&graph->edges, QGCoefficientOverrides[which]), *column = NULL;

  if (own && !isnan(own[e])) return own[e];
  if (kind == QG_FIELD_ARRAY) column = QGFrameReals(&graph->edges, QGCoefficientArrays[which]);
  if (kind == QG_FIELD_DEFAULT) column = QGFrameReals(&graph->edges, QGCoefficientNames[which]);
  return column ? column[e] : CommonConstant(graph, which);
}

/*@
  QGraphGetEdgeCoefficient - Gives every rank the constant that a coefficient has on one edge, however that was set.

  Collective

  Input Parameters:
+ graph - the graph
. edge  - the number of the edge, the same on all ranks
- which - c, p, f, m, v or the initial state

  Output Parameter:
. value - the constant, or NaN if a function or an expression gives the coefficient there

.seealso: `QGraphSetEdgeCoefficient()`, `QGraphGetCoefficient()`
@*/
PetscErrorCode QGraphGetEdgeCoefficient(QGraph graph, PetscInt edge, QGCoefficient which, PetscReal *value)
{
  PetscInt e;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(value, 4);
  PetscValidLogicalCollectiveEnum(graph, which, 3);
  PetscCall(CheckCoefficient(which));
  PetscCall(QGraphFindEdge(graph, edge, &e));
  if (e >= 0) *value = ConstantOnEdge(graph, which, e);
  PetscCall(ShareFromEdge(graph, e, value, 1, MPIU_REAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetEdgeLength - Gives every rank the length of one edge.

  Collective

  Input Parameters:
+ graph - the graph
- edge  - the number of the edge, the same on all ranks

  Output Parameter:
. length - its length

  Note:
  An expression from `QGraphSetLengthExpression()` is applied first, and can then no longer be replaced.

.seealso: `QGraphSetEdgeLength()`, `QGraphGetEdges()`
@*/
PetscErrorCode QGraphGetEdgeLength(QGraph graph, PetscInt edge, PetscReal *length)
{
  PetscInt e;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(length, 3);
  PetscCall(QGraphFindEdge(graph, edge, &e));
  if (graph->lengthExpression && !graph->lengthsMapped) PetscCall(QGraphCheckLengths(graph));
  if (e >= 0) *length = QGFrameReals(&graph->edges, QG_LENGTH)[e];
  PetscCall(ShareFromEdge(graph, e, length, 1, MPIU_REAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetEdgeActive - Tells every rank whether one edge is switched on.

  Collective

  Input Parameters:
+ graph - the graph
- edge  - the number of the edge, the same on all ranks

  Output Parameter:
. active - whether it takes part

.seealso: `QGraphSetEdgeActive()`
@*/
PetscErrorCode QGraphGetEdgeActive(QGraph graph, PetscInt edge, PetscBool *active)
{
  const PetscInt *column;
  PetscInt        e, off = 0;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(active, 3);
  PetscCall(QGraphFindEdge(graph, edge, &e));
  column = QGFrameInts(&graph->edges, QG_OFF);
  if (e >= 0 && column) off = column[e];
  PetscCall(ShareFromEdge(graph, e, &off, 1, MPIU_INT));
  *active = (PetscBool)!off;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetEdgeNodes - Gives every rank the nodes that one edge was given, stretched to its present length.

  Collective

  Input Parameters:
+ graph - the graph
- edge  - the number of the edge, the same on all ranks

  Output Parameters:
+ n - the number of nodes, both ends included; or 0 if the edge was given none
- x - room for their distances from the start; or NULL on all ranks, to learn n

.seealso: `QGraphSetEdgeNodes()`, `QGraphCreateNodalValues()`
@*/
PetscErrorCode QGraphGetEdgeNodes(QGraph graph, PetscInt edge, PetscInt *n, PetscReal x[])
{
  const PetscReal *fraction = NULL;
  size_t           size     = 0;
  PetscInt         e;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(n, 3);
  PetscValidLogicalCollectiveBool(graph, (PetscBool)!x, 4);
  PetscCall(QGraphFindEdge(graph, edge, &e));
  if (e >= 0 && !graph->tolerance) fraction = QGColumnGet(QGFrameFind(&graph->edges, QG_NODES, QG_BYTES), e, &size);
  *n = (PetscInt)(size / sizeof(*fraction));
  for (PetscInt i = 0; x && fraction && i < *n; i++) x[i] = fraction[i] * QGFrameReals(&graph->edges, QG_LENGTH)[e];
  PetscCall(ShareFromEdge(graph, e, n, 1, MPIU_INT));
  if (x) PetscCall(ShareFromEdge(graph, e, x, (int)*n, MPIU_REAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetTolerance - Gives the error that is allowed in u over the largest |u|.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. tolerance - the tolerance, never `PETSC_DEFAULT`; or 0 if the mesh is fixed

.seealso: `QGraphSetTolerance()`, `QGraphGetElementCount()`, `QGraphGetElementSize()`
@*/
PetscErrorCode QGraphGetTolerance(QGraph graph, PetscReal *tolerance)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(tolerance, 2);
  *tolerance = graph->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetElementCount - Gives the number of elements on each edge that has no mesh of its own.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. n - the number, or 0 if an element size or a tolerance chooses the mesh

.seealso: `QGraphSetElementCount()`, `QGraphGetElementCounts()`
@*/
PetscErrorCode QGraphGetElementCount(QGraph graph, PetscInt *n)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(n, 2);
  *n = graph->tolerance > 0 || graph->elementSize > 0 ? 0 : graph->elementCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetElementCounts - Gives the numbers of elements that the local edges were given one by one.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. n - one for each edge of `QGraphGetEdges()`, and 0 where it was given none; or NULL if no edge was

  Note:
  The array belongs to the graph, and is valid until the graph is next changed or set up.

.seealso: `QGraphSetElementCounts()`, `QGraphSetEdgeNodes()`
@*/
PetscErrorCode QGraphGetElementCounts(QGraph graph, const PetscInt *n[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(n, 2);
  *n = graph->tolerance > 0 ? NULL : QGFrameInts(&graph->edges, QG_ELEMENTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetElementSize - Gives the longest element on each edge that has no mesh of its own.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. h - the size, or 0 if a count or a tolerance chooses the mesh

.seealso: `QGraphSetElementSize()`
@*/
PetscErrorCode QGraphGetElementSize(QGraph graph, PetscReal *h)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(h, 2);
  *h = graph->elementSize;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetElementType - Says whether the edges have P1 elements or the closed-form solution.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. type - `QG_ELEMENT_P1` or `QG_ELEMENT_EXACT`

.seealso: `QGraphSetElementType()`
@*/
PetscErrorCode QGraphGetElementType(QGraph graph, QGElementType *type)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(type, 2);
  *type = graph->elementType;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetFileFormat - Gives the format that was chosen for `QGraphLoad()`.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. format - a format, or `QG_FORMAT_AUTO`

.seealso: `QGraphSetFileFormat()`
@*/
PetscErrorCode QGraphGetFileFormat(QGraph graph, QGFormat *format)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(format, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *format = state->format;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetFileColumns - Gives the columns that were named for the files that are loaded next.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. columns - the list, or NULL; it belongs to the graph

.seealso: `QGraphSetFileColumns()`
@*/
PetscErrorCode QGraphGetFileColumns(QGraph graph, const char *columns[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(columns, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *columns = state->columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetFileLayer - Gives the layer that was chosen for `QGraphLoad()`.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. layer - its name, or NULL; it belongs to the graph

.seealso: `QGraphSetFileLayer()`
@*/
PetscErrorCode QGraphGetFileLayer(QGraph graph, const char *layer[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(layer, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *layer = state->layerName;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetTwins - Says what `QGraphLoad()` does with a record that repeats an edge backwards.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. twins - `QG_TWINS_KEEP`, `QG_TWINS_MERGE` or `QG_TWINS_AUTO`

.seealso: `QGraphSetTwins()`
@*/
PetscErrorCode QGraphGetTwins(QGraph graph, QGTwins *twins)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(twins, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *twins = state->twins;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetCoordinateKind - Says how lengths follow from the coordinates in the files that are loaded next.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. kind - a kind, or `QG_COORDINATES_AUTO`

.seealso: `QGraphSetCoordinateKind()`
@*/
PetscErrorCode QGraphGetCoordinateKind(QGraph graph, QGCoordinates *kind)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(kind, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *kind = state->coordinates;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetEdgeFilter - Gives the expression that says which edges `QGraphLoad()` keeps.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. expression - the text, or NULL if all are kept; it belongs to the graph

.seealso: `QGraphSetEdgeFilter()`
@*/
PetscErrorCode QGraphGetEdgeFilter(QGraph graph, const char *expression[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(expression, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *expression = state->where;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetJunctions - Says where the lines that `QGraphLoad()` reads meet.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. junctions - `QG_JUNCTIONS_ENDS`, `QG_JUNCTIONS_SHARED` or `QG_JUNCTIONS_AUTO`

.seealso: `QGraphSetJunctions()`
@*/
PetscErrorCode QGraphGetJunctions(QGraph graph, QGJunctions *junctions)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(junctions, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *junctions = state->junctions;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetSnap - Gives the distance within which `QGraphLoad()` joins the ends of lines.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. distance - the distance, by default 0

.seealso: `QGraphSetSnap()`
@*/
PetscErrorCode QGraphGetSnap(QGraph graph, PetscReal *distance)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(distance, 2);
  PetscCall(QGraphGetFileState(graph, &state));
  *distance = state->snap;
  PetscFunctionReturn(PETSC_SUCCESS);
}
