#include "analysis/modes/sturm.h"

/* Points at which to count. Simple fractions are avoided, since graphs with equal edges have eigenvalues there. */
#define SET_BACK 0.0123 /* the distance of a shift from the slice that it serves, in widths of that slice */
#define NUDGE    1e-3   /* the part of a step by which its end is moved if a pivot is too small there */
#define NUDGES   12     /* tries, each four times as far as the last */

/* Steps outwards, each a multiple of the distance from the target so far. */
#define OVERSHOOT      1.2 /* beyond the predicted point, so that one step is usually enough */
#define LEAST_MULTIPLE 2.3
#define MOST_MULTIPLE  61    /* since a prediction from a few eigenvalues is poor */
#define MOST_STEPS     400   /* a guard against an endless loop */
#define MODEL_GROWTH   4     /* the most by which a step may multiply the size of the model */
#define SHORTEST_STEP  1e-12 /* relative; a shorter one would be lost in rounding */

/* Bisection of a slice. */
#define BISECTIONS      12    /* of a crowded slice, which may be one repeated eigenvalue and never thin out */
#define SPARE           10    /* eigenvalues beyond the number wanted that do not make a slice crowded */
#define GEOMETRIC_RATIO 8     /* of the sizes of its ends, beyond which the geometric mean closes in sooner */
#define THINNEST_SLICE  1e-11 /* relative; within less, rounding decides the counts */
#define SHIFT_RATIO     4     /* a shift that is more times as large as an eigenvalue costs it digits */
#define MOST_FOUND      32    /* in a slice; with more, its shift may be far from those that are missing */

