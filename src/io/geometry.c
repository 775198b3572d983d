#include "io/geometry.h"

#define EQUATORIAL_RADIUS 6378137.0
#define FLATTENING        (1 / 298.257223563)
#define ECCENTRICITY2     (FLATTENING * (2 - FLATTENING))
#define MEAN_RADIUS       6371008.8
#define MERCATOR_STEPS    7      /* of the iteration for the latitude, which gains two digits in each */
#define SMALLEST_SQUARE   1e-290 /* between these, a sum of squares has neither underflowed nor overflowed */
#define LARGEST_SQUARE    1e290

/* In radians. Web Mercator uses the sphere's formula on the ellipsoid's latitudes; the true Mercator needs an iteration. */
static PetscReal Latitude(QGSystem system, PetscReal y)
{
  const PetscReal eccentricity = sqrt(ECCENTRICITY2);
  PetscReal       latitude;

  if (system == QG_SYSTEM_DEGREES) return y * PETSC_PI / 180;
  latitude = atan(sinh(y / EQUATORIAL_RADIUS));
  for (int step = 0; system == QG_SYSTEM_MERCATOR && step < MERCATOR_STEPS; step++)
    latitude = atan(sinh(y / EQUATORIAL_RADIUS + eccentricity * atanh(eccentricity * sin(latitude))));
  return latitude;
}

/* Among longitude and latitude and the two Mercator maps. */
void QGConvertPosition(QGSystem from, QGSystem to, PetscReal *x, PetscReal *y)
{
  const PetscReal eccentricity = to == QG_SYSTEM_MERCATOR ? sqrt(ECCENTRICITY2) : 0, degree = PETSC_PI / 180;
  const PetscReal lon = from == QG_SYSTEM_DEGREES ? *x * degree : *x / EQUATORIAL_RADIUS, lat = Latitude(from, *y);

  *x = to == QG_SYSTEM_DEGREES ? lon / degree : lon * EQUATORIAL_RADIUS;
  *y = to == QG_SYSTEM_DEGREES ? lat / degree : EQUATORIAL_RADIUS * (asinh(tan(lat)) - eccentricity * atanh(eccentricity * sin(lat)));
}

QGPoint QGEmbed(QGMetric metric, const PetscReal position[])
{
  const PetscReal height = metric.heights ? QGOrZero(position, 2) : 0;
  PetscReal       lon, lat, normal;

  if (!QGOnTheGround(metric)) return (QGPoint){{position[0], position[1], height}};
  lon    = metric.system == QG_SYSTEM_DEGREES ? position[0] * PETSC_PI / 180 : position[0] / EQUATORIAL_RADIUS;
  lat    = Latitude(metric.system, position[1]);
  normal = EQUATORIAL_RADIUS / sqrt(1 - ECCENTRICITY2 * sin(lat) * sin(lat));
  return (QGPoint){{(normal + height) * cos(lat) * cos(lon), (normal + height) * cos(lat) * sin(lon),
                    (normal * (1 - ECCENTRICITY2) + height) * sin(lat)}};
}

/* hypot() is slow, and needed only where the squares leave the range of a double. */
PetscReal QGDistance(QGPoint a, QGPoint b)
{
  const PetscReal x = a.x[0] - b.x[0], y = a.x[1] - b.x[1], z = a.x[2] - b.x[2], square = x * x + y * y + z * z;

  return square > SMALLEST_SQUARE && square < LARGEST_SQUARE ? sqrt(square) : hypot(hypot(x, y), z);
}

/* Returns the length, and fills in the fractions. A chord of the ellipsoid is bent to the mean radius: within 2e-7 up to 100 km. */
PetscReal QGMeasureShape(QGMetric metric, QGShapePoint shape[], size_t n)
{
  const QGMetric flat     = {metric.system, PETSC_FALSE};
  PetscReal      length   = 0;
  QGPoint        previous = QGEmbed(flat, shape[0].position);

  shape[0].fraction = 0;
  for (size_t i = 1; i < n; i++) {
    const QGPoint   here = QGEmbed(flat, shape[i].position);
    const PetscReal rise = shape[i].position[2] - shape[i - 1].position[2];
    PetscReal       step = QGDistance(previous, here);

    if (QGOnTheGround(metric)) step = 2 * MEAN_RADIUS * asin(PetscMin(1, step / (2 * MEAN_RADIUS)));
    length += metric.heights && !isnan(rise) ? hypot(step, rise) : step;
    shape[i].fraction = length;
    previous          = here;
  }
  for (size_t i = 0; length > 0 && i < n; i++) shape[i].fraction /= length;
  return length;
}
