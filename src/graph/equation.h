/*
  An equation on a graph, as a value: -(c u')' + (v u)' + (p + z m) u = load, with its conditions at vertices and points. Every job is a
  list of such equations. One is made by copying another and changing a member. It points into its graph, and holds until that changes.
*/
#pragma once

#include "graph/points.h"

/* The weights with which three loads are added. */
typedef struct {
  PetscReal given;   /* f, the sources and the Dirichlet values */
  PetscReal initial; /* z m u0, z times the masses of the lumps, and z times what the capacities hold */
  PetscReal mass;    /* m and the capacities */
} QGLoad;

typedef struct {
  const QGField   *field[QG_COEFFICIENTS]; /* by QGCoefficient. NULL stands for 1 as c or m, and for 0 as any other */
  PetscReal        shift, omega;           /* z = shift + i omega */
  QGLoad           load;
  const PetscReal *alpha, *source; /* per owned vertex; see QGOrZero() */
  const PetscReal *capacity;       /* likewise; it is to m what alpha is to p */
  const PetscReal *start;          /* likewise: u0, which a capacity multiplies */
  const PetscReal *fixed;          /* per local vertex: its Dirichlet value, or NaN; NULL if none is fixed */
  const QGColumn  *lumps;          /* per edge: QGLump[]; or NULL */
} QGEquation;

/* The steady equation of a graph that has been set up. Neither m nor u0 plays a part in it. */
static inline QGEquation QGraphEquation(QGraph graph)
{
  return (QGEquation){.field  = {[QG_COEFFICIENT_C] = &graph->field[QG_COEFFICIENT_C],
                                 [QG_COEFFICIENT_P] = &graph->field[QG_COEFFICIENT_P],
                                 [QG_COEFFICIENT_F] = &graph->field[QG_COEFFICIENT_F],
                                 [QG_COEFFICIENT_V] = graph->flows ? &graph->field[QG_COEFFICIENT_V] : NULL},
                      .load   = {.given = 1},
                      .alpha  = QGFrameReals(&graph->vertices, QG_ALPHA),
                      .source = QGFrameReals(&graph->vertices, QG_SOURCE),
                      .fixed  = graph->fixed,
                      .lumps  = QGFrameFind(&graph->edges, QG_LUMPS, QG_BYTES)};
}

/* Likewise with the graph's m and capacities, which a shift multiplies. */
static inline QGEquation QGraphEquationWithMass(QGraph graph)
{
  QGEquation equation = QGraphEquation(graph);

  equation.field[QG_COEFFICIENT_M] = &graph->field[QG_COEFFICIENT_M];
  equation.capacity                = QGFrameReals(&graph->vertices, QG_CAPACITY);
  return equation;
}

/* The same operator with no load. */
static inline QGEquation QGEquationUnloaded(QGEquation equation)
{
  equation.field[QG_COEFFICIENT_F]       = NULL;
  equation.field[QG_COEFFICIENT_INITIAL] = NULL;
  equation.load                          = (QGLoad){0};
  return equation;
}

static inline PetscBool QGEquationFixes(const QGEquation *equation, PetscInt v)
{
  return (PetscBool)(equation->fixed && !isnan(equation->fixed[v]));
}
