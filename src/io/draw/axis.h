/* A range of values laid along a line, with round ticks. It serves the axes of a chart, and the colour bar and the scale bar of a map. */
#pragma once

#include "io/draw/lettering.h"

#define QG_MOST_TICKS 12

/* On a logarithmic axis, all values of a smaller magnitude than `least` share one place. Negative ones lie before it, as in a mirror. */
typedef struct {
  QGScale   scale;
  PetscReal low, high;
  PetscReal least;
  PetscBool whole; /* it has no ticks between whole numbers */
} QGAxis;

typedef struct {
  int       n;
  PetscReal value[QG_MOST_TICKS]; /* ascending */
  QGNumeral label[QG_MOST_TICKS];
  PetscReal widest; /* of the labels, in font sizes */
} QGTicks;

PetscBool QGRangeIsConstant(PetscReal low, PetscReal high);
void      QGAxisWidenIfConstant(QGAxis *axis);
PetscReal QGAxisFraction(const QGAxis *axis, PetscReal value);
QGTicks   QGAxisTicks(const QGAxis *axis, PetscReal length, PetscBool horizontal);
PetscReal QGRoundDown(PetscReal value, QGNumeral *label);
