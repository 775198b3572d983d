/* Condensing any stretch of an edge to a given accuracy, with no mesh to choose. */
#pragma once

#include "edge/pass.h"

typedef struct {
  PetscInt  edge; /* local */
  PetscReal from, to;
} QGStretch;

typedef struct {
  QGPort    port;
  QGPort    error;         /* an estimate of the true port less this one, rounding included */
  QGPort    size;          /* about the port that |p| and |f| would give, against which errors are small or large */
  PetscReal amplification; /* of errors, by a resonance with both ends held; 1 without waves */
  PetscReal span;          /* its length in decay lengths or radians, at most */
  PetscReal phase;         /* its length in radians, where u oscillates */
  PetscReal reach;         /* about the largest |u| that its own load causes in it */
  PetscReal inside;        /* the relative error of values inside it that its port does not show */
  PetscInt  panels;        /* that it took, without lumps; a measure of the work */
  PetscBool rough;         /* no one polynomial fits its coefficients */
} QGCondensed;

PetscErrorCode QGCondenseStretches(QGPass *pass, PetscReal accuracy, PetscInt n, const QGStretch stretch[], QGCondensed result[]);
PetscErrorCode QGCondenseBetween(QGPass *pass, PetscReal accuracy, PetscInt e, PetscInt n, const PetscReal x[], QGPort port[],
                                 QGPort error[], PetscReal *reach);

/* The reach of a stretch whose load is spread evenly along it. */
static inline PetscReal QGPortReach(QGPort port)
{
  return (QGSize(port.fa) + QGSize(port.fb)) / (4 * (QGSize(port.g) + QGSize(port.back)) + QGSize(port.ra) + QGSize(port.rb) + DBL_MIN);
}

static inline QGStretch QGWholeEdge(const QGPass *pass, PetscInt e)
{
  return (QGStretch){e, 0, pass->length[e]};
}
