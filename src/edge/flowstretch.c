/* The port of a stretch with a flow and variable coefficients. All its parts are halved until that stops changing. */
#include "edge/flowdivide.h"

#define DISTRUST 10 /* a part that stays rough may be wrong by this factor */

static PetscErrorCode CondensePart(QGFlowDivision *d, const QGFlowPart *p, int halvings, QGPort *port, PetscReal *peclet)
{
  const int   n = QGFlowCountPanels(d, p, halvings);
  QGFlowPanel panel;

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) {
    QGPort next;

    PetscCall(QGFlowGetPanel(d, p, i, n, &panel));
    next  = QGFlowPanelPort(d->pass, &panel, peclet, NULL);
    *port = i ? QGPortJoin(*port, next) : next;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* More shunt, load and resistance to diffusion. The flow is as it was. */
static QGPort Distrust(QGPort port)
{
  const QGScalar less = (1 - 1.0 / DISTRUST) * (QGSize(port.g) < QGSize(port.back) ? port.g : port.back);

  return (QGPort){port.g - less, port.back - less, DISTRUST * port.ra, DISTRUST * port.rb, DISTRUST * port.fa, DISTRUST * port.fb};
}

static QGScalar NotNegative(QGScalar value)
{
  return QGRe(value) < 0 ? 0 : value;
}

/*
  Beyond its layer a panel damps the fast mode too little, and with either sign. That is far below the accuracy, but would make a small u
  negative. So the smaller conductance is taken from the larger, to which its ratio is exp(-peclet), and the known signs are restored.
*/
static QGPort MendSmallNumbers(const QGFlowDivision *d, PetscReal peclet, QGPort port)
{
  const QGScalar larger = peclet >= 0 ? port.g : port.back, derived = larger * exp(-fabs(peclet));
  QGScalar      *smaller = peclet >= 0 ? &port.back : &port.g;

  /* Where c vanishes, the integral is less certain than the panels. */
  if (QGSize(derived - *smaller) <= PetscMax(d->accuracy, QG_FLOW_NOISE) * QGSize(larger)) *smaller = derived;
  if (d->negativeP) return port;
  port = (QGPort){NotNegative(port.g), NotNegative(port.back), NotNegative(port.ra), NotNegative(port.rb), port.fa, port.fb};
  return d->negativeF ? port : (QGPort){port.g, port.back, port.ra, port.rb, NotNegative(port.fa), NotNegative(port.fb)};
}

/* Screened parts become one gap, which passes nothing on. */
static PetscBool IsInLadder(const QGFlowPart *p)
{
  return (PetscBool)(!p->screened || !p[-1].screened);
}

/* It absorbs what the flow brings, which would otherwise have no way out. */
static QGPort Gap(const QGFlowPart *p)
{
  return (QGPort){.ra = p->strongest, .rb = p->strongest};
}

/* The port of the whole stretch, and the one that its rough parts might give instead. `ladder` is scratch space for two ports a part. */
static PetscErrorCode CondenseParts(QGFlowDivision *d, int halvings, QGPort ladder[], QGPort *port, QGPort *distrusted)
{
  QGPort   *other  = ladder + d->n;
  PetscReal peclet = 0;
  PetscInt  m      = 0;

  PetscFunctionBegin;
  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++) {
    if (!IsInLadder(p)) continue;
    ladder[m] = Gap(p);
    if (!p->screened) PetscCall(CondensePart(d, p, halvings, &ladder[m], &peclet));
    other[m] = p->rough ? Distrust(ladder[m]) : ladder[m];
    m++;
  }
  *port       = MendSmallNumbers(d, peclet, QGLadderJoin(m, ladder));
  *distrusted = MendSmallNumbers(d, peclet, QGLadderJoin(m, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All but the port and its error. */
static QGCondensed DescribeStretch(const QGFlowDivision *d, QGPort ladder[])
{
  QGCondensed whole = {.amplification = 1, .panels = d->n};
  PetscInt    m     = 0;

  for (const QGFlowPart *p = d->part; p < d->part + d->n; p++) {
    const QGPort size = QGElementFlow(QGFlowWidth(p), p->mean);

    if (IsInLadder(p)) ladder[m++] = p->screened ? Gap(p) : p->samples.reversed ? QGPortReverse(size) : size;
    if (p->screened) whole.inside = d->accuracy;
    if (p->afterBreak && p > d->part) whole.rough = PETSC_TRUE;
    whole.reach = PetscMax(whole.reach, QGPortReach(size));
    whole.span += p->fastest[1] * QGFlowWidth(p);
    whole.phase += p->phase;
  }
  whole.size  = QGLadderJoin(m, ladder);
  whole.reach = fmax(whole.reach, QGLadderReach(m, ladder, (QGScalar *)(ladder + d->n)));
  return whole;
}

static PetscErrorCode HalveUntilSettled(QGFlowDivision *d, QGPort ladder[], QGCondensed *whole)
{
  const PetscReal aim    = PetscMax(d->accuracy, QG_FLOW_NOISE);
  PetscReal       change = INFINITY, before;
  QGPort          coarse, distrusted;
  int             halvings = 0;

  PetscFunctionBegin;
  PetscCall(CondenseParts(d, 0, ladder, &whole->port, &distrusted));
  do {
    coarse = whole->port;
    before = change;
    PetscCall(CondenseParts(d, ++halvings, ladder, &whole->port, &distrusted));
    whole->error = QGPortAdd(coarse, -1, whole->port);
    change       = QGRelativeError(whole->error, whole);
  } while (change > aim && change < before && halvings < QG_MOST_HALVINGS && d->n << halvings < QG_MOST_FLOW_PANELS &&
           !QGPassHasFailed(d->pass, d->edge));
  whole->error = QGPortAdd(whole->error, 1, QGPortAdd(QGPortRounded(distrusted), -1, whole->port));
  if (whole->phase > 1) whole->amplification = QGPortAmplification(whole->port, whole->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a stretch with no lumps. After a fault the result is left as it was. */
PetscErrorCode QGCondenseFlow(QGPass *pass, PetscReal accuracy, QGStretch stretch, QGCondensed *condensed)
{
  QGFlowDivision d;
  QGPort        *ladder;

  PetscFunctionBegin;
  PetscCall(QGFlowDivide(pass, accuracy, stretch, &d));
  if (!QGPassHasFailed(pass, d.edge)) {
    PetscCall(PetscMalloc1(2 * (size_t)d.n, &ladder));
    *condensed = DescribeStretch(&d, ladder);
    PetscCall(HalveUntilSettled(&d, ladder, condensed));
    PetscCall(PetscFree(ladder));
  }
  PetscCall(PetscFree(d.part));
  PetscFunctionReturn(PETSC_SUCCESS);
}
