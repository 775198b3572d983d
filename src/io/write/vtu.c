/* VTK's XML unstructured grid, for ParaView: a line cell for each element. The vertices come first among the points. */
#include "io/write/writers.h"

#define VTK_LINE 3

static PetscInt Elements(const QGSnapshot *s, PetscInt e)
{
  return QGSnapshotIsOff(s, e) ? 0 : s->elements[e];
}

static void Open(FILE *file, const char type[], const char name[], int components)
{
  QGPrint(file, "<DataArray type=\"%s\" Name=\"%s\" format=\"ascii\"%s>\n", type, name, components == 3 ? " NumberOfComponents=\"3\"" : "");
}

static void PrintPoint(FILE *file, QGPosition p)
{
  QGPrint(file, "%.15g %.15g %.15g\n", p.x[0], p.x[1], p.x[2]);
}

static PetscErrorCode PrintField(const QGSnapshot *s, PetscInt k, FILE *file)
{
  char       label[QG_LABEL_SIZE];
  PetscReal *atVertex;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(s->vertices.n, &atVertex));
  for (PetscInt e = 0; e < s->edges.n; e++)
    atVertex[s->from[e]] = s->u[k][s->start[e]], atVertex[s->to[e]] = s->u[k][s->start[e] + s->elements[e]];
  Open(file, "Float64", QGSnapshotField(s, k, label), 1);
  for (PetscInt v = 0; v < s->vertices.n; v++) QGPrint(file, "%.17g\n", k ? atVertex[v] : s->vertexValue[v]);
  for (PetscInt e = 0; e < s->edges.n; e++)
    for (PetscInt i = 1; i < Elements(s, e); i++) QGPrint(file, "%.17g\n", s->u[k][s->start[e] + i]);
  QGPrint(file, "</DataArray>\n");
  PetscCall(PetscFree(atVertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PrintCells(const QGSnapshot *s, PetscInt ncells, FILE *file)
{
  QGPrint(file, "<Cells>\n");
  Open(file, "Int64", "connectivity", 1);
  for (PetscInt e = 0, next = s->vertices.n; e < s->edges.n; e++) {
    for (PetscInt i = 1, previous = s->from[e]; i <= Elements(s, e); i++) {
      const PetscInt point = i == Elements(s, e) ? s->to[e] : next++;

      QGPrint(file, "%" PetscInt_FMT " %" PetscInt_FMT "\n", previous, point);
      previous = point;
    }
  }
  QGPrint(file, "</DataArray>\n");
  Open(file, "Int64", "offsets", 1);
  for (PetscInt64 cell = 1; cell <= ncells; cell++) QGPrint(file, "%" PetscInt64_FMT "\n", 2 * cell);
  QGPrint(file, "</DataArray>\n");
  Open(file, "UInt8", "types", 1);
  for (PetscInt cell = 0; cell < ncells; cell++) QGPrint(file, "%d\n", VTK_LINE);
  QGPrint(file, "</DataArray>\n</Cells>\n<CellData>\n");
  Open(file, "Int64", "edge", 1);
  for (PetscInt e = 0; e < s->edges.n; e++)
    for (PetscInt i = 0; i < Elements(s, e); i++) QGPrint(file, "%" PetscInt_FMT "\n", e);
  QGPrint(file, "</DataArray>\n</CellData>\n");
}

PetscErrorCode QGWriteVTU(QGSnapshot *s, FILE *file)
{
  PetscInt npoints = s->vertices.n, ncells = 0;
  char     label[QG_LABEL_SIZE];

  PetscFunctionBegin;
  PetscCall(QGSnapshotPlace(s, PETSC_FALSE));
  for (PetscInt e = 0; e < s->edges.n; e++) ncells += Elements(s, e), npoints += PetscMax(Elements(s, e) - 1, 0);
  QGPrint(file,
          "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n");
  QGPrint(file, "<Piece NumberOfPoints=\"%" PetscInt_FMT "\" NumberOfCells=\"%" PetscInt_FMT "\">\n<Points>\n", npoints, ncells);
  Open(file, "Float64", "Points", 3);
  for (PetscInt v = 0; v < s->vertices.n; v++) PrintPoint(file, s->position[v]);
  for (PetscInt e = 0; e < s->edges.n && !ferror(file); e++)
    for (PetscInt i = 1; i < Elements(s, e); i++) PrintPoint(file, QGSnapshotPoint(s, e, s->x[s->start[e] + i] / s->length[e]));
  QGPrint(file, "</DataArray>\n</Points>\n");
  PrintCells(s, ncells, file);
  QGPrint(file, "<PointData Scalars=\"%s\">\n", QGSnapshotField(s, 0, label));
  for (PetscInt k = 0; k < s->nfields; k++) PetscCall(PrintField(s, k, file));
  QGPrint(file, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}
