/* Vertex tables: conditions and coordinates, by the name of the vertex. */
#include "io/read/input.h"

enum { VERTEX, DIRICHLET, ALPHA, SOURCE, X, Y, Z, ROLES };

static const QGRole usualRoles[ROLES] = {
    {.key = "vertex", .names = " vertex vertexid nodeid node osmid id name label "},
    {.key = "dirichlet", .names = " dirichlet "},
    {.key = "alpha", .names = " alpha "},
    {.key = "source", .names = " source "},
    {.key = "x", .names = " x xcoord xcoordinate easting lon long lng longitude "},
    {.key = "y", .names = " y ycoord ycoordinate northing lat latitude "},
    {.key = "z", .names = " z zcoord zcoordinate elevation "},
};

typedef struct {
  QGRole     roles[ROLES];
  QGHeader   header;
  QGNotation notation;
  QGNames    names;        /* that the graph has; empty if its vertices are just numbered */
  PetscInt  *owner;        /* per name: its vertex */
  PetscInt  *seenOn;       /* per name: the line of its row */
  PetscReal *value[ROLES]; /* per vertex */
  PetscInt   nmatched, nstray;
} Table;

static PetscErrorCode IndexNames(QGraph graph, Table *t)
{
  const QGColumn *names    = QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES);
  size_t          capacity = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; names && v < graph->vertices.n; v++) {
    size_t      size;
    const char *aliases = QGColumnGet(names, v, &size);
    PetscInt    k;

    for (size_t at = 0; at < size; at += strlen(aliases + at) + 1) {
      PetscCall(QGNamesAdd(&t->names, aliases + at, strlen(aliases + at), &k));
      PetscCall(QGReserve((size_t)k + 1, sizeof(PetscInt), &capacity, &t->owner));
      t->owner[k] = v;
    }
  }
  PetscCall(PetscCalloc1(names ? t->names.n : graph->nvertices, &t->seenOn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHeader(QGInput *input, Table *t)
{
  int nvalues = 0;

  PetscFunctionBegin;
  PetscCall(QGTextFindHeader(&input->text, &t->header, PETSC_FALSE));
  if (!t->header.found)
    QGTextFail(&input->text, 1,
               "a vertex file needs a header such as vertex,dirichlet,alpha,source,x,y,z; name other columns with -qg_columns vertex=NAME");
  for (int r = 0; r < ROLES && !input->text.fault.failed; r++) {
    if (t->roles[r].column < 0) continue;
    QGInputDescribe(input, "%s%s=%s", r ? ", " : "", t->roles[r].key, t->roles[r].found);
    if (r == VERTEX) continue;
    nvalues++;
    PetscCall(PetscMalloc1(input->graph->nvertices, &t->value[r]));
    for (PetscInt v = 0; v < input->graph->nvertices; v++) t->value[r][v] = NAN;
  }
  if (!nvalues) QGTextFail(&input->text, input->text.line, "none of the columns is dirichlet, alpha, source or a coordinate");
  for (PetscInt k = 0; k < t->header.width && !input->text.fault.failed; k++)
    for (int r = DIRICHLET; r <= SOURCE; r++)
      if (t->roles[r].column < 0 && input->text.cells[k].size >= 4 &&
          !strncasecmp_l(input->text.cells[k].text, t->roles[r].key, 3, QGPlainLocale()))
        PetscCall(QGWarn(&input->graph->warnings, "%s:%" PetscInt_FMT ": the column '%.*s' is ignored; was %s meant?", input->text.path,
                         input->text.line, QG_SHOW(input->text.cells[k]), t->roles[r].key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names that were contracted into one vertex add up their alphas and sources. */
static void Store(QGInput *input, Table *t, PetscInt v, const PetscReal row[])
{
  for (int r = DIRICHLET; r < ROLES; r++) {
    if (isnan(row[r])) continue;
    if (isnan(t->value[r][v])) t->value[r][v] = row[r];
    else if (r == ALPHA || r == SOURCE) t->value[r][v] += row[r];
    else if (r == DIRICHLET && t->value[r][v] != row[r])
      QGTextFail(&input->text, input->text.line, "an edge of length 0 joins this vertex to one with another Dirichlet value, %g",
                 t->value[r][v]);
  }
  if (!isnan(row[DIRICHLET]) && (QGOrZero(row, ALPHA) != 0 || QGOrZero(row, SOURCE) != 0))
    QGTextFail(&input->text, input->text.line, "a vertex has either a Dirichlet value, or alpha and a source, but this has both");
}

static void ReadRow(QGInput *input, Table *t)
{
  const QGCell name = QGCellName(input->text.cells[t->roles[VERTEX].column]);
  PetscReal    row[ROLES];
  PetscInt64   k = QGNamesFind(&t->names, name.text, name.size);

  for (int r = DIRICHLET; r < ROLES; r++) {
    const QGCell cell = t->roles[r].column < 0 ? (QGCell){"", 0} : input->text.cells[t->roles[r].column];

    /* R writes NA for an empty cell. */
    if (!QGCellNumber(cell, input->text.line, &t->notation, &row[r]) && cell.size && !QGCellIs(cell, "NA"))
      QGTextFail(&input->text, input->text.line, "%s is '%.*s', which is not a number", t->roles[r].found, QG_SHOW(cell));
  }
  if (!t->names.n && (!QGParseCount(name.text, name.size, &k) || k >= input->graph->nvertices)) k = -1;
  if (k < 0 && isnan(row[DIRICHLET]) && isnan(row[ALPHA]) && isnan(row[SOURCE])) t->nstray++;
  else if (k < 0) QGTextFail(&input->text, input->text.line, "the graph has no vertex '%.*s'", QG_SHOW(name));
  else if (t->seenOn[k])
    QGTextFail(&input->text, input->text.line, "vertex '%.*s' was already given on line %" PetscInt_FMT, QG_SHOW(name), t->seenOn[k]);
  else {
    t->seenOn[k] = input->text.line;
    t->nmatched++;
    Store(input, t, t->names.n ? t->owner[k] : (PetscInt)k, row);
  }
}

static PetscErrorCode Parse(QGInput *input, Table *t)
{
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(IndexNames(input->graph, t));
  PetscCall(ReadHeader(input, t));
  for (;;) {
    PetscCall(QGTextNextRecord(&input->text, &t->header, &found));
    if (!found) break;
    ReadRow(input, t);
  }
  QGNotationCheck(&input->text, t->notation);
  if (!t->nstray && !t->nmatched) QGTextFail(&input->text, input->text.cursor.line, "the file has no vertices below its header");
  if (!t->nmatched)
    QGTextFail(&input->text, input->text.line, "the graph has no vertex of this name, nor of any other in the column %s",
               t->roles[VERTEX].found);
  if (t->nstray)
    PetscCall(QGWarn(&input->graph->warnings, "%s: vertices without edges were left out: %" PetscInt_FMT, input->text.path, t->nstray));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Sends the values that rank 0 has read to the owners of their vertices. A column without any is not created. */
static PetscErrorCode Distribute(QGraph graph, const char column[], PetscReal value[])
{
  PetscInt *vertex, n = 0, total;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(value ? graph->nvertices : 0, &vertex));
  for (PetscInt v = 0; value && v < graph->nvertices; v++)
    if (!isnan(value[v])) value[n] = value[v], vertex[n++] = v;
  total = n;
  PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_INT, MPI_MAX));
  if (total) PetscCall(QGraphSetVertexColumn(graph, column, n, vertex, value));
  PetscCall(PetscFree(vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Only rank 0 has the text. A faulty table changes nothing. */
PetscErrorCode QGraphApplyVertexTable(QGraph graph, QGInput *input)
{
  const char *const columns[ROLES] = {NULL,     QG_GIVEN(QG_DIRICHLET), QG_GIVEN(QG_ALPHA), QG_GIVEN(QG_SOURCE), QGAxes[0], QGAxes[1],
                                      QGAxes[2]};
  Table             t              = {0};
  int               failed;

  PetscFunctionBegin;
  memcpy(t.roles, usualRoles, sizeof(usualRoles));
  t.header = (QGHeader){.nroles = ROLES, .nrequired = 1, .roles = t.roles};
  if (input->text.bytes && !input->text.fault.failed) PetscCall(Parse(input, &t));
  failed = input->text.fault.failed;
  PetscCall(QGAllreduce(QGraphComm(graph), &failed, 1, MPI_INT, MPI_MAX));
  if (!failed && t.value[X] && (t.roles[X].found[0] == 'l' || t.roles[X].found[0] == 'L')) input->state->geographic = PETSC_TRUE;
  for (int r = DIRICHLET; r < ROLES; r++) {
    if (!failed) PetscCall(Distribute(graph, columns[r], t.value[r]));
    PetscCall(PetscFree(t.value[r]));
  }
  PetscCall(QGNamesReset(&t.names));
  PetscCall(PetscFree(t.owner));
  PetscCall(PetscFree(t.seenOn));
  PetscFunctionReturn(PETSC_SUCCESS);
}
