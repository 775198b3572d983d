/* SWC neurons (https://swc-specification.readthedocs.io). Each sample is a vertex, with an edge from its parent. */
#include "io/read/input.h"

enum { ID, TYPE, X, Y, Z, RADIUS, PARENT, FIELDS };

typedef struct {
  PetscReal field[FIELDS];
  PetscInt  line;
} SWCSample;

static PetscBool IsWhole(PetscReal value)
{
  return (PetscBool)(fabs(value) < QG_MAX_WHOLE_REAL && value == floor(value));
}

/* Returns the first field that is not a number, or FIELDS. A type or a radius may be unknown, which tracers write as -1 for a radius. */
static int ParseSample(const QGInput *input, QGNotation *notation, SWCSample *sample)
{
  int k = 0;

  sample->line = input->text.line;
  while (k < PetscMin(FIELDS, input->text.ncells) && (QGCellNumber(input->text.cells[k], input->text.line, notation, &sample->field[k]) ||
                                                      ((k == TYPE || k == RADIUS) && QGCellIsMissing(input->text.cells[k]))))
    k++;
  if (k > RADIUS && sample->field[RADIUS] < 0) sample->field[RADIUS] = NAN;
  return k;
}

/* Seven numbers, of which the last is -1 for the root. */
static PetscErrorCode LooksLikeSWC(QGInput *input, PetscBool *looks)
{
  QGNotation notation = {0};
  SWCSample  sample;

  PetscFunctionBegin;
  input->text.cursor = (QGCursor){0};
  PetscCall(QGTextTryRow(&input->text, ' ', looks));
  *looks =
      (PetscBool)(*looks && input->text.ncells == FIELDS && ParseSample(input, &notation, &sample) == FIELDS && sample.field[PARENT] == -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSamples(QGInput *input, SWCSample *samples[])
{
  const char *const names[FIELDS] = {"sample number", "type", "x", "y", "z", "radius", "parent"};
  QGNotation        notation      = {0};
  size_t            capacity      = 0;

  PetscFunctionBegin;
  PetscCall(QGTextChooseSeparator(&input->text, FIELDS));
  for (PetscBool found, first = PETSC_TRUE;; first = PETSC_FALSE) {
    const PetscInt before = input->vertices.n;
    SWCSample      s;
    PetscInt       v;
    int            parsed;

    PetscCall(QGTextNextRow(&input->text, &found));
    if (!found) break;
    parsed = ParseSample(input, &notation, &s);
    if (first && !parsed && input->text.ncells >= FIELDS && !QGCellIsNumber(input->text.cells[PARENT]))
      continue; /* a row of column names */
    if (input->text.ncells < FIELDS)
      QGTextFail(&input->text, input->text.line, "the row is short: it has %" PetscInt_FMT " of the 7 fields of an SWC sample",
                 input->text.ncells);
    else if (parsed < FIELDS)
      QGTextFail(&input->text, input->text.line, "the %s '%.*s' is not a number", names[parsed], QG_SHOW(input->text.cells[parsed]));
    else if (!IsWhole(s.field[ID]) || s.field[ID] < 0 || !IsWhole(s.field[PARENT]))
      QGTextFail(&input->text, input->text.line, "a sample and its parent need whole numbers, not %g and %g", s.field[ID], s.field[PARENT]);
    else {
      PetscCall(QGReserve((size_t)before + 1, sizeof(SWCSample), &capacity, samples));
      PetscCall(QGInputAddNumberedVertex(input, (PetscInt64)s.field[ID], &v));
      if (v == before) (*samples)[v] = s;
      else
        QGTextFail(&input->text, input->text.line, "sample %.0f was already given on line %" PetscInt_FMT, s.field[ID], (*samples)[v].line);
    }
  }
  QGNotationCheck(&input->text, notation);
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

/* An edge has its child's type, and a radius that runs from its parent's to its child's. Under a SCALE it has its extents too. */
static PetscErrorCode LinkToParents(QGInput *input, const SWCSample sample[], PetscBool scaled, PetscInt tree[], PetscReal root[])
{
  const char *const names[6] = {"r", "r.end", "type", "dx", "dy", "dz"};
  const int         ncolumns = scaled ? 6 : 3;
  QGFrame          *edges    = &input->graph->edges;
  QGColumn         *column[6];

  PetscFunctionBegin;
  for (int k = 0; k < ncolumns; k++) PetscCall(QGFrameAdd(edges, names[k], QG_REALS, &column[k]));
  for (PetscInt v = 0; v < input->vertices.n && !input->text.fault.failed; v++) {
    const PetscReal *child = sample[v].field, *parent;
    char             name[32];
    PetscInt         from;

    input->text.line = sample[v].line;
    from    = QGNamesFind(&input->vertices, name, (size_t)snprintf(name, sizeof(name), "%" PetscInt64_FMT, (PetscInt64)child[PARENT]));
    root[v] = child[PARENT] < 0 || (child[PARENT] == 0 && from < 0); /* some tools give the root the parent 0 */
    if (root[v] != 0) continue;
    if (from < 0) QGTextFail(&input->text, input->text.line, "the parent %s of sample %.0f is missing", name, child[ID]);
    else if (QGFind(tree, from) == QGFind(tree, v))
      QGTextFail(&input->text, input->text.line, "sample %.0f is its own ancestor", child[ID]);
    if (input->text.fault.failed) break;
    QGUnion(tree, from, v);
    parent = sample[from].field;
    PetscCall(QGInputAddEdge(
        input, from, v, hypot(hypot(child[X] - parent[X], child[Y] - parent[Y]), input->facts->metric.heights ? child[Z] - parent[Z] : 0)));
    for (int k = 0; k < 3; k++) ((PetscReal *)column[k]->cells)[edges->n - 1] = k == 0 ? parent[RADIUS] : child[k == 1 ? RADIUS : TYPE];
    for (int k = 3; k < ncolumns; k++) ((PetscReal *)column[k]->cells)[edges->n - 1] = child[X + k - 3] - parent[X + k - 3];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vertices keep their samples' fields for the rules. */
static PetscErrorCode AddVertices(QGInput *input, const SWCSample sample[], PetscReal *root[])
{
  const char *const names[] = {"type", QGAxes[0], QGAxes[1], QGAxes[2], "r"};
  PetscReal        *column;
  PetscInt          nsoma = 0, nunknown = 0, line = 0;

  PetscFunctionBegin;
  PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
  for (int k = TYPE; k <= RADIUS; k++) {
    PetscCall(QGFrameAddReals(&input->graph->vertices, names[k - TYPE], &column));
    for (PetscInt v = 0; v < input->vertices.n; v++) column[v] = sample[v].field[k];
  }
  PetscCall(QGFrameAddReals(&input->graph->vertices, "root", root));
  for (PetscInt v = 0; v < input->vertices.n; v++) {
    nsoma += sample[v].field[TYPE] == 1;
    if ((isnan(sample[v].field[RADIUS]) || isnan(sample[v].field[TYPE])) && !nunknown++) line = sample[v].line;
  }
  QGInputDescribe(input, "SWC with %s; expressions may use r and type, and rules also root",
                  nsoma == 1 ? "a one-point soma"
                  : nsoma    ? "a soma of several points"
                             : "no soma");
  if (nunknown)
    PetscCall(QGTextWarn(&input->text, line,
                         "samples have a negative or missing radius, or no type, which no expression can then use: %" PetscInt_FMT,
                         nunknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSWC(QGInput *input)
{
  SWCSample *samples = NULL;
  PetscInt  *tree;
  PetscReal *root;
  PetscBool  scaled;

  PetscFunctionBegin;
  if (input->state->coordinates == QG_COORDINATES_GEOGRAPHIC)
    QGTextFail(&input->text, 0, "{coordinates} is geographic, but this is a neuron");
  input->facts->metric = (QGMetric){QG_SYSTEM_PLANE, (PetscBool)(input->state->coordinates != QG_COORDINATES_PLANAR)};
  PetscCall(WarnOfScale(input, &scaled));
  PetscCall(ReadSamples(input, &samples));
  if (samples && !QGInputFailed(input)) {
    PetscCall(AddVertices(input, samples, &root));
    PetscCall(QGIdentity(input->vertices.n, &tree));
    PetscCall(LinkToParents(input, samples, scaled, tree, root));
    PetscCall(PetscFree(tree));
  }
  PetscCall(PetscFree(samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGSWCReader = {.format = QG_FORMAT_SWC, .name = "swc", .extensions = {".swc"}, .looksLike = LooksLikeSWC, .read = ReadSWC};
