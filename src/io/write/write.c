/* Gathers a solution on rank 0, and hands it to the writer that the file's name asks for. */
#include "io/gdal.h"
#include "io/text/text.h"
#include "io/write/writers.h"

typedef struct {
  const char *extension;
  QGWriterFn *write;
  int         content;
} Writer;

static const Writer vertexTable = {".csv", QGWriteVertexTable, 0}, fluxTable = {".csv", QGWriteFluxTable, QG_FLUXES};

static const Writer formats[] = {
    {".csv", QGWriteNodeTable, QG_NODAL_VALUES},
    {".vtu", QGWriteVTU, QG_NODAL_VALUES},
    {".svg", QGWriteSVG, QG_NODAL_VALUES},
    {".geojson", QGWriteGeoJSON, QG_NODAL_VALUES | QG_FLUXES},
    {".gpkg", QGWriteGeoPackage, QG_NODAL_VALUES | QG_FLUXES},
};

static PetscErrorCode Write(QGraph graph, const char path[], const Writer *writer, PetscInt nfields, const Vec field[], PetscBool modes)
{
  QGFault        fault = {0};
  QGSnapshot     s     = {.graph = graph, .path = path, .fault = &fault, .nfields = nfields, .modes = modes};
  PetscErrorCode failure;
  PetscReal      norm;

  PetscFunctionBegin;
  PetscCall(QGraphSetUp(graph));
  for (PetscInt k = 0; k < nfields; k++) {
    PetscCall(VecNorm(field[k], NORM_1, &norm));
    PetscCheck(isfinite(norm), QGraphComm(graph), PETSC_ERR_FP, "%s: not written, since the solution is not finite", path);
  }
  PetscCall(PetscLogEventBegin(QG_Write, graph, 0, 0, 0));
  failure = QGSnapshotGather(&s, writer->content, field);
  if (!failure && s.vertices.n) {
    QGOutput out;

    QGOutputOpen(path, &out, &fault);
    if (out.file && writer->write(&s, out.file)) QGFail(&fault, 0, "%.500s: out of memory while writing", path);
    QGOutputClose(&out, (PetscBool)!fault.failed, &fault);
  }
  PetscCall(QGSnapshotReset(&s));
  PetscCall(PetscLogEventEnd(QG_Write, graph, 0, 0, 0));
  PetscCall(failure);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseWriter(QGraph graph, const char path[], const Writer **writer)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  *writer = NULL;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(formats); k++)
    if (QGHasExtension(path, formats[k].extension)) *writer = &formats[k];
  PetscCheck(*writer, QGraphComm(graph), PETSC_ERR_USER_INPUT, "%s: the name of an output must end in .csv, .vtu, .svg, .geojson or .gpkg",
             path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphCheckOutput - Fails now if `QGraphWriteSolution()` would not know the extension of this file, or could not write it.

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
  PetscCall(ChooseWriter(graph, path, &writer));
  PetscCallMPI(MPI_Comm_rank(QGraphComm(graph), &rank));
  if (!rank && writer->write == QGWriteGeoPackage) (void)QGLoadGDAL(path, &fault);
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(QGNNCheckWritable(QGraphComm(graph), path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphWriteSolution - Writes a solution of the full system as .csv, .vtu, .svg, .geojson or .gpkg (`-qg_output`).

  Collective

  Input Parameters:
+ graph - the graph
. path  - the file, whose extension chooses the format
- full  - a vector of the full system

  Note:
  Rank 0 gathers it all. The file is written whole or not at all.

.seealso: `QGraphRecover()`, `QGraphCheckOutput()`
@*/
PetscErrorCode QGraphWriteSolution(QGraph graph, const char path[], Vec full)
{
  const Writer *writer;

  PetscFunctionBegin;
  PetscCall(ChooseWriter(graph, path, &writer));
  PetscCall(Write(graph, path, writer, 1, &full, PETSC_FALSE));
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
  const Writer *writer;

  PetscFunctionBegin;
  PetscCall(ChooseWriter(graph, path, &writer));
  PetscCheck(n >= 1, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "There is no mode to write");
  PetscCall(Write(graph, path, writer, n, modes, PETSC_TRUE));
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
  return Write(graph, path, &vertexTable, 1, &u, PETSC_FALSE);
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
  return Write(graph, path, &fluxTable, 1, &u, PETSC_FALSE);
}
