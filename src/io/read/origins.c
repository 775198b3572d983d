/* From the edges and vertices of a graph back to its input. */
#include "graph/lookup.h"
#include "io/filestate.h"

/*@
  QGraphGetEdgeFeatures - Says from which feature of a GIS layer, edge of GraphML or row of `QGraphLoadTables()` each local edge comes.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. feature - for each edge of `QGraphGetEdges()`, its place in the input, from 0; or NULL if the input had no features

  Note:
  Several edges may share a feature, and a merged twin has none. The list belongs to the graph, as those of `QGraphGetEdges()` do.

.seealso: `QGraphLoadTables()`, `QGraphCreateVertexNames()`
@*/
PetscErrorCode QGraphGetEdgeFeatures(QGraph graph, const PetscInt *feature[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(feature, 2);
  *feature = QGFrameInts(&graph->edges, QG_FEATURE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphCreateVertexNames - Lists on rank 0 all the names that the input has for vertices, with the number of each one's vertex.

  Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ n      - how many names there are; 0 on the other ranks, and for a graph whose vertices have only numbers
. size   - the bytes in `names`
. names  - one after another, each with its closing zero; free them with `PetscFree()`
- vertex - the vertex of each; free it with `PetscFree()`

  Note:
  A vertex has several names where edges of length 0 were contracted.

.seealso: `QGraphFindVertex()`, `QGraphGetEdgeFeatures()`
@*/
PetscErrorCode QGraphCreateVertexNames(QGraph graph, PetscInt *n, size_t *size, char *names[], PetscInt *vertex[])
{
  QGNames all = {0};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(n, 2);
  PetscAssertPointer(size, 3);
  PetscAssertPointer(names, 4);
  PetscAssertPointer(vertex, 5);
  *vertex = NULL;
  PetscCall(QGraphGatherNames(graph, &all, vertex));
  *n       = all.n;
  *size    = all.n ? all.start[all.n - 1] + strlen(QGNamesGet(&all, all.n - 1)) + 1 : 0;
  *names   = all.text;
  all.text = NULL;
  PetscCall(QGNamesReset(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}
