/*
  A stretch is divided until its coefficients are smooth and the slow mode is tame on each part. The fast mode need only be followed in its
  layers, upstream of each end and break, so the work does not grow with the Peclet number.
*/
#include "edge/flowdivide.h"
#include "edge/panels.h"

#define NARROWEST      0x1p-100 /* of the edge */
#define FEWEST_PLACES  64       /* floating-point numbers across a panel */
#define FIT            1e-3     /* the relative error of a polynomial that is allowed at any accuracy */
#define NEGLIGIBLE     1e-3     /* a panel with less than this share of p or f needs no more accuracy than one with it */
#define TAME           4        /* by which the transport may vary on a panel, so that its inverse is smooth too */
#define SLOW_SPAN      8        /* decay lengths of the slow mode on a panel */
#define MOST_PHASE     1.2      /* radians of a wave, so that no two neighbours resonate together */
#define FAST_SPAN      6        /* decay lengths of the fast mode on the first panel of a layer; each next may have those before it too */
#define DEPTH_MARGIN   8        /* decay lengths, beyond those that weaken a mode to the accuracy */
#define FINEST         1e-15    /* accuracy that depths reckon with */
#define VANISHING      1e-6     /* of the largest |v| on the stretch: less than this beside c = 0 is taken to end in 0 */
#define CALLBACK_PARTS 8        /* of an edge, at least, since the breaks of a callback cannot be known */

