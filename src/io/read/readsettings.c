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
  PetscCheck(format == QG_FORMAT_AUTO || QGFindReader(format), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown format %d",
             (int)format);
  state->format = format;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetFileColumns - Names the columns of the tables that are loaded next, as in "from=A,to=B,length=C" (`-qg_columns`).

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
  QGraphSetTwins - Says whether `QGraphLoad()` keeps or merges a record b to a that matches one a to b of equal length (`-qg_twins`).

  Logically Collective

  Input Parameters:
+ graph - the graph
- twins - `QG_TWINS_KEEP`, `QG_TWINS_MERGE` or `QG_TWINS_AUTO`

  Note:
  By default adjacency tables, DIMACS and Matrix Market files have them merged, and other formats keep them.

.seealso: `QGraphLoad()`
@*/
PetscErrorCode QGraphSetTwins(QGraph graph, QGTwins twins)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCheck((unsigned)twins <= QG_TWINS_MERGE, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown treatment of twins %d", (int)twins);
  state->twins = twins;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetSnap - Has `QGraphLoad()` join the ends of GeoJSON lines within this distance, in the units of the lengths (`-qg_snap`).

  Logically Collective

  Input Parameters:
+ graph    - the graph
- distance - at least 0

.seealso: `QGraphLoad()`
@*/
PetscErrorCode QGraphSetSnap(QGraph graph, PetscReal distance)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscCheck(distance >= 0 && isfinite(distance), QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE,
             "-qg_snap is %g, but must be a distance of at least 0", distance);
  state->snap = distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}
