/* VTK's XML formats, for ParaView: a grid with its arrays appended as raw bytes (.vtu), and a series of such files (.pvd). */
#include <errno.h>
#include <unistd.h>
#include "io/write/grid.h"

#define FOOTER "\n</AppendedData>\n</VTKFile>\n"
#define BLOCK  (1 << 19) /* bytes that are copied at a time */

static void DeclareArray(FILE *file, const QGGrid *grid, PetscInt array, const char type[], const char name[])
{
  QGPrint(file, "<DataArray type=\"%s\" Name=\"%s\"%s format=\"appended\" offset=\"%" PetscInt64_FMT "\"/>\n", type, name,
          array == QG_GRID_POINTS ? " NumberOfComponents=\"3\"" : "", QGGridOffset(grid, array));
}

static void PrintHeader(FILE *file, const QGGrid *grid, const char *const name[])
{
  const char *integer = grid->index == 4 ? "Int32" : "Int64";

  QGPrint(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n",
          PetscBinaryBigEndian() ? "BigEndian" : "LittleEndian");
  QGPrint(file, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%" PetscInt64_FMT "\" NumberOfCells=\"%" PetscInt64_FMT "\">\n", grid->npoints,
          grid->ncells);
  QGPrint(file, "<PointData Scalars=\"%s\">\n", name[0]);
  for (PetscInt k = 0; k < grid->nfields; k++) DeclareArray(file, grid, QG_GRID_FIELDS + grid->nfields - 1 - k, "Float64", name[k]);
  QGPrint(file, "</PointData>\n<CellData>\n");
  DeclareArray(file, grid, QG_GRID_EDGE, integer, "edge");
  QGPrint(file, "</CellData>\n<Cells>\n");
  DeclareArray(file, grid, QG_GRID_TYPES, "UInt8", "types");
  DeclareArray(file, grid, QG_GRID_OFFSETS, integer, "offsets");
  DeclareArray(file, grid, QG_GRID_CONNECTIVITY, integer, "connectivity");
  QGPrint(file, "</Cells>\n<Points>\n");
  DeclareArray(file, grid, QG_GRID_POINTS, "Float64", "Points");
  QGPrint(file, "</Points>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
}

PetscErrorCode QGWriteVTU(QGWriting *w)
{
  PetscInt64 start = 0;
  QGGrid     grid;

  PetscFunctionBegin;
  PetscCall(QGGridMeasure(w, &grid));
  if (!w->rank) {
    PrintHeader(w->out.file, &grid, (const char *const *)w->result->name);
    start = ftello(w->out.file);
  }
  PetscCall(QGGridWrite(w, &grid, start));
  if (!w->rank) QGOutputWrite(&w->out, start + QGGridOffset(&grid, QG_GRID_FIELDS + grid.nfields), FOOTER, strlen(FOOTER), &w->fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  QGOutput out;
  char     path[PETSC_MAX_PATH_LEN + 32];
} SeriesFile;

/* Copies the arrays from `from` to `to` - 1 out of the index's file, where they wait. */
static void CopyArrays(QGWriting *w, const QGGrid *grid, PetscInt from, PetscInt to, char block[], QGOutput *out)
{
  const PetscInt64 end = QGGridOffset(grid, to);

  for (PetscInt64 at = QGGridOffset(grid, from), size; at < end && !w->fault.failed; at += size) {
    size = pread(fileno(w->out.file), block, (size_t)PetscMin(end - at, BLOCK), at);
    if (size > 0) QGOutputWrite(out, -1, block, (size_t)size, &w->fault);
    else QGFail(&w->fault, 0, "%.500s: cannot write: %s", w->path, strerror(size ? errno : EIO));
  }
}

/* The fields of a step go by their names without the step's number, so that ParaView sees the same arrays in each. */
static void WriteStep(QGWriting *w, const QGGrid *grid, PetscInt first, PetscInt count, char block[], SeriesFile *step)
{
  const PetscInt last = QG_GRID_FIELDS + grid->nfields - first;
  QGGrid         part = *grid;
  char           name[2][QG_LABEL_SIZE];

  part.nfields = count;
  for (PetscInt k = 0; k < count; k++)
    (void)snprintf(name[k], QG_LABEL_SIZE, "%.*s", (int)strcspn(w->result->name[first + k], "0123456789"), w->result->name[first + k]);
  QGOutputOpen(step->path, &step->out, &w->fault);
  if (!step->out.file) return;
  PrintHeader(step->out.file, &part, (const char *const[]){name[0], name[1]});
  CopyArrays(w, grid, 0, QG_GRID_FIELDS, block, &step->out);
  CopyArrays(w, grid, last - count, last, block, &step->out);
  QGPrint(step->out.file, FOOTER);
  QGOutputFinish(&step->out, (PetscBool)!w->fault.failed, &w->fault);
}

/* A field without a time or a frequency goes by its number. */
static void PrintIndex(QGWriting *w, PetscInt nsteps, PetscInt count, const SeriesFile step[])
{
  FILE *file = w->out.file;

  if (!w->fault.failed && ftruncate(fileno(file), 0)) QGFail(&w->fault, 0, "%.500s: cannot write: %s", w->path, strerror(errno));
  QGPrint(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n");
  for (PetscInt i = 0; i < nsteps; i++) {
    const PetscReal time  = w->result->parameter[i * count];
    const char     *slash = strrchr(step[i].path, '/');

    QGPrint(file, "<DataSet timestep=\"%.17g\" part=\"0\" file=\"", isfinite(time) ? time : (double)i + 1);
    QGPrintXMLText(file, slash ? slash + 1 : step[i].path);
    QGPrint(file, "\"/>\n");
  }
  QGPrint(file, "</Collection>\n</VTKFile>\n");
}

/* No file takes its place until all are on the disk. The real and the imaginary part of a response share a step. */
static PetscErrorCode WriteSeries(QGWriting *w, const QGGrid *grid)
{
  const PetscInt count = w->result->kind == QG_RESULT_RESPONSE ? 2 : 1, nsteps = grid->nfields / count;
  const int      digits = snprintf(NULL, 0, "%" PetscInt_FMT, nsteps), stem = (int)(strrchr(w->path, '.') - w->path);
  SeriesFile    *step;
  char          *block;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(nsteps, &step, BLOCK, &block));
  for (PetscInt i = 0; i < nsteps && !w->fault.failed; i++) {
    (void)snprintf(step[i].path, sizeof(step[i].path), "%.*s_%0*" PetscInt_FMT ".vtu", stem, w->path, digits, i + 1);
    WriteStep(w, grid, i * count, count, block, &step[i]);
  }
  PrintIndex(w, nsteps, count, step);
  QGOutputFinish(&w->out, (PetscBool)!w->fault.failed, &w->fault);
  for (PetscInt i = 0; i < nsteps; i++) QGOutputClose(&step[i].out, (PetscBool)!w->fault.failed, &w->fault);
  PetscCall(PetscFree2(step, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All fields are evaluated together. Their arrays wait in the file of the index, until they have been copied to those of the steps. */
PetscErrorCode QGWritePVD(QGWriting *w)
{
  QGGrid grid;

  PetscFunctionBegin;
  PetscCall(QGGridMeasure(w, &grid));
  PetscCall(QGGridWrite(w, &grid, 0));
  if (!w->rank) PetscCall(WriteSeries(w, &grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}
