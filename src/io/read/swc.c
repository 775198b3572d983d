/* SWC neurons (https://swc-specification.readthedocs.io). Each sample is a vertex, with an edge from its parent. */
#include "io/read/swc.h"

static PetscBool IsWhole(PetscReal value)
{
  return (PetscBool)(fabs(value) < QG_MAX_WHOLE_REAL && value == floor(value));
}

/* Returns the first field that is not a number, or QG_SWC_FIELDS. A type or a radius may be unknown, which tracers write as -1 for a
 * radius. */
static int ParseSample(const QGInput *input, QGNotation *notation, QGSWCSample *sample)
{
  int k = 0;

  sample->line = input->text.line;
  while (k < PetscMin(QG_SWC_FIELDS, input->text.ncells) &&
         (QGCellNumber(input->text.cells[k], input->text.line, notation, &sample->field[k]) ||
          ((k == QG_SWC_TYPE || k == QG_SWC_RADIUS) && QGCellIsMissing(input->text.cells[k]))))
    k++;
  if (k > QG_SWC_RADIUS && sample->field[QG_SWC_RADIUS] < 0) sample->field[QG_SWC_RADIUS] = NAN;
  return k;
}

/* Seven numbers, of which the last is -1 for the root. */
static PetscErrorCode LooksLikeSWC(QGInput *input, PetscBool *looks)
{
  QGNotation  notation = {0};
  QGSWCSample sample;

  PetscFunctionBegin;
  input->text.cursor = (QGCursor){0};
  PetscCall(QGTextTryRow(&input->text, ' ', looks));
  *looks = (PetscBool)(*looks && input->text.ncells == QG_SWC_FIELDS && ParseSample(input, &notation, &sample) == QG_SWC_FIELDS &&
                       sample.field[QG_SWC_PARENT] == -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSamples(QGInput *input, QGSWCCell *cell)
{
  const char *const names[QG_SWC_FIELDS] = {"sample number", "type", "x", "y", "z", "radius", "parent"};
  QGNotation        notation             = {0};

  PetscFunctionBegin;
  PetscCall(QGTextChooseSeparator(&input->text, QG_SWC_FIELDS));
  for (PetscBool found, first = PETSC_TRUE;; first = PETSC_FALSE) {
    QGSWCSample s = {0};
    PetscInt    v;
    int         parsed;

    PetscCall(QGTextNextRow(&input->text, &found));
    if (!found) break;
    parsed = ParseSample(input, &notation, &s);
    if (first && !parsed && input->text.ncells >= QG_SWC_FIELDS && !QGCellIsNumber(input->text.cells[QG_SWC_PARENT]))
      continue; /* a row of column names */
    if (input->text.ncells < QG_SWC_FIELDS)
      QGTextFail(&input->text, input->text.line, "the row is short: it has %" PetscInt_FMT " of the 7 fields of an SWC sample",
                 input->text.ncells);
    else if (parsed < QG_SWC_FIELDS)
      QGTextFail(&input->text, input->text.line, "the %s '%.*s' is not a number", names[parsed], QG_SHOW(input->text.cells[parsed]));
    else if (!IsWhole(s.field[QG_SWC_ID]) || s.field[QG_SWC_ID] < 0 || !IsWhole(s.field[QG_SWC_PARENT]))
      QGTextFail(&input->text, input->text.line, "a sample and its parent need whole numbers, not %g and %g", s.field[QG_SWC_ID],
                 s.field[QG_SWC_PARENT]);
    else {
      PetscCall(QGReserve((size_t)cell->n + 1, sizeof(QGSWCSample), &cell->capacity, &cell->sample));
      PetscCall(QGInputAddNumberedVertex(input, (PetscInt64)s.field[QG_SWC_ID], &v));
      if (v == cell->n) cell->sample[cell->n++] = s;
      else
        QGTextFail(&input->text, input->text.line, "sample %.0f was already given on line %" PetscInt_FMT, s.field[QG_SWC_ID],
                   cell->sample[v].line);
    }
  }
  PetscCall(QGNotationCheck(&input->text, notation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tracers differ on whether they have applied the SCALE that they note, so it is left to the user. Tells whether there is one. */
static PetscErrorCode WarnOfScale(QGInput *input, PetscBool *scaled)
{
  QGText   *file     = &input->text;
  PetscReal scale[3] = {1, 1, 1};
  PetscBool found;

  PetscFunctionBegin;
  file->separator = ' ';
  for (file->cursor = (QGCursor){0}, *scaled = PETSC_FALSE; !*scaled;) {
    const char *line = file->bytes + file->cursor.offset;

    if (!strchr("#\n", line[strspn(line, " \t")])) break;
    PetscCall(QGTextNextLine(file, &found));
    if (!found) break;
    if (file->ncells < 2 || !(QGCellIs(file->cells[0], "SCALE") || QGCellIs(file->cells[0], "SCALE:"))) continue;
    for (int k = 0; k < 3; k++) {
      const QGCell cell = file->cells[PetscMin(k + 1, file->ncells - 1)];

      if (!QGParseNumber(cell.text, cell.size - (cell.text[cell.size - 1] == ','), '.', &scale[k])) scale[k] = k ? scale[k - 1] : 1;
      if (scale[k] != 1) *scaled = PETSC_TRUE;
    }
  }
  if (*scaled && !input->graph->lengthExpression)
    PetscCall(QGTextWarn(file, file->line,
                         "SCALE was not applied; if the coordinates still need it, say {length 'sqrt((%g*dx)^2+(%g*dy)^2+(%g*dz)^2)'}, "
                         "and scale r in the expressions",
                         scale[0], scale[1], scale[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DrawCone(const QGInput *input, const QGSWCSample *parent, QGSWCSample *child)
{
  for (int axis = 0; axis < 3; axis++) child->extent[axis] = child->field[QG_SWC_X + axis] - parent->field[QG_SWC_X + axis];
  child->length      = hypot(hypot(child->extent[0], child->extent[1]), input->facts->metric.heights ? child->extent[2] : 0);
  child->startRadius = parent->field[QG_SWC_RADIUS];
}

/* Joins the samples of each tree in `tree`. */
static void LinkToParents(QGInput *input, const QGSWCCell *cell, PetscInt tree[])
{
  for (PetscInt v = 0; v < cell->n && !QGInputFailed(input); v++) {
    QGSWCSample    *s      = &cell->sample[v];
    const PetscReal number = s->field[QG_SWC_PARENT];
    char            name[32];

    s->parent = QGNamesFind(&input->vertices, name, (size_t)snprintf(name, sizeof(name), "%" PetscInt64_FMT, (PetscInt64)number));
    s->start  = s->parent;
    if (number < 0 || (number == 0 && s->parent < 0)) continue; /* some tools give the root the parent 0 */
    if (s->parent < 0) QGTextFail(&input->text, s->line, "the parent %s of sample %.0f is missing", name, s->field[QG_SWC_ID]);
    else if (QGFind(tree, s->parent) == QGFind(tree, v))
      QGTextFail(&input->text, s->line, "sample %.0f is its own ancestor", s->field[QG_SWC_ID]);
    else {
      QGUnion(tree, s->parent, v);
      DrawCone(input, &cell->sample[s->parent], s);
    }
  }
}

/* In each tree, the first sample of the soma whose parent is not in the soma. */
static PetscErrorCode MarkSomata(const QGSWCCell *cell, PetscInt tree[])
{
  PetscBool *marked;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(cell->n, &marked));
  for (PetscInt v = 0; v < cell->n; v++) {
    QGSWCSample *s = &cell->sample[v];

    if (!QGSWCIsSoma(s) || (s->parent >= 0 && QGSWCIsSoma(&cell->sample[s->parent])) || marked[QGFind(tree, v)]) continue;
    s->soma                 = PETSC_TRUE;
    marked[QGFind(tree, v)] = PETSC_TRUE;
  }
  PetscCall(PetscFree(marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribeCell(QGInput *input, const QGSWCCell *cell)
{
  PetscInt  nsoma = 0, nunknown = 0, line = 0;
  PetscBool rooted = PETSC_FALSE;

  PetscFunctionBegin;
  for (const QGSWCSample *s = cell->sample; s < cell->sample + cell->n; s++) {
    nsoma += (int)QGSWCIsSoma(s);
    if (s->soma && s->parent < 0) rooted = PETSC_TRUE;
    if ((isnan(s->field[QG_SWC_RADIUS]) || isnan(s->field[QG_SWC_TYPE])) && !nunknown++) line = s->line;
  }
  QGInputDescribe(input, "SWC with %s%s%s; expressions may use r, area and type, and rules r, type%s",
                  nsoma == 1 ? "a one-point soma"
                  : nsoma    ? "a soma of several points"
                             : "no soma",
                  nsoma && !rooted ? " that is not the root" : "",
                  input->state->morphology == QG_MORPHOLOGY_NEURON ? ", built as in NEURON" : "", nsoma ? ", root and soma" : " and root");
  if (nunknown)
    PetscCall(QGTextWarn(&input->text, line,
                         "samples have a negative or missing radius, or no type, which no expression can then use: %" PetscInt_FMT,
                         nunknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices keep their samples' fields for the rules. The end of a wire takes those of the soma, with which it is one vertex. */
static PetscErrorCode AddVertices(QGInput *input, const QGSWCCell *cell)
{
  const char *const  names[]  = {"type", QGAxes[0], QGAxes[1], QGAxes[2], "r"};
  const QGSWCSample *sample   = cell->sample;
  QGFrame           *vertices = &input->graph->vertices;
  PetscReal         *column;

  PetscFunctionBegin;
  PetscCall(QGFrameResize(vertices, cell->n));
  for (int k = QG_SWC_TYPE; k <= QG_SWC_RADIUS; k++) {
    PetscCall(QGFrameAddReals(vertices, names[k - QG_SWC_TYPE], &column));
    for (PetscInt v = 0; v < cell->n; v++) column[v] = sample[sample[v].wired ? sample[v].start : v].field[k];
  }
  PetscCall(QGFrameAddReals(vertices, "root", &column));
  for (PetscInt v = 0; v < cell->n; v++) column[v] = sample[v].parent < 0;
  column = NULL;
  for (PetscInt v = 0; v < cell->n && !column; v++)
    if (sample[v].soma) PetscCall(QGFrameAddReals(vertices, QG_SOMA, &column));
  for (PetscInt v = 0; column && v < cell->n; v++) column[v] = sample[v].soma;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The membrane per length where a cone has this radius. A cone without length is contracted, and needs none. */
static PetscReal MembraneAt(const QGSWCSample *s, PetscReal radius)
{
  return s->length > 0 ? (2 * PETSC_PI * radius * hypot(s->length, s->field[QG_SWC_RADIUS] - s->startRadius) + s->ring) / s->length
                       : 2 * PETSC_PI * radius;
}

/* An edge has its child's type, and a radius that runs from its parent's to its child's. Under a SCALE it has its extents too. */
static PetscErrorCode AddEdges(QGInput *input, const QGSWCCell *cell, PetscBool scaled)
{
  const char *const names[8] = {"r", "r.end", "type", "area", "area.end", "dx", "dy", "dz"};
  const int         ncolumns = scaled ? 8 : 5;
  QGFrame          *edges    = &input->graph->edges;
  QGColumn         *column[8];

  PetscFunctionBegin;
  for (int k = 0; k < ncolumns; k++) PetscCall(QGFrameAdd(edges, names[k], QG_REALS, &column[k]));
  PetscCall(QGIdentity(cell->n, &input->joined));
  for (PetscInt v = 0; v < cell->n; v++) {
    const QGSWCSample *s        = &cell->sample[v];
    const PetscReal    value[8] = {s->startRadius,
                                   s->field[QG_SWC_RADIUS],
                                   s->field[QG_SWC_TYPE],
                                   MembraneAt(s, s->startRadius),
                                   MembraneAt(s, s->field[QG_SWC_RADIUS]),
                                   s->extent[0],
                                   s->extent[1],
                                   s->extent[2]};

    if (s->wired) QGUnion(input->joined, s->start, v);
    if (s->wired || s->parent < 0) continue;
    input->text.line = s->line;
    PetscCall(QGInputAddEdge(input, s->start, v, s->length));
    for (int k = 0; k < ncolumns; k++) ((PetscReal *)column[k]->cells)[edges->n - 1] = value[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildCell(QGInput *input, QGSWCCell *cell, PetscBool scaled)
{
  PetscInt *tree;

  PetscFunctionBegin;
  PetscCall(QGIdentity(cell->n, &tree));
  LinkToParents(input, cell, tree);
  if (!QGInputFailed(input)) PetscCall(MarkSomata(cell, tree));
  PetscCall(PetscFree(tree));
  if (QGInputFailed(input)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DescribeCell(input, cell));
  if (input->state->morphology == QG_MORPHOLOGY_NEURON) PetscCall(QGSWCBuildAsNeuron(input, cell));
  PetscCall(AddVertices(input, cell));
  PetscCall(AddEdges(input, cell, scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSWC(QGInput *input)
{
  QGSWCCell cell = {0};
  PetscBool scaled;

  PetscFunctionBegin;
  if (input->state->coordinates == QG_COORDINATES_GEOGRAPHIC)
    QGTextFail(&input->text, 0, "{coordinates} is geographic, but this is a neuron");
  input->facts->metric = (QGMetric){QG_SYSTEM_PLANE, (PetscBool)(input->state->coordinates != QG_COORDINATES_PLANAR)};
  PetscCall(WarnOfScale(input, &scaled));
  PetscCall(ReadSamples(input, &cell));
  if (cell.n && !QGInputFailed(input)) PetscCall(BuildCell(input, &cell, scaled));
  PetscCall(PetscFree(cell.sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGSWCReader = {.format = QG_FORMAT_SWC, .name = "swc", .extensions = {".swc"}, .looksLike = LooksLikeSWC, .read = ReadSWC};
