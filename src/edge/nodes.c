/* Where a refined edge has its nodes. They do not decide its accuracy: they are where u is written, and should show its shape. */
#include "edge/edgeimpl.h"
#include "edge/panels.h"

#define MOST_NODES  (1 << 24)
#define USUAL_NODES 128            /* for which most edges need no more room */
#define LAYER       0.1            /* the first element of a boundary layer, in decay lengths, and the growth of those after it */
#define WAVE        0.25           /* radians in an element */
#define CLOSEST     1e-12          /* of x: nearer nodes leave no room for samples between them */
#define FADED       45             /* decay lengths after which a layer is below rounding */
#define BODY        6              /* decay lengths in which a layer is seen; beyond them its elements grow faster */
#define TAIL        0.7            /* their growth there */
#define FEWEST      32             /* elements on an edge that has nodes of its own */
#define MOST_PARTS  16             /* into which a panel is divided because its coefficients vary */
#define SLIGHT      0.1            /* of its integral on the edge: the least against which a coefficient's variation is measured */
#define STRETCH     1.001          /* of an element, so that rounding leaves no sliver at the end of a panel */
#define LOOK_AHEAD  (4 * QG_LANES) /* edges among which company for one is sought */
#define ACCURACY    1e-3           /* of the panels that show where the coefficients vary */

/* The nodes so far, as fractions of the length. */
typedef struct {
  PetscInt   n;
  PetscReal *fraction;
  size_t     capacity;
} Nodes;

/* The element at distance d from the start of a layer. */
static PetscReal LayerSize(const QGPanel *p, PetscReal d)
{
  return p->slowest * d > FADED ? INFINITY : LAYER / p->fastest + (p->slowest * d < BODY ? LAYER : TAIL) * d;
}

/* The next element on the way to a layer that starts a distance `ahead`, as if they were laid out from there. */
static PetscReal SizeTowardsLayer(const QGPanel *p, PetscReal ahead)
{
  const PetscReal faded  = p->slowest > 0 ? FADED / p->slowest : INFINITY;
  const PetscReal growth = p->slowest * ahead < BODY * (1 + TAIL) ? LAYER : TAIL;

  /* One step goes to where the layer begins, unless that would leave a short one. */
  if (ahead > 1.5 * faded) return ahead - faded;
  return LayerSize(p, PetscMin(ahead, 0.99 * faded) / (1 + growth));
}

/* Layers start at the ends and at the breaks, of which the nearest are at `left` and `right`. */
static PetscReal NextElement(const QGPanel *p, PetscReal longest, PetscReal left, PetscReal right, PetscReal x)
{
  PetscReal h = longest;

  if (p->fastest == 0) return h;
  if (p->fastest * longest <= LAYER) return PetscMax(h, CLOSEST * x); /* no layer or wave asks for less */
  if (p->slowest < 0) h = PetscMin(h, WAVE / -p->slowest);
  if (p->fastest > -p->slowest) h = fmin(h, fmin(LayerSize(p, x - left), SizeTowardsLayer(p, right - x)));
  return PetscMax(h, CLOSEST * x);
}

/* More elements where a coefficient varies much, against what it amounts to on the whole edge. */
static PetscReal LongestElement(const QGPanel *p, const PetscReal total[], PetscReal length)
{
  PetscReal variation = 0;

  for (int k = 0; k < QG_SURVEYED; k++) variation = PetscMax(variation, p->spread[k] / (PetscMax(p->mass[k], SLIGHT * total[k]) + DBL_MIN));
  return PetscMin(length / FEWEST, (p->to - p->from) / (1 + (MOST_PARTS - 1) * PetscMin(1, variation)));
}

