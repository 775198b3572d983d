/* A stretch with constant coefficients has a closed form. Any other is divided into panels, whose ports are joined. */
#include "edge/edgeimpl.h"
#include "edge/panels.h"

/* For a stretch that has a fault: a port with which the rest can go on. */
static const QGCondensed failed = {.port = {.g = 1, .back = 1}, .size = {.g = 1, .back = 1}};

static QGCondensed CondenseConstant(PetscReal length, QGCoefficients k)
{
  const QGPort    port      = QGElementFlow(length, k);
  const QGScalar  effective = QGEffectiveP(k);
  const PetscReal turns     = sqrt(QGSize(effective) / k.c) * length; /* decay lengths or radians */
  const PetscReal span      = k.v == 0 ? turns : turns + fabs(k.v) * length / (2 * k.c);
  const PetscReal reach     = QGSize(k.f) * length / (8 * k.c / length + fabs(k.v) + QGSize(k.p) * length);
  QGCoefficients  moved = k, damped = k;

  if (!QGIsWave(effective))
    return (QGCondensed){port,          QGPortAdd(QGPortRounded(port), -1, port), QGPortSize(port), .amplification = 1, .span = span,
                         .reach = reach};
  /* A wave magnifies the rounding of its phase. */
  moved.p *= 1 + 4 * PETSC_MACHINE_EPSILON;
  damped.p = -k.p;
  return (QGCondensed){.port          = port,
                       .error         = QGPortAdd(QGPortRounded(QGElementFlow(length, moved)), -1, port),
                       .size          = QGPortSize(QGElementFlow(length, damped)),
                       .amplification = QGElementExactAmplification(length, k.c, effective),
                       .span          = span,
                       .phase         = turns,
                       .reach         = reach};
}

/* Screened panels become one gap, across which nothing flows. `ports` is scratch space for three ports a panel. */
static QGCondensed JoinPanels(PetscInt n, const QGPanel panel[], PetscReal accuracy, QGPort ports[])
{
  QGPort     *best = ports, *check = ports + n, *size = ports + 2 * n;
  PetscInt    m     = 0;
  QGCondensed whole = {0};

  for (const QGPanel *p = panel; p < panel + n; p++) {
    if (p->state == QG_PANEL_DONE) {
      best[m]   = p->port;
      check[m]  = QGPortRounded(p->check);
      size[m++] = p->size;
    } else if (p[-1].state == QG_PANEL_DONE) {
      best[m] = check[m] = size[m] = (QGPort){0};
      m++;
    }
    whole.inside = PetscMax(whole.inside, p->state == QG_PANEL_DONE ? p->inside : accuracy);
    whole.reach  = PetscMax(whole.reach, p->reach);
    whole.span += p->fastest * (p->to - p->from);
    whole.phase += PetscMax(0, -p->slowest) * (p->to - p->from);
  }
  whole.port          = QGLadderJoin(m, best);
  whole.error         = QGPortAdd(QGPortRounded(QGLadderJoin(m, check)), -1, whole.port);
  whole.size          = QGLadderJoin(m, size);
  whole.reach         = PetscMax(whole.reach, QGLadderReach(m, size, (QGScalar *)check));
  whole.amplification = whole.phase > 1 ? QGPortAmplification(whole.port, whole.size) : 1;
  return whole;
}

