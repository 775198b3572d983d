/* The settings of the readers. */
#include "io/read/input.h"

/*@
  QGraphSetFileFormat - Fixes the format for `QGraphLoad()` (`-qg_format`). By default it follows from the name and the content.

  Logically Collective

  Input Parameters:
+ graph  - the graph
- format - a format, or `QG_FORMAT_AUTO`

.seealso: `QGraphLoad()`
@*/
PetscErrorCode QGraphSetFileFormat(QGraph graph, QGFormat format)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, format, 2);
  PetscCheck(format == QG_FORMAT_AUTO || QGFindReader(format), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown format %d",
             (int)format);
  state->format = format;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetFileColumns - Names the columns or properties of the files that are loaded next, as in "from=A,to=B,length=C" (`-qg_columns`).

  Logically Collective

  Input Parameters:
+ graph   - the graph
- columns - the list, or NULL for none; it is copied

.seealso: `QGraphLoad()`, `QGraphLoadVertices()`
@*/
PetscErrorCode QGraphSetFileColumns(QGraph graph, const char columns[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(QGReplaceText(&state->columns, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetEdgeFilter - Has `QGraphLoad()` and `QGraphLoadTables()` keep only the edges at which an expression is not 0 (`-qg_where`).

  Logically Collective

  Input Parameters:
+ graph      - the graph
- expression - the text, such as "has(highway)", which is copied; or NULL to keep all edges

  Notes:
  The names are L, the length that the input gives, and the input's numeric columns. `has(NAME)` is 1 where a column or property has a
  value, which here may be text. Lines are left out before they are joined, and the edges that remain are numbered from 0.

.seealso: `QGraphLoad()`, `QGraphGetEdgeFilter()`, `QGraphGetEdgeFeatures()`
@*/
PetscErrorCode QGraphSetEdgeFilter(QGraph graph, const char expression[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(QGReplaceText(&state->where, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetTwins - Says whether `QGraphLoad()` keeps or merges a record b to a that matches one a to b of equal length (`-qg_twins`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- twins - `QG_TWINS_KEEP`, `QG_TWINS_MERGE` or `QG_TWINS_AUTO`

  Note:
  By default adjacency tables, DIMACS, Matrix Market and directed GraphML have them merged, and other formats keep them.

.seealso: `QGraphLoad()`
@*/
PetscErrorCode QGraphSetTwins(QGraph graph, QGTwins twins)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, twins, 2);
  PetscCheck((unsigned)twins <= QG_TWINS_MERGE, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown treatment of twins %d", (int)twins);
  state->twins = twins;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetSnap - Has `QGraphLoad()` join the ends of lines within this distance, in the units of their geometry's lengths (`-qg_snap`).

  Logically Collective

  Input Parameters:
+ graph    - the graph
- distance - at least 0

  Note:
  Under `QG_JUNCTIONS_SHARED` an end is also joined to each line that passes within the distance, which is split there.

.seealso: `QGraphLoad()`, `QGraphSetJunctions()`
@*/
PetscErrorCode QGraphSetSnap(QGraph graph, PetscReal distance)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveReal(graph, distance, 2);
  PetscCheck(distance >= 0 && isfinite(distance), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "%s",
             QGraphSay(graph, "{snap} is %g, but must be a distance of at least 0", distance));
  state->snap = distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetFileLayer - Chooses the layer that `QGraphLoad()` reads from a GIS file that has several with lines (`-qg_layer`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- layer - its name, which is copied; or NULL for the only one with lines

.seealso: `QGraphLoad()`, `QGraphSetFileFormat()`
@*/
PetscErrorCode QGraphSetFileLayer(QGraph graph, const char layer[])
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCall(QGReplaceText(&state->layerName, layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetJunctions - Says whether the lines that `QGraphLoad()` reads meet at their ends only, or wherever they share a point
  (`-qg_junctions`).

  Logically Collective

  Input Parameters:
+ graph     - the graph
- junctions - `QG_JUNCTIONS_ENDS`, `QG_JUNCTIONS_SHARED` or `QG_JUNCTIONS_AUTO`

  Note:
  By default OpenStreetMap's lines are split at shared points, and no others. Lines that cross without a common point never meet.

.seealso: `QGraphLoad()`, `QGraphSetSnap()`
@*/
PetscErrorCode QGraphSetJunctions(QGraph graph, QGJunctions junctions)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, junctions, 2);
  PetscCheck((unsigned)junctions <= QG_JUNCTIONS_SHARED, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown kind of junctions %d",
             (int)junctions);
  state->junctions = junctions;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetCoordinateKind - Says how lengths follow from the coordinates in the files that are loaded next (`-qg_coordinates`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- kind  - `QG_COORDINATES_PLANAR`, `QG_COORDINATES_SPATIAL`, `QG_COORDINATES_GEOGRAPHIC` or `QG_COORDINATES_AUTO`

  Note:
  By default they follow the file's coordinate system: metres on the ground for longitude and latitude and for Mercator's map, and
  otherwise the units of x and y. Heights count only where the kind is spatial, and in a neuron.

.seealso: `QGraphLoad()`, `QGraphLoadVertices()`, `QGraphSetLengthExpression()`
@*/
PetscErrorCode QGraphSetCoordinateKind(QGraph graph, QGCoordinates kind)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, kind, 2);
  PetscCheck((unsigned)kind <= QG_COORDINATES_GEOGRAPHIC, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown kind of coordinates %d",
             (int)kind);
  state->coordinates = kind;
  PetscFunctionReturn(PETSC_SUCCESS);
}
