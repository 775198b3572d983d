/*
  The port of one panel with a flow, by collocation at the Radau points. u and the flux J are polynomials that satisfy c u' = v u - J and
  J' = f - p u. The first equation is not imposed at the downstream end, which damps a fast mode that the panel cannot show, and makes c = 0
  an ordinary case. Such a panel is right for all solutions that are smooth on it.
*/
#include <petscdt.h>
#include "edge/panels.h"
#include "edge/radau.h"

#define N           QG_FLOW_POINTS
#define MOST_INSET  0.01     /* of a panel */
#define LEAST_INSET 0x1p-106 /* of the edge, so that the last panel beside a pole at its tail is not all pole */

static QGRadauRule rule;
static PetscBool   ruleIsReady;

/* At x, the polynomial that is 1 at the j-th of n nodes, and 0 at the others. */
static PetscReal Lagrange(int n, const PetscReal node[], int j, PetscReal x)
{
  PetscReal value = 1;

  for (int k = 0; k < n; k++)
    if (k != j) value *= (x - node[k]) / (node[j] - node[k]);
  return value;
}

static void FindSlopes(void)
{
  PetscReal product[N + 1];

  for (int j = 0; j <= N; j++) {
    product[j] = 1;
    for (int k = 0; k <= N; k++) product[j] *= k == j ? 1 : rule.node[j] - rule.node[k];
  }
  for (int i = 0; i < N; i++) {
    for (int j = 0; j <= N; j++) {
      if (j == i) continue;
      rule.slope[i][j] = product[i] / (product[j] * (rule.node[i] - rule.node[j]));
      rule.slope[i][i] -= rule.slope[i][j];
    }
  }
}

