/*
  The nodes of refined edges with variable coefficients, many edges at a time. The ports of their panels give u between the panels. Inside
  each it is a polynomial, or a level with two layers. Where that falls short, as at a pole, between.c solves from node to node.
*/
#include "edge/chebyshev.h"
#include "edge/edgeimpl.h"
#include "edge/layers.h"

#define WIDEST     4.5  /* decay lengths in a panel that a polynomial serves */
#define UNSCREENED 64   /* panels on an edge, beyond which solving from node to node costs less than resolving its layers everywhere */
#define FINER      1e-2 /* than the ports that gave the ends, so that the error of the nodes does not show beside theirs */
#define SLACK      10   /* on that accuracy, which is that of each single panel */
#define TAIL_SLACK 100  /* as in QGPanels. A polynomial needs a better fit than a port does */
#define NEGLIGIBLE 0.1  /* of the accuracy: the last term of an iteration */

/* Edges that are divided together. */
typedef struct {
  QGPass           *pass;
  const QGSolution *solution;
  const PetscInt   *start; /* of each local edge's interior in u */
  QGScalar         *u;
  QGPanels          panels;

  /* Per edge */
  QGStretch  stretch[QG_MOST_STRETCHES];
  PetscBool  good[QG_MOST_STRETCHES];
  PetscReal  size[QG_MOST_STRETCHES];  /* of u, against which errors are measured */
  PetscReal  error[QG_MOST_STRETCHES]; /* of u between the panels */
  PetscReal *x[QG_MOST_STRETCHES];     /* the nodes */

  PetscInt  *firstNode; /* at or after the start of each panel, and the end of each edge, numbered like the joints */
  QGScalar  *joint;     /* u at the start of panel k of the edge in lane l is joint[k + l] */
  PetscReal *nodes;
  QGPort    *ladder;
  size_t     firstCapacity, jointCapacity, nodeCapacity, ladderCapacity;
} Interpolation;

static void FillMatrices(QGChebyshevMatrices *m)
{
  enum { N = QG_ROWS - 1 };
  PetscReal T[QG_ROWS + 1][QG_ROWS]; /* T[k][j] is the polynomial of degree k at point j, and the points ascend from -1 */

  for (int k = 0; k <= QG_ROWS; k++)
    for (int j = 0; j <= N; j++) T[k][j] = cos(k * (N - j) % (2 * N) * PETSC_PI / N);
  for (int k = 0; k <= N; k++)
    for (int j = 0; j <= N; j++) m->coefficients[k][j] = T[k][j] * (k % N ? 2 : 1) / (j % N ? N : 2 * N);
  memset(m->integral, 0, sizeof(m->integral));
  for (int k = 0; k <= N; k++) {
    for (int i = 0; i <= N; i++) {
      PetscReal integral = (T[k + 1][i] - T[k + 1][0]) / (k ? 2 * (k + 1) : 1);

      if (k > 1) integral -= (T[k - 1][i] - T[k - 1][0]) / (2 * (k - 1));
      for (int j = 0; j <= N; j++) m->integral[i][j] += integral / 2 * m->coefficients[k][j];
    }
  }
}

static const QGChebyshevMatrices *Matrices(void)
{
  static QGChebyshevMatrices matrices;

  if (matrices.coefficients[0][0] == 0) FillMatrices(&matrices);
  return &matrices;
}

/* The error that the nodes of an edge may have. */
static PetscReal AllowedError(const Interpolation *s, int l)
{
  return SLACK * s->panels.accuracy * s->size[l];
}

