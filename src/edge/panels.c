/*
  Stretches are cut at their breaks, and panels are then halved until a polynomial fits the coefficients and their ports have the accuracy.
  A panel of many decay lengths may get its port from its layers. One of a few gets it by collocation if it is narrow, and otherwise, or if
  that falls short, by extrapolation from small meshes. What lies too many decay lengths from both ends of a stretch to reach them is
  screened, and left out. So the work grows at most with the logarithm of the length, except for waves.
*/
#include "edge/edgeimpl.h"
#include "edge/layers.h"

#define MOST_PANELS     (1 << 21) /* at a time, which is 600 MB and a second or two */
#define NARROWEST       0x1p-100  /* of the edge */
#define NEAR_A_POLE     1e-4      /* of the edge: nearer than this, a coefficient that fails at an end may fail inside too */
#define NEGLIGIBLE      1e-3      /* a panel with less than this share of a stretch needs no more accuracy than one with it */
#define MOST_PHASE      1.2       /* radians of a wave in a panel, so that no two neighbours resonate together */
#define FIT             1e-3      /* the relative error of a polynomial below which a coefficient counts as smooth */
#define ROUNDING        (40 * PETSC_MACHINE_EPSILON)
#define UNRESOLVED      1e-4    /* a relative change above this says nothing of the error */
#define FINEST          16      /* elements on an edge, at least, so that a peak is not missed by chance */
#define HIGH_ACCURACY   1e-7    /* from which a panel may span only 2 decay lengths and not 4, or the table would not converge */
#define SCREEN_MARGIN   8       /* decay lengths, beyond those that weaken a signal to the accuracy */
#define FINEST_ACCURACY 1e-20   /* that screening reckons with, where none is given */
#define TABLE_NOISE     64      /* by which extrapolation magnifies noise */
#define FEWEST_PLACES   4096    /* floating-point numbers across a panel that is split */
#define LONG_STREAK     3       /* rounds in which neighbouring panels all fail, after which noise is looked for */
#define NOISE_PART      0x1p-14 /* of a panel: so short that no smooth function leaves a tail there */
#define NARROW          0.26    /* of an edge: 32 samples on such a panel are as dense as the 120 that a whole edge gets */
#define CALLBACK_PANELS 4       /* a callback gets that many times more elements, since its breaks cannot be known */

/* Bulirsch's sequence gains two orders a mesh with fewer elements than Romberg's doubling, and its Gauss points do not alias. */
static const int counts[QG_LEVELS] = {1, 2, 3, 4, 6, 8, 12, 16, 24};

static PetscReal Width(const QGPanel *p)
{
  return p->to - p->from;
}

static PetscInt EdgeOf(const QGPanels *s, const QGPanel *p)
{
  return s->stretch[p->stretch].edge;
}

/* Sets all that a survey needs. The rest of a panel is large, and is left as it is. */
static void StartPanel(QGPanel *p, int stretch, PetscReal from, PetscReal to, PetscBool afterBreak, int streak)
{
  p->stretch    = stretch;
  p->state      = QG_PANEL_NEW;
  p->afterBreak = afterBreak;
  p->streak     = streak;
  p->from       = from;
  p->to         = to;
}

