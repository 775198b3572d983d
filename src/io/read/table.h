/* An edge table that is being read. */
#pragma once

#include "io/read/input.h"

typedef struct {
  QGRole     roles[QG_EDGE_ROLES];
  QGHeader   header;
  QGExtra   *extras; /* with a header: per column */
  QGNames    titles; /* with a geometry: the different ones, and per column which */
  PetscInt  *title;
  QGColumn  *coefficients[3];
  QGNotation notation;    /* of lengths and coefficients together */
  PetscInt   nunreadable; /* geometries that are not needed */

  /* Without a header */
  PetscBool ambiguous;     /* the first row may be one after all */
  PetscInt  nattributed;   /* rows that end in NetworkX's attributes */
  PetscBool wordForLength; /* in some attribute that could be one */
  int       lengthRank;
  QGColumn *lengths; /* the attribute with the best of the usual names */
} QGEdgeTable;

/* headless.c */
PetscErrorCode QGEdgeTableAssumeColumns(QGInput *input, QGEdgeTable *t);
PetscErrorCode QGEdgeTableReadAttributes(QGInput *input, QGEdgeTable *t, QGCell cell);
PetscErrorCode QGEdgeTableEndHeadless(QGInput *input, QGEdgeTable *t);
