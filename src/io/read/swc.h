/* The samples of an SWC file, on their way to vertices and edges. */
#pragma once

#include "io/read/input.h"

enum { QG_SWC_ID, QG_SWC_TYPE, QG_SWC_X, QG_SWC_Y, QG_SWC_Z, QG_SWC_RADIUS, QG_SWC_PARENT, QG_SWC_FIELDS };

/* A vertex, and the cone that leads to it. */
typedef struct {
  PetscReal field[QG_SWC_FIELDS];
  PetscInt  line;
  PetscInt  parent; /* its place among the samples, or -1 for a root */
  PetscBool soma;   /* it stands for the soma of its tree */

  PetscInt  start;     /* the vertex at which the cone starts */
  PetscReal extent[3]; /* from the parent */
  PetscReal length, startRadius;
  PetscBool wired; /* there is no cone, and the two are one vertex */
  PetscReal ring;  /* membrane beside the cone's own */
} QGSWCSample;

typedef struct {
  PetscInt     n;
  QGSWCSample *sample; /* in the order of the file, which is that of the input's vertices */
  size_t       capacity;
} QGSWCCell;

static inline PetscBool QGSWCIsSoma(const QGSWCSample *sample)
{
  return (PetscBool)(sample->field[QG_SWC_TYPE] == 1);
}

/* soma.c. Changes the cones, and may add samples. */
PetscErrorCode QGSWCBuildAsNeuron(QGInput *input, QGSWCCell *cell);
