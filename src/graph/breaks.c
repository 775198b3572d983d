/* Bisects an interval until the formula's enclosure shows each piece to be smooth. */
#include "graph/breaks.h"

#define DEPTH         100 /* rounding ends the bisection sooner, except beside x = 0 */
#define BUDGET        400 /* bisections that each break earns; a jump takes about fifty */
#define FIRST_BUDGET  (5 * BUDGET)
#define MOST_BREAKS   20000 /* further ones earn nothing, so that the search ends on a formula such as sign(sin(1/x)) */
#define SHALLOW_DEPTH 12    /* for a formula whose enclosures never come to a decision, such as abs(x-x) */
#define APART         (4 * PETSC_MACHINE_EPSILON) /* relative; only rounding tells nearer places apart */

typedef struct {
  QGBreaks       *breaks;
  const QGExpr   *expr;
  const QGColumn *shapes;
  PetscReal       length;
  PetscInt        edge, budget;
  PetscReal       from, to;
  int             depth;
  PetscBool       started;
  uint64_t        branches; /* that the formula takes on the last piece, once there has been one */
} Scan;

static void WidenRange(QGEnclosure *range, PetscReal value)
{
  range->low  = PetscMin(range->low, value);
  range->high = PetscMax(range->high, value);
}

static QGEnclosure VariableRange(const Scan *s, const QGVariable *variable, PetscReal from, PetscReal to)
{
  const PetscReal     length = s->length, start = variable->start[s->edge];
  const PetscReal     slope = variable->end ? (variable->end[s->edge] - start) / length : 0;
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(variable->axis ? s->shapes : NULL, s->edge, &size);
  const size_t        n     = size / sizeof(*shape);
  QGEnclosure         range = {.low = INFINITY, .high = -INFINITY};

  if (shape && isnan(shape[0].position[variable->axis - 1])) shape = NULL;
  WidenRange(&range, shape ? QGShapePosition(shape, n, from / length, variable->axis - 1) : start + slope * from);
  WidenRange(&range, shape ? QGShapePosition(shape, n, to / length, variable->axis - 1) : start + slope * to);
  for (size_t i = shape ? QGShapeSegment(shape, n, from / length) + 1 : n; i < n && shape[i].fraction < to / length; i++)
    WidenRange(&range, shape[i].position[variable->axis - 1]);
  return range;
}

static QGEnclosure EncloseBetween(const Scan *s, PetscReal from, PetscReal to)
{
  const QGExpr *expr = s->expr;

  for (int i = 0; i < expr->nsteps; i++) {
    if (expr->steps[i].op == QG_OP_X) s->breaks->work[i] = (QGEnclosure){.low = from, .high = to};
    if (expr->steps[i].op == QG_OP_VARIABLE) s->breaks->work[i] = VariableRange(s, &expr->variables[expr->steps[i].a], from, to);
  }
  return QGExprEnclose(expr, s->breaks->work);
}

static PetscErrorCode AddBreak(Scan *s, PetscReal x)
{
  QGBreaks *b = s->breaks;

  PetscFunctionBegin;
  if (x - s->from <= APART * x || s->to - x <= APART * x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)b->n + 1, sizeof(PetscReal), &b->capacity, &b->x));
  b->x[b->n++] = x;
  if (s->budget > 0 && b->n < MOST_BREAKS) s->budget += BUDGET;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A break lies between two pieces on which the formula takes different branches. A piece undecided at full depth is the jump itself. */