static PetscErrorCode AppendPanel(QGPanels *s, int stretch, PetscReal from, PetscReal to, PetscBool afterBreak)
{
  PetscFunctionBegin;
  if ((size_t)s->n == s->capacity) PetscCall(QGReserve((size_t)s->n + QG_LANES, sizeof(QGPanel), &s->capacity, &s->panel));
  StartPanel(&s->panel[s->n++], stretch, from, to, afterBreak, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutAtBreaks(QGPanels *s, int i)
{
  const QGStretch t    = s->stretch[i];
  PetscReal       from = t.from;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(s->pass, t.edge, t.from, t.to, &s->breaks));
  for (PetscInt k = 0; k <= s->breaks.n; k++) {
    const PetscReal to = k < s->breaks.n ? s->breaks.x[k] : t.to;

    PetscCall(AppendPanel(s, i, from, to, PETSC_TRUE));
    from = to;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives up on the stretch, and names the first of these points of a lane at which a coefficient is not allowed. */
static PetscErrorCode FailStretch(QGPanels *s, const QGPanel *p, int n, const PetscReal x[], int stride)
{
  QGPass        *pass = s->pass;
  const PetscInt e    = EdgeOf(s, p);

  PetscFunctionBegin;
  s->failed[p->stretch] = PETSC_TRUE;
  for (int i = 1; i <= n && !QGPassHasFailed(pass, e); i++) PetscCall(QGPassCheckPoint(pass, e, x[i % n * stride]));
  QGPassFailOverflow(pass, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PlacePanels(const QGPanels *s, PetscInt n, QGPanel *const lane[], QGPanelPlaces *places)
{
  for (int l = 0; l < QG_LANES; l++) {
    const QGPanel *p = lane[PetscMin(l, n - 1)];

    places->edge[l]   = EdgeOf(s, p);
    places->from[l]   = p->from;
    places->to[l]     = p->to;
    places->length[l] = s->pass->length[places->edge[l]];
  }
}

/* Tells the callbacks where the first few batches of a list will be sampled, and sets *count to the number of their panels. */
static PetscErrorCode AnnouncePanels(const QGPanels *s, PetscInt n, QGPanel *const list[], QGPanelSampling sampling, PetscInt *count)
{
  QGPass       *pass = s->pass;
  QGPanelPlaces places;
  PetscReal    *x;
  int           rows = sampling == QG_ON_MESHES ? 0 : QG_ROWS;

  PetscFunctionBegin;
  for (int level = 0; sampling == QG_ON_MESHES && counts[level] <= FINEST; level++) rows += 2 * counts[level];
  *count = PetscMin(n, QG_AHEAD_ROWS / rows * QG_LANES);
  for (PetscInt first = 0; first < *count; first += QG_LANES) {
    PlacePanels(s, n - first, list + first, &places);
    for (int level = 0; sampling == QG_ON_MESHES && counts[level] <= FINEST; level++)
      PetscCall(QGAnnounceSweep(pass, places.edge, places.from, places.to, counts[level]));
    if (sampling == QG_ON_MESHES) continue;
    PetscCall(QGLookaheadAnnounce(&pass->lookahead, pass->id, places.edge, QG_ROWS, &x));
    if (sampling == QG_AT_CHEBYSHEV_POINTS) QG_DISPATCH(QGraphKernel(pass->graph), QGPanelKernel)->points(&places, x);
    else QG_DISPATCH(QGraphKernel(pass->graph), QGCollocationKernel)->points(QGGetLegendreRule(), &places, 0, 1, x);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Does some work on the listed panels, QG_LANES at a time. */
PetscErrorCode QGPanelsInBatches(QGPanels *s, PetscInt n, QGPanel *const list[], QGPanelSampling sampling, QGPanelWorkFn *work, void *ctx)
{
  QGPanelPlaces places;

  PetscFunctionBegin;
  for (PetscInt first = 0, announced = 0; first < n; first += QG_LANES, announced -= QG_LANES) {
    if (!announced && s->callback) PetscCall(AnnouncePanels(s, n - first, list + first, sampling, &announced));
    PlacePanels(s, n - first, list + first, &places);
    PetscCall(QGPassBind(s->pass, places.edge));
    PetscCall(work(s, (int)PetscMin(QG_LANES, n - first), list + first, &places, ctx));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsStiff(const QGPanels *s, const QGPanel *p)
{
  return (PetscBool)(!s->smoothOnly &&
                     (p->fastest * Width(p) > (s->accuracy < HIGH_ACCURACY ? 2 : 4) || p->slowest * Width(p) < -MOST_PHASE));
}

/* The logarithm by which a signal must weaken to count for nothing. */
static PetscReal ScreeningDepth(const QGPanels *s)
{
  return SCREEN_MARGIN - log(PetscMax(s->accuracy, FINEST_ACCURACY));
}

/* A panel's width in decay lengths, taken with the largest c and the least p. Where c falls steeply, sqrt(p / c) alone says far too much.
 */
static PetscReal LeastSpan(const QGPanel *p)
{
  return PetscMax(0, p->slowest) * Width(p) * sqrt(p->evenness);
}

/* Between its breaks an expression is often constant. A callback may just seem so. */
static void TryClosedForm(const QGPanels *s, QGPanel *panel, const QGCoefficientBlocks *blocks, int l)
{
  QGCoefficients middle;

  if (panel->spread[QG_OF_RESISTIVITY] + panel->spread[QG_OF_P] + panel->spread[QG_OF_F] != 0 || panel->singular ||
      panel->slowest * Width(panel) < -MOST_PHASE || s->callback)
    return;
  middle      = QGCoefficientsAt(blocks, QG_ROWS / 2, l);
  panel->port = panel->check = QGElementExact(Width(panel), middle.c, middle.p, middle.f);
  if (!QGIsWave(middle.p)) panel->size = QGPortSize(panel->port);
  panel->state = QG_PANEL_DONE;
  memcpy(panel->allowed, panel->mass, sizeof(panel->allowed));
}

/* Samples the bound edges between these places. */
static void SurveyBetween(QGPass *pass, const QGPanelPlaces *places, PetscReal x[], QGCoefficientBlocks *blocks, QGPanelSurvey *seen)
{
  const QGPanelKernel *kernel = QG_DISPATCH(QGraphKernel(pass->graph), QGPanelKernel);

  kernel->points(places, x);
  QGPassSample(pass, QG_ROWS, x, blocks);
  kernel->survey(blocks, seen);
}

/* A coefficient that is the small difference of large terms has noise, which no split lessens. */
static void MeasureNoise(QGPass *pass, int n, QGPanel *const lane[], const QGPanelPlaces *places)
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGPanelPlaces          part;
  PetscBool              any = PETSC_FALSE;
  QGPanelSurvey          seen;
  QGCoefficientBlocks    blocks;

  for (int l = 0; l < n; l++) {
    memset(lane[l]->noise, 0, sizeof(lane[l]->noise));
    if (lane[l]->streak >= LONG_STREAK) any = PETSC_TRUE;
  }
  if (!any) return;
  for (int l = 0; l < QG_LANES; l++) {
    const PetscReal width = places->to[l] - places->from[l], shortest = FEWEST_PLACES * PETSC_MACHINE_EPSILON * places->length[l];

    part.from[l]   = places->from[l] + QG_GAUSS_LOW * width;
    part.to[l]     = part.from[l] + PetscMax(NOISE_PART * width, PetscMin(shortest, width / QG_ROWS));
    part.length[l] = 0; /* so that its ends are not moved */
  }
  SurveyBetween(pass, &part, x, &blocks, &seen);
  for (int l = 0; l < n; l++)
    for (int k = 0; k < QG_SURVEYED && lane[l]->streak >= LONG_STREAK; k++) lane[l]->noise[k] = fmax(0, Width(lane[l]) * seen.tail[k][l]);
}

static PetscErrorCode SurveyPanels(QGPanels *s, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGPanelSurvey          seen;
  QGCoefficientBlocks    blocks;

  PetscFunctionBegin;
  (void)ctx;
  MeasureNoise(s->pass, n, lane, places);
  SurveyBetween(s->pass, places, x, &blocks, &seen);
  for (int l = 0; l < n; l++) {
    QGPanel        *p = lane[l];
    const PetscReal w = Width(p);

    for (int k = 0; k < QG_SURVEYED; k++) {
      p->mass[k]   = w * seen.mean[k][l];
      p->spread[k] = w * seen.spread[k][l];
      p->tail[k]   = w * seen.tail[k][l];
      p->mean[k]   = QGAt(seen.moments.mean[k], l);
      p->first[k]  = QGAt(seen.moments.first[k], l);
    }
    s->surveyed[p->stretch] = PETSC_TRUE;
    p->fastest              = sqrt(seen.fastest[l]);
    p->slowest              = copysign(sqrt(fabs(seen.slowest[l])), seen.slowest[l]);
    p->evenness             = seen.leastResistivity[l] / (seen.leastResistivity[l] + seen.spread[QG_OF_RESISTIVITY][l]);
    p->singular             = (PetscBool)(seen.singular[l] != 0);
    p->layered              = PETSC_FALSE;
    p->inside               = 0;
    p->state                = QG_PANEL_SURVEYED;
    p->size  = QGSymmetricPort(1 / p->mass[QG_OF_RESISTIVITY], p->mass[QG_OF_P] / 2, p->mass[QG_OF_P] / 2, p->mass[QG_OF_F] / 2,
                               p->mass[QG_OF_F] / 2);
    p->reach = QGPortReach(p->size);
    if (p->singular || p->tail[QG_OF_RESISTIVITY] > FIT * p->mass[QG_OF_RESISTIVITY] || p->tail[QG_OF_P] > FIT * p->mass[QG_OF_P] ||
        p->tail[QG_OF_F] > FIT * p->mass[QG_OF_F])
      s->rough[p->stretch] = PETSC_TRUE;
    if (!isfinite(p->mass[QG_OF_RESISTIVITY] + p->mass[QG_OF_P] + p->mass[QG_OF_F] + p->fastest))
      PetscCall(FailStretch(s, p, QG_ROWS, x + l, QG_LANES));
    else TryClosedForm(s, p, &blocks, l);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The points inside must stay apart from the ends, where c may vanish. */
static PetscBool CanSplit(const QGPanels *s, const QGPanel *p)
{
  const PetscReal length = s->pass->length[EdgeOf(s, p)], narrowest = (p->singular ? NEAR_A_POLE : NARROWEST) * length;

  return (PetscBool)(Width(p) > PetscMax(narrowest, FEWEST_PLACES * QGBlur(length, p->to)));
}

/* A rough fit is enough, since the table has the last word. It must only rule out what lies between an end and the first Gauss point. */
static PetscBool IsSmooth(const QGPanels *s, const QGPanel *p)
{
  for (int k = 0; k < QG_SURVEYED; k++)
    if (p->tail[k] > PetscMin(s->tailSlack * p->allowed[k], PetscMax(FIT * p->mass[k], p->allowed[k]))) return PETSC_FALSE;
  return (PetscBool)!p->singular;
}

/* A bound on the logarithm by which a panel weakens a signal, whatever lies beyond it. That is log cosh of its span. */
static PetscReal DecayAcross(const QGPanels *s, const QGPanel *p)
{
  const PetscReal z = IsSmooth(s, p) ? LeastSpan(p) : 0;

  return PetscMax(z - M_LN2, z * z / (2 + z));
}

/* A panel is screened if the smooth ones between it and each end weaken a signal to nothing. */
static void ScreenPanels(const QGPanels *s, QGPanel *first, QGPanel *last)
{
  PetscReal depth, sum = 0;

  for (const QGPanel *p = first; p <= last; p++) sum += QGMax(0, p->slowest) * Width(p);
  if (sum < SCREEN_MARGIN) return;
  depth = ScreeningDepth(s);
  sum   = 0;
  for (; first <= last && sum < depth; first++) sum += DecayAcross(s, first);
  for (sum = 0; last >= first && sum < depth; last--) sum += DecayAcross(s, last);
  for (; first <= last; first++) first->state = QG_PANEL_SCREENED;
}

/*
  The masses below which a panel needs no more accuracy than one that has them. A share of the whole counts for less, the more the stretch
  can magnify what happens in one place: by a contrast in c, or by being many decay lengths long.
*/
static void FindNegligible(const QGPanels *s, const QGPanel *first, const QGPanel *last, PetscReal negligible[])
{
  PetscReal total[QG_SURVEYED] = {0, 0, 0}, least = INFINITY, most = 0, share;

  for (const QGPanel *p = first; p <= last; p++) {
    if (p->state == QG_PANEL_SCREENED) continue;
    least = PetscMin(least, p->mass[QG_OF_RESISTIVITY] / Width(p));
    most  = PetscMax(most, p->mass[QG_OF_RESISTIVITY] / Width(p));
    if (IsStiff(s, p)) continue;
    for (int k = 0; k < QG_SURVEYED; k++) total[k] += p->mass[k];
  }
  share = most > 0 ? NEGLIGIBLE * (least / most) / (1 + total[QG_OF_RESISTIVITY] * total[QG_OF_P]) : 0;
  for (int k = 0; k < QG_SURVEYED; k++) negligible[k] = share * total[k];
}

/* x itself is rounded, which a steep coefficient on a narrow panel shows as noise. That of c and p reaches all five numbers. */
static void AllowErrors(const QGPanels *s, const PetscReal negligible[], QGPanel *p)
{
  const PetscReal blur = PETSC_MACHINE_EPSILON * p->to / Width(p);
  PetscReal       noise[QG_SURVEYED], shared;

  for (int k = 0; k < QG_SURVEYED; k++) noise[k] = TABLE_NOISE * PetscMax(p->noise[k], blur * p->spread[k]);
  shared = noise[QG_OF_RESISTIVITY] / p->mass[QG_OF_RESISTIVITY] + noise[QG_OF_P] / (1 / p->mass[QG_OF_RESISTIVITY] + p->mass[QG_OF_P]);
  for (int k = 0; k < QG_SURVEYED; k++) {
    const PetscReal rounding = (ROUNDING + shared) * p->mass[k] + noise[k];

    p->allowed[k] = PetscMax(s->accuracy * PetscMax(p->mass[k], negligible[k]), rounding) + DBL_MIN;
  }
}

/* For a panel that has no port yet, and cannot get one but from meshes. */
static QGPanelState MeshesOrSplit(const QGPanels *s, const QGPanel *p)
{
  return IsStiff(s, p) && CanSplit(s, p) ? QG_PANEL_SPLIT : QG_PANEL_FOR_MESHES;
}

/* The scalar kernel does without collocation, and so is its check. */
static QGPanelState ChooseNextStep(const QGPanels *s, const QGPanel *p)
{
  const PetscBool tooWide = (PetscBool)(s->callback && (CALLBACK_PANELS - 0.5) * Width(p) > s->pass->length[EdgeOf(s, p)]);
  const PetscBool stiff   = IsStiff(s, p);

  if (stiff && QGPanelMayHaveLayers(s, p)) return QG_PANEL_FOR_LAYERS;
  if (!CanSplit(s, p)) return s->smoothOnly ? QG_PANEL_DONE : QG_PANEL_FOR_MESHES;
  if (stiff || tooWide || !IsSmooth(s, p)) return QG_PANEL_SPLIT;
  if (s->smoothOnly) return QG_PANEL_DONE;
  return QGPanelIsNarrow(s, p) && s->pass->graph->kernel != QG_KERNEL_SCALAR ? QG_PANEL_FOR_COLLOCATION : QG_PANEL_FOR_MESHES;
}

/* Decides on the surveyed panels of one stretch. */
static void DecideOnPanels(const QGPanels *s, QGPanel *first, QGPanel *last)
{
  PetscReal negligible[QG_SURVEYED] = {0, 0, 0};

  if (last > first) FindNegligible(s, first, last, negligible);
  for (QGPanel *p = first; p <= last; p++)
    if (p->state == QG_PANEL_SURVEYED) AllowErrors(s, negligible, p);
  if (!s->smoothOnly && last > first && last - first >= s->unscreened) ScreenPanels(s, first, last);
  for (QGPanel *p = first; p <= last; p++) {
    if (s->failed[p->stretch]) p->state = QG_PANEL_SCREENED;
    if (p->state != QG_PANEL_SURVEYED) continue;
    p->state = ChooseNextStep(s, p);
  }
}

static QGPort PortInLane(PetscReal numbers[][QG_ROW], int l)
{
  return QGSymmetricPort(QGAt(numbers[0], l), QGAt(numbers[1], l), QGAt(numbers[2], l), QGAt(numbers[3], l), QGAt(numbers[4], l));
}

/* What is far from converged on a panel that cannot be split keeps the value of the finest mesh, with an error as large as itself. */
static void DistrustPanel(QGPanel *p, QGPort finest, QGPort change, PetscBool stiff)
{
  if (stiff || QGSize(change.g) * p->mass[QG_OF_RESISTIVITY] > UNRESOLVED) {
    p->port  = finest;
    p->check = QGPortAdd(finest, 1, finest);
  }
  /* At a tip the load and the shunt set u between them, and it is their ratio that counts. */
  if (stiff) return;
  if (QGSize(change.ra) + QGSize(change.rb) > UNRESOLVED * p->mass[QG_OF_P]) {
    p->port.ra  = finest.ra;
    p->port.rb  = finest.rb;
    p->check.ra = 2 * finest.ra;
    p->check.rb = 2 * finest.rb;
  }
  if (QGSize(change.fa) + QGSize(change.fb) > UNRESOLVED * p->mass[QG_OF_F]) {
    p->check.fa = p->port.fa + p->mass[QG_OF_F];
    p->check.fb = p->port.fb + p->mass[QG_OF_F];
  }
}

/* Takes the table's result for a panel, or asks for a split. */
static void ConcludePanel(const QGPanels *s, QGPanel *p, QGExtrapolation *table, int level, int l)
{
  p->port  = PortInLane(table->limit, l);
  p->check = QGPortAdd(p->port, -1, PortInLane(table->change, l));
  p->state = table->error[l] <= 1 || !CanSplit(s, p) ? QG_PANEL_DONE : QG_PANEL_SPLIT;
  if (p->state == QG_PANEL_DONE && !(table->error[l] <= 1))
    DistrustPanel(p, PortInLane(table->mesh[level], l), PortInLane(table->change, l), IsStiff(s, p));
}

static PetscErrorCode FailOnMesh(QGPanels *s, const QGPanel *p, int count)
{
  PetscReal x[2 * 24];

  PetscFunctionBegin;
  for (int i = 0; i < count; i++) {
    x[2 * i]     = p->from + (i + QG_GAUSS_LOW) * Width(p) / count;
    x[2 * i + 1] = p->from + (i + QG_GAUSS_HIGH) * Width(p) / count;
  }
  PetscCall(FailStretch(s, p, 2 * count, x, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each panel stops at its own level, so that its port does not depend on its company. */
static PetscErrorCode ExtrapolatePanels(QGPanels *s, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  const QGPanelKernel *kernel = QG_DISPATCH(QGraphKernel(s->pass->graph), QGPanelKernel);
  const int            finest = FINEST * (s->callback ? CALLBACK_PANELS : 1);
  int                  left = n, fewest[QG_LANES], soonest = FINEST, failedAt[QG_LANES] = {0};
  PetscBool            sound;
  QGExtrapolation      table;
  QGLanes              lanes;

  PetscFunctionBegin;
  (void)ctx;
  for (int l = 0; l < QG_LANES; l++) {
    const QGPanel *p = lane[PetscMin(l, n - 1)];

    table.weight[0][l] = p->mass[QG_OF_RESISTIVITY] * (p->mass[QG_OF_RESISTIVITY] / p->allowed[QG_OF_RESISTIVITY]);
    table.weight[1][l] = table.weight[2][l] = 1 / p->allowed[QG_OF_P];
    table.weight[3][l] = table.weight[4][l] = 1 / p->allowed[QG_OF_F];
    fewest[l]                               = PetscClipInterval((int)(finest * Width(p) / s->pass->length[EdgeOf(s, p)] + 0.5), 3, FINEST);
    soonest                                 = PetscMin(soonest, fewest[l]);
  }
  for (int level = 0; level < QG_LEVELS && left; level++) {
    PetscCall(QGSweepBetween(s->pass, places->from, places->to, counts[level], &lanes));
    sound = kernel->record(&table, level, &lanes);
    for (int l = 0; l < n && !sound; l++)
      if (!(lanes.lowestC[l] > 0 && isfinite(lanes.g[l] + lanes.fa[l])) && !failedAt[l]) failedAt[l] = counts[level];
    if (counts[level] < soonest) continue;
    kernel->extrapolate(&table, level, counts);
    for (int l = 0; l < n; l++) {
      if (lane[l]->state != QG_PANEL_FOR_MESHES || counts[level] < fewest[l] || (table.error[l] > 1 && level < QG_LEVELS - 1)) continue;
      ConcludePanel(s, lane[l], &table, level, l);
      left--;
    }
  }
  for (int l = 0; l < n; l++)
    if (failedAt[l]) PetscCall(FailOnMesh(s, lane[l], failedAt[l]));
    else if (lane[l]->state == QG_PANEL_DONE && !CanSplit(s, lane[l])) PetscCall(QGPanelsCloseAtPole(s, lane[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WorkOnPanels(QGPanels *s, QGPanelState state, QGPanelSampling sampling, QGPanelWorkFn *work)
{
  PetscInt n = 0;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)s->n, sizeof(QGPanel *), &s->listCapacity, &s->list));
  for (PetscInt i = 0; i < s->n; i++)
    if (s->panel[i].state == state) s->list[n++] = &s->panel[i];
  PetscCall(QGPanelsInBatches(s, n, s->list, sampling, work, NULL));
  for (PetscInt i = 0; (state == QG_PANEL_FOR_LAYERS || state == QG_PANEL_FOR_COLLOCATION) && i < n; i++)
    if (s->list[i]->state == state) s->list[i]->state = MeshesOrSplit(s, s->list[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasSplitNeighbour(const QGPanels *s, const QGPanel *p)
{
  if (p > s->panel && p[-1].stretch == p->stretch && p[-1].state == QG_PANEL_SPLIT) return PETSC_TRUE;
  return (PetscBool)(p + 1 < s->panel + s->n && p[1].stretch == p->stretch && p[1].state == QG_PANEL_SPLIT);
}

/* The first half may take the place of the whole. */
static void HalvePanel(const QGPanel *whole, QGPanel half[])
{
  const PetscReal from = whole->from, to = whole->to, middle = 0.5 * (from + to);

  StartPanel(&half[1], whole->stretch, middle, to, PETSC_FALSE, whole->streak);
  StartPanel(&half[0], whole->stretch, from, middle, whole->afterBreak, whole->streak);
}

static PetscErrorCode SplitPanels(QGPanels *s, PetscBool *any)
{
  PetscInt more = 0;

  PetscFunctionBegin;
  for (QGPanel *p = s->panel, *end = p + s->n; p < end; p++) {
    if (p->state != QG_PANEL_SPLIT) continue;
    p->streak = HasSplitNeighbour(s, p) && !IsStiff(s, p) ? p->streak + 1 : 0;
    more++;
  }
  s->exhausted = (PetscBool)(s->n + more > MOST_PANELS);
  *any         = (PetscBool)(more > 0 && !s->exhausted);
  if (!*any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReserve((size_t)(s->n + more), sizeof(QGPanel), &s->capacity, &s->panel));
  s->n += more;
  for (PetscInt end = s->n - more, i = end - 1; more; i--) {
    if (s->panel[i].state != QG_PANEL_SPLIT) continue;
    PetscCall(PetscArraymove(s->panel + i + 1 + more, s->panel + i + 1, end - i - 1));
    HalvePanel(&s->panel[i], &s->panel[i + more - 1]);
    end = i;
    more--;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Set `accuracy`, `tailSlack` and `smoothOnly` first. Every panel ends as done or screened; those of a stretch that `failed` mean nothing.
   If several stretches have `exhausted` the budget together, that is no fault, and the caller should try them one at a time. */
PetscErrorCode QGPanelsDivide(QGPanels *s, QGPass *pass, int n, const QGStretch stretch[])
{
  PetscFunctionBegin;
  s->pass     = pass;
  s->stretch  = stretch;
  s->n        = 0;
  s->callback = QGPassHasCallback(pass, stretch->edge);
  s->narrow   = NARROW / (s->callback ? CALLBACK_PANELS : 1);
  for (int i = 0; i < n; i++) {
    s->failed[i] = PETSC_FALSE;
    PetscCall(CutAtBreaks(s, i));
    s->rough[i] = (PetscBool)(s->breaks.n > 0);
  }
  for (PetscBool again = PETSC_TRUE; again;) {
    PetscCall(PetscArrayzero(s->surveyed, n));
    PetscCall(WorkOnPanels(s, QG_PANEL_NEW, QG_AT_CHEBYSHEV_POINTS, SurveyPanels));
    for (QGPanel *first = s->panel, *last; first < s->panel + s->n; first = last + 1) {
      for (last = first; last + 1 < s->panel + s->n && last[1].stretch == first->stretch;) last++;
      if (s->surveyed[first->stretch]) DecideOnPanels(s, first, last);
    }
    PetscCall(WorkOnPanels(s, QG_PANEL_FOR_LAYERS, QG_AT_GAUSS_POINTS, QGTakeLayersOfPanels));
    PetscCall(WorkOnPanels(s, QG_PANEL_FOR_COLLOCATION, QG_AT_GAUSS_POINTS, QGCollocatePanels));
    PetscCall(WorkOnPanels(s, QG_PANEL_FOR_MESHES, QG_ON_MESHES, ExtrapolatePanels));
    PetscCall(SplitPanels(s, &again));
  }
  for (int i = 0; s->exhausted && i < n; i++) s->failed[i] = PETSC_TRUE;
  if (s->exhausted && n == 1)
    QGFailToConverge(
        &pass->fault, pass->id[stretch->edge],
        QGraphSay(
            pass->graph,
            "two million panels do not resolve its coefficients or its waves; divide the edge, loosen {tol}, or fix a mesh with {n}"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGPanelsReset(QGPanels *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(s->panel));
  PetscCall(PetscFree(s->list));
  PetscCall(QGBreaksReset(&s->breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
