/* Vertices and edges as the user knows them, for look-up and for messages. */
#include "graph/graphimpl.h"
#include "sys/number.h"

#define NAME_SIZE 64 /* a message cuts a longer name short */

static void NameOwnedVertex(QGraph graph, PetscInt v, char name[])
{
  const QGColumn *names = QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES);

  if (names) (void)snprintf(name, NAME_SIZE, "%s", (const char *)QGColumnGet(names, v, NULL));
  else (void)snprintf(name, NAME_SIZE, "%" PetscInt_FMT, QGFrameInts(&graph->vertices, QG_ID)[v]);
}

/* Records a fault on an owned vertex, whose message is `before`, "vertex NAME" and the format `after`. QGRaise() reports the lowest. */
void QGraphFailOnVertex(QGraph graph, PetscInt v, QGFault *fault, const char before[], const char after[], ...)
{
  const PetscInt number = QGFrameInts(&graph->vertices, QG_ID)[v];
  char           name[NAME_SIZE], rest[QG_MESSAGE_SIZE];
  va_list        arguments;

  if (fault->failed && fault->order <= number) return;
  NameOwnedVertex(graph, v, name);
  va_start(arguments, after);
  (void)QGWordList(&graph->wording, rest, after, arguments);
  va_end(arguments);
  QGFail(fault, number, "%svertex %s%s", before, name, rest);
}

/* Collective. */
static PetscErrorCode NameVertex(QGraph graph, PetscInt vertex, char name[])
{
  PetscInt v;

  PetscFunctionBegin;
  PetscCall(PetscFindInt(vertex, graph->vertices.n, QGFrameInts(&graph->vertices, QG_ID), &v));
  PetscCall(PetscMemzero(name, NAME_SIZE));
  if (v >= 0) NameOwnedVertex(graph, v, name);
  PetscCall(QGAllreduce(QGraphComm(graph), name, NAME_SIZE, MPI_UNSIGNED_CHAR, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. For a fault whose order is the number of an edge: gives all ranks the lowest, with that edge's line, number and ends. */
PetscErrorCode QGraphNameEdge(QGraph graph, const QGFault *fault, QGFault *named)
{
  const PetscInt *line = QGFrameInts(&graph->edges, QG_LINE);
  PetscInt        edge = fault->failed ? (PetscInt)fault->order : QG_INT_MAX, e, ends[2] = {-1, -1};
  char            place[512], from[NAME_SIZE], to[NAME_SIZE];

  PetscFunctionBegin;
  named->failed = PETSC_FALSE;
  PetscCall(QGAllreduce(QGraphComm(graph), &edge, 1, MPIU_INT, MPI_MIN));
  if (edge == QG_INT_MAX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFindInt(edge, graph->edges.n, QGFrameInts(&graph->edges, QG_ID), &e));
  if (e >= 0) {
    ends[0] = QGFrameInts(&graph->edges, QG_FROM)[e];
    ends[1] = QGFrameInts(&graph->edges, QG_TO)[e];
  }
  PetscCall(QGAllreduce(QGraphComm(graph), ends, 2, MPIU_INT, MPI_MAX));
  PetscCall(NameVertex(graph, ends[0], from));
  PetscCall(NameVertex(graph, ends[1], to));
  if (e >= 0) {
    QGPlace(graph->path, line ? line[e] : 0, place, sizeof(place));
    QGFail(named, 0, "%sedge %" PetscInt_FMT " (from %s to %s): %s", place, edge, from, to, fault->message);
    named->unconverged = fault->unconverged;
  }
  PetscCall(QGShareFault(QGraphComm(graph), named));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. QGRaise() for a fault whose order is the number of an edge. */
PetscErrorCode QGraphRaiseOnEdge(QGraph graph, const QGFault *fault)
{
  QGFault named;

  PetscFunctionBegin;
  PetscCall(QGraphNameEdge(graph, fault, &named));
  PetscCheck(!named.failed, QGraphComm(graph), QGFaultCode(&named), "%s", named.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphFindVertex - Gives the number of the vertex that a file calls `name`, or -1. It looks through all the names.

  Collective

  Input Parameters:
+ graph - the graph
- name  - as in the file; for a graph without names, the number as text

  Output Parameter:
. vertex - its number, on all ranks

.seealso: `QGraphSetDirichlet()`, `QGraphLoad()`
@*/
PetscErrorCode QGraphFindVertex(QGraph graph, const char name[], PetscInt *vertex)
{
  const QGColumn *names;
  PetscInt64      number;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  names   = QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES);
  *vertex = !names && QGParseCount(name, strlen(name), &number) && number < graph->nvertices ? (PetscInt)number : -1;
  for (PetscInt v = 0; names && v < graph->vertices.n; v++) {
    size_t      size;
    const char *aliases = QGColumnGet(names, v, &size);

    for (size_t at = 0; at < size; at += strlen(aliases + at) + 1)
      if (!strcmp(aliases + at, name)) *vertex = QGFrameInts(&graph->vertices, QG_ID)[v];
  }
  PetscCall(QGAllreduce(QGraphComm(graph), vertex, 1, MPIU_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}
