/* The settings for point files. */
#include "io/filestate.h"

/*@
  QGraphSetPointWithin - Has `QGraphLoadPoints()` leave out the points that are farther than this from the network (`-qg_point_within`).

  Logically Collective

  Input Parameters:
+ graph    - the graph
- distance - positive, in the units of the network's coordinates, or in metres for longitude and latitude; `INFINITY` for no limit

  Note:
  Such points keep their numbers, but have no place, no effect and no value. Points that are placed by edge or vertex are always kept.

.seealso: `QGraphLoadPoints()`, `QGraphGetPointDistances()`, `QGraphGetPointWithin()`
@*/
PetscErrorCode QGraphSetPointWithin(QGraph graph, PetscReal distance)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveReal(graph, isinf(distance) ? copysign(PETSC_MAX_REAL, distance) : distance, 2);
  PetscCheck(distance > 0, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s",
             QGraphSay(graph, "{point_within} is %g, but must be a positive distance", distance));
  state->pointWithin = isinf(distance) ? 0 : distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPointWithin - Gives the distance from the network beyond which `QGraphLoadPoints()` leaves points out.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. distance - the distance, by default `INFINITY`

.seealso: `QGraphSetPointWithin()`
@*/
PetscErrorCode QGraphGetPointWithin(QGraph graph, PetscReal *distance)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscAssertPointer(distance, 2);
  *distance = state->pointWithin > 0 ? state->pointWithin : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetPointLayer - Chooses the layer that `QGraphLoadPoints()` reads from a GIS file that has several with points (`-qg_point_layer`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- layer - its name, which is copied; or NULL for the only one with points

.seealso: `QGraphLoadPoints()`, `QGraphSetFileLayer()`, `QGraphGetPointLayer()`
@*/
PetscErrorCode QGraphSetPointLayer(QGraph graph, const char layer[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(QGReplaceText(&state->pointLayer, layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetPointLayer - Gives the layer that was chosen for `QGraphLoadPoints()`.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. layer - its name, or NULL; it belongs to the graph

.seealso: `QGraphSetPointLayer()`
@*/
PetscErrorCode QGraphGetPointLayer(QGraph graph, const char *layer[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscAssertPointer(layer, 2);
  *layer = state->pointLayer;
  PetscFunctionReturn(PETSC_SUCCESS);
}
