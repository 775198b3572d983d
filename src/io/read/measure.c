/* What the coordinates of a vertex file mean, and the lengths that they give to the edges of a table that has none. */
#include "io/read/vertexfile.h"

/* Gives the positions of the ends of an edge, and returns one that has none, or -1. */
static PetscInt FindEndPositions(const QGVertexFile *file, const PetscInt from[], const PetscInt to[], PetscInt e, QGShapePoint end[])
{
  const PetscBool first = QGVertexFilePosition(file, from[e], end[0].position), second = QGVertexFilePosition(file, to[e], end[1].position);

  return !first ? from[e] : !second ? to[e] : -1;
}

/* The new lengths pass through -qg_length like any others. The graph keeps its old ones until the whole file has proved sound. */
static PetscErrorCode MapLengths(QGVertexFile *file)
{
  QGraph  graph = file->input->graph;
  QGInput edges;
  void   *old;

  PetscFunctionBegin;
  PetscCall(QGInputBegin(graph, graph->path, &edges));
  PetscCall(QGInputFindColumns(&edges));
  old                  = edges.length->cells;
  edges.length->cells  = file->length;
  graph->lengthsMapped = PETSC_FALSE;
  PetscCall(QGInputMapLengths(&edges));
  graph->lengthsMapped = PETSC_TRUE;
  edges.length->cells  = old;
  if (QGInputFailed(&edges)) QGFail(&file->input->text.fault, 0, "%s", edges.text.fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureEdges(QGVertexFile *file)
{
  QGInput        *input = file->input;
  const QGFrame  *edges = &input->graph->edges;
  const PetscInt *from = QGFrameInts(edges, QG_FROM), *to = QGFrameInts(edges, QG_TO);
  PetscInt        nsteep = 0, nzero = 0;
  QGShapePoint    end[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(edges->n, &file->length));
  for (PetscInt e = 0; e < edges->n; e++) {
    (void)FindEndPositions(file, from, to, e, end);
    file->length[e] = QGMeasureShape(input->facts->metric, end, 2);
    nsteep += fabs(end[1].position[2] - end[0].position[2]) > QG_STEEP * file->length[e];
  }
  PetscCall(QGInputWarnOfHeights(input, nsteep));
  PetscCall(MapLengths(file));
  PetscCall(QGIdentity(input->graph->nvertices, &file->joined));
  for (PetscInt e = 0; e < edges->n; e++) {
    if (file->length[e] == 0) {
      QGUnion(file->joined, from[e], to[e]);
      nzero++;
    }
  }
  if (nzero == edges->n) QGTextFail(&input->text, 0, "by these coordinates every edge has length 0; {length 1} keeps lengths of 1");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGVertexFileMeasure(QGVertexFile *file)
{
  QGInput           *input = file->input;
  const QGFrame     *edges = &input->graph->edges;
  const PetscInt    *from = QGFrameInts(edges, QG_FROM), *to = QGFrameInts(edges, QG_TO);
  PetscBool          wanted  = PETSC_FALSE, usesColumns;
  QGCoordinateSurvey survey  = {0};
  PetscInt           lacking = -1;
  QGShapePoint       end[2];

  PetscFunctionBegin;
  if (input->facts->lengthless) PetscCall(QGInputLengthUses(input, &wanted, &usesColumns));
  for (PetscInt e = 0; e < edges->n; e++) {
    const PetscInt v = FindEndPositions(file, from, to, e, end);

    if (v < 0) QGCoordinateSurveyStep(&survey, end[0].position, end[1].position);
    else if (lacking < 0) lacking = v;
  }
  if (wanted && lacking >= 0)
    PetscCall(QGTextWarn(&input->text, 0, "vertex %.60s has no coordinates, so they give no lengths, and every edge keeps length 1",
                         (const char *)QGColumnGet(QGFrameFind(&input->graph->vertices, QG_NAMES, QG_BYTES), lacking, NULL)));
  wanted = (PetscBool)(wanted && lacking < 0);
  if (wanted && input->graph->npoints)
    QGTextFail(&input->text, 0, "these coordinates give the lengths, and can renumber the edges, so load them before the points");
  PetscCall(QGInputChooseMetric(input, file->rows.system, &survey, wanted));
  if (wanted && !QGInputFailed(input)) PetscCall(MeasureEdges(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The warning that every edge has length 1 no longer holds, and another takes its place. */
static PetscErrorCode ReplaceWarning(QGInput *input)
{
  QGWarnings    *warnings = &input->graph->warnings;
  const PetscInt earlier  = input->facts->lengthWarning - 1;

  PetscFunctionBegin;
  if (input->graph->lengthExpression) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGWarn(
      warnings, "%s",
      QGraphSay(input->graph,
                "%s: there are no lengths, so the edges were measured by the coordinates in %s; say {columns length=NAME}, or {length 1}",
                input->graph->path, input->text.path)));
  if (earlier < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(warnings->text[earlier]));
  warnings->text[earlier] = warnings->text[--warnings->n];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the graph the measured lengths, and contracts edges of length 0. That needs a vertex for each name, as a reader leaves them. */
PetscErrorCode QGVertexFileSetLengths(QGVertexFile *file)
{
  QGraph          graph = file->input->graph;
  const QGColumn *names = QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES);
  QGInput         edges;

  PetscFunctionBegin;
  PetscCall(ReplaceWarning(file->input));
  file->input->facts->lengthless = PETSC_FALSE;
  PetscCall(QGInputBegin(graph, graph->path, &edges));
  PetscCall(QGInputFindColumns(&edges));
  PetscCall(PetscArraycpy((PetscReal *)edges.length->cells, file->length, graph->edges.n));
  for (int side = 0; side < 2; side++) {
    const PetscInt *alias = QGFrameInts(&graph->edges, side ? QG_TO_ALIAS : QG_FROM_ALIAS);
    PetscInt       *end   = (side ? edges.to : edges.from)->cells;

    for (PetscInt e = 0; e < graph->edges.n; e++) {
      const char *name = (const char *)QGColumnGet(names, end[e], NULL) + (alias ? alias[e] : 0);

      end[e] = QGNamesFind(&file->names, name, strlen(name));
    }
  }
  PetscCall(QGFrameSelect(&graph->vertices, file->names.n, file->owner));
  PetscCall(QGIdentity(file->names.n, &edges.joined));
  for (PetscInt k = 1; k < file->names.n; k++) {
    if (file->owner[k] != file->owner[k - 1]) continue;
    edges.joined[k] = k - 1;
    for (PetscInt c = 0; c < graph->vertices.names.n; c++)
      if (graph->vertices.columns[c] && graph->vertices.columns[c]->type == QG_REALS)
        ((PetscReal *)graph->vertices.columns[c]->cells)[k] = NAN;
  }
  edges.vertices = file->names;
  file->names    = (QGNames){0};
  PetscCall(QGInputContract(&edges));
  PetscCall(QGInputReset(&edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}
