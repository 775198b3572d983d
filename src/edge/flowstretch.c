/*
  A stretch with a flow and variable coefficients. It is divided into panels on which the coefficients are smooth and the slow mode is tame.
  The fast mode need only be followed in its layers, upstream of each end and break, so the work does not grow with the Peclet number. All
  panels are then halved until the port of the whole stops changing.
*/
#include "edge/edgeimpl.h"
#include "edge/panels.h"

#define MOST_PANELS    (1 << 16) /* and that many halves of halves; each takes a few microseconds */
#define MOST_HALVINGS  6
#define NARROWEST      0x1p-100 /* of the edge */
#define FEWEST_PLACES  64       /* floating-point numbers across a panel */
#define FIT            1e-3     /* the relative error of a polynomial that is allowed at any accuracy */
#define NEGLIGIBLE     1e-3     /* a panel with less than this share of p or f needs no more accuracy than one with it */
#define NOISE          (256 * PETSC_MACHINE_EPSILON) /* that extrapolation makes of the rounding of samples */
#define TAME           4                             /* by which the transport may vary on a panel, so that its inverse is smooth too */
#define SLOW_SPAN      4                             /* decay lengths of the slow mode on a panel */
#define MOST_PHASE     1.2                           /* radians of a wave, so that no two neighbours resonate together */
#define FAST_SPAN      6     /* decay lengths of the fast mode on the first panel of a layer; each next may have those before it too */
#define DEPTH_MARGIN   8     /* decay lengths, beyond those that weaken a mode to the accuracy */
#define FINEST         1e-15 /* accuracy that depths reckon with */
#define DISTRUST       10    /* a panel that stays rough may be wrong by this factor */
#define VANISHING      1e-6  /* of the largest |v| on the stretch: less than this beside c = 0 is taken to end in 0 */
#define CALLBACK_PARTS 8     /* of an edge, at least, since the breaks of a callback cannot be known */

typedef struct {
  QGFlowPanel    samples;
  PetscBool      surveyed, afterBreak, screened, rough;
  int            direction; /* of the flow; 0 if it changes or stops */
  PetscReal      cut;       /* where it is to be split, or NaN */
  QGCoefficients mean, misfit;
  PetscReal      fastest[2], slowest[2]; /* the largest size and the least decay of the rates of the slow and the fast mode */
  PetscReal      weakest, strongest;     /* of the transport, |v| + c / width + sqrt(c |p|) */
  PetscReal      leastC, mostC, leastV, phase;
} Panel;

typedef struct {
  QGPass   *pass;
  PetscInt  edge, n;
  PetscReal accuracy, depth; /* the logarithm by which a mode must weaken to count for nothing */
  Panel    *panel;
  size_t    capacity;
  PetscBool negativeP, negativeF; /* or complex, at some sample */
} Division;

static PetscReal Width(const Panel *p)
{
  return p->samples.to - p->samples.from;
}

static PetscBool HasFailed(const Division *d)
{
  return QGPassHasFailed(d->pass, d->edge);
}