static PetscErrorCode AddNode(Nodes *nodes, PetscReal fraction)
{
  PetscFunctionBegin;
  if ((size_t)nodes->n + 2 > nodes->capacity)
    PetscCall(QGReserve((size_t)nodes->n + USUAL_NODES, sizeof(PetscReal), &nodes->capacity, &nodes->fraction));
  if (!nodes->n || fraction > nodes->fraction[nodes->n - 1] * (1 + CLOSEST / 4)) nodes->fraction[nodes->n++] = fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A condition puts a kink into u, and gets a node. A mass has spread out by the time that u is seen, and only draws nodes towards it. */
static PetscErrorCode MarchPanel(const QGPass *pass, PetscInt e, const QGPanel *p, PetscReal longest, PetscReal left, PetscReal right,
                                 Nodes *nodes)
{
  const PetscReal length = pass->length[e];
  const QGLump   *end, *next = QGPassLumps(pass, e, left, &end), *kink = next;

  PetscFunctionBegin;
  for (PetscReal x = p->from; x < p->to && nodes->n < MOST_NODES;) {
    PetscReal h, stop;

    for (; next != end && length * next->t <= x; next++) left = length * next->t;
    while (kink != end && (length * kink->t <= x || !QGLumpIsCondition(kink))) kink++;
    stop = kink != end ? PetscMin(p->to, length * kink->t) : p->to;
    h    = NextElement(p, longest, left, next != end ? PetscMin(right, length * next->t) : right, x);
    PetscCall(AddNode(nodes, x / length));
    x = stop - x <= STRETCH * h ? stop : x + PetscMin(h, (stop - x) / 2);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarchAlongEdge(const QGPass *pass, PetscInt e, PetscInt npanels, const QGPanel panel[], Nodes *nodes)
{
  PetscReal total[QG_SURVEYED] = {0, 0, 0}, left = 0, right = 0;

  PetscFunctionBegin;
  for (const QGPanel *p = panel; p < panel + npanels; p++)
    for (int k = 0; k < QG_SURVEYED; k++) total[k] += p->mass[k];
  for (const QGPanel *p = panel; p < panel + npanels && nodes->n < MOST_NODES; p++) {
    for (const QGPanel *q = p; p->afterBreak && q < panel + npanels && (q == p || !q->afterBreak); q++) {
      left  = p->from;
      right = q->to;
    }
    PetscCall(
        MarchPanel(pass, e, p, pass->mesh->sparse ? pass->length[e] / 2 : LongestElement(p, total, pass->length[e]), left, right, nodes));
  }
  if (nodes->fraction[nodes->n - 1] > 1 - CLOSEST / 4) nodes->n--;
  nodes->fraction[nodes->n] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsOwnNodes(const QGPass *pass, PetscInt e, PetscInt npanels, const QGPanel panel[])
{
  const PetscReal plainSpan = panel->slowest < 0 ? WAVE * QG_DEFAULT_ELEMENTS : QG_PLAIN_SPAN;

  return (PetscBool)(npanels > 1 || pass->mesh->sparse || QGPassHasLumps(pass, e) || panel->fastest * pass->length[e] > plainSpan);
}

/* The nodes of n <= QG_LANES edges with the same formulas, under the mesh's shift. An edge gets none if equal elements will do. */
static PetscErrorCode MarchAlongEdges(QGPass *pass, int n, const QGStretch whole[], Nodes nodes[])
{
  QGPanels panels = {.accuracy = ACCURACY, .tailSlack = QG_PORT_SLACK, .smoothOnly = PETSC_TRUE};

  PetscFunctionBegin;
  PetscCall(QGPanelsDivide(&panels, pass, n, whole));
  for (const QGPanel *first = panels.panel, *end = first; first < panels.panel + panels.n; first = end) {
    const PetscInt e = whole[first->stretch].edge;

    while (end < panels.panel + panels.n && end->stretch == first->stretch) end++;
    if (!panels.failed[first->stretch] && NeedsOwnNodes(pass, e, (PetscInt)(end - first), first))
      PetscCall(MarchAlongEdge(pass, e, (PetscInt)(end - first), first, &nodes[first->stretch]));
  }
  PetscCall(QGPanelsReset(&panels));
  for (int l = 0; panels.exhausted && n > 1 && l < n; l++) PetscCall(MarchAlongEdges(pass, 1, whole + l, nodes + l));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarchAlongConstantEdge(QGPass *pass, PetscInt e, Nodes *nodes)
{
  const QGCoefficients constant = QGPassConstants(pass, e);
  QGPanel              only     = {.afterBreak = PETSC_TRUE, .to = pass->length[e]};

  PetscFunctionBegin;
  only.fastest = sqrt(fabs(constant.p)) / sqrt(constant.c);
  only.slowest = copysign(only.fastest, constant.p);
  if (NeedsOwnNodes(pass, e, 1, &only)) PetscCall(MarchAlongEdge(pass, e, 1, &only, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Constant edges come one at a time. */
static PetscErrorCode FindNodesOfEdges(QGPass *pass, int n, const QGStretch whole[], Nodes nodes[])
{
  const QGEquation before = pass->equation;

  PetscFunctionBegin;
  pass->equation.shift = pass->mesh->layerShift;
  pass->equation.omega = 0;
  if (before.field[QG_COEFFICIENT_INITIAL]) pass->equation.load = (QGLoad){.given = 1, .initial = 1}; /* a term may have just one */
  PetscCall(PetscArrayzero(nodes, n));
  if (QGPassFlowsOn(pass, whole->edge))
    for (int l = 0; l < n; l++) PetscCall(QGFindFlowNodes(pass, whole[l].edge, &nodes[l].n, &nodes[l].fraction));
  else if (QGPassIsConstant(pass, whole->edge)) PetscCall(MarchAlongConstantEdge(pass, whole->edge, nodes));
  else PetscCall(MarchAlongEdges(pass, n, whole, nodes));
  pass->equation = before;
  for (int l = 0; l < n; l++) {
    if (nodes[l].n >= MOST_NODES - 1) {
      QGFail(&pass->fault, pass->id[whole[l].edge],
             "u has too many waves or points on it to be written; ask for the values at vertices and points only");
      PetscCall(PetscFree(nodes[l].fraction));
    }
    if (!nodes[l].fraction) nodes[l].n = QG_DEFAULT_ELEMENTS;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates nodes that show u on an edge under the mesh's shift. Gives NULL if QG_DEFAULT_ELEMENTS equal elements will do. */
PetscErrorCode QGFindNodes(QGPass *pass, PetscInt e, PetscInt *elements, PetscReal *fraction[])
{
  const QGStretch whole = QGWholeEdge(pass, e);
  Nodes           nodes;

  PetscFunctionBegin;
  PetscCall(FindNodesOfEdges(pass, 1, &whole, &nodes));
  *elements = nodes.n;
  *fraction = nodes.fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a pending edge its nodes, and some of the next with it. They depend on the mesh and its equation alone, so any time will do. */
PetscErrorCode QGPassPlaceNodes(QGPass *pass, PetscInt e)
{
  QGStretch whole[QG_LANES];
  Nodes     nodes[QG_LANES];
  int       n = 0;

  PetscFunctionBegin;
  if (pass->mesh->elements[e] != QG_PENDING) PetscFunctionReturn(PETSC_SUCCESS);
  whole[n++] = QGWholeEdge(pass, e);
  for (PetscInt next = e + 1; !QGPassIsConstant(pass, e) && n < QG_LANES && next < PetscMin(e + LOOK_AHEAD, pass->graph->edges.n); next++)
    if (pass->mesh->elements[next] == QG_PENDING && !QGPassIsOff(pass, next) && QGPassSameFormulas(pass, e, next))
      whole[n++] = QGWholeEdge(pass, next);
  PetscCall(FindNodesOfEdges(pass, n, whole, nodes));
  for (int l = 0; l < n; l++) {
    PetscCall(QGMeshSetNodes(pass->mesh, whole[l].edge, nodes[l].n, nodes[l].fraction));
    PetscCall(PetscFree(nodes[l].fraction));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Comes before any vector of the whole mesh. The Schur system has no limit on the nodes, since it never numbers them. */
PetscErrorCode QGPassCompleteMesh(QGPass *pass)
{
  QGraph     graph = pass->graph;
  PetscInt64 total = graph->nfree;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < graph->edges.n && !QGPassShouldStop(pass, "placing nodes", e, graph->edges.n); e++) {
    PetscCall(QGPassPlaceNodes(pass, e));
    total += pass->mesh->elements[e] + 1;
  }
  PetscCall(QGPassRaise(pass));
  PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_INT64, MPI_SUM));
  PetscCheck(total < QG_INT_MAX, QGraphComm(graph), PETSC_ERR_USER_INPUT,
             "the mesh has about %.3g nodes, more than this PETSc can index: ask for the vertex values only, or use a coarser mesh or a "
             "PETSc with 64-bit indices",
             (double)total);
  PetscFunctionReturn(PETSC_SUCCESS);
}
