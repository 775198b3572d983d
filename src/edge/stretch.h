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

/* What rounding does to a port. The shunts and the loads move apart, since moving together could cancel. */
static inline QGPort QGPortRounded(QGPort port)
{
  const PetscReal up = 1 + 2 * PETSC_MACHINE_EPSILON, down = 1 - PETSC_MACHINE_EPSILON;

  return (QGPort){port.g, port.back, up * port.ra, up * port.rb, down * port.fa, down * port.fb};
}

/* How much larger the entries of a port are than |p| would make them. With constant coefficients that is about 1 / |sin(phase)|. */
static inline PetscReal QGPortAmplification(QGPort port, QGPort size)
{
  const PetscReal atA = QGRe(size.g + size.ra), atB = QGRe(size.back + size.rb);
  const PetscReal between = sqrt(QGSize(port.g)) * sqrt(QGSize(port.back));

  if (!QGPortIsFinite(port) && QGPortIsFinite(size)) return INFINITY;
  return fmax(fmax(1, between / (sqrt(atA) * sqrt(atB))), fmax(QGSize(port.g + port.ra) / atA, QGSize(port.back + port.rb) / atB));
}

/* The largest error of the six numbers, each against what it is added to in the equations. */
static inline PetscReal QGRelativeError(QGPort error, const QGCondensed *condensed)
{
  const QGPort    size = QGPortSize(condensed->size), e = QGPortSize(error);
  const PetscReal across = QGSize(condensed->port.g) + QGSize(condensed->port.back) + 2 * PetscMin(QGRe(size.ra), QGRe(size.rb));
  const PetscReal shunts = QGRe(e.ra + e.rb) / (QGRe(size.ra + size.rb) + DBL_MIN),
                  loads  = QGRe(e.fa + e.fb) / (QGRe(size.fa + size.fb) + DBL_MIN);

  return fmax(QGRe(e.g + e.back) / (across + DBL_MIN), fmax(shunts, loads));
}

/* The reach of a stretch whose load is spread evenly along it. */
static inline PetscReal QGPortReach(QGPort port)
{
  return (QGSize(port.fa) + QGSize(port.fb)) / (4 * (QGSize(port.g) + QGSize(port.back)) + QGSize(port.ra) + QGSize(port.rb) + DBL_MIN);
}

static inline QGStretch QGWholeEdge(const QGPass *pass, PetscInt e)
{
  return (QGStretch){e, 0, pass->length[e]};
}
