/* Where a refined edge has its nodes. They do not decide its accuracy: they are where u is written, and should show its shape. */
#include "edge/edgeimpl.h"
#include "edge/panels.h"

#define MOST_NODES (1 << 24)
#define LAYER      0.1   /* the first element of a boundary layer, in decay lengths, and the growth of those after it */
#define WAVE       0.25  /* radians in an element */
#define CLOSEST    1e-12 /* of x: nearer nodes leave no room for samples between them */
#define FADED      45    /* decay lengths after which a layer is below rounding */

/* The element at distance d from the start of a layer. */
static PetscReal LayerSize(const QGPanel *p, PetscReal d)
{
  return p->slowest * d > FADED ? INFINITY : LAYER / p->fastest + (p->slowest * d < 6 ? LAYER : 0.7) * d;
}

/* Layers start at the ends and at the breaks, of which the nearest are at `left` and `right`. */
static PetscReal Step(const QGPanel *p, PetscReal longest, PetscReal left, PetscReal right, PetscReal x)
{
  const PetscReal ahead = right - x, faded = p->slowest > 0 ? FADED / p->slowest : INFINITY;
  PetscReal       h = longest;

  if (p->fastest == 0) return h;
  if (p->slowest < 0) h = PetscMin(h, WAVE / -p->slowest);
  if (p->fastest > -p->slowest) {
    h = PetscMin(h, LayerSize(p, x - left));
    h = PetscMin(h,
                 ahead > 1.5 * faded ? ahead - faded : LayerSize(p, PetscMin(ahead, 0.99 * faded) / (p->slowest * ahead < 10 ? 1.1 : 1.7)));
  }
  return PetscMax(h, CLOSEST * x);
}

/* More elements where a coefficient varies much, against what it amounts to on the whole edge. */
static PetscReal Longest(const QGPanel *p, const PetscReal total[], PetscReal length)
{
  PetscReal variation = 0;

  for (int k = 0; k < 3; k++) variation = PetscMax(variation, p->spread[k] / (PetscMax(p->mass[k], 0.1 * total[k]) + DBL_MIN));
  return PetscMin(length / 32, (p->to - p->from) / (1 + 15 * PetscMin(1, variation)));
}

static PetscErrorCode AddNode(QGNodes *nodes, PetscReal fraction)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)nodes->n + 2, sizeof(PetscReal), &nodes->capacity, &nodes->fraction));
  if (!nodes->n || fraction > nodes->fraction[nodes->n - 1] * (1 + CLOSEST / 4)) nodes->fraction[nodes->n++] = fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A condition puts a kink into u, and gets a node. A mass has spread out by the time that u is seen, and only draws nodes towards it. */
static PetscErrorCode MarchPanel(const QGPass *pass, PetscInt e, const QGPanel *p, PetscReal longest, PetscReal left, PetscReal right,
                                 QGNodes *nodes)
{
  const PetscReal length = pass->length[e];
  const QGLump   *end, *next = QGPassLumps(pass, e, left, &end), *kink = next;

  PetscFunctionBegin;
  for (PetscReal x = p->from; x < p->to && nodes->n < MOST_NODES;) {
    PetscReal h, stop;

    for (; next != end && length * next->t <= x; next++) left = length * next->t;
    while (kink != end && (length * kink->t <= x || !QGLumpIsCondition(kink))) kink++;
    stop = kink != end ? PetscMin(p->to, length * kink->t) : p->to;
    h    = Step(p, longest, left, next != end ? PetscMin(right, length * next->t) : right, x);
    PetscCall(AddNode(nodes, x / length));
    x = stop - x <= 1.001 * h ? stop : x + PetscMin(h, (stop - x) / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode March(const QGPass *pass, PetscInt e, PetscInt npanels, const QGPanel panel[], QGNodes *nodes)
{
  PetscReal total[3] = {0, 0, 0}, left = 0, right = 0;

  PetscFunctionBegin;
  for (const QGPanel *p = panel; p < panel + npanels; p++)
    for (int k = 0; k < 3; k++) total[k] += p->mass[k];
  for (const QGPanel *p = panel; p < panel + npanels && nodes->n < MOST_NODES; p++) {
    for (const QGPanel *q = p; p->afterBreak && q < panel + npanels && (q == p || !q->afterBreak); q++) left = p->from, right = q->to;
    /* A density has no load to bend it, so where it is smooth few nodes will do. */
    PetscCall(MarchPanel(pass, e, p, pass->bare ? pass->length[e] / 2 : Longest(p, total, pass->length[e]), left, right, nodes));
  }
  if (nodes->fraction[nodes->n - 1] > 1 - CLOSEST / 4) nodes->n--;
  nodes->fraction[nodes->n] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives nodes->n elements, or 0 if QG_DEFAULT_ELEMENTS equal ones will do. Free nodes->fraction after the last edge. */
PetscErrorCode QGPlaceNodes(QGPass *pass, PetscInt e, QGNodes *nodes)
{
  const QGStretch whole  = {e, 0, pass->length[e]};
  QGPanels        panels = {.accuracy = 1e-3, .smoothOnly = PETSC_TRUE, .n = 1};
  QGPanel         only   = {.afterBreak = PETSC_TRUE, .to = whole.to};
  const QGPanel  *panel  = &only;
  PetscReal       cpf[3];

  PetscFunctionBegin;
  nodes->n = 0;
  if (QGPassIsConstant(pass, e)) {
    QGPassConstants(pass, e, cpf);
    only.fastest = sqrt(fabs(cpf[1])) / sqrt(cpf[0]);
    only.slowest = copysign(only.fastest, cpf[1]);
  } else {
    PetscCall(QGPanelsDivide(&panels, pass, 1, &whole));
    panel = panels.panel;
  }
  if (!panels.failed[0] && (panels.n > 1 || pass->bare || QGPassHasLumps(pass, e) ||
                            panel->fastest * whole.to > (panel->slowest < 0 ? WAVE * QG_DEFAULT_ELEMENTS : QG_PLAIN_SPAN)))
    PetscCall(March(pass, e, panels.n, panel, nodes));
  if (nodes->n >= MOST_NODES - 1) {
    QGFail(&pass->fault, pass->id[e], "u has too many waves or points on it to be written; ask for the values at vertices and points only");
    nodes->n = 0;
  }
  PetscCall(QGPanelsReset(&panels));
  PetscFunctionReturn(PETSC_SUCCESS);
}