static PetscErrorCode BisectForBreaks(Scan *s, PetscReal from, PetscReal to, int depth)
{
  const QGEnclosure r      = EncloseBetween(s, from, to);
  const PetscReal   middle = 0.5 * (from + to);

  /* No PetscFunctionBegin, since a debugging PETSc corrupts memory beyond 64 frames. */
  if ((r.switches || r.steep) && depth < s->depth && middle > from && middle < to && --s->budget > 0) {
    PetscCall(BisectForBreaks(s, from, middle, depth + 1));
    if (r.steep) PetscCall(AddBreak(s, middle));
    PetscCall(BisectForBreaks(s, middle, to, depth + 1));
  } else if (!r.switches || s->depth == SHALLOW_DEPTH) {
    const uint64_t branches = r.switches ? 0 : r.branches;

    if (s->started && branches != s->branches) PetscCall(AddBreak(s, from));
    s->started  = PETSC_TRUE;
    s->branches = branches;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PrepareScan(QGraph graph, Scan *s)
{
  s->length = QGFrameReals(&graph->edges, QG_LENGTH)[s->edge];
  s->shapes = QGFrameFind(&graph->edges, QG_SHAPE, QG_BYTES);
  return QGReserve((size_t)s->expr->nsteps, sizeof(QGEnclosure), &s->breaks->workCapacity, &s->breaks->work);
}

/* Appends the breaks of a formula in x alone, unless there are too many to be known. Lengths are rounded up to three binary digits. */
static PetscErrorCode AddKnownBreaks(Scan *s, QGKnownBreaks *known, const QGFormula *formula, PetscReal edgeLength, PetscBool *added)
{
  int             exponent;
  const int       eighths = (int)ceil(8 * frexp(edgeLength, &exponent));
  const unsigned  k       = (unsigned)(4 * exponent + eighths) % QG_KNOWN_LENGTHS;
  const PetscReal length  = ldexp(eighths, exponent - 3);
  QGBreaks       *all     = &known->upTo[k].breaks;
  PetscInt        first   = 0;

  PetscFunctionBegin;
  if (known->upTo[k].formula != formula || known->upTo[k].length != length) {
    Scan whole = {.breaks = all, .expr = s->expr, .to = length, .budget = FIRST_BUDGET, .depth = DEPTH};

    all->n = 0;
    PetscCall(QGReserve((size_t)s->expr->nsteps, sizeof(QGEnclosure), &all->workCapacity, &all->work));
    PetscCall(BisectForBreaks(&whole, 0, length, 0));
    PetscCall(QGBreaksSort(all));
    known->upTo[k].formula  = formula;
    known->upTo[k].length   = length;
    known->upTo[k].complete = (PetscBool)(whole.budget > 0);
  }
  *added = known->upTo[k].complete;
  for (PetscInt n = all->n; n > 1; n -= n / 2) first += all->x[first + n / 2] <= s->from ? n / 2 : 0;
  for (PetscInt i = first; *added && i < all->n && all->x[i] < s->to; i++) PetscCall(AddBreak(s, all->x[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGKnownBreaksReset(QGKnownBreaks *known)
{
  PetscFunctionBegin;
  for (int k = 0; k < QG_KNOWN_LENGTHS; k++) {
    PetscCall(QGBreaksReset(&known->upTo[k].breaks));
    known->upTo[k].formula = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the breaks of a rough formula strictly between two places on a local edge. */
PetscErrorCode QGBreaksAdd(QGBreaks *breaks, QGKnownBreaks *known, QGraph graph, const QGFormula *formula, PetscInt edge,
                           PetscReal edgeLength, PetscReal from, PetscReal to)
{
  const PetscInt before = breaks->n;
  Scan      s = {.breaks = breaks, .expr = &formula->expr, .edge = edge, .from = from, .to = to, .budget = FIRST_BUDGET, .depth = DEPTH};
  PetscBool added = PETSC_FALSE;

  PetscFunctionBegin;
  if (!formula->expr.nvariables) PetscCall(AddKnownBreaks(&s, known, formula, edgeLength, &added));
  if (added) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PrepareScan(graph, &s));
  PetscCall(BisectForBreaks(&s, from, to, 0));
  if (s.budget > 0) PetscFunctionReturn(PETSC_SUCCESS);
  breaks->n = before;
  s.budget  = QG_INT_MAX / 2; /* no limit, with room for what breaks earn */
  s.depth   = SHALLOW_DEPTH;
  s.started = PETSC_FALSE;
  PetscCall(BisectForBreaks(&s, from, to, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bounds on a formula along a whole local edge. Nothing is known of a function. The breaks only lend their scratch space. */
PetscErrorCode QGFormulaEnclose(QGBreaks *breaks, QGraph graph, const QGFormula *formula, PetscInt edge, QGEnclosure *range)
{
  Scan s = {.breaks = breaks, .expr = &formula->expr, .edge = edge};

  PetscFunctionBegin;
  *range = (QGEnclosure){.low = -INFINITY, .high = INFINITY};
  if (formula->function) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PrepareScan(graph, &s));
  *range = EncloseBetween(&s, 0, s.length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also merges breaks that only rounding tells apart. */
PetscErrorCode QGBreaksSort(QGBreaks *breaks)
{
  PetscInt n = 1;

  PetscFunctionBegin;
  if (breaks->n < 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSortReal(breaks->n, breaks->x));
  for (PetscInt i = 1; i < breaks->n; i++)
    if (breaks->x[i] - breaks->x[n - 1] > APART * breaks->x[i]) breaks->x[n++] = breaks->x[i];
  breaks->n = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGBreaksReset(QGBreaks *breaks)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(breaks->x));
  PetscCall(PetscFree(breaks->work));
  *breaks = (QGBreaks){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
