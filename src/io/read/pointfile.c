/* Point files: what their rows say, and the places that they give by edge or by vertex. */
#include "graph/lookup.h"
#include "io/read/pointfile.h"

#define ROUNDING 1e-9 /* of a length, by which a distance may pass the end of its edge */
#define AGREEING 1e-4 /* of a length, within which two ways to give a place mean the same */
#define SAME_SUM 1e-9 /* relative: a total differs from the sum of its column only by rounding */

static const QGRole pointRoles[QG_POINT_ROLES - QG_ROW_VALUES] = {
    {.key = "edge", .names = " edge "},     {.key = "t", .names = " t "},         {.key = "distance", .names = " distance "},
    {.key = "source", .names = " source "}, {.key = "alpha", .names = " alpha "}, {.key = "dirichlet", .names = " dirichlet "},
    {.key = "mass", .names = " mass "}};

static const char *VertexNameOf(const QGPointFile *file, PetscInt row)
{
  return QGColumnGet(file->rows.column[QG_ROW_NAME], row, NULL);
}

static void CheckRow(QGPointFile *file, PetscInt row)
{
  const QGFileRows *rows = &file->rows;
  const PetscReal   edge = QGFileRowsGet(rows, QG_AT_EDGE, row), t = QGFileRowsGet(rows, QG_AT_T, row);
  const PetscReal   source = QGFileRowsGet(rows, QG_WITH_SOURCE, row), alpha = QGFileRowsGet(rows, QG_WITH_ALPHA, row);
  const PetscBool   along = (PetscBool)(!isnan(t) || !isnan(QGFileRowsGet(rows, QG_AT_DISTANCE, row)));

  if (!isnan(edge) && !(edge >= 0 && edge < (PetscReal)file->input->graph->nedges && edge == floor(edge)))
    QGPointFail(file, row, "there is no edge %.15g; the graph's edges are numbered from 0 to %" PetscInt_FMT, edge,
                file->input->graph->nedges - 1);
  else if (!isnan(edge) && !along && !VertexNameOf(file, row))
    QGPointFail(file, row, "the point has an edge, but neither t nor distance says where on it");
  else if (isnan(edge) && along)
    QGPointFail(file, row, "the point has a %s but no edge; if that column is no place on an edge, say {columns %s=none}",
                isnan(t) ? "distance" : "t", isnan(t) ? "distance" : "t");
  else if (t < 0 || t > 1)
    QGPointFail(file, row,
                "the point lies beyond its edge: t is %.15g, but is a fraction from 0 to 1; a column called distance takes lengths", t);
  else if (!isnan(edge)) {
    file->edge[row] = (PetscInt)edge;
    file->t[row]    = t;
  }
  if (!isnan(QGFileRowsGet(rows, QG_WITH_DIRICHLET, row)) && (fabs(source) > 0 || fabs(alpha) > 0))
    QGTextFailAside(&file->input->text, &file->rows.unusable[QG_WITH_DIRICHLET], QGFileRowsLine(rows, row),
                    "a point has either a Dirichlet value, or alpha and a source, but this has both");
}