static PetscErrorCode PrepareRule(void)
{
  PetscReal x[N - 1], w[N - 1];

  PetscFunctionBegin;
  PetscCall(PetscDTGaussJacobiQuadrature(N - 1, -1, 1, 0, 1, x, w));
  rule.weight[0] = 1.0 / (N * N);
  rule.node[N]   = 1;
  for (int i = 1; i < N; i++) {
    rule.node[i]   = (1 + x[i - 1]) / 2;
    rule.weight[i] = w[i - 1] / (4 * rule.node[i]);
  }
  FindSlopes();
  for (int j = 0; j < N; j++) {
    PetscReal legendre = 0;

    PetscCall(PetscDTLegendreEval(1, &(PetscReal){2 * rule.node[j] - 1}, 1, &(PetscInt){N - 1}, &legendre, NULL, NULL));
    rule.beyond[j]      = Lagrange(N, rule.node, j, 1);
    rule.barycentric[j] = rule.beyond[j] * (1 - rule.node[j]);
    rule.highest[j]     = (2 * N - 1) * rule.weight[j] * legendre;
    for (int i = 0; i < N; i++)
      for (int k = 0; k < N; k++)
        rule.integral[i][j] += rule.node[i] * rule.weight[k] * Lagrange(N, rule.node, j, rule.node[i] * rule.node[k]);
  }
  ruleIsReady = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By how much the sample at an end of a panel lies inside, so that a jump there belongs to neither panel. */
static PetscReal Inset(PetscReal width, PetscReal length, PetscReal x)
{
  const PetscReal wanted = 8 * QGBlur(length, x) + PETSC_MACHINE_EPSILON * width + LEAST_INSET * length;

  return PetscMax(PetscMin(MOST_INSET * width, wanted), PETSC_MACHINE_EPSILON * x);
}

/* For the bound edge e. Fills in the places and the coefficients, and records a fault if one is not allowed. */
PetscErrorCode QGFlowPanelSample(QGPass *pass, PetscInt e, QGFlowPanel *panel)
{
  const PetscReal width = panel->to - panel->from, length = pass->length[e];
  const PetscReal first = panel->from + Inset(width, length, panel->from), last = panel->to - Inset(width, length, panel->to);
  PetscReal       x[QG_LANES];

  PetscFunctionBegin;
  if (!ruleIsReady) PetscCall(PrepareRule());
  for (int i = 0; i <= N; i++) {
    const PetscReal place = panel->reversed ? panel->to - rule.node[i] * width : panel->from + rule.node[i] * width;

    x[i] = panel->x[i] = PetscClipInterval(place, first, last);
  }
  QGPassSampleAlong(pass, N + 1, x, panel->at);
  for (int i = 0; i <= N && !QGPassHasFailed(pass, e); i++) {
    if (QGCoefficientsAreAllowed(panel->at[i])) continue;
    PetscCall(QGPassCheckPoint(pass, e, x[i]));
    QGPassFailOverflow(pass, e);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static QGCoefficients AddCoefficients(QGCoefficients sum, PetscReal weight, QGCoefficients k)
{
  return (QGCoefficients){.c = sum.c + weight * k.c, .p = sum.p + weight * k.p, .f = sum.f + weight * k.f, .v = sum.v + weight * k.v};
}

static QGCoefficients SizesOf(QGCoefficients k)
{
  return (QGCoefficients){.c = fabs(k.c), .p = QGSize(k.p), .f = QGSize(k.f), .v = fabs(k.v)};
}

/* The mean size of each coefficient, and by how much a polynomial of a lower degree would miss it. */
void QGFlowPanelDescribe(const QGFlowPanel *panel, QGCoefficients *meanSize, QGCoefficients *misfit)
{
  QGCoefficients atEnd = panel->at[N], highest = {0};

  *meanSize = (QGCoefficients){0};
  for (int j = 0; j < N; j++) {
    *meanSize = AddCoefficients(*meanSize, rule.weight[j], SizesOf(panel->at[j]));
    atEnd     = AddCoefficients(atEnd, -rule.beyond[j], panel->at[j]);
    highest   = AddCoefficients(highest, rule.highest[j], panel->at[j]);
  }
  *misfit = AddCoefficients(SizesOf(atEnd), 1, SizesOf(highest));
}

/* Also adds the integral of v / c to *peclet, and gives the shapes unless they are NULL. */
QGPort QGFlowPanelPort(const QGPass *pass, const QGFlowPanel *panel, PetscReal *peclet, QGFlowShapes *shapes)
{
  const QGCoefficients *k     = panel->at;
  const PetscReal       width = panel->to - panel->from;
  QGScalar              u[N][QG_FLOW_SHAPES], flux[QG_FLOW_SHAPES], absorbed[QG_FLOW_SHAPES] = {0}, load = 0;
  QGPort                port;

  QG_DISPATCH(QGraphKernel(pass->graph), QGRadauKernel)->solve(&rule, panel, u);
  for (int j = 0; j < QG_FLOW_SHAPES; j++) {
    flux[j] = u[0][j];
    u[0][j] = j == QG_ONE_UPSTREAM;
  }
  for (int i = 0; i < N; i++) {
    const PetscReal weight = width * rule.weight[i];

    for (int j = 0; j < QG_FLOW_SHAPES; j++) absorbed[j] += weight * k[i].p * u[i][j];
    load += weight * k[i].f;
    *peclet += weight * k[i].v / fabs(k[i].c);
  }
  port = (QGPort){.g    = flux[QG_ONE_UPSTREAM] - absorbed[QG_ONE_UPSTREAM],
                  .back = -flux[QG_ONE_DOWNSTREAM],
                  .ra   = absorbed[QG_ONE_UPSTREAM],
                  .rb   = absorbed[QG_ONE_DOWNSTREAM],
                  .fa   = -flux[QG_LOADED],
                  .fb   = flux[QG_LOADED] + load - absorbed[QG_LOADED]};
  if (shapes) {
    *shapes = (QGFlowShapes){.from = panel->from, .to = panel->to, .reversed = panel->reversed};
    memcpy(shapes->u, u, sizeof(u));
  }
  return panel->reversed ? QGPortReverse(port) : port;
}

/* u at x on a panel, given u at `from` and at `to`. The polynomial leaves out the downstream end, since u may jump there. */
QGScalar QGFlowShapesAt(const QGFlowShapes *shapes, QGScalar ua, QGScalar ub, PetscReal x)
{
  const PetscReal t        = (shapes->reversed ? shapes->to - x : x - shapes->from) / (shapes->to - shapes->from);
  const QGScalar  upstream = shapes->reversed ? ub : ua, downstream = shapes->reversed ? ua : ub;
  QGScalar        sum   = 0;
  PetscReal       total = 0;

  for (int j = 0; j < N; j++) {
    const QGScalar *shape  = shapes->u[j];
    const QGScalar  value  = shape[QG_ONE_UPSTREAM] * upstream + shape[QG_ONE_DOWNSTREAM] * downstream + shape[QG_LOADED];
    const PetscReal weight = rule.barycentric[j] / (t - rule.node[j]);

    if (isinf(weight)) return value;
    sum += weight * value;
    total += weight;
  }
  return sum / total;
}
