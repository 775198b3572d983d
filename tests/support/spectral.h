/* Spectral elements on a graded mesh, and solves with p + z m in extended precision. They share no code with the library. */
#pragma once

#include <complex.h>
#include "problem.h"

#define MOST_DEGREE   26
#define MOST_SEGMENTS (PROBLEM_EDGES * (COEFFICIENTS + 1) + PROBLEM_POINTS)
#define MOST_JOINTS   (PROBLEM_VERTICES + MOST_SEGMENTS)

typedef long double complex LongComplex;

/* The numbers of one element: for its two ends, and then for its bubbles. */
typedef LongComplex Moments[MOST_DEGREE + 1];

/* The entries of a matrix between a basis function and itself, the function of either end, and the constant 1. */
typedef struct {
  double self, end[2], constant;
} Coupling;

/* Its bubbles are the eigenvectors of the element with both ends held, so that a shift costs only a division for each. */
typedef struct {
  double   anchor, offset, width; /* it starts at anchor + offset, in fractions of the edge */
  Coupling stiffness[MOST_DEGREE + 1], mass[MOST_DEGREE + 1];
  double   load[MOST_DEGREE + 1], start[MOST_DEGREE + 1]; /* of f, and of m times the initial value */
  double   bubble[MOST_DEGREE - 1][MOST_DEGREE - 1];      /* each in integrated Legendre polynomials */
} SpectralElement;

/* A part of an edge between two joints, which are its vertices, its points, and the places where a profile has its feature. */
typedef struct {
  int    edge, joint[2], first, count; /* the last two are of its elements */
  double t[2];
} Segment;

typedef struct {
  const TestProblem *problem;
  int                degree, njoints, nsegments, nelements;
  double             grading;  /* the ratio of neighbouring elements */
  double             scale;    /* on the widths of elements */
  double             accuracy; /* the share of u that the innermost element at a singularity may leave out */
  Condition          joint[MOST_JOINTS];
  Segment            segment[MOST_SEGMENTS];
  SpectralElement   *element;
} SpectralMesh;

/* The right-hand side is driving * (f, sources, Dirichlet values) + starting * (m u0, masses) + m previous. */
typedef struct {
  LongComplex driving, starting;
  Moments    *previous;
} RightSide;

typedef struct {
  Moments    *u;
  LongComplex flux[MOST_SEGMENTS][2];
  long double size, fluxSize; /* of the numbers that u and the fluxes were added up from, which bounds their rounding */
} SpectralField;

PetscErrorCode SpectralMeshCreate(const TestProblem *problem, PetscBool refined, SpectralMesh *mesh);
LongComplex    SpectralValue(const SpectralMesh *mesh, const SpectralField *field, int element, double fraction);
PetscErrorCode SpectralSolve(const SpectralMesh *mesh, LongComplex z, RightSide side, LongComplex weight, SpectralField *sum,
                             PetscBool *definite);
