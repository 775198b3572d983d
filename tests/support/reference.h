/* The answer to a problem, by spectral elements and quadratures of the resolvent. */
#pragma once

#include "spectral.h"

/* One time or frequency. The noise is what rounding leaves uncertain. */
typedef struct {
  SpectralField field;
  double        largest, noise, largestFlux, fluxNoise;
} ReferenceField;

typedef struct {
  TestProblem    problem; /* a density is posed as a time */
  SpectralMesh   mesh;
  PetscBool      solvable; /* false for the power of an operator that is not definite */
  ReferenceField answer[PROBLEM_FIELDS];
} Reference;

PetscErrorCode ReferenceCreate(const TestProblem *problem, PetscBool refined, Reference *reference);
PetscErrorCode ReferenceDestroy(Reference *reference);

/* The value is NaN at a place where the manual promises none. */
double complex ReferenceValue(const Reference *reference, int k, int edge, double t);
double complex ReferenceFlux(const Reference *reference, int k, int edge, int side);
void           RandomPlaceIn(const Reference *reference, int *edge, double *t);
