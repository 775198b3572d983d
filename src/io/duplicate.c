/* A second graph with the same input. */
#include "io/saved.h"

/* Copies the columns that a saved graph has in this table. `copy` must be empty. */
static PetscErrorCode CopyFrame(const QGFrame *frame, int table, QGFrame *copy)
{
  PetscFunctionBegin;
  PetscCall(QGFrameResize(copy, frame->n));
  for (PetscInt k = 0; k < frame->names.n; k++) {
    const QGColumn *from = frame->columns[k];
    const char     *name = QGNamesGet(&frame->names, k);

    if (from && QGIsSaved(table, name, from->type)) PetscCall(QGFrameAddCopy(copy, name, from));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `copy` must be empty. The geometry needs no copy here, since it has moved to the edges by now. */
static PetscErrorCode CopyLayer(const QGLayer *layer, QGLayer *copy)
{
  PetscFunctionBegin;
  copy->system          = layer->system;
  copy->about           = layer->about;
  copy->n               = layer->n;
  copy->featureCapacity = (size_t)layer->n;
  copy->nproperties = copy->propertyCapacity = layer->nproperties;
  copy->textSize = copy->textCapacity = layer->textSize;
  PetscCall(PetscStrallocpy(layer->crs, &copy->crs));
  PetscCall(QGDuplicateBytes(layer->features, (size_t)layer->n * sizeof(QGFeature), &copy->features));
  PetscCall(QGDuplicateBytes(layer->properties, layer->nproperties * sizeof(QGProperty), &copy->properties));
  PetscCall(QGDuplicateBytes(layer->text, layer->textSize, &copy->text));
  for (PetscInt k = 0, number; k < layer->keys.n; k++) {
    PetscCall(QGNamesAdd(&copy->keys, QGNamesGet(&layer->keys, k), strlen(QGNamesGet(&layer->keys, k)), &number));
    copy->types[k] = layer->types[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyNames(const QGNames *names, QGNames *copy)
{
  PetscFunctionBegin;
  for (PetscInt k = 0, number; k < names->n; k++) PetscCall(QGNamesAdd(copy, QGNamesGet(names, k), strlen(QGNamesGet(names, k)), &number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyFileState(QGraph graph, QGraph copy)
{
  QGFileState *from, *to;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &from));
  PetscCall(QGraphGetFileState(copy, &to));
  *to                     = *from;
  to->input.lengthWarning = 0;
  to->input.layer         = (QGLayer){0};
  to->input.ids           = (QGNames){0};
  to->input.labels        = (QGNames){0};
  to->packed              = (QGFrame){0};
  PetscCall(PetscStrallocpy(from->columns, &to->columns));
  PetscCall(PetscStrallocpy(from->where, &to->where));
  PetscCall(PetscStrallocpy(from->layerName, &to->layerName));
  PetscCall(PetscStrallocpy(from->pointLayer, &to->pointLayer));
  PetscCall(CopyLayer(&from->input.layer, &to->input.layer));
  PetscCall(CopyNames(&from->input.ids, &to->input.ids));
  PetscCall(CopyNames(&from->input.labels, &to->input.labels));
  PetscCall(CopyFrame(&from->packed, QG_SAVED_FEATURES, &to->packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphDuplicate - Creates a graph with the same input, for another problem on the same network.

  Collective

  Input Parameter:
. graph - the graph, which must not have been set up

  Output Parameter:
. copy - the new graph, which is independent of the first; release it with `QGraphDestroy()`

  Note:
  The copy has what `QGraphSave()` would keep, and the settings for files, lengths, partitioning and messages. It has no points, mesh,
  rules or warnings, nor coefficients that were set by an option or a function.

.seealso: `QGraphCreate()`, `QGraphLoad()`, `QGResultCreate()`
@*/
PetscErrorCode QGraphDuplicate(QGraph graph, QGraph *copy)
{
  QGraph g;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(copy, 2);
  PetscCall(QGraphRequireEdges(graph));
  PetscCheck(!graph->distributed, QGraphComm(graph), PETSC_ERR_ORDER, "Duplicate the graph before QGraphSetUp()");
  PetscCall(QGraphCreate(QGraphComm(graph), copy));
  g = *copy;
  PetscCall(CopyFrame(&graph->edges, QG_SAVED_EDGES, &g->edges));
  PetscCall(CopyFrame(&graph->vertices, QG_SAVED_VERTICES, &g->vertices));
  PetscCall(QGraphEndInput(g, PETSC_FALSE));
  PetscCall(CopyFileState(graph, g));
  PetscCall(PetscStrallocpy(graph->path, &g->path));
  PetscCall(PetscStrallocpy(graph->origin, &g->origin));
  PetscCall(PetscStrallocpy(graph->lengthExpression, &g->lengthExpression));
  PetscCall(QGWordingSetNames(&g->wording, (const char *const *)graph->wording.names));
  g->lengthsMapped   = graph->lengthsMapped;
  g->partition       = graph->partition;
  g->partitionChosen = graph->partitionChosen;
  PetscFunctionReturn(PETSC_SUCCESS);
}
