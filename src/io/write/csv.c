/* Solutions as CSV, with the 17 digits that give each number back exactly. */
#include "io/write/writers.h"

/* A vertex into which edges were contracted has a row under each of its names. */
PetscErrorCode QGWriteVertexTable(QGSnapshot *s, FILE *file)
{
  PetscFunctionBegin;
  QGPrint(file, "vertex,u\n");
  for (PetscInt v = 0; v < s->vertices.n; v++) {
    size_t      size;
    const char *names = QGColumnGet(s->names, v, &size);

    if (!names) QGPrint(file, "%" PetscInt_FMT ",%.17g\n", v, s->vertexValue[v]);
    for (size_t at = 0; names && at < size; at += strlen(names + at) + 1) {
      QGPrintCSVName(file, names + at);
      QGPrint(file, ",%.17g\n", s->vertexValue[v]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PrintEdge(const QGSnapshot *s, PetscInt e, FILE *file)
{
  char label[QG_LABEL_SIZE];

  QGPrint(file, "%" PetscInt_FMT, e);
  for (int side = 0; side < 2; side++) {
    QGPrint(file, ",");
    QGPrintCSVName(file, QGSnapshotName(s, e, side, label));
  }
}

PetscErrorCode QGWriteNodeTable(QGSnapshot *s, FILE *file)
{
  char label[QG_LABEL_SIZE];

  PetscFunctionBegin;
  QGPrint(file, "edge,from,to,x");
  for (PetscInt k = 0; k < s->nfields; k++) QGPrint(file, ",%s", QGSnapshotField(s, k, label));
  QGPrint(file, "\n");
  for (PetscInt e = 0; e < s->edges.n && !ferror(file); e++) {
    for (PetscInt i = s->start[e]; i <= s->start[e] + s->elements[e] && !QGSnapshotIsOff(s, e); i++) {
      PrintEdge(s, e, file);
      QGPrint(file, ",%.17g", s->x[i]);
      for (PetscInt k = 0; k < s->nfields; k++) QGPrint(file, ",%.17g", s->u[k][i]);
      QGPrint(file, "\n");
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGWriteFluxTable(QGSnapshot *s, FILE *file)
{
  PetscFunctionBegin;
  QGPrint(file, "edge,from,to,length,flux_from,flux_to\n");
  for (PetscInt e = 0; e < s->edges.n; e++) {
    if (QGSnapshotIsOff(s, e)) continue;
    PrintEdge(s, e, file);
    QGPrint(file, ",%.17g,%.17g,%.17g\n", s->length[e], s->flux[0][e], s->flux[1][e]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