/* Collective. Allocates what an edge column has for the edge of each row; for edge 0 where there is none yet. */
static PetscErrorCode FetchByEdge(const QGPointFile *file, const PetscReal column[], PetscReal *found[])
{
  QGraph         graph = file->input->graph;
  const PetscInt n     = file->rows.frame.n;
  PetscInt      *edge;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &edge));
  PetscCall(PetscMalloc1(n, found));
  for (PetscInt row = 0; row < n; row++) edge[row] = PetscMax(file->edge[row], 0);
  PetscCall(QGLookUp(QGraphComm(graph), graph->nedges, graph->edges.n, QGFrameInts(&graph->edges, QG_ID), column, n, edge, *found));
  PetscCall(PetscFree(edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode PlaceByDistance(QGPointFile *file)
{
  PetscReal *length;

  PetscFunctionBegin;
  PetscCall(FetchByEdge(file, QGFrameReals(&file->input->graph->edges, QG_LENGTH), &length));
  for (PetscInt row = 0; row < file->rows.frame.n && !QGInputFailed(file->input); row++) {
    const PetscReal distance = QGFileRowsGet(&file->rows, QG_AT_DISTANCE, row), t = distance / length[row];

    if (t < 0 || t > 1 + ROUNDING)
      QGPointFail(file, row, "the point lies beyond its edge: the distance is %.15g, but edge %" PetscInt_FMT " has length %.15g", distance,
                  file->edge[row], length[row]);
    else if (fabs(t - file->t[row]) > AGREEING)
      QGPointFail(file, row, "t and distance contradict each other: on an edge of length %.9g, t = %.9g is at %.9g, not at %.9g",
                  length[row], file->t[row], file->t[row] * length[row], distance);
    else if (isnan(file->t[row]) && !isnan(t)) file->t[row] = PetscMin(t, 1);
  }
  PetscCall(PetscFree(length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A published table numbers the nodes of its own network, which this one need not be. */
static PetscBool MayBeForeignNodes(const QGPointFile *file)
{
  const QGRole *role = &file->rows.roles[QG_ROW_NAME];

  return (PetscBool)(file->rows.column[QG_ROW_Y] && !*role->given && !QGCellIs(QGCellOf(role->found), role->key));
}

/* Collective. The vertex of each row, or 0 if it names none. */
static PetscErrorCode FindVertices(QGPointFile *file, PetscInt vertex[])
{
  QGraph    graph = file->input->graph;
  QGNames   names = {0};
  PetscInt *owner = NULL;

  PetscFunctionBegin;
  PetscCall(QGraphGatherNames(graph, &names, &owner));
  for (PetscInt row = 0; row < file->rows.frame.n; row++) {
    const char *name = VertexNameOf(file, row);
    PetscInt64  k    = name ? QGNamesFind(&names, name, strlen(name)) : -1;

    if (name && !owner && (!QGParseCount(name, strlen(name), &k) || k >= graph->nvertices)) k = -1;
    if (name && k < 0 && MayBeForeignNodes(file)) {
      PetscCall(QGTextWarn(&file->input->text, QGFileRowsLine(&file->rows, row),
                           "the graph has no vertex '%.60s', so the column %s was passed over, and the coordinates place the points", name,
                           file->rows.roles[QG_ROW_NAME].found));
      file->rows.column[QG_ROW_NAME] = NULL;
    } else if (name && k < 0) QGPointFail(file, row, "the graph has no vertex '%.60s'", name);
    vertex[row] = k < 0 ? 0 : owner ? owner[k] : (PetscInt)k;
  }
  PetscCall(QGNamesReset(&names));
  PetscCall(PetscFree(owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives each row the ends of its edge, and then twice the lowest edge at its vertex, plus 1 if that ends there. */
static PetscErrorCode FetchIncidence(const QGPointFile *file, const PetscInt vertex[], PetscReal *ends[], PetscReal lowest[])
{
  QGraph          graph = file->input->graph;
  const PetscInt  n = graph->edges.n, *id = QGFrameInts(&graph->edges, QG_ID), *off = QGFrameInts(&graph->edges, QG_OFF);
  const PetscInt *end[2] = {QGFrameInts(&graph->edges, QG_FROM), QGFrameInts(&graph->edges, QG_TO)};
  PetscInt       *key;
  PetscReal      *value;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * n, &key, 2 * n, &value));
  for (int side = 0; side < 2; side++) {
    for (PetscInt e = 0; e < n; e++) value[e] = (PetscReal)end[side][e];
    PetscCall(FetchByEdge(file, value, &ends[side]));
  }
  for (PetscInt e = 0; e < n; e++) {
    for (int side = 0; side < 2; side++) {
      key[2 * e + side]   = end[side][e];
      value[2 * e + side] = off && off[e] ? NAN : 2 * (PetscReal)id[e] + side;
    }
  }
  PetscCall(QGLookUp(QGraphComm(graph), graph->nvertices, 2 * n, key, value, file->rows.frame.n, vertex, lowest));
  PetscCall(PetscFree2(key, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A row that has an edge too must have the vertex at its place on that. */
static PetscErrorCode PlaceByVertex(QGPointFile *file)
{
  const PetscInt n = file->rows.frame.n;
  PetscInt      *vertex;
  PetscReal     *ends[2], *lowest;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n, &vertex, n, &lowest));
  PetscCall(FindVertices(file, vertex));
  PetscCall(FetchIncidence(file, vertex, ends, lowest));
  for (PetscInt row = 0; row < n && !QGInputFailed(file->input); row++) {
    if (!VertexNameOf(file, row)) continue;
    if (file->edge[row] >= 0) {
      const int side = isnan(file->t[row]) ? ends[0][row] != (PetscReal)vertex[row] : file->t[row] > 0.5;

      if (ends[side][row] != (PetscReal)vertex[row] || fabs(file->t[row] - side) > AGREEING)
        QGPointFail(file, row, "the columns contradict each other: vertex '%.60s' is not %s edge %" PetscInt_FMT, VertexNameOf(file, row),
                    isnan(file->t[row]) ? "an end of" : "at that place on", file->edge[row]);
      file->t[row] = side;
    } else if (isnan(lowest[row])) QGPointFail(file, row, "vertex '%.60s' has no edge for the point to lie on", VertexNameOf(file, row));
    else {
      file->edge[row] = (PetscInt)(lowest[row] / 2);
      file->t[row]    = fmod(lowest[row], 2);
    }
  }
  PetscCall(PetscFree(ends[0]));
  PetscCall(PetscFree(ends[1]));
  PetscCall(PetscFree2(vertex, lowest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Whether the file has the role, and no fault so far. */
static PetscErrorCode HasRole(const QGPointFile *file, int role, int *has)
{
  PetscFunctionBegin;
  *has = file->rows.column[role] && !QGInputFailed(file->input);
  PetscCallMPI(MPI_Bcast(has, 1, MPI_INT, 0, QGraphComm(file->input->graph)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Rows that say nothing of their place keep their numbers, and text such as "unknown" says nothing. A file of nothing else, or with text
  among its coordinates and no place in half its rows, was hardly read as it was meant.
*/
static PetscErrorCode WarnOfPlaceless(QGPointFile *file)
{
  const PetscInt n     = file->rows.frame.n;
  const QGFault *text  = &file->rows.unusable[file->rows.unusable[QG_ROW_X].failed ? QG_ROW_X : QG_ROW_Y];
  PetscInt       count = 0, first = 0;
  PetscReal      position[3];

  PetscFunctionBegin;
  if (QGInputFailed(file->input)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt row = 0; row < n; row++)
    if (file->edge[row] < 0 && !QGFileRowsPosition(&file->rows, row, position) && !count++) first = row;
  if (text->failed && count >= n - count) file->input->text.fault = *text;
  else if (count && count == n)
    QGPointFail(file, first, "the point has no place%s: give it an edge with t or distance, a vertex, or both x and y",
                n > 1 ? ", nor has any other" : "");
  else if (count)
    PetscCall(QGTextWarn(&file->input->text, QGFileRowsLine(&file->rows, first),
                         "points without a place were left out, and keep their numbers: %" PetscInt_FMT " of %" PetscInt_FMT, count, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlacePoints(QGPointFile *file)
{
  int has;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(file->rows.frame.n, &file->edge, file->rows.frame.n, &file->t));
  PetscCall(QGFrameAddReals(&file->rows.frame, QG_POINT_MOVED, &file->moved));
  for (PetscInt row = 0; row < file->rows.frame.n && !QGInputFailed(file->input); row++) {
    file->edge[row] = -1;
    file->t[row]    = NAN;
    CheckRow(file, row);
  }
  PetscCall(HasRole(file, QG_AT_DISTANCE, &has));
  if (has) PetscCall(PlaceByDistance(file));
  PetscCall(HasRole(file, QG_ROW_NAME, &has));
  if (has) PetscCall(PlaceByVertex(file));
  PetscCall(HasRole(file, QG_ROW_X, &has));
  if (has) PetscCall(QGPointFilePlaceByCoordinates(file));
  PetscCall(WarnOfPlaceless(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -qg_columns serves all files. This one takes point_KEY=NAME, and KEY=NAME unless an earlier file had that role. */
static PetscErrorCode ChooseColumns(const QGInput *input, char *columns[])
{
  const char *const shared =
      input->facts->vertexFile ? " edge t distance mass " : " edge t distance mass vertex dirichlet alpha source x y z ";
  const char *all = input->text.columns ? input->text.columns : "";

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(strlen(all) + 2, columns));
  for (int own = 0; own < 2; own++) {
    for (const char *item = all; *item; item += strcspn(item, ","), item += *item == ',') {
      const char *key = item + (strncmp(item, "point_", 6) != 0 ? 0 : 6);
      char        word[16];

      (void)snprintf(word, sizeof(word), " %.*s ", (int)PetscMin(strcspn(key, "=,"), 12), key);
      if (own ? key > item : key == item && strstr(shared, word))
        (void)snprintf(*columns + strlen(*columns), strlen(all) + 2 - strlen(*columns), "%.*s,", (int)strcspn(key, ","), key);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A spreadsheet's row of totals would pass for one more point, and double the sources. Bare coordinates in memory have none. */
static PetscErrorCode WarnOfTotals(const QGPointFile *file)
{
  const PetscInt last = file->rows.frame.n - 1;
  PetscBool      totals =
      (PetscBool)(last >= 2 && (!file->input->table || file->input->table->ncolumns > (file->rows.column[QG_ROW_Z] ? 3 : 2)));

  PetscFunctionBegin;
  for (int role = QG_ROW_X; role <= QG_ROW_Y && totals; role++) {
    PetscReal sum = 0;

    for (PetscInt row = 0; row < last; row++) sum += QGFileRowsGet(&file->rows, role, row);
    totals = (PetscBool)(fabs(sum - QGFileRowsGet(&file->rows, role, last)) < SAME_SUM * fabs(sum));
  }
  if (totals)
    PetscCall(QGTextWarn(&file->input->text, QGFileRowsLine(&file->rows, last),
                         "the last row was taken for a point, but its x and y are the totals of the others"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPointRows(QGPointFile *file)
{
  QGInput    *input = file->input;
  const char *all   = input->text.columns;
  char       *columns;

  PetscFunctionBegin;
  PetscCall(ChooseColumns(input, &columns));
  input->text.columns = columns;
  PetscCall(QGInputReadRows(input, &file->rows));
  input->text.columns = all;
  PetscCall(PetscFree(columns));
  PetscCall(PetscFree(input->text.bytes));
  if (input->state->pointLayer && !input->forGDAL)
    PetscCall(QGTextWarn(&input->text, 0, "{point_layer} applies only to the formats of GDAL"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The graph takes over the rows' frame, without the columns that have become its points. */
static PetscErrorCode HandOverColumns(QGraph graph, QGFileRows *rows)
{
  QGPointColumns *columns;

  PetscFunctionBegin;
  PetscCall(QGraphGetPointColumns(graph, &columns));
  for (PetscInt k = 0; k < rows->frame.names.n; k++) {
    const char *name = QGNamesGet(&rows->frame.names, k);

    if (*name == '.' && strcmp(name, QG_POINT_MOVED) != 0 && strcmp(name, QG_POINT_CELLS) != 0)
      PetscCall(QGFrameRemove(&rows->frame, name));
  }
  PetscCall(QGFrameShareColumns(QGraphComm(graph), &rows->frame));
  columns->frame    = rows->frame;
  columns->titles   = rows->kept.titles;
  columns->ntitles  = rows->kept.ntitles;
  rows->frame       = (QGFrame){0};
  rows->kept.titles = NULL;
  for (int k = 0; k < QG_POINT_VALUES; k++) {
    columns->unusable[k] = rows->unusable[QG_WITH_SOURCE + k];
    PetscCall(QGShareFault(QGraphComm(graph), &columns->unusable[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Only rank 0 has opened the file. A faulty one leaves the earlier points. */
PetscErrorCode QGraphApplyPointFile(QGraph graph, QGInput *input)
{
  QGPointFile      file = {.input = input,
                           .rows  = {.ofPoints = PETSC_TRUE, .nvalues = QG_POINT_ROLES - QG_ROW_VALUES, .valueRoles = pointRoles}};
  const PetscReal *value[QG_POINT_VALUES];
  PetscErrorCode   failure = PETSC_SUCCESS;

  PetscFunctionBegin;
  if ((input->text.bytes || input->forGDAL || input->table) && !QGInputFailed(input)) PetscCall(ReadPointRows(&file));
  PetscCall(PlacePoints(&file));
  PetscCall(WarnOfTotals(&file));
  PetscCall(QGShareFault(QGraphComm(graph), &input->text.fault));
  for (int k = 0; k < QG_POINT_VALUES; k++)
    value[k] = file.rows.column[QG_WITH_SOURCE + k] ? file.rows.column[QG_WITH_SOURCE + k]->cells : NULL;
  if (!QGInputFailed(input)) failure = QGraphSetPoints(graph, file.rows.frame.n, file.edge, file.t, value[0], value[1], value[2], value[3]);
  if (!QGInputFailed(input) && !failure) failure = HandOverColumns(graph, &file.rows);
  PetscCall(PetscFree2(file.edge, file.t));
  PetscCall(QGFileRowsReset(&file.rows));
  PetscFunctionReturn(failure);
}
