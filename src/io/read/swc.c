/* SWC neurons (https://swc-specification.readthedocs.io). Each sample is a vertex, with an edge from its parent. */
#include "io/read/input.h"

enum { ID, TYPE, X, Y, Z, RADIUS, PARENT, FIELDS };

typedef struct {
  PetscReal field[FIELDS];
  PetscInt  line;
} Sample;

static PetscBool IsWhole(PetscReal value)
{
  return (PetscBool)(fabs(value) < 1e15 && value == floor(value));
}

/* Returns the first field that is not a number, or FIELDS. */
static int ParseSample(const QGInput *input, QGNotation *notation, Sample *sample)
{
  int k = 0;

  sample->line = input->text.line;
  while (k < PetscMin(FIELDS, input->text.ncells) && QGCellNumber(input->text.cells[k], input->text.line, notation, &sample->field[k])) k++;
  return k;
}

/* Seven numbers, of which the last is -1 for the root. */
static PetscErrorCode LooksLike(QGInput *input, PetscBool *looks)
{
  QGNotation notation = {0};
  Sample     sample;

  PetscFunctionBegin;
  input->text.cursor = (QGCursor){0};
  PetscCall(QGTextTryRow(&input->text, ' ', looks));
  *looks =
      (PetscBool)(*looks && input->text.ncells == FIELDS && ParseSample(input, &notation, &sample) == FIELDS && sample.field[PARENT] == -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSamples(QGInput *input, Sample *samples[])
{
  const char *const names[FIELDS] = {"sample number", "type", "x", "y", "z", "radius", "parent"};
  QGNotation        notation      = {0};
  size_t            capacity      = 0;

  PetscFunctionBegin;
  PetscCall(QGTextChooseSeparator(&input->text, FIELDS));
  for (PetscBool found, first = PETSC_TRUE;; first = PETSC_FALSE) {
    const PetscInt before = input->vertices.n;
    Sample         s;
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
    else if (s.field[RADIUS] < 0) QGTextFail(&input->text, input->text.line, "the radius %g is negative", s.field[RADIUS]);
    else {
      PetscCall(QGReserve((size_t)before + 1, sizeof(Sample), &capacity, samples));
      PetscCall(QGInputAddNumberedVertex(input, (PetscInt64)s.field[ID], &v));
      if (v == before) (*samples)[v] = s;
      else
        QGTextFail(&input->text, input->text.line, "sample %.0f was already given on line %" PetscInt_FMT, s.field[ID], (*samples)[v].line);
    }
  }
  QGNotationCheck(&input->text, notation);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An edge has its child's type, and a radius that runs from its parent's to its child's. */
static PetscErrorCode Link(QGInput *input, const Sample sample[], PetscInt tree[])
{
  const char *const names[3] = {"r", "r.end", "type"};
  QGFrame          *edges    = &input->graph->edges;
  QGColumn         *column[3];

  PetscFunctionBegin;
  for (int k = 0; k < 3; k++) PetscCall(QGFrameAdd(edges, names[k], QG_REALS, &column[k]));
  for (PetscInt v = 0; v < input->vertices.n && !input->text.fault.failed; v++) {
    const PetscReal *child = sample[v].field, *parent;
    char             name[32];
    PetscInt         from;

    input->text.line = sample[v].line;
    from = QGNamesFind(&input->vertices, name, (size_t)snprintf(name, sizeof(name), "%" PetscInt64_FMT, (PetscInt64)child[PARENT]));
    if (child[PARENT] < 0 || (child[PARENT] == 0 && from < 0)) continue; /* some tools give the root the parent 0 */
    if (from < 0) QGTextFail(&input->text, input->text.line, "the parent %s of sample %.0f is missing", name, child[ID]);
    else if (QGFind(tree, from) == QGFind(tree, v))
      QGTextFail(&input->text, input->text.line, "sample %.0f is its own ancestor", child[ID]);
    if (input->text.fault.failed) break;
    QGUnion(tree, from, v);
    parent = sample[from].field;
    PetscCall(QGInputAddEdge(input, from, v, hypot(hypot(child[X] - parent[X], child[Y] - parent[Y]), child[Z] - parent[Z])));
    for (int k = 0; k < 3; k++) ((PetscReal *)column[k]->cells)[edges->n - 1] = k == 0 ? parent[RADIUS] : child[k == 1 ? RADIUS : TYPE];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(QGInput *input)
{
  Sample    *samples = NULL;
  PetscInt  *tree;
  PetscReal *position;

  PetscFunctionBegin;
  QGInputDescribe(input, "SWC; expressions may use r and type");
  PetscCall(ReadSamples(input, &samples));
  if (samples && !input->text.fault.failed) {
    PetscCall(QGIdentity(input->vertices.n, &tree));
    PetscCall(Link(input, samples, tree));
    PetscCall(PetscFree(tree));
    PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
    for (int axis = 0; axis < 3; axis++) {
      PetscCall(QGFrameAddReals(&input->graph->vertices, QGAxes[axis], &position));
      for (PetscInt v = 0; v < input->vertices.n; v++) position[v] = samples[v].field[X + axis];
    }
  }
  PetscCall(PetscFree(samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGReader QGSWCReader = {.format = QG_FORMAT_SWC, .name = "swc", .extensions = {".swc"}, .looksLike = LooksLike, .read = Read};
