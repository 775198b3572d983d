/* Hands a result to the writer that the file's name asks for. */
#include "io/gdal.h"
#include "io/text/text.h"
#include "io/write/writers.h"
#include "sys/traps.h"

typedef struct {
  const char *extension;
  QGWriterFn *write;
  PetscBool   seeks;
} Writer;

static const Writer formats[] = {
    {".csv", QGWriteNodeTable, PETSC_FALSE}, {".vtu", QGWriteVTU, PETSC_TRUE},          {".pvd", QGWritePVD, PETSC_TRUE},
    {".svg", QGWriteSVG, PETSC_FALSE},       {".geojson", QGWriteGeoJSON, PETSC_FALSE}, {".gpkg", QGWriteGeoPackage, PETSC_TRUE},
};

static PetscErrorCode ChooseWriter(QGraph graph, const char path[], const Writer **writer)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  *writer = NULL;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(formats); k++)
    if (QGHasExtension(path, formats[k].extension)) *writer = &formats[k];
  PetscCheck(*writer, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "%s: the name of an output must end in .csv, .vtu, .pvd, .svg, .geojson or .gpkg", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphCheckOutput - Fails now if `QGResultWrite()` would not know the extension of this file, or could not write it.

  Collective

  Input Parameters:
+ graph - the graph
- path  - the file

.seealso: `QGraphWriteSolution()`, `QGNNCheckWritable()`
@*/
PetscErrorCode QGraphCheckOutput(QGraph graph, const char path[])
{
  const Writer *writer;
  QGFault       fault = {0};
  PetscMPIInt   rank;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscCall(ChooseWriter(graph, path, &writer));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && writer->write == QGWriteGeoPackage) (void)QGLoadGDAL(path, &fault);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(QGNNCheckWritable(QGraphComm(graph), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultWrite - Writes all fields of a result along the edges, as .csv, .vtu, .pvd, .svg, .geojson or .gpkg (`-qg_output`).

  Collective

  Input Parameters:
+ result - the result
- path   - the file, whose extension chooses the format

  Note:
  The result is evaluated and written in pieces, so no rank needs memory for the mesh. Rank 0 writes the file, whole or not at all, and in
  the order of the input. A value that is not finite is an error. Beside NAME.pvd go NAME_1.vtu, NAME_2.vtu and so on.

.seealso: `QGResultCreate()`, `QGraphCheckOutput()`, `QGResultWriteVertices()`, `QGResultWriteFluxes()`, `QGResultWritePoints()`
@*/
PetscErrorCode QGResultWrite(QGResult result, const char path[])
{
  const Writer *writer;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(path, 2);
  PetscCall(ChooseWriter(result->graph, path, &writer));
  if (writer->write == QGWriteGeoJSON || writer->write == QGWriteGeoPackage) PetscCall(QGResultJudgeFluxes(result));
  PetscCall(QGWritingRun(result, path, writer->seeks, writer->write));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultWriteVertices - Writes a table with a row for each vertex and a column for each field (`-qg_output_vertices`).

  Collective

  Input Parameters:
+ result - the result
- path   - the file

  Note:
  With one field u, the columns are vertex,u.

.seealso: `QGResultCreateVertexValues()`, `QGResultWrite()`
@*/
PetscErrorCode QGResultWriteVertices(QGResult result, const char path[])
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(path, 2);
  PetscCall(QGWritingRun(result, path, PETSC_FALSE, QGWriteVertexTable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultWriteFluxes - Writes a table of -c u' at both ends of each edge (`-qg_output_fluxes`).

  Collective

  Input Parameters:
+ result - the result
- path   - the file

  Note:
  The columns are edge,from,to,length and then flux_from,flux_to for the field u, or flux_from_NAME,flux_to_NAME for each field of another
  name. Modes and fractional powers have no fluxes.

.seealso: `QGResultComputeFluxes()`, `QGResultWrite()`
@*/
PetscErrorCode QGResultWriteFluxes(QGResult result, const char path[])
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(path, 2);
  /* A steady solution lacks them only where an edge cannot be condensed, and this names the edge. */
  if (!result->hasFluxes && result->kind == QG_RESULT_STEADY) PetscCall(QGraphCondense(result->graph, NULL));
  PetscCheck(result->hasFluxes, QGraphComm(result->graph), PETSC_ERR_USER_INPUT, "%s: not written, since this result has no fluxes", path);
  PetscCall(QGResultJudgeFluxes(result));
  PetscCall(QGWritingRun(result, path, PETSC_FALSE, QGWriteFluxTable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGResultWritePoints - Writes a table with a row for each of the graph's points and a column for each field (`-qg_output_points`).

  Collective

  Input Parameters:
+ result - the result
- path   - the file

  Note:
  With one field u, the columns are point,edge,t,u. Points are numbered from 0 in the order in which they were given, rank by rank. One on
  an edge that is switched off has empty cells for its values, and one without a place for its edge and t too. If the points came from a
  file with ids or columns of its own, that file's columns follow.

.seealso: `QGraphSetPoints()`, `QGResultEvaluate()`, `QGResultWrite()`
@*/
PetscErrorCode QGResultWritePoints(QGResult result, const char path[])
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscCall(QGResultCheckCurrent(result));
  PetscAssertPointer(path, 2);
  PetscCall(QGWritingRun(result, path, PETSC_FALSE, QGWritePointTable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As a result of modes if there is a number of them, and otherwise of the one solution. */
static PetscErrorCode WriteVectors(QGraph graph, const char path[], PetscInt nmodes, const Vec u[],
                                   PetscErrorCode (*write)(QGResult result, const char path[]))
{
  PetscErrorCode failure;
  QGResult       result;
  PetscReal      norm;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  for (PetscInt k = 0; k < PetscMax(nmodes, 1); k++) {
    PetscCall(VecNorm(u[k], NORM_1, &norm));
    PetscCheck(isfinite(norm), QGraphComm(graph), PETSC_ERR_FP, "%s: not written, since the solution is not finite", path);
  }
  PetscCall(nmodes ? QGResultCreateModes(graph, nmodes, u, &result) : QGResultCreate(graph, u[0], &result));
  failure = write(result, path);
  PetscCall(QGResultDestroy(&result));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireFull(QGraph graph, Vec u)
{
  QGMesh *mesh;

  PetscFunctionBegin;
  PetscCall(QGraphFindMeshOfVec(graph, u, QG_VEC_FULL, &mesh));
  PetscCall(QGMeshDestroy(&mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphWriteSolution - Like `QGResultWrite()`, for a solution of the full system.

  Collective

  Input Parameters:
+ graph - the graph
. path  - the file, whose extension chooses the format
- full  - a vector of the full system

.seealso: `QGraphRecover()`, `QGraphCheckOutput()`
@*/
PetscErrorCode QGraphWriteSolution(QGraph graph, const char path[], Vec full)
{
  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscValidHeaderSpecific(full, VEC_CLASSID, 3);
  PetscCall(RequireFull(graph, full));
  PetscCall(WriteVectors(graph, path, 0, &full, QGResultWrite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphWriteModes - Like `QGraphWriteSolution()`, for the modes of `QGraphComputeModes()`, which are called mode1, mode2 and so on.

  Collective

  Input Parameters:
+ graph - the graph
. path  - the file, whose extension chooses the format
. n     - how many modes
- modes - vectors of the full system

  Note:
  In a picture, the panel of a vector that has a name (`PetscObjectSetName()`) has that name as its caption.

.seealso: `QGraphComputeModes()`
@*/
PetscErrorCode QGraphWriteModes(QGraph graph, const char path[], PetscInt n, const Vec modes[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscValidLogicalCollectiveInt(graph, n, 3);
  PetscCheck(n >= 1, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "There is no mode to write");
  PetscAssertPointer(modes, 4);
  PetscCall(WriteVectors(graph, path, n, modes, QGResultWrite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphWriteVertices - Writes the table vertex,u from a solution of the Schur or the full system (`-qg_output_vertices`).

  Collective

  Input Parameters:
+ graph - the graph
. path  - the file
- u     - a solution of the Schur or the full system

.seealso: `QGraphCreateVertexValues()`, `QGraphWriteFluxes()`
@*/
PetscErrorCode QGraphWriteVertices(QGraph graph, const char path[], Vec u)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscValidHeaderSpecific(u, VEC_CLASSID, 3);
  PetscCall(WriteVectors(graph, path, 0, &u, QGResultWriteVertices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphWriteFluxes - Writes the fluxes of `QGraphComputeFluxes()` as a table (`-qg_output_fluxes`).

  Collective

  Input Parameters:
+ graph - the graph
. path  - the file
- u     - a solution of the Schur or the full system

.seealso: `QGraphComputeFluxes()`
@*/
PetscErrorCode QGraphWriteFluxes(QGraph graph, const char path[], Vec u)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscAssertPointer(path, 2);
  PetscValidHeaderSpecific(u, VEC_CLASSID, 3);
  PetscCall(WriteVectors(graph, path, 0, &u, QGResultWriteFluxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
