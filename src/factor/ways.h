/*
  A link has a conductance each way. A file in the makefile's list TWO_WAY is compiled once more with QG_FLOW, which keeps the two apart.
  Without it both indices below are 0, so one text serves the symmetric case at no cost.
*/
#pragma once

#include "factor/columns.h"

#if defined(QG_FLOW)
  #define QG_WAYS 2
  #if defined(QG_COMPLEX)
    #define QG_BY_WAYS(name) name##FlowComplex
  #else
    #define QG_BY_WAYS(name) name##Flow
  #endif
#else
  #define QG_WAYS 1
  #if defined(QG_COMPLEX)
    #define QG_BY_WAYS(name) name##SymmetricComplex
  #else
    #define QG_BY_WAYS(name) name##Symmetric
  #endif
#endif

/* Seen from a vertex: away from it, and towards it. */
enum { QG_OUT = 0, QG_IN = QG_WAYS - 1 };

static inline int QGOppositeWay(int way)
{
  return QG_IN - way;
}

static inline QGScalar *QGLocalFactorEntries(const QGLocalFactor *columns, int way)
{
  return (QGScalar *)(way == QG_OUT ? columns->multiplier : columns->inward);
}

static inline void QGLocalFactorSetInverse(QGLocalFactor *columns, PetscInt column, QGScalar inverse)
{
  columns->pivots[column].inverse = QGRe(inverse);
  if (QG_PARTS == 2) columns->imaginary[column] = QGIm(inverse);
}

/*
  Nothing leaves a vertex whose pivot is 0: it is the last of a floating component, or of a closed class. It gets a shunt, which is also
  its pivot. What flows into it from elsewhere is then absorbed, and causes no further zeros.
*/
static inline QGScalar QGLocalFactorGround(QGLocalFactor *columns, PetscInt vertex, QGScalar *shunt)
{
  columns->ngrounded++;
  columns->grounded = vertex;
  *shunt            = columns->ground;
  return *shunt;
}