static PetscErrorCode SampleNoting(Division *d, QGFlowPanel *samples)
{
  PetscFunctionBegin;
  PetscCall(QGFlowPanelSample(d->pass, d->edge, samples));
  for (const QGCoefficients *k = samples->at; k <= samples->at + QG_FLOW_POINTS; k++) {
    if (QGRe(k->p) < 0 || QGIm(k->p) != 0) d->negativeP = PETSC_TRUE;
    if (QGRe(k->f) < 0 || QGIm(k->f) != 0) d->negativeF = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteSample(QGCoefficients k, Panel *p)
{
  const QGFlowRates rates     = QGFindFlowRates(k);
  const QGScalar    effective = QGEffectiveP(k);
  const PetscReal   transport = fabs(k.v) + k.c / Width(p) + sqrt(k.c * QGSize(k.p));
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
  if (wave) p->phase = fmax(p->phase, sqrt(QGSize(effective) / k.c) * Width(p));
}

static PetscErrorCode SurveyPanel(Division *d, Panel *p)
{
  const QGCoefficients *k       = p->samples.at;
  int                   forward = 0, backward = 0;

  PetscFunctionBegin;
  PetscCall(SampleNoting(d, &p->samples));
  if ((k[QG_FLOW_POINTS / 2].v < 0) != p->samples.reversed) {
    p->samples.reversed = (PetscBool)!p->samples.reversed;
    PetscCall(SampleNoting(d, &p->samples));
  }
  *p = (Panel){p->samples,          PETSC_TRUE,         p->afterBreak,     .slowest = {INFINITY, INFINITY},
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

/* The shortest panel that may end at x. */
static PetscReal Shortest(const Division *d, PetscReal x)
{
  const PetscReal length = d->pass->length[d->edge];

  return PetscMax(NARROWEST * length, FEWEST_PLACES * QGBlur(length, x));
}

static void Halve(const Division *d, Panel *p)
{
  if (Width(p) > 2 * Shortest(d, p->samples.to)) p->cut = 0.5 * (p->samples.from + p->samples.to);
  else p->rough = PETSC_TRUE;
}

/* `total` has the integrals of |p| and |f|. x itself is rounded, which a steep coefficient on a narrow panel shows as noise. */
static PetscBool IsSmooth(const Division *d, const Panel *p, QGCoefficients total)
{
  const PetscReal width = Width(p), noise = NOISE * (1 + p->samples.to / width);
  const PetscReal fit = PetscMin(FIT, PetscMax(QG_PORT_SLACK * d->accuracy, noise));

  if (p->strongest > TAME * p->weakest || p->misfit.c / width + p->misfit.v > fit * p->weakest) return PETSC_FALSE;
  if (width * QGRe(p->misfit.p) > fit * PetscMax(width * QGRe(p->mean.p), NEGLIGIBLE * QGRe(total.p)) + NOISE * p->mean.v)
    return PETSC_FALSE;
  return (PetscBool)(width * QGRe(p->misfit.f) <= fit * PetscMax(width * QGRe(p->mean.f), NEGLIGIBLE * QGRe(total.f)) + DBL_MIN);
}

static PetscBool IsStiff(const Panel *p)
{
  return (PetscBool)(p->fastest[0] * Width(p) > SLOW_SPAN || p->phase > MOST_PHASE ||
                     (!p->direction && p->fastest[1] * Width(p) > FAST_SPAN));
}

/* Halves what is rough or stiff. A panel is screened, and left out, if the smooth ones between it and each end weaken both modes to
 * nothing. */
static void JudgePanels(const Division *d)
{
  Panel         *first = d->panel, *last = first + d->n - 1;
  QGCoefficients total = {0};
  PetscReal      sum   = 0;

  for (const Panel *p = first; p <= last; p++) {
    if (p->screened || IsStiff(p)) continue;
    total.p += Width(p) * p->mean.p;
    total.f += Width(p) * p->mean.f;
  }
  for (; first <= last && sum < d->depth; first++) sum += IsSmooth(d, first, total) ? fmax(0, first->slowest[0] * Width(first) - 1) : 0;
  for (sum = 0; last >= first && sum < d->depth; last--) sum += IsSmooth(d, last, total) ? fmax(0, last->slowest[0] * Width(last) - 1) : 0;
  for (Panel *p = d->panel; p < d->panel + d->n; p++) {
    p->screened = (PetscBool)(p >= first && p <= last);
    p->rough    = PETSC_FALSE;
    p->cut      = NAN;
    if (!p->screened && (IsStiff(p) || !IsSmooth(d, p, total))) Halve(d, p);
  }
}

/* Walks against the flow that has this direction, and cuts off the part of a panel in which a layer is still alive. */
static void FollowLayers(const Division *d, int direction)
{
  PetscReal faded = 0; /* decay lengths from the start of the layer */

  for (PetscInt i = 0; i < d->n; i++) {
    Panel          *p   = d->panel + (direction > 0 ? d->n - 1 - i : i);
    const PetscReal end = direction > 0 ? p->samples.to : p->samples.from, allowed = (FAST_SPAN + faded) / p->fastest[1];

    if (p->direction == direction && !p->screened && isnan(p->cut) && faded < d->depth) {
      if (p->mostC > TAME * p->leastC) Halve(d, p);
      else if (Width(p) > 1.1 * allowed && allowed > Shortest(d, end)) p->cut = end - direction * PetscMin(allowed, Width(p) / 2);
    }
    faded += p->slowest[1] * Width(p);
    if (p->direction != direction || (direction > 0 ? p->afterBreak : i + 1 < d->n && p[1].afterBreak)) faded = 0;
  }
}

static PetscErrorCode SplitPanels(Division *d, PetscBool *any)
{
  PetscInt more = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < d->n; i++) more += !isnan(d->panel[i].cut);
  if (d->n + more > MOST_PANELS)
    QGFailToConverge(&d->pass->fault, d->pass->id[d->edge],
                     QGraphSay(d->pass->graph, "65,000 panels do not resolve its coefficients or its waves; divide the edge, loosen {tol}, "
                                               "or fix a mesh with {n}"));
  *any = (PetscBool)(more && !HasFailed(d));
  if (!*any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)(d->n + more), sizeof(Panel), &d->capacity, &d->panel));
  d->n += more;
  for (PetscInt i = d->n - more - 1; more; i--) {
    Panel *right = &d->panel[i + more];

    *right = d->panel[i];
    if (isnan(right->cut)) continue;
    right->surveyed     = PETSC_FALSE;
    right[-1]           = *right;
    right->samples.from = right[-1].samples.to = right->cut;
    right->afterBreak                          = PETSC_FALSE;
    more--;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutAtBreaks(Division *d, QGStretch t)
{
  const PetscReal widest = d->pass->length[t.edge] / (QGPassHasCallback(d->pass, t.edge) ? CALLBACK_PARTS : 1);
  QGBreaks        breaks = {0};
  PetscReal       from   = t.from;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(d->pass, t.edge, t.from, t.to, &breaks));
  for (PetscInt k = 0; k <= breaks.n; k++) {
    const PetscReal to    = k < breaks.n ? breaks.x[k] : t.to;
    const int       parts = (int)ceil((to - from) / widest);

    PetscCall(QGReserve((size_t)d->n + (size_t)parts, sizeof(Panel), &d->capacity, &d->panel));
    for (int i = 0; i < parts; i++) {
      const PetscReal start = from + i * (to - from) / parts, end = i + 1 < parts ? from + (i + 1) * (to - from) / parts : to;

      d->panel[d->n++] = (Panel){.samples = {.from = start, .to = end}, .afterBreak = (PetscBool)!i};
    }
    from = to;
  }
  PetscCall(QGBreaksReset(&breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero of v lies between samples, and shows as a panel that stays rough. */
static void CheckStagnation(const Division *d)
{
  PetscReal largest = 0;

  for (const Panel *p = d->panel; p < d->panel + d->n; p++) largest = PetscMax(largest, p->mean.v);
  for (const Panel *p = d->panel; p < d->panel + d->n; p++)
    if (p->mostC == 0 && (!p->direction || (p->rough && p->leastV < VANISHING * largest)))
      QGPassFailStagnant(d->pass, d->edge, p->samples.from);
}

static PetscErrorCode DivideStretch(Division *d, QGStretch stretch)
{
  PetscFunctionBegin;
  PetscCall(CutAtBreaks(d, stretch));
  PetscCall(QGPassBindEdge(d->pass, d->edge));
  for (PetscBool again = PETSC_TRUE; again;) {
    for (Panel *p = d->panel; p < d->panel + d->n && !HasFailed(d); p++)
      if (!p->surveyed) PetscCall(SurveyPanel(d, p));
    if (HasFailed(d)) PetscFunctionReturn(PETSC_SUCCESS);
    JudgePanels(d);
    FollowLayers(d, 1);
    FollowLayers(d, -1);
    PetscCall(SplitPanels(d, &again));
  }
  CheckStagnation(d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The port of a panel that is taken in equal parts, as far as x can tell them apart. */
static PetscErrorCode CondensePanel(Division *d, const Panel *p, int parts, QGPort *port, PetscReal *peclet)
{
  QGFlowPanel part = {.to = p->samples.from, .reversed = p->samples.reversed};

  PetscFunctionBegin;
  while (parts > 1 && 4 * Width(p) < parts * Shortest(d, p->samples.to)) parts /= 2;
  if (parts == 1) *port = QGFlowPanelPort(&p->samples, peclet);
  for (int i = 0; parts > 1 && i < parts; i++) {
    part.from = part.to;
    part.to   = i + 1 < parts ? p->samples.from + (i + 1) * Width(p) / parts : p->samples.to;
    PetscCall(SampleNoting(d, &part));
    *port = i ? QGPortJoin(*port, QGFlowPanelPort(&part, peclet)) : QGFlowPanelPort(&part, peclet);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGScalar NotNegative(QGScalar value)
{
  return QGRe(value) < 0 ? 0 : value;
}

/*
  Beyond its layer a panel damps the fast mode too little, and with either sign. That is far below the accuracy, but would make a small u
  negative. So the smaller conductance is taken from the larger, to which its ratio is exp(-peclet), and the known signs are restored.
*/
static QGPort MendSmallNumbers(const Division *d, PetscReal peclet, QGPort port)
{
  if (peclet >= 0) port.back = port.g * exp(-peclet);
  if (peclet < 0) port.g = port.back * exp(peclet);
  if (d->negativeP) return port;
  port = (QGPort){NotNegative(port.g), NotNegative(port.back), NotNegative(port.ra), NotNegative(port.rb), port.fa, port.fb};
  return d->negativeF ? port : (QGPort){port.g, port.back, port.ra, port.rb, NotNegative(port.fa), NotNegative(port.fb)};
}

/* Screened panels become one gap, which passes nothing on. */
static PetscBool IsInLadder(const Panel *p)
{
  return (PetscBool)(!p->screened || !p[-1].screened);
}

/* It absorbs what the flow brings, which would otherwise have no way out. */
static QGPort Gap(const Panel *p)
{
  return (QGPort){.ra = p->strongest, .rb = p->strongest};
}

/* The port of the whole stretch, and the one that its rough panels might give instead. `ladder` is scratch space for two ports a panel. */
static PetscErrorCode CondensePanels(Division *d, int parts, QGPort ladder[], QGPort *port, QGPort *distrusted)
{
  QGPort   *other  = ladder + d->n;
  PetscReal peclet = 0;
  PetscInt  m      = 0;

  PetscFunctionBegin;
  for (const Panel *p = d->panel; p < d->panel + d->n; p++) {
    if (!IsInLadder(p)) continue;
    ladder[m] = Gap(p);
    if (!p->screened) PetscCall(CondensePanel(d, p, parts, &ladder[m], &peclet));
    other[m] = p->rough ? QGPortAdd(ladder[m], DISTRUST, ladder[m]) : ladder[m];
    if (p->rough && p->mostC > 0) {
      other[m].g    = ladder[m].g / DISTRUST;
      other[m].back = ladder[m].back / DISTRUST;
    }
    m++;
  }
  *port       = MendSmallNumbers(d, peclet, QGLadderJoin(m, ladder));
  *distrusted = MendSmallNumbers(d, peclet, QGLadderJoin(m, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All but the port and its error. */
static QGCondensed DescribeStretch(const Division *d, QGPort ladder[])
{
  QGCondensed whole = {.amplification = 1, .panels = d->n};
  PetscInt    m     = 0;

  for (const Panel *p = d->panel; p < d->panel + d->n; p++) {
    const QGPort size = QGElementFlow(Width(p), p->mean);

    if (IsInLadder(p)) ladder[m++] = p->screened ? Gap(p) : p->samples.reversed ? QGPortReverse(size) : size;
    if (p->screened) whole.inside = d->accuracy;
    if (p->afterBreak && p > d->panel) whole.rough = PETSC_TRUE;
    whole.reach = PetscMax(whole.reach, QGPortReach(size));
    whole.span += p->fastest[1] * Width(p);
    whole.phase += p->phase;
  }
  whole.size  = QGLadderJoin(m, ladder);
  whole.reach = fmax(whole.reach, QGLadderReach(m, ladder, (QGScalar *)(ladder + d->n)));
  return whole;
}

static PetscErrorCode HalveUntilSettled(Division *d, QGPort ladder[], QGCondensed *whole)
{
  const PetscReal aim    = PetscMax(d->accuracy, NOISE);
  PetscReal       change = INFINITY, before;
  QGPort          coarse, distrusted;
  int             halvings = 0;

  PetscFunctionBegin;
  PetscCall(CondensePanels(d, 1, ladder, &whole->port, &distrusted));
  do {
    coarse = whole->port;
    before = change;
    PetscCall(CondensePanels(d, 1 << ++halvings, ladder, &whole->port, &distrusted));
    whole->error = QGPortAdd(coarse, -1, whole->port);
    change       = QGRelativeError(whole->error, whole);
  } while (change > aim && change < before && halvings < MOST_HALVINGS && d->n << halvings < MOST_PANELS && !HasFailed(d));
  whole->error = QGPortAdd(whole->error, 1, QGPortAdd(QGPortRounded(distrusted), -1, whole->port));
  if (whole->phase > 1) whole->amplification = QGPortAmplification(whole->port, whole->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a stretch with no lumps. After a fault the result is left as it was. */
PetscErrorCode QGCondenseFlow(QGPass *pass, PetscReal accuracy, QGStretch stretch, QGCondensed *condensed)
{
  Division d = {.pass = pass, .edge = stretch.edge, .accuracy = accuracy, .depth = DEPTH_MARGIN - log(PetscMax(accuracy, FINEST))};
  QGPort  *ladder;

  PetscFunctionBegin;
  PetscCall(DivideStretch(&d, stretch));
  if (!HasFailed(&d)) {
    PetscCall(PetscMalloc1(2 * (size_t)d.n, &ladder));
    *condensed = DescribeStretch(&d, ladder);
    PetscCall(HalveUntilSettled(&d, ladder, condensed));
    PetscCall(PetscFree(ladder));
  }
  PetscCall(PetscFree(d.panel));
  PetscFunctionReturn(PETSC_SUCCESS);
}
