/* Distances and lengths in a coordinate system: on a plane, or on the ground of the WGS 84 ellipsoid. */
#pragma once

#include "gdal/module.h"
#include "graph/graphimpl.h"

typedef struct {
  QGSystem  system;
  PetscBool heights; /* whether they count */
} QGMetric;

/* In a space where short distances are Euclidean: the plane itself, or metres from the Earth's centre. */
typedef struct {
  PetscReal x[3];
} QGPoint;

static inline PetscBool QGOnTheGround(QGMetric metric)
{
  return (PetscBool)(metric.system >= QG_SYSTEM_DEGREES);
}

static inline PetscBool QGIsPosition(QGMetric metric, const PetscReal position[])
{
  if (!isfinite(position[0]) || !isfinite(position[1]) || (metric.heights && !isfinite(position[2]))) return PETSC_FALSE;
  return (PetscBool)(metric.system != QG_SYSTEM_DEGREES || (fabs(position[0]) <= 360 && fabs(position[1]) <= 90));
}

void      QGConvertPosition(QGSystem from, QGSystem to, PetscReal *x, PetscReal *y);
QGPoint   QGEmbed(QGMetric metric, const PetscReal position[]);
PetscReal QGDistance(QGPoint a, QGPoint b);
PetscReal QGMeasureShape(QGMetric metric, QGShapePoint shape[], size_t n);
