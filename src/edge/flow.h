/*
  Edges with a flow: -(c u')' + (v u)' + p u = f. With constant coefficients u is made of two modes. The slow one travels with the flow and
  decays as p says. The fast one falls off upstream within about c / v, so at a high Peclet number it is a thin layer, and with c = 0 a
  jump.
*/
#pragma once

#include "edge/stretch.h"

#define QG_FLOW_POINTS 12 /* at which a panel satisfies the equation; its port has the order 23 */

/* The rates at which the two modes decay. Their real parts differ by |v| / c. */
typedef struct {
  QGScalar slow, fast; /* the second is infinite where c = 0 */
} QGFlowRates;

/* A part of an edge with its coefficients at the Radau points, from its upstream end on, and then at its downstream end. */
typedef struct {
  PetscReal      from, to;
  PetscBool      reversed; /* `to` is the upstream end */
  PetscReal      x[QG_FLOW_POINTS + 1];
  QGCoefficients at[QG_FLOW_POINTS + 1];
} QGFlowPanel;

/* The shapes of a panel are u for 1 at its upstream end, for 1 at its downstream end, and for its load. */
enum { QG_ONE_UPSTREAM, QG_ONE_DOWNSTREAM, QG_LOADED, QG_FLOW_SHAPES };

typedef struct {
  PetscReal from, to;
  PetscBool reversed;
  QGScalar  u[QG_FLOW_POINTS][QG_FLOW_SHAPES];
} QGFlowShapes;

/* flowelement.c */
QGPort      QGElementFlow(PetscReal length, QGCoefficients k);
QGFlowRates QGFindFlowRates(QGCoefficients k);

/* flowpanel.c. The first comes before the others. */
PetscErrorCode QGFlowPanelSample(QGPass *pass, PetscInt e, QGFlowPanel *panel);
void           QGFlowPanelDescribe(const QGFlowPanel *panel, QGCoefficients *meanSize, QGCoefficients *misfit);
QGPort         QGFlowPanelPort(const QGPass *pass, const QGFlowPanel *panel, PetscReal *peclet, QGFlowShapes *shapes);
QGScalar       QGFlowShapesAt(const QGFlowShapes *shapes, QGScalar ua, QGScalar ub, PetscReal x);

/* flowstretch.c */
PetscErrorCode QGCondenseFlow(QGPass *pass, PetscReal accuracy, QGStretch stretch, QGCondensed *condensed);

/* flowvalues.c */
PetscErrorCode QGInterpolateFlow(QGPass *pass, PetscReal tolerance, PetscReal size, PetscInt e, PetscInt n, const PetscReal x[],
                                 QGScalar u[], PetscBool *done);

/* flownodes.c, for real values only */
PetscErrorCode QGFindFlowNodes(QGPass *pass, PetscInt e, PetscInt *elements, PetscReal *fraction[]);

/* The p that would give the same waves without a flow. */
static inline QGScalar QGEffectiveP(QGCoefficients k)
{
  return k.v == 0 ? k.p : k.c > 0 ? k.p + k.v * k.v / (4 * k.c) : INFINITY;
}
