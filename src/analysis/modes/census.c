#include "analysis/modes/census.h"

#define NUDGES     12     /* of a point at which a pivot is too small, each four times as far as the last */
#define BISECTIONS 12     /* of a crowded interval, which may be one repeated eigenvalue and never thin out */
#define SET_BACK   0.0123 /* of a shift from the interval that it serves, in widths; no simple fraction, as graphs resonate at those */
#define STEPS      400    /* outwards, which is more than the range of a double takes */

/* Collective. Brings a step up from `from` back until the model for it would not be many times larger. */
PetscErrorCode QGLimitStep(const QGPencil *p, const QGWanted *wanted, PetscReal from, PetscReal *to)
{
  PetscReal before, after;

  PetscFunctionBegin;
  PetscCall(QGReductionPhase(p->reduction, from, &before));
  for (;;) {
    PetscCall(QGReductionPhase(p->reduction, *to, &after));
    if (!(after > 4 * (before + (PetscReal)wanted->n + (PetscReal)p->graph->nedges)) || *to - from < 1e-12 * fabs(from)) break;
    *to = from + (*to - from) / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first probe that is not below x. */
static PetscInt Place(const QGCensus *c, PetscReal x)
{
  PetscInt k = 0;

  while (k < c->n && c->probes[k].x < x) k++;
  return k;
}

static PetscErrorCode Count(QGCensus *c, QGProbe *probe)
{
  const QGReduction *r = c->pencil->reduction;
  const PetscInt     k = Place(c, probe->x);

  PetscFunctionBegin;
  if (!c->settled && (probe->x < r->low || probe->x > r->high))
    PetscCall(QGPencilCut(c->pencil, PetscMin(r->low, probe->x), PetscMax(r->high, probe->x)));
  PetscCall(QGPencilShift(c->pencil, probe->x, &probe->below));
  PetscCall(PetscInfo(c->pencil->graph, "%" PetscInt_FMT " eigenvalues below %.15g + %.15g\n", probe->below, r->origin, probe->x));
  if ((k && probe->below < c->probes[k - 1].below) || (k < c->n && probe->below > c->probes[k].below)) probe->below = -1;
  if (probe->below < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)c->n + 1, sizeof(QGProbe), &c->capacity, &c->probes));
  PetscCall(PetscArraymove(c->probes + k + 1, c->probes + k, c->n - k));
  c->probes[k] = *probe;
  c->n++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts at x or, where that is not to be trusted, further on by growing multiples of the nudge. The pencil is left factored there. */
PetscErrorCode QGCensusProbe(QGCensus *c, PetscReal x, PetscReal nudge, QGProbe *probe)
{
  QGProbe result = {x, -1};

  PetscFunctionBegin;
  for (int k = 0; result.below < 0 && k < NUDGES && (k == 0 || c->pencil->exact); k++) {
    result.x = k ? x + ldexp(nudge, 2 * k) : x;
    PetscCall(Count(c, &result));
  }
  if (result.below < 0) c->lost = PETSC_TRUE;
  if (probe) *probe = result;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the probes from low to high. */
void QGCensusForget(QGCensus *c, PetscReal low, PetscReal high)
{
  PetscInt n = 0;

  for (PetscInt k = 0; k < c->n; k++)
    if (c->probes[k].x < low || c->probes[k].x > high) c->probes[n++] = c->probes[k];
  c->n = n;
}

/* How many of the eigenvalues between two probes have not been found. */
PetscInt QGMissing(QGFound found, QGProbe low, QGProbe high)
{
  PetscInt missing = high.below - low.below;

  for (PetscInt k = 0; k < found.n; k++) missing -= found.values[k] > low.x && found.values[k] < high.x;
  return missing;
}

/* Ends of very different sizes are bisected in the exponent. */
static PetscErrorCode Bisect(QGCensus *c, PetscInt k)
{
  const PetscReal a = c->probes[k].x, b = c->probes[k + 1].x, far = fabs(a) > fabs(b) ? a : b;
  const PetscReal near = PetscMax(PetscMin(fabs(a), fabs(b)), SET_BACK * c->wanted->unit);
  const PetscReal x    = fabs(far) > 8 * near ? copysign(sqrt(near) * sqrt(fabs(far)), far) : a + (0.5 - SET_BACK) * (b - a);

  PetscFunctionBegin;
  PetscCall(QGCensusProbe(c, x, 1e-3 * PetscMin(x - a, b - x), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool CanBisect(const QGCensus *c, PetscInt k)
{
  return (PetscBool)(!c->lost && c->probes[k + 1].x - c->probes[k].x > 1e-11 * fabs(c->probes[k].x));
}

/* One step up or down from the outermost probe, as far as the count suggests if it grows like a square root. */
static PetscErrorCode Extend(QGCensus *c, int direction, PetscInt middle, PetscInt goal)
{
  const QGWanted *w     = c->wanted;
  const QGProbe   last  = c->probes[direction > 0 ? c->n - 1 : 0];
  const PetscReal ratio = (fabs((PetscReal)(goal - middle)) + 1) / PetscMax(fabs((PetscReal)(last.below - middle)), 0.1);
  const PetscReal gone  = direction * (last.x - w->target);
  PetscReal       x     = w->target + direction * PetscMax(gone * PetscClipInterval(1.2 * ratio * ratio, 2.3, 61), QGWidth(w));

  PetscFunctionBegin;
  if (direction > 0) PetscCall(QGLimitStep(c->pencil, w, last.x, &x));
  else if (last.x > 0) x = PetscMax(x, -SET_BACK * w->unit); /* where most spectra start */
  PetscCall(QGCensusProbe(c, x, 1e-3 * (x - last.x), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the neighbouring probes between which the count reaches the goal, and gives the lower. `middle` is the count at the target. */
static PetscErrorCode Bracket(QGCensus *c, PetscInt middle, PetscInt goal, int bisections, PetscInt *k)
{
  PetscFunctionBegin;
  for (int step = 0; !c->lost && (c->probes[c->n - 1].below < goal || c->probes[0].below >= goal); step++) {
    PetscCall(Extend(c, c->probes[0].below >= goal ? -1 : 1, middle, goal));
    if (step == STEPS) c->lost = PETSC_TRUE;
  }
  for (int step = 0; !c->lost; step++) {
    for (*k = 0; c->probes[*k + 1].below < goal;) ++*k;
    if (step == bisections || !CanBisect(c, *k) || c->probes[*k + 1].below - c->probes[*k].below <= c->wanted->n + 10) break;
    if (PetscMax(-c->probes[*k].x, c->probes[*k + 1].x) <= c->wanted->unit) break; /* many components, each with the origin */
    PetscCall(Bisect(c, *k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts at the bottom of the spectrum, and turns a target below that into a search for the lowest. */
static PetscErrorCode StartAtBottom(QGCensus *c, PetscInt *bottom)
{
  const QGWanted asked = *c->wanted;

  PetscFunctionBegin;
  c->wanted->lowest = PETSC_TRUE, c->wanted->target = 0;
  PetscCall(QGPencilCut(c->pencil, -asked.unit, asked.unit));
  PetscCall(QGCensusProbe(c, -SET_BACK * asked.unit, -SET_BACK * asked.unit, NULL));
  PetscCall(Bracket(c, 0, 1, 0, bottom));
  if (!asked.lowest && !c->lost && asked.target > c->probes[*bottom].x) *c->wanted = asked;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Finds a window with the wanted eigenvalues, of so many in all, and settles the pencil on it; unless the census is lost. */
PetscErrorCode QGCensusLocate(QGCensus *c, PetscInt total)
{
  QGWanted       *w      = c->wanted;
  const PetscReal offset = SET_BACK * QGWidth(w);
  QGProbe         centre = {0, 0};
  PetscReal       low, high;
  PetscInt        k = 0;

  PetscFunctionBegin;
  if (w->lowest || w->target < 0) PetscCall(StartAtBottom(c, &k));
  else PetscCall(QGPencilCut(c->pencil, w->target - QGWidth(w), w->target + QGWidth(w)));
  if (!w->lowest) PetscCall(QGCensusProbe(c, w->target + offset, offset, &centre));
  PetscCall(Bracket(c, centre.below, total - centre.below > w->n ? centre.below + w->n : total, BISECTIONS, &k));
  if (c->lost) PetscFunctionReturn(PETSC_SUCCESS);
  high = c->probes[k + 1].x;
  /* The target is short of the centre, and what lies between them may all be nearer the centre. */
  if (!w->lowest) PetscCall(QGCensusProbe(c, w->target - offset, -offset, &centre));
  PetscCall(Bracket(c, centre.below, PetscMax(centre.below - w->n + 1, 1), w->lowest ? 0 : BISECTIONS, &k));
  if (c->lost) PetscFunctionReturn(PETSC_SUCCESS);
  low = c->probes[k].x;
  QGCensusForget(c, -INFINITY, nextafter(low, -INFINITY));
  QGCensusForget(c, nextafter(high, INFINITY), INFINITY);
  if (!w->lowest) w->target = PetscClipInterval(w->target, low, high);
  if (2 * (high - low) < c->pencil->reduction->high - c->pencil->reduction->low) PetscCall(QGPencilCut(c->pencil, low, high));
  c->settled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The place in an interval that is most wanted. */
static PetscReal NearEnd(const QGCensus *c, PetscInt k)
{
  return c->wanted->lowest ? c->probes[k].x : PetscClipInterval(c->wanted->target, c->probes[k].x, c->probes[k + 1].x);
}

/* The most wanted interval that has an eigenvalue still to be found, or -1. */
static PetscInt Unfinished(const QGCensus *c, QGFound found)
{
  PetscInt best = -1;

  for (PetscInt k = 0; k + 1 < c->n; k++)
    if (QGMissing(found, c->probes[k], c->probes[k + 1]) > 0 &&
        (best < 0 || QGDistance(c->wanted, NearEnd(c, k)) < QGDistance(c->wanted, NearEnd(c, best))))
      best = k;
  return best;
}

/* A shift much larger than the eigenvalues would cost them digits, and one behind many that are found would be slow. */
static PetscBool IsTooWide(const QGCensus *c, QGFound found, PetscInt k)
{
  const QGProbe   a = c->probes[k], b = c->probes[k + 1];
  const PetscReal near = fabs(NearEnd(c, k));

  return (PetscBool)((near > c->wanted->unit && near > 4 * PetscMin(fabs(a.x), fabs(b.x))) ||
                     b.below - a.below - QGMissing(found, a, b) > 32);
}

/* Collective. Factors the pencil at a shift beside the most wanted of what is missing, after closing in on it so many times. */
PetscErrorCode QGCensusAim(QGCensus *c, QGFound found, int bisections)
{
  PetscInt  k = Unfinished(c, found), below = -1;
  PetscReal near = c->pencil->shift, step = SET_BACK * QGWidth(c->wanted);

  PetscFunctionBegin;
  for (int n = 0; k >= 0 && n < STEPS && CanBisect(c, k) && (n < bisections || IsTooWide(c, found, k)); n++, k = Unfinished(c, found))
    PetscCall(Bisect(c, k));
  if (k >= 0) {
    near = NearEnd(c, k);
    step = (near == c->probes[k + 1].x ? SET_BACK : -SET_BACK) * (c->probes[k + 1].x - c->probes[k].x);
    if (near > c->probes[k].x && near < c->probes[k + 1].x) step = -(0.5 - SET_BACK) * (c->probes[k + 1].x - c->probes[k].x);
  }
  for (int n = 0; below < 0 && n < 2 * NUDGES; n++) PetscCall(QGPencilShift(c->pencil, near + ldexp(step, 2 * n), &below));
  PetscCheck(below >= 0, QGraphComm(c->pencil->graph), PETSC_ERR_NOT_CONVERGED,
             "no shift near %g could be factored without pivoting; try -st_pc_type lu", c->pencil->reduction->origin + near);
  PetscFunctionReturn(PETSC_SUCCESS);
}
