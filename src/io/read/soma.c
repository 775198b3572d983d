/*
  A soma and its stems as NEURON's Import3d builds them from SWC. NEURON divides a cell into sections, which are unbranched runs of
  consecutive samples of one type. A stem is the cone from a sample of the soma to the first sample of a dendrite or an axon.
*/
#include "io/read/swc.h"

#define THREE_POINT_FIT 0.01 /* relative: a soma whose length is this near its diameter is NeuroMorpho.Org's picture of a sphere */

/* What the rules need to know of a sample of the file. */
typedef struct {
  PetscInt  nchildren, nsomaChildren, lastChild;
  PetscBool continues; /* its section goes on to the next sample */
  PetscBool sphere;    /* it is a whole soma */
  PetscInt  middle;    /* in the soma: the vertex halfway along its section */
} SampleRole;

typedef struct {
  QGInput    *input;
  QGSWCCell  *cell;
  PetscInt    n; /* samples of the file, before any are added */
  SampleRole *role;
  PetscReal   lastId;
} SomaBuilder;

static PetscBool IsStem(const QGSWCCell *cell, PetscInt v)
{
  const QGSWCSample *s = &cell->sample[v];

  return (PetscBool)(s->parent >= 0 && !QGSWCIsSoma(s) && QGSWCIsSoma(&cell->sample[s->parent]));
}

/* NEURON avoids a section that is only a stem, except on the second row of a file. */
static PetscBool ForksAtStem(const SomaBuilder *b, PetscInt v)
{
  return (PetscBool)(v > 1 && IsStem(b->cell, v) && b->role[v].nchildren > 1);
}

/* A section also runs on through a root, through a soma's stems, and through a fork at a stem whose last branch has its type. */
static PetscBool SectionContinues(const SomaBuilder *b, PetscInt v)
{
  const QGSWCSample *s = &b->cell->sample[v];

  if (v + 1 == b->n || s[1].parent != v) return PETSC_FALSE;
  if (ForksAtStem(b, v)) return (PetscBool)(b->cell->sample[b->role[v].lastChild].field[QG_SWC_TYPE] == s->field[QG_SWC_TYPE]);
  if (s[1].field[QG_SWC_TYPE] != s->field[QG_SWC_TYPE]) return PETSC_FALSE;
  return (PetscBool)(b->role[v].nchildren == 1 || s->parent < 0 || (QGSWCIsSoma(s) && b->role[v].nsomaChildren == 1));
}

static PetscBool StartsSection(const SomaBuilder *b, PetscInt v)
{
  return (PetscBool)(!v || !b->role[v - 1].continues);
}

static void FindSections(SomaBuilder *b)
{
  for (PetscInt v = 0; v < b->n; v++) {
    const QGSWCSample *s = &b->cell->sample[v];

    b->lastId = PetscMax(b->lastId, s->field[QG_SWC_ID]);
    if (s->parent < 0) continue;
    b->role[s->parent].nchildren++;
    b->role[s->parent].lastChild = v;
    b->role[s->parent].nsomaChildren += (int)QGSWCIsSoma(s);
  }
  for (PetscInt v = 0; v < b->n; v++) b->role[v].continues = SectionContinues(b, v);
}