/* Finds u at the n + 1 ends of the n panels of one edge. */
static PetscErrorCode SolveBetweenPanels(Interpolation *s, PetscInt n, const QGPanel panel[], QGScalar joint[])
{
  const QGScalar *u    = (const QGScalar *)s->solution->u;
  const int       l    = panel->stretch;
  const PetscInt *ends = s->pass->graph->ends + 2 * s->stretch[l].edge;
  QGPort         *port, *error;
  QGScalar       *change, *factor;

  PetscFunctionBegin;
  s->good[l]  = (PetscBool)!s->panels.failed[l];
  s->size[l]  = s->solution->size;
  s->error[l] = 0;
  for (const QGPanel *p = panel; p < panel + n && s->good[l]; p++) s->good[l] = (PetscBool)(p->state == QG_PANEL_DONE && !p->singular);
  if (!s->good[l]) PetscFunctionReturn(PETSC_SUCCESS);
  joint[0] = u[ends[0]];
  joint[n] = u[ends[1]];
  if (n > 1) {
    if (3 * (size_t)n > s->ladderCapacity) PetscCall(QGReserve(3 * (size_t)n, sizeof(QGPort), &s->ladderCapacity, &s->ladder));
    port   = s->ladder;
    error  = port + n;
    factor = (QGScalar *)(error + n);
    change = factor + n;
    for (PetscInt k = 0; k < n; k++) {
      port[k]  = panel[k].port;
      error[k] = QGPortAdd(panel[k].check, -1, port[k]);
    }
    QGLadderSolve(n, port, joint, factor);
    s->error[l] = QGEstimateLadder(n, port, error, joint, change, factor);
  }
  for (PetscInt k = 0; k <= n; k++) s->size[l] = QGMax(s->size[l], QGSize(joint[k]));
  for (PetscInt k = 0; k < n; k++) s->size[l] = QGMax(s->size[l], panel[k].reach);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of the joint at which a panel starts. */
static PetscInt JointOf(const Interpolation *s, const QGPanel *p)
{
  return (PetscInt)(p - s->panels.panel) + p->stretch;
}

/* The nodes on a panel, and where their values go. */
typedef struct {
  PetscInt         n;
  const PetscReal *x;
  QGScalar        *u;
} PanelNodes;

/* Also gives up on the edge if the error of u on this panel is too large. */
static PanelNodes ClaimNodes(Interpolation *s, const QGPanel *p, PetscReal error)
{
  const int       l     = p->stretch;
  const PetscInt *first = s->firstNode + JointOf(s, p);

  if (!(s->error[l] + error <= AllowedError(s, l))) s->good[l] = PETSC_FALSE;
  return (PanelNodes){first[1] - first[0], s->x[l] + first[0], s->u + s->start[s->stretch[l].edge] + first[0] - 1};
}

static PetscErrorCode WriteNodesByPolynomials(QGPanels *panels, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  Interpolation           *s      = ctx;
  QGPass                  *pass   = panels->pass;
  const QGChebyshevKernel *kernel = QG_DISPATCH(QGraphKernel(pass->graph), QGChebyshevKernel);
  _Alignas(64) PetscReal   x[QG_BLOCK];
  QGCoefficientBlocks      blocks;
  QGPanelPolynomials       polynomials;

  PetscFunctionBegin;
  QG_DISPATCH(QGraphKernel(pass->graph), QGPanelKernel)->points(places, x);
  QGPassSample(pass, QG_ROWS, x, &blocks);
  for (int l = 0; l < QG_LANES; l++) {
    const QGPanel  *p     = lane[PetscMin(l, n - 1)];
    const QGScalar *joint = s->joint + JointOf(s, p);

    polynomials.width[l]      = p->to - p->from;
    polynomials.negligible[l] = NEGLIGIBLE * panels->accuracy * s->size[p->stretch];
    QGPut(polynomials.ua, l, joint[0]);
    QGPut(polynomials.ub, l, joint[1]);
    QGPut(polynomials.flux, l, QGPortFluxAtA(p->port, joint[0], joint[1]));
  }
  kernel->integrate(Matrices(), &blocks, &polynomials);
  for (int l = 0; l < n; l++) {
    const PanelNodes nodes = ClaimNodes(s, lane[l], polynomials.error[l]);

    kernel->evaluate(&polynomials, l, lane[l]->from, nodes.n, nodes.x, nodes.u);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteNodesByLayers(QGPanels *panels, int n, QGPanel *const lane[], const QGPanelPlaces *places, void *ctx)
{
  Interpolation       *s      = ctx;
  const QGLayerKernel *kernel = QG_DISPATCH(QGraphKernel(panels->pass->graph), QGLayerKernel);
  QGGaussSamples       samples;
  QGLayers             layers;
  QGLayerSolution      solution;

  PetscFunctionBegin;
  QGSampleAtGaussPoints(panels->pass, places, 1, &samples);
  QGExpandLayers(panels, places, &samples.blocks, &layers);
  for (int l = 0; l < QG_LANES; l++)
    for (int side = 0; side < 2; side++) QGPut(solution.atEnd[side], l, s->joint[JointOf(s, lane[PetscMin(l, n - 1)]) + side]);
  kernel->solve(QGGetLegendreRule(), &layers, &solution);
  for (int l = 0; l < n; l++) {
    const PanelNodes nodes = ClaimNodes(s, lane[l], solution.error[l]);

    kernel->evaluate(&layers, &solution, l, lane[l]->from, lane[l]->to, nodes.n, nodes.x, nodes.u);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the nodes on all the panels that have layers, or on all the others. A constant panel may be wide without having been given any. */
static PetscErrorCode WriteNodes(Interpolation *s, PetscBool byLayers)
{
  QGPanels *panels = &s->panels;
  PetscInt  n      = 0;

  PetscFunctionBegin;
  for (QGPanel *p = panels->panel; p < panels->panel + panels->n; p++) {
    const PetscInt *first = s->firstNode + JointOf(s, p);

    if (s->good[p->stretch] && first[1] > first[0] && (PetscBool)(p->layered || p->fastest * (p->to - p->from) > WIDEST) == byLayers)
      panels->list[n++] = p;
  }
  if (byLayers) PetscCall(QGPanelsInBatches(panels, n, panels->list, QG_AT_GAUSS_POINTS, WriteNodesByLayers, s));
  else PetscCall(QGPanelsInBatches(panels, n, panels->list, QG_AT_CHEBYSHEV_POINTS, WriteNodesByPolynomials, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares the interior nodes of one edge among its n panels. */
static void ShareNodes(const Interpolation *s, PetscInt n, const QGPanel panel[], PetscInt firstNode[])
{
  const PetscReal *x = s->x[panel->stretch];

  firstNode[0] = 1;
  firstNode[n] = s->pass->mesh->elements[s->stretch[panel->stretch].edge];
  for (PetscInt k = 1, node = 1; k < n; k++) {
    while (node < firstNode[n] && x[node] < panel[k].from) node++;
    firstNode[k] = node;
  }
}

static PetscErrorCode ListNodes(Interpolation *s, int n)
{
  size_t total = QG_SERIES_PLACES;

  PetscFunctionBegin;
  for (int l = 0; l < n; l++) total += (size_t)s->pass->mesh->elements[s->stretch[l].edge] + 1;
  PetscCall(QGReserve(total, sizeof(PetscReal), &s->nodeCapacity, &s->nodes));
  PetscCall(PetscArrayzero(s->nodes + total - QG_SERIES_PLACES, QG_SERIES_PLACES));
  total = 0;
  for (int l = 0; l < n; l++) {
    s->x[l] = s->nodes + total;
    QGPassNodes(s->pass, s->stretch[l].edge, s->x[l]);
    total += (size_t)s->pass->mesh->elements[s->stretch[l].edge] + 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InterpolateEdges(Interpolation *s, int n)
{
  QGPanel *panel;

  PetscFunctionBegin;
  PetscCall(QGPanelsDivide(&s->panels, s->pass, n, s->stretch));
  PetscCall(QGReserve((size_t)s->panels.n + (size_t)n, sizeof(QGScalar), &s->jointCapacity, &s->joint));
  PetscCall(QGReserve((size_t)s->panels.n + (size_t)n, sizeof(PetscInt), &s->firstCapacity, &s->firstNode));
  PetscCall(ListNodes(s, n));
  panel = s->panels.panel;
  for (PetscInt first = 0, end = 0; first < s->panels.n; first = end) {
    const int l = panel[first].stretch;

    while (end < s->panels.n && panel[end].stretch == l) end++;
    PetscCall(SolveBetweenPanels(s, end - first, panel + first, s->joint + first + l));
    ShareNodes(s, end - first, panel + first, s->firstNode + first + l);
  }
  PetscCall(WriteNodes(s, PETSC_FALSE));
  PetscCall(WriteNodes(s, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like QGRecoverNodes(), for refined edges that have the same formulas, and neither lumps nor cuts. */
PetscErrorCode QGInterpolateNodes(QGPass *pass, const QGSolution *solution, PetscInt n, const PetscInt edge[], const PetscInt start[],
                                  QGScalar u[])
{
  const QGScalar *vertex   = (const QGScalar *)solution->u;
  const int       together = QGStretchesTogether(pass, edge[0]);
  Interpolation   s        = {.pass = pass, .solution = solution, .start = start, .u = u};

  PetscFunctionBegin;
  s.panels = (QGPanels){.accuracy   = fmax(FINER * pass->accuracy, QG_FINEST_RECOVERY),
                        .tailSlack  = TAIL_SLACK,
                        .size       = solution->size,
                        .unscreened = QGPassHasCallback(pass, edge[0]) ? 0 : UNSCREENED};
  for (PetscInt first = 0; first < n && !QGShouldStop(NULL, 0, 0); first += together) {
    const int count = (int)PetscMin(together, n - first);

    for (int l = 0; l < count; l++) s.stretch[l] = QGWholeEdge(pass, edge[first + l]);
    PetscCall(InterpolateEdges(&s, count));
    for (int l = 0; l < count; l++) {
      const PetscInt e = edge[first + l], *ends = pass->graph->ends + 2 * e;

      if (!s.good[l]) PetscCall(QGSolveAtNodes(pass, solution, e, vertex[ends[0]], vertex[ends[1]], u + start[e]));
    }
  }
  PetscCall(QGPanelsReset(&s.panels));
  PetscCall(PetscFree(s.firstNode));
  PetscCall(PetscFree(s.joint));
  PetscCall(PetscFree(s.nodes));
  PetscCall(PetscFree(s.ladder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
