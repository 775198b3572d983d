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

QGPoint   QGEmbed(QGMetric, const PetscReal[]);
PetscReal QGDistance(QGPoint, QGPoint);
PetscReal QGMeasureShape(QGMetric, QGShapePoint[], size_t);