/* The new sample is a copy of another, under the next free number. */
static PetscErrorCode AddSample(SomaBuilder *b, PetscInt original, QGSWCSample **added)
{
  QGSWCCell *cell = b->cell;
  PetscInt   v;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)cell->n + 1, sizeof(QGSWCSample), &cell->capacity, &cell->sample));
  *added                     = &cell->sample[cell->n++];
  **added                    = cell->sample[original];
  (*added)->field[QG_SWC_ID] = ++b->lastId;
  (*added)->soma             = PETSC_FALSE;
  PetscCall(QGInputAddNumberedVertex(b->input, (PetscInt64)b->lastId, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A root with two more samples of its radius, each a radius away and with nothing attached. */
static PetscBool IsThreePointSoma(const SomaBuilder *b, PetscInt root)
{
  const QGSWCSample *s = &b->cell->sample[root];

  if (root + 2 >= b->n || b->role[root].nsomaChildren != 2) return PETSC_FALSE;
  for (int k = 1; k <= 2; k++)
    if (s[k].parent != root || !QGSWCIsSoma(&s[k]) || b->role[root + k].nchildren || s[k].field[QG_SWC_RADIUS] != s->field[QG_SWC_RADIUS])
      return PETSC_FALSE;
  return (PetscBool)(fabs(s[1].length + s[2].length - 2 * s->field[QG_SWC_RADIUS]) < THREE_POINT_FIT * 2 * s->field[QG_SWC_RADIUS]);
}

/* A cylinder as long as it is wide has the membrane of the sphere. Its halves are two edges, which a three-point soma has already. */
static PetscErrorCode BuildSphere(SomaBuilder *b, PetscInt root, PetscBool drawn)
{
  const PetscReal radius = b->cell->sample[root].field[QG_SWC_RADIUS];

  PetscFunctionBegin;
  b->role[root].sphere = PETSC_TRUE;
  b->role[root].middle = root;
  if (isnan(radius)) QGTextFail(&b->input->text, b->cell->sample[root].line, "the soma has no radius, which {morphology neuron} needs");
  for (int side = 0; side < 2; side++) {
    QGSWCSample *end;

    if (drawn) end = &b->cell->sample[root + 1 + side];
    else {
      PetscCall(AddSample(b, root, &end));
      end->parent      = root;
      end->start       = root;
      end->startRadius = radius;
      end->extent[0]   = side ? radius : -radius;
      end->field[QG_SWC_X] += end->extent[0];
    }
    end->length = radius;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts the cone of a sample at a fraction of its length, and gives the vertex there. */
static PetscErrorCode CutCone(SomaBuilder *b, PetscInt v, PetscReal fraction, PetscInt *cut)
{
  const PetscReal near = 1e-6; /* of the cone: a shorter piece would be rounding in the file's coordinates */
  QGSWCSample    *first, *second;

  PetscFunctionBegin;
  *cut = fraction < near ? b->cell->sample[v].start : fraction > 1 - near ? v : b->cell->n;
  if (*cut < b->cell->n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AddSample(b, v, &first));
  second = &b->cell->sample[v];
  for (int axis = 0; axis < 3; axis++) {
    first->extent[axis] *= fraction;
    second->extent[axis] -= first->extent[axis];
    first->field[QG_SWC_X + axis] -= second->extent[axis];
  }
  first->length *= fraction;
  second->length -= first->length;
  second->startRadius += fraction * (second->field[QG_SWC_RADIUS] - second->startRadius);
  first->field[QG_SWC_RADIUS] = second->startRadius;
  second->start               = *cut;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the section of the soma from `first` to `last`. Its middle becomes a vertex if it stands for the soma, or if a stem starts there. */
static PetscErrorCode FindMiddle(SomaBuilder *b, PetscInt first, PetscInt last)
{
  PetscBool needed = b->cell->sample[first].soma;
  PetscReal half   = 0;
  PetscInt  v = first, middle = first;

  PetscFunctionBegin;
  for (PetscInt k = first; k <= last; k++) {
    half += b->cell->sample[k].length / 2;
    if (k < last && b->role[k].nchildren > 1 && b->cell->sample[k].parent >= 0) needed = PETSC_TRUE;
  }
  while (v < last && b->cell->sample[v].length < half) half -= b->cell->sample[v++].length;
  if (needed && half > 0) PetscCall(CutCone(b, v, half / b->cell->sample[v].length, &middle));
  for (PetscInt k = first; k <= last; k++) b->role[k].middle = middle;
  if (!b->cell->sample[first].soma) PetscFunctionReturn(PETSC_SUCCESS);
  b->cell->sample[first].soma  = PETSC_FALSE;
  b->cell->sample[middle].soma = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSomata(SomaBuilder *b)
{
  PetscFunctionBegin;
  for (PetscInt first = 0, last; first < b->n; first = last + 1) {
    const PetscBool root = (PetscBool)(b->cell->sample[first].parent < 0);

    last = first;
    while (b->role[last].continues) last++;
    if (!QGSWCIsSoma(&b->cell->sample[first])) continue;
    if (root && IsThreePointSoma(b, first)) {
      PetscCall(BuildSphere(b, first, PETSC_TRUE));
      last = first + 2;
    } else PetscCall(root && last == first ? BuildSphere(b, first, PETSC_FALSE) : FindMiddle(b, first, last));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A stem that starts inside the soma is a mere wire to the middle of its section, unless the stem is all of its own section. Any other
  is a cylinder with the radius of its end. Further branches at that end start where the stem does.
*/
static void BuildStems(const SomaBuilder *b)
{
  QGSWCSample *sample = b->cell->sample;

  for (PetscInt v = 0; v < b->n; v++) {
    const SampleRole *parent;

    if (!IsStem(b->cell, v)) continue;
    parent                = &b->role[sample[v].parent];
    sample[v].startRadius = sample[v].field[QG_SWC_RADIUS];
    if (sample[sample[v].parent].parent < 0 && !parent->sphere) sample[v].wired = (PetscBool)(parent->nsomaChildren > 1);
    else {
      if (parent->sphere || parent->continues) sample[v].start = parent->middle;
      sample[v].wired = (PetscBool)(b->role[v].continues && (parent->sphere || parent->continues || parent->nsomaChildren > 1));
    }
  }
  for (PetscInt v = 0; v < b->n; v++) {
    const PetscInt fork = sample[v].parent;

    if (fork >= 0 && fork != v - 1 && sample[v].start == fork && ForksAtStem(b, fork) && !sample[fork].wired)
      sample[v].start = sample[fork].start;
  }
}

/* Where the radius jumps between two samples at one place, NEURON counts the ring between them. It goes to the next cone, or the last. */
static void AddRings(const SomaBuilder *b)
{
  QGSWCSample *sample = b->cell->sample;

  for (PetscInt v = 0; v < b->n; v++) {
    const PetscReal radius = sample[v].field[QG_SWC_RADIUS];

    if (sample[v].length > 0 || sample[v].wired) continue;
    if (sample[v].parent >= 0) sample[v].ring += PETSC_PI * fabs(radius * radius - sample[v].startRadius * sample[v].startRadius);
    if (b->role[v].continues) sample[v + 1].ring += sample[v].ring;
    else if (!StartsSection(b, v)) sample[v - 1].ring += sample[v].ring;
  }
}

PetscErrorCode QGSWCBuildAsNeuron(QGInput *input, QGSWCCell *cell)
{
  SomaBuilder b = {.input = input, .cell = cell, .n = cell->n};

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(b.n, &b.role));
  FindSections(&b);
  PetscCall(BuildSomata(&b));
  BuildStems(&b);
  AddRings(&b);
  PetscCall(PetscFree(b.role));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphSetMorphology - Says how `QGraphLoad()` builds the soma of an SWC file, and the stems that leave it (`-qg_morphology`).

  Logically Collective

  Input Parameters:
+ graph      - the graph
- morphology - `QG_MORPHOLOGY_POINTS`, the default, or `QG_MORPHOLOGY_NEURON`

  Note:
  The first makes a cone of every sample and its parent. The second builds the cell as NEURON does, which adds and joins vertices.

.seealso: `QGraphLoad()`, `QGraphGetMorphology()`
@*/
PetscErrorCode QGraphSetMorphology(QGraph graph, QGMorphology morphology)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscValidLogicalCollectiveEnum(graph, morphology, 2);
  PetscCheck((unsigned)morphology <= QG_MORPHOLOGY_NEURON, QGraphComm(graph), PETSC_ERR_ARG_OUTOFRANGE, "Unknown morphology %d",
             (int)morphology);
  state->morphology = morphology;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetMorphology - Says how `QGraphLoad()` builds the soma of an SWC file.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameter:
. morphology - `QG_MORPHOLOGY_POINTS` or `QG_MORPHOLOGY_NEURON`

.seealso: `QGraphSetMorphology()`
@*/
PetscErrorCode QGraphGetMorphology(QGraph graph, QGMorphology *morphology)
{
  QGFileState *state;

  PetscFunctionBegin;
  PetscCall(QGraphGetFileState(graph, &state));
  PetscAssertPointer(morphology, 2);
  *morphology = state->morphology;
  PetscFunctionReturn(PETSC_SUCCESS);
}
