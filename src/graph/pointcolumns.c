#include "graph/pointcolumns.h"

PetscErrorCode QGPointColumnsReset(QGPointColumns *columns)
{
  PetscFunctionBegin;
  PetscCall(QGFrameReset(&columns->frame));
  PetscCall(PetscFree(columns->titles));
  PetscCall(PetscMemzero(columns, sizeof(*columns)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleasePointColumns(void *state)
{
  return QGPointColumnsReset(state);
}

static PetscErrorCode OutdatePointColumns(void *state, int what, PetscInt edge)
{
  (void)edge;
  return what & QG_INPUT ? QGPointColumnsReset(state) : PETSC_SUCCESS;
}

PetscErrorCode QGraphGetPointColumns(QGraph graph, QGPointColumns **columns)
{
  static const QGAttachmentType type = {sizeof(QGPointColumns), OutdatePointColumns, ReleasePointColumns};

  return QGraphGetAttachment(graph, &type, columns);
}

PetscErrorCode QGraphRequirePointValues(QGraph graph, int uses)
{
  QGPointColumns *columns;

  PetscFunctionBegin;
  if (!graph->npoints) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGraphGetPointColumns(graph, &columns));
  for (int k = 0; k < QG_POINT_VALUES; k++)
    PetscCheck(!(uses >> k & 1) || !columns->unusable[k].failed, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s",
               columns->unusable[k].message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPointDistances - Gives how far the points of a file lay from the network.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. distance - one for each point of `QGraphGetPoints()`, or NULL if the points came from no file or table; it belongs to the graph

  Note:
  A distance is in metres if the coordinates are longitude and latitude. It is NaN for a point that was not placed by its coordinates.
  A point that `QGraphSetPointWithin()` has left out has its distance too.

.seealso: `QGraphLoadPoints()`, `QGraphGetPoints()`, `QGraphLocatePoints()`
@*/
PetscErrorCode QGraphGetPointDistances(QGraph graph, const PetscReal *distance[])
{
  QGPointColumns *columns;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(distance, 2);
  PetscCall(QGraphGetPointColumns(graph, &columns));
  *distance = QGFrameReals(&columns->frame, QG_POINT_MOVED);
  PetscFunctionReturn(PETSC_SUCCESS);
}