static PetscErrorCode JoinAll(const QGPanels *s, size_t *capacity, QGPort *scratch[], QGCondensed result[])
{
  PetscFunctionBegin;
  PetscCall(QGReserve(3 * (size_t)s->n, sizeof(QGPort), capacity, scratch));
  for (PetscInt first = 0, end; first < s->n; first = end) {
    const QGPanel *p = s->panel + first;
    const int      i = p->stretch;

    for (end = first; end < s->n && s->panel[end].stretch == i;) end++;
    if (s->failed[i]) result[i] = failed;
    else if (end - first > 1) result[i] = JoinPanels(end - first, p, s->accuracy, *scratch);
    else
      result[i] = (QGCondensed){p->port,
                                QGPortAdd(QGPortRounded(p->check), -1, p->port),
                                p->size,
                                .amplification = 1,
                                .span          = p->fastest * (p->to - p->from),
                                .reach         = p->reach,
                                .inside        = p->inside};
    result[i].rough  = s->rough[i];
    result[i].panels = end - first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CondenseWithoutLumps(QGPass *pass, PetscReal accuracy, PetscInt n, const QGStretch stretch[], QGCondensed result[])
{
  QGPanels panels   = {.accuracy = accuracy, .tailSlack = QG_PORT_SLACK};
  QGPort  *scratch  = NULL;
  size_t   capacity = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0, most = QG_MOST_STRETCHES, count; i < n; i += count) {
    const QGStretch *t = stretch + i;

    count = 1;
    if (QGPassIsConstant(pass, t->edge)) result[i] = CondenseConstant(t->to - t->from, QGPassConstants(pass, t->edge));
    else if (QGPassHasFailed(pass, t->edge)) result[i] = failed;
    else if (QGPassFlowsOn(pass, t->edge)) {
      result[i] = failed;
      PetscCall(QGCondenseFlow(pass, accuracy, *t, &result[i]));
    } else {
      const PetscInt together = PetscMin(most, QGStretchesTogether(pass, t->edge));

      while (i + count < n && count < together && QGPassSameFormulas(pass, t->edge, t[count].edge)) count++;
      PetscCall(QGPanelsDivide(&panels, pass, (int)count, t));
      if (panels.exhausted && count > 1) {
        most  = 1;
        count = 0;
      } else PetscCall(JoinAll(&panels, &capacity, &scratch, result + i));
    }
  }
  PetscCall(QGPanelsReset(&panels));
  PetscCall(PetscFree(scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins the n parts of a stretch, with the lumps between them. */
static QGCondensed JoinParts(const QGPass *pass, PetscInt n, const QGStretch part[], const QGCondensed condensed[], QGPort ports[])
{
  QGPort     *best = ports, *check = ports + n, *size = ports + 2 * n;
  QGCondensed whole = {.amplification = 1, .rough = PETSC_TRUE};

  for (PetscInt i = 0; i < n; i++) {
    best[i]  = condensed[i].port;
    check[i] = QGPortAdd(best[i], 1, condensed[i].error);
    size[i]  = condensed[i].size;
    QGAddLumps(pass, part[i].edge, part[i].from, part[i].to, &best[i]);
    QGAddLumps(pass, part[i].edge, part[i].from, part[i].to, &check[i]);
    size[i]             = QGPortAdd(size[i], 1, QGPortSize(QGPortAdd(best[i], -1, condensed[i].port)));
    whole.amplification = PetscMax(whole.amplification, condensed[i].amplification);
    whole.span += condensed[i].span;
    whole.phase += condensed[i].phase;
    whole.reach  = PetscMax(whole.reach, condensed[i].reach);
    whole.inside = PetscMax(whole.inside, condensed[i].inside);
  }
  whole.port  = QGLadderJoin(n, best);
  whole.error = QGPortAdd(QGPortRounded(QGLadderJoin(n, check)), -1, whole.port);
  whole.size  = QGLadderJoin(n, size);
  whole.reach = PetscMax(whole.reach, QGLadderReach(n, size, (QGScalar *)check));
  if (n > 1) whole.amplification = PetscMax(whole.amplification, QGPortAmplification(whole.port, whole.size));
  return whole;
}

/* Cuts a stretch at the lumps inside it, and returns the number of parts. Without an array, only counts them. */
static PetscInt CutAtLumps(const QGPass *pass, QGStretch t, QGStretch part[])
{
  const PetscReal length = pass->length[t.edge];
  const QGLump   *end;
  PetscInt        n = 0;

  for (const QGLump *lump = QGPassLumps(pass, t.edge, t.from, &end); lump != end && length * lump->t < t.to; lump++) {
    if (length * lump->t == t.from) continue;
    if (part) part[n] = (QGStretch){t.edge, t.from, length * lump->t};
    t.from = length * lump->t;
    n++;
  }
  if (part) part[n] = t;
  return n + 1;
}

/* `accuracy` is relative to each port's size. Stretches of edges with the same formulas should be neighbours, to share batches. */
PetscErrorCode QGCondenseStretches(QGPass *pass, PetscReal accuracy, PetscInt n, const QGStretch stretch[], QGCondensed result[])
{
  PetscInt     nparts = 0, *first;
  PetscBool    any    = PETSC_FALSE;
  QGCondensed *condensed;
  QGStretch   *part;
  QGPort      *scratch;

  PetscFunctionBegin;
  for (PetscInt i = 0; pass->equation.lumps && i < n && !any; i++) any = QGPassHasLumps(pass, stretch[i].edge);
  if (!any) PetscFunctionReturn(CondenseWithoutLumps(pass, accuracy, n, stretch, result));
  for (PetscInt i = 0; i < n; i++) nparts += CutAtLumps(pass, stretch[i], NULL);
  PetscCall(PetscMalloc4(n + 1, &first, nparts, &part, nparts, &condensed, 3 * (size_t)nparts, &scratch));
  first[0] = 0;
  for (PetscInt i = 0; i < n; i++) first[i + 1] = first[i] + CutAtLumps(pass, stretch[i], part + first[i]);
  PetscCall(CondenseWithoutLumps(pass, accuracy, nparts, part, condensed));
  for (PetscInt i = 0; i < n; i++)
    result[i] = QGPassHasLumps(pass, stretch[i].edge)
                    ? JoinParts(pass, first[i + 1] - first[i], part + first[i], condensed + first[i], scratch)
                    : condensed[first[i]];
  PetscCall(PetscFree4(first, part, condensed, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* QGCondenseBetween() on a constant edge without lumps. The elements of a uniform mesh differ by rounding alone. */
static void ConstantBetween(QGPass *pass, PetscInt e, PetscInt n, const PetscReal x[], QGPort port[], QGPort error[])
{
  const QGCoefficients constant = QGPassConstants(pass, e);

  for (PetscInt i = 0; i < n; i++) {
    const PetscReal width = x[i + 1] - x[i];
    const PetscBool same  = (PetscBool)(i && x[0] == 0 && fabs(width - x[1]) <= 2 * PETSC_MACHINE_EPSILON * x[i + 1]);

    port[i] = same ? port[0] : QGElementFlow(width, constant);
    if (error) error[i] = same ? error[0] : CondenseConstant(width, constant).error;
  }
}

/* The ports, and if asked for their errors, of the n stretches between n + 1 ascending places on one edge. Unless that has a closed
   form, *reach is raised to theirs; it may be NULL. */
PetscErrorCode QGCondenseBetween(QGPass *pass, PetscReal accuracy, PetscInt e, PetscInt n, const PetscReal x[], QGPort port[],
                                 QGPort error[], PetscReal *reach)
{
  enum { CHUNK = 4 * QG_LANES };
  QGStretch   stretch[CHUNK];
  QGCondensed result[CHUNK];

  PetscFunctionBegin;
  if (QGPassIsConstant(pass, e) && !QGPassHasLumps(pass, e)) {
    ConstantBetween(pass, e, n, x, port, error);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt first = 0; first < n; first += CHUNK) {
    const int count = (int)PetscMin(CHUNK, n - first);

    for (int i = 0; i < count; i++) stretch[i] = (QGStretch){e, x[first + i], x[first + i + 1]};
    memset(result, 0, (size_t)count * sizeof(*result));
    PetscCall(QGCondenseStretches(pass, accuracy, count, stretch, result));
    for (int i = 0; i < count; i++) {
      port[first + i] = result[i].port;
      if (error) error[first + i] = result[i].error;
      if (reach) *reach = QGMax(*reach, result[i].reach);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
