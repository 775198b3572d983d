/* All that has been set on a small random graph, as plain data. It can be changed along with a graph, and made into a fresh one. */
#pragma once

#include "model.h"

#define MOST_VERTICES 9
#define MOST_EDGES    12
#define MOST_POINTS   3
#define COEFFICIENTS  (QG_COEFFICIENT_INITIAL + 1)

typedef enum { AS_CONSTANT, AS_ARRAY, AS_EXPRESSION, AS_FUNCTION, FORMS } CoefficientForm;
typedef enum { MESH_UNSET, MESH_COUNT, MESH_SIZE, MESH_COUNTS, MESH_DEFAULT_TOLERANCE, MESH_TOLERANCE } MeshRule;

typedef struct {
  CoefficientForm form;
  PetscReal       scale;
  PetscReal       onEdge[MOST_EDGES]; /* from QGraphSetEdgeCoefficient(), or NaN */
} CoefficientSetting;

typedef struct {
  PetscInt  n, edge[MOST_POINTS];
  PetscReal t[MOST_POINTS], source[MOST_POINTS], alpha[MOST_POINTS], dirichlet[MOST_POINTS], mass[MOST_POINTS];
} PointSettings;

/* Every rank holds all of it. The first nvertices - 1 edges are a spanning tree, and are never switched off. */
typedef struct {
  PetscInt           nvertices, nedges, from[MOST_EDGES], to[MOST_EDGES];
  PetscReal          length[MOST_EDGES];
  PetscBool          off[MOST_EDGES], partition;
  CoefficientSetting coefficient[COEFFICIENTS];
  PetscReal          dirichlet[MOST_VERTICES], alpha[MOST_VERTICES], source[MOST_VERTICES], capacity[MOST_VERTICES];
  PetscBool          sourceRule;
  PetscInt           nsamples;                 /* of the signal */
  PetscReal          flow[MOST_EDGES], inflow; /* the second at vertex 0 */
  QGOutflow          outflow;
  PointSettings      points;
  MeshRule           rule;
  PetscInt           elements, gradedElements[MOST_EDGES]; /* the second from QGraphSetEdgeNodes(), or 0 */
  PetscReal          size, tolerance;                      /* the tolerance is 0 on a fixed mesh */
  QGElementType      element;
  QGKernel           kernel;
} Settings;

void           RandomSettings(const Settings *sameShape, Settings *settings);
PetscErrorCode CreateFreshGraph(const Settings *settings, QGraph *graph);
PetscErrorCode ChangeAtRandom(Settings *settings, QGraph graph, const char *name[]);
PetscErrorCode MakeAnEdgeResonate(Settings *settings, QGraph graph);
PetscErrorCode MakeARefusedChange(const Settings *settings, QGraph graph);
PetscBool      HasWaves(const Settings *settings);
PetscBool      IsExactButVaries(const Settings *settings);
