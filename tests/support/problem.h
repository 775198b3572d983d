/* A problem for any job but the modes, as plain data: drawn at random, evaluated for a reference, and written out for qgnn. */
#pragma once

#include "harness.h"

#define PROBLEM_VERTICES 16
#define PROBLEM_EDGES    12
#define PROBLEM_POINTS   6
#define PROBLEM_FIELDS   3
#define COEFFICIENTS     (QG_COEFFICIENT_INITIAL + 1)

typedef enum { JOB_STEADY, JOB_RESPONSE, JOB_TIME, JOB_POWER, JOB_DENSITY, JOB_KINDS } JobKind;

/* With t = x / length and d = t - at, a profile is base + height * shape. */
typedef enum {
  SHAPE_NONE,
  SHAPE_RAMP,  /* exp(d / width) */
  SHAPE_WAVE,  /* sin(d / width) */
  SHAPE_STEP,  /* d > 0 */
  SHAPE_KINK,  /* |d| */
  SHAPE_BUMP,  /* exp(-(d / width)^2) */
  SHAPE_SPIKE, /* |d|^-width */
} Shape;

typedef struct {
  Shape  shape;
  double base, height, at, width;
} Profile;

typedef struct {
  int       from, to;
  double    length;
  Profile   profile[COEFFICIENTS];
  double    flare;        /* c, p, f and m have the factor exp(flare t) */
  int       tip;          /* 1 or 2: c has the factor t^tip, and p, f and m have t^(tip - 1) */
  PetscBool unitCapacity; /* m is 1 in spite of those */
} ProblemEdge;

typedef struct {
  PetscBool fixed;
  double    dirichlet, alpha, source, mass;
} Condition;

typedef struct {
  int       edge;
  double    t;
  Condition condition;
} ProblemPoint;

typedef struct {
  JobKind      job;
  double       tolerance; /* 0 for the default */
  int          nedges, npoints, nparameters;
  double       parameter[PROBLEM_FIELDS]; /* the frequencies or times, the power, or the width of a density */
  ProblemEdge  edge[PROBLEM_EDGES];
  Condition    vertex[PROBLEM_VERTICES];
  ProblemPoint point[PROBLEM_POINTS];
} TestProblem;

/* A place is anchor + offset, as a fraction of its edge. The offset keeps its digits however near the anchor it lies. */
double CoefficientAt(const ProblemEdge *edge, QGCoefficient which, double anchor, double offset);
double ProfileSlope(const Profile *profile, double t);
double ProblemTolerance(const TestProblem *problem);

void      RandomProblem(unsigned seed, TestProblem *problem);
PetscBool SimplifyProblem(int step, TestProblem *problem);

PetscErrorCode ProblemGraph(const TestProblem *problem, PetscBool reversed, QGraph *graph);
void           PrintProblem(const TestProblem *problem, PetscBool reversed);