static PetscErrorCode SampleNoting(QGFlowDivision *d, QGFlowPanel *samples)
{
  PetscFunctionBegin;
  PetscCall(QGFlowPanelSample(d->pass, d->edge, samples));
  for (const QGCoefficients *k = samples->at; k <= samples->at + QG_FLOW_POINTS; k++) {
    if (QGRe(k->p) < 0 || QGIm(k->p) != 0) d->negativeP = PETSC_TRUE;
    if (QGRe(k->f) < 0 || QGIm(k->f) != 0) d->negativeF = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteSample(QGCoefficients k, QGFlowPart *p)
{
  const QGFlowRates rates     = QGFindFlowRates(k);
  const QGScalar    effective = QGEffectiveP(k);
  const PetscReal   transport = fabs(k.v) + k.c / QGFlowWidth(p) + sqrt(k.c * QGSize(k.p));
  const PetscBool   wave      = QGIsWave(effective);

  p->fastest[0] = fmax(p->fastest[0], QGSize(rates.slow));
  p->fastest[1] = fmax(p->fastest[1], QGSize(rates.fast));
  p->slowest[0] = fmin(p->slowest[0], wave ? 0 : fmax(0, QGRe(rates.slow)));
  p->slowest[1] = fmin(p->slowest[1], wave ? 0 : QGRe(rates.fast) + fmin(0, QGRe(rates.slow)));
  p->weakest    = fmin(p->weakest, transport);
  p->strongest  = fmax(p->strongest, transport);
  p->leastC     = fmin(p->leastC, k.c);
  p->mostC      = fmax(p->mostC, k.c);
  p->leastV     = fmin(p->leastV, fabs(k.v));
  if (wave) p->phase = fmax(p->phase, sqrt(QGSize(effective) / k.c) * QGFlowWidth(p));
}

static PetscErrorCode SurveyPart(QGFlowDivision *d, QGFlowPart *p)
{
  const QGCoefficients *k       = p->samples.at;
  int                   forward = 0, backward = 0;

  PetscFunctionBegin;
  PetscCall(SampleNoting(d, &p->samples));
  if ((k[QG_FLOW_POINTS / 2].v < 0) != p->samples.reversed) {
    p->samples.reversed = (PetscBool)!p->samples.reversed;
    PetscCall(SampleNoting(d, &p->samples));
  }
  *p = (QGFlowPart){p->samples,          PETSC_TRUE,         p->afterBreak,     .slowest = {INFINITY, INFINITY},
                    .weakest = INFINITY, .leastC = INFINITY, .leastV = INFINITY};
  QGFlowPanelDescribe(&p->samples, &p->mean, &p->misfit);
  for (int i = 0; i <= QG_FLOW_POINTS; i++) {
    NoteSample(k[i], p);
    forward += k[i].v > 0;
    backward += k[i].v < 0;
  }
  p->direction = (forward > QG_FLOW_POINTS) - (backward > QG_FLOW_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shortest part that may end at x. */
static PetscReal Shortest(const QGFlowDivision *d, PetscReal x)
{
  const PetscReal length = d->pass->length[d->edge];

  return PetscMax(NARROWEST * length, FEWEST_PLACES * QGBlur(length, x));
}

static void Halve(const QGFlowDivision *d, QGFlowPart *p)
{
  if (QGFlowWidth(p) > 2 * Shortest(d, p->samples.to)) p->cut = 0.5 * (p->samples.from + p->samples.to);
  else p->rough = PETSC_TRUE;
}

/* `total` has the integrals of |p| and |f|. x itself is rounded, which a steep coefficient on a narrow panel shows as noise. */
static PetscBool IsSmooth(const QGFlowDivision *d, const QGFlowPart *p, QGCoefficients total)
{
  const PetscReal width = QGFlowWidth(p), noise = QG_FLOW_NOISE * (1 + p->samples.to / width);
  const PetscReal fit = PetscMin(FIT, PetscMax(QG_PORT_SLACK * d->accuracy, noise));

  if (p->strongest > TAME * p->weakest || p->misfit.c / width + p->misfit.v > fit * p->weakest) return PETSC_FALSE;
  if (width * QGRe(p->misfit.p) > fit * PetscMax(width * QGRe(p->mean.p), NEGLIGIBLE * QGRe(total.p)) + QG_FLOW_NOISE * p->mean.v)
    return PETSC_FALSE;
  return (PetscBool)(width * QGRe(p->misfit.f) <= fit * PetscMax(width * QGRe(p->mean.f), NEGLIGIBLE * QGRe(total.f)) + DBL_MIN);
}

static PetscBool IsStiff(const QGFlowPart *p)
{
  return (PetscBool)(p->fastest[0] * QGFlowWidth(p) > SLOW_SPAN || p->phase > MOST_PHASE ||
                     (!p->direction && p->fastest[1] * QGFlowWidth(p) > FAST_SPAN));
}

/* Halves what is rough or stiff. A part is screened, and left out, if the smooth ones between it and each end weaken both modes to
 * nothing. */
static void JudgeParts(const QGFlowDivision *d)
{
  QGFlowPart    *first = d->part, *last = first + d->n - 1;
  QGCoefficients total = {0};
  PetscReal      sum   = 0;

  for (const QGFlowPart *p = first; p <= last; p++) {
    if (p->screened || IsStiff(p)) continue;
    total.p += QGFlowWidth(p) * p->mean.p;
    total.f += QGFlowWidth(p) * p->mean.f;
  }
  for (; first <= last && sum < d->depth; first++)
    sum += IsSmooth(d, first, total) ? fmax(0, first->slowest[0] * QGFlowWidth(first) - 1) : 0;
  for (sum = 0; last >= first && sum < d->depth; last--)
    sum += IsSmooth(d, last, total) ? fmax(0, last->slowest[0] * QGFlowWidth(last) - 1) : 0;
  for (QGFlowPart *p = d->part; p < d->part + d->n; p++) {
    p->screened = (PetscBool)(p >= first && p <= last);
    p->rough    = PETSC_FALSE;
    p->cut      = NAN;
    if (!p->screened && (IsStiff(p) || !IsSmooth(d, p, total))) Halve(d, p);
  }
}

/* Walks against the flow that has this direction, and cuts off the piece of a part in which a layer is still alive. */
static void FollowLayers(const QGFlowDivision *d, int direction)
{
  PetscReal faded = 0; /* decay lengths from the start of the layer */

  for (PetscInt i = 0; i < d->n; i++) {
    QGFlowPart     *p   = d->part + (direction > 0 ? d->n - 1 - i : i);
    const PetscReal end = direction > 0 ? p->samples.to : p->samples.from, allowed = (FAST_SPAN + faded) / p->fastest[1];

    if (p->direction == direction && !p->screened && isnan(p->cut) && faded < d->depth) {
      if (p->mostC > TAME * p->leastC) Halve(d, p);
      else if (QGFlowWidth(p) > 1.1 * allowed && allowed > Shortest(d, end))
        p->cut = end - direction * PetscMin(allowed, QGFlowWidth(p) / 2);
    }
    faded += p->slowest[1] * QGFlowWidth(p);
    if (p->direction != direction || (direction > 0 ? p->afterBreak : i + 1 < d->n && p[1].afterBreak)) faded = 0;
  }
}

static PetscErrorCode SplitParts(QGFlowDivision *d, PetscBool *any)
{
  PetscInt more = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < d->n; i++) more += !isnan(d->part[i].cut);
  if (d->n + more > QG_MOST_FLOW_PANELS)
    QGFailToConverge(&d->pass->fault, d->pass->id[d->edge],
                     QGraphSay(d->pass->graph, "65,000 panels do not resolve its coefficients or its waves; divide the edge, loosen {tol}, "
                                               "or fix a mesh with {n}"));
  *any = (PetscBool)(more && !QGPassHasFailed(d->pass, d->edge));
  if (!*any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)(d->n + more), sizeof(QGFlowPart), &d->capacity, &d->part));
  d->n += more;
  for (PetscInt i = d->n - more - 1; more; i--) {
    QGFlowPart *right = &d->part[i + more];

    *right = d->part[i];
    if (isnan(right->cut)) continue;
    right->surveyed     = PETSC_FALSE;
    right[-1]           = *right;
    right->samples.from = right[-1].samples.to = right->cut;
    right->afterBreak                          = PETSC_FALSE;
    more--;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutAtBreaks(QGFlowDivision *d, QGStretch t)
{
  const PetscReal widest = d->pass->length[t.edge] / (QGPassHasCallback(d->pass, t.edge) ? CALLBACK_PARTS : 1);
  QGBreaks        breaks = {0};
  PetscReal       from   = t.from;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(d->pass, t.edge, t.from, t.to, &breaks));
  for (PetscInt k = 0; k <= breaks.n; k++) {
    const PetscReal to    = k < breaks.n ? breaks.x[k] : t.to;
    const int       parts = (int)ceil((to - from) / widest);

    PetscCall(QGReserve((size_t)d->n + (size_t)parts, sizeof(QGFlowPart), &d->capacity, &d->part));
    for (int i = 0; i < parts; i++) {
      const PetscReal start = from + i * (to - from) / parts, end = i + 1 < parts ? from + (i + 1) * (to - from) / parts : to;

      d->part[d->n++] = (QGFlowPart){.samples = {.from = start, .to = end}, .afterBreak = (PetscBool)!i};
    }
    from = to;
  }
  PetscCall(QGBreaksReset(&breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero of v lies between samples, and shows as a part that stays rough. */
static void CheckStagnation(const QGFlowDivision *d)
{
  PetscReal largest = 0;

  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++) largest = PetscMax(largest, p->mean.v);
  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++)
    if (p->mostC == 0 && (!p->direction || (p->rough && p->leastV < VANISHING * largest)))
      QGPassFailStagnant(d->pass, d->edge, p->samples.from);
}

/* For a stretch with no lumps. It leaves the samplers bound to the edge. The caller frees division->part, even after a fault. */
PetscErrorCode QGFlowDivide(QGPass *pass, PetscReal accuracy, QGStretch stretch, QGFlowDivision *d)
{
  PetscFunctionBegin;
  *d = (QGFlowDivision){.pass = pass, .edge = stretch.edge, .accuracy = accuracy, .depth = DEPTH_MARGIN - log(PetscMax(accuracy, FINEST))};
  PetscCall(CutAtBreaks(d, stretch));
  PetscCall(QGPassBindEdge(d->pass, d->edge));
  for (PetscBool again = PETSC_TRUE; again;) {
    for (QGFlowPart *p = d->part; p < d->part + d->n && !QGPassHasFailed(d->pass, d->edge); p++)
      if (!p->surveyed) PetscCall(SurveyPart(d, p));
    if (QGPassHasFailed(d->pass, d->edge)) PetscFunctionReturn(PETSC_SUCCESS);
    JudgeParts(d);
    FollowLayers(d, 1);
    FollowLayers(d, -1);
    PetscCall(SplitParts(d, &again));
  }
  CheckStagnation(d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The panels of a part that is halved so often, as far as x can tell them apart. */
int QGFlowCountPanels(const QGFlowDivision *d, const QGFlowPart *p, int halvings)
{
  int n = 1 << halvings;

  while (n > 1 && 4 * QGFlowWidth(p) < n * Shortest(d, p->samples.to)) n /= 2;
  return n;
}

/* Samples the i-th of n equal panels of a part. */
PetscErrorCode QGFlowGetPanel(QGFlowDivision *d, const QGFlowPart *p, int i, int n, QGFlowPanel *panel)
{
  PetscFunctionBegin;
  *panel = p->samples;
  if (n == 1) PetscFunctionReturn(PETSC_SUCCESS);
  panel->from = p->samples.from + i * QGFlowWidth(p) / n;
  if (i + 1 < n) panel->to = p->samples.from + (i + 1) * QGFlowWidth(p) / n;
  PetscCall(SampleNoting(d, panel));
  PetscFunctionReturn(PETSC_SUCCESS);
}