/* Collective. Shortens a step up from `from` until the model for its end would not be many times as large as the present one. */
PetscErrorCode QGPencilLimitStep(const QGPencil *p, const QGWanted *wanted, PetscReal from, PetscReal *to)
{
  PetscReal before, after;

  PetscFunctionBegin;
  PetscCall(QGReductionPhase(p->reduction, from, &before));
  for (;;) {
    PetscCall(QGReductionPhase(p->reduction, *to, &after));
    if (!(after > MODEL_GROWTH * (before + (PetscReal)wanted->n + (PetscReal)p->graph->nedges))) break;
    if (*to - from < SHORTEST_STEP * fabs(from)) break;
    *to = from + (*to - from) / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts at count->x, and keeps the result unless it is out of order with its neighbours. */
static PetscErrorCode TryCount(QGSlicing *s, QGSturmCount *count)
{
  const QGReduction *r = s->pencil->reduction;
  PetscInt           k = 0;

  PetscFunctionBegin;
  /* On the way down to the lowest eigenvalue the range leaves the higher ones behind, so that most of each edge is buried. */
  if (!s->settled && count->x < r->low) PetscCall(QGPencilCut(s->pencil, count->x, s->wanted->lowest ? r->low : r->high));
  else if (!s->settled && count->x > r->high) PetscCall(QGPencilCut(s->pencil, r->low, count->x));
  PetscCall(QGPencilShift(s->pencil, count->x, &count->below));
  PetscCall(PetscInfo(s->pencil->graph, "%" PetscInt_FMT " eigenvalues below %.15g + %.15g\n", count->below, r->origin, count->x));
  while (k < s->n && s->counts[k].x < count->x) k++;
  if ((k && count->below < s->counts[k - 1].below) || (k < s->n && count->below > s->counts[k].below)) count->below = -1;
  if (count->below < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)s->n + 1, sizeof(QGSturmCount), &s->capacity, &s->counts));
  PetscCall(PetscArraymove(s->counts + k + 1, s->counts + k, s->n - k));
  s->counts[k] = *count;
  s->n++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Counts at x or, where that cannot be trusted, further on by growing multiples of the nudge. `count` may be NULL. */
PetscErrorCode QGSlicingCount(QGSlicing *s, PetscReal x, PetscReal nudge, QGSturmCount *count)
{
  QGSturmCount result = {x, -1};

  PetscFunctionBegin;
  for (int k = 0; result.below < 0 && k < NUDGES && (k == 0 || s->pencil->factor); k++) {
    result.x = k ? x + ldexp(nudge, 2 * k) : x;
    PetscCall(TryCount(s, &result));
  }
  if (result.below < 0) s->failed = PETSC_TRUE;
  if (count) *count = result;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the counts from low to high. */
void QGSlicingForget(QGSlicing *s, PetscReal low, PetscReal high)
{
  PetscInt n = 0;

  for (PetscInt k = 0; k < s->n; k++)
    if (s->counts[k].x < low || s->counts[k].x > high) s->counts[n++] = s->counts[k];
  s->n = n;
}

/* How many of the eigenvalues between two counts have not been found. */
PetscInt QGSlicingMissing(const QGSlicing *s, QGSturmCount low, QGSturmCount high)
{
  PetscInt missing = high.below - low.below;

  for (PetscInt k = 0; k < s->nfound; k++) missing -= s->found[k] > low.x && s->found[k] < high.x;
  return missing;
}

static PetscErrorCode BisectSlice(QGSlicing *s, PetscInt k)
{
  const PetscReal a = s->counts[k].x, b = s->counts[k + 1].x;
  const PetscReal far  = fabs(a) > fabs(b) ? a : b;
  const PetscReal near = PetscMax(PetscMin(fabs(a), fabs(b)), SET_BACK * s->wanted->unit);
  const PetscReal x    = fabs(far) > GEOMETRIC_RATIO * near ? copysign(sqrt(near) * sqrt(fabs(far)), far) : a + (0.5 - SET_BACK) * (b - a);

  PetscFunctionBegin;
  PetscCall(QGSlicingCount(s, x, NUDGE * PetscMin(x - a, b - x), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool CanBisect(const QGSlicing *s, PetscInt k)
{
  return (PetscBool)(!s->failed && s->counts[k + 1].x - s->counts[k].x > THINNEST_SLICE * fabs(s->counts[k].x));
}

/* One step up or down from the outermost count, towards the goal. By Weyl's law the count grows like the square root of the distance. */
static PetscErrorCode StepOutwards(QGSlicing *s, int direction, PetscInt atTarget, PetscInt goal)
{
  const QGWanted    *w        = s->wanted;
  const QGSturmCount last     = s->counts[direction > 0 ? s->n - 1 : 0];
  const PetscReal    passed   = fabs((PetscReal)(last.below - atTarget));
  const PetscReal    ratio    = passed ? (fabs((PetscReal)(goal - atTarget)) + 1) / passed : MOST_MULTIPLE;
  const PetscReal    multiple = PetscClipInterval(OVERSHOOT * ratio * ratio, LEAST_MULTIPLE, MOST_MULTIPLE);
  const PetscReal    gone     = direction * (last.x - w->target);
  PetscReal          x        = w->target + direction * PetscMax(gone * multiple, QGWantedWidth(w));

  PetscFunctionBegin;
  if (direction > 0) PetscCall(QGPencilLimitStep(s->pencil, w, last.x, &x));
  else if (last.x > 0) x = PetscMax(x, -SET_BACK * w->unit); /* most spectra start at the origin */
  PetscCall(QGSlicingCount(s, x, NUDGE * (x - last.x), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the slice k in which the count reaches the goal. A crowded one is bisected up to so many times. */
static PetscErrorCode BracketCount(QGSlicing *s, PetscInt atTarget, PetscInt goal, int bisections, PetscInt *k)
{
  PetscFunctionBegin;
  for (int step = 0; !s->failed && (s->counts[s->n - 1].below < goal || s->counts[0].below >= goal); step++) {
    PetscCall(StepOutwards(s, s->counts[0].below >= goal ? -1 : 1, atTarget, goal));
    if (step == MOST_STEPS) s->failed = PETSC_TRUE;
  }
  for (int step = 0; !s->failed; step++) {
    *k = 0;
    while (s->counts[*k + 1].below < goal) ++*k;
    if (step == bisections || !CanBisect(s, *k) || s->counts[*k + 1].below - s->counts[*k].below <= s->wanted->n + SPARE) break;
    /* A crowd at the origin is one eigenvalue of each of many components, which no bisection separates. */
    if (PetscMax(-s->counts[*k].x, s->counts[*k + 1].x) <= s->wanted->unit) break;
    PetscCall(BisectSlice(s, *k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the slice of the lowest eigenvalue. A target below that becomes a search for the lowest. */
static PetscErrorCode BracketLowest(QGSlicing *s, PetscInt *k)
{
  const QGWanted asked = *s->wanted;

  PetscFunctionBegin;
  s->wanted->lowest = PETSC_TRUE;
  s->wanted->target = 0;
  PetscCall(QGPencilCut(s->pencil, -asked.unit, asked.unit));
  PetscCall(QGSlicingCount(s, -SET_BACK * asked.unit, -SET_BACK * asked.unit, NULL));
  PetscCall(BracketCount(s, 0, 1, 0, k));
  if (!asked.lowest && !s->failed && asked.target > s->counts[*k].x) *s->wanted = asked;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Finds a range that holds the wanted eigenvalues, and settles the pencil on it, unless a count fails. There are `total` in
 * all. */
PetscErrorCode QGSlicingLocate(QGSlicing *s, PetscInt total)
{
  QGWanted          *w      = s->wanted;
  const QGReduction *r      = s->pencil->reduction;
  const PetscReal    offset = SET_BACK * QGWantedWidth(w);
  QGSturmCount       start  = {0, 0};
  PetscReal          low, high;
  PetscInt           k = 0;

  PetscFunctionBegin;
  if (w->lowest || w->target < 0) PetscCall(BracketLowest(s, &k));
  else PetscCall(QGPencilCut(s->pencil, w->target - QGWantedWidth(w), w->target + QGWantedWidth(w)));
  /* The target may be an eigenvalue, so n are counted upwards from just above it, and n downwards from just below it. */
  if (!w->lowest) PetscCall(QGSlicingCount(s, w->target + offset, offset, &start));
  PetscCall(BracketCount(s, start.below, total - start.below > w->n ? start.below + w->n : total, BISECTIONS, &k));
  if (s->failed) PetscFunctionReturn(PETSC_SUCCESS);
  high = s->counts[k + 1].x;
  if (!w->lowest) PetscCall(QGSlicingCount(s, w->target - offset, -offset, &start));
  PetscCall(BracketCount(s, start.below, PetscMax(start.below - w->n + 1, 1), w->lowest ? 0 : BISECTIONS, &k));
  if (s->failed) PetscFunctionReturn(PETSC_SUCCESS);
  low = s->counts[k].x;
  QGSlicingForget(s, -INFINITY, nextafter(low, -INFINITY));
  QGSlicingForget(s, nextafter(high, INFINITY), INFINITY);
  if (!w->lowest) w->target = PetscClipInterval(w->target, low, high);
  /* A narrower range needs a smaller model, which repays cutting again once the range has halved. */
  if (high > r->high || 2 * (high - low) < r->high - r->low) PetscCall(QGPencilCut(s->pencil, low, high));
  s->settled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal MostWantedPoint(const QGSlicing *s, PetscInt k)
{
  return s->wanted->lowest ? s->counts[k].x : PetscClipInterval(s->wanted->target, s->counts[k].x, s->counts[k + 1].x);
}

/* The most wanted slice that has an eigenvalue still to be found, or -1. */
static PetscInt FirstUnfinishedSlice(const QGSlicing *s)
{
  PetscInt best = -1;

  for (PetscInt k = 0; k + 1 < s->n; k++) {
    if (QGSlicingMissing(s, s->counts[k], s->counts[k + 1]) <= 0) continue;
    if (best < 0 || QGWantedDistance(s->wanted, MostWantedPoint(s, k)) < QGWantedDistance(s->wanted, MostWantedPoint(s, best))) best = k;
  }
  return best;
}

static PetscBool IsTooWide(const QGSlicing *s, PetscInt k)
{
  const QGSturmCount a = s->counts[k], b = s->counts[k + 1];
  const PetscReal    shift = fabs(MostWantedPoint(s, k));

  if (shift > s->wanted->unit && shift > SHIFT_RATIO * PetscMin(fabs(a.x), fabs(b.x))) return PETSC_TRUE;
  return (PetscBool)(b.below - a.below - QGSlicingMissing(s, a, b) > MOST_FOUND);
}

/* Collective. Factors the pencil at a shift beside the most wanted of the missing eigenvalues, after at least so many bisections. */
PetscErrorCode QGSlicingChooseShift(QGSlicing *s, int bisections)
{
  PetscInt  k = FirstUnfinishedSlice(s), below = -1;
  PetscReal near = s->pencil->shift, step = SET_BACK * QGWantedWidth(s->wanted);

  PetscFunctionBegin;
  for (int n = 0; k >= 0 && n < MOST_STEPS && CanBisect(s, k) && (n < bisections || IsTooWide(s, k)); n++) {
    PetscCall(BisectSlice(s, k));
    k = FirstUnfinishedSlice(s);
  }
  if (k >= 0) {
    const PetscReal a = s->counts[k].x, b = s->counts[k + 1].x;

    near = MostWantedPoint(s, k);
    if (near > a && near < b) step = -(0.5 - SET_BACK) * (b - a);
    else step = (near == b ? SET_BACK : -SET_BACK) * (b - a);
  }
  for (int n = 0; below < 0 && n < 2 * NUDGES; n++) PetscCall(QGPencilShift(s->pencil, near + ldexp(step, 2 * n), &below));
  PetscCheck(below >= 0, QGraphComm(s->pencil->graph), PETSC_ERR_NOT_CONVERGED,
             "no shift near %g could be factored without pivoting; try -st_pc_type lu", s->pencil->reduction->origin + near);
  PetscFunctionReturn(PETSC_SUCCESS);
}
