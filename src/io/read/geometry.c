#include "io/read/geometry.h"

#define EQUATORIAL_RADIUS 6378137.0
#define FLATTENING        (1 / 298.257223563)
#define MEAN_RADIUS       6371008.8

typedef struct {
  PetscReal x[3];
} Point;

/* Into a space where distances are Euclidean: the plane itself, or metres from the Earth's centre. */
static Point Embed(const QGShapePoint *p, PetscBool geographic)
{
  const PetscReal e2 = FLATTENING * (2 - FLATTENING), lon = p->position[0] * PETSC_PI / 180, lat = p->position[1] * PETSC_PI / 180;
  PetscReal       normal;

  if (!geographic) return (Point){{p->position[0], p->position[1], 0}};
  normal = EQUATORIAL_RADIUS / sqrt(1 - e2 * sin(lat) * sin(lat));
  return (Point){{normal * cos(lat) * cos(lon), normal * cos(lat) * sin(lon), normal * (1 - e2) * sin(lat)}};
}

static PetscReal Distance(Point a, Point b)
{
  return hypot(hypot(a.x[0] - b.x[0], a.x[1] - b.x[1]), a.x[2] - b.x[2]);
}

/* Returns the length, and fills in the fractions. A chord of the ellipsoid is bent to the mean radius: within 2e-7 up to 100 km. */
PetscReal QGMeasureShape(QGShapePoint shape[], size_t n, PetscBool geographic)
{
  PetscReal length   = 0;
  Point     previous = Embed(&shape[0], geographic);

  for (size_t i = 0; i < n; i++) {
    const Point     here  = Embed(&shape[i], geographic);
    const PetscReal chord = Distance(previous, here);

    length += geographic ? 2 * MEAN_RADIUS * asin(PetscMin(1, chord / (2 * MEAN_RADIUS))) : chord;
    shape[i].fraction = length;
    previous          = here;
  }
  for (size_t i = 0; length > 0 && i < n; i++) shape[i].fraction /= length;
  return length;
}

/* Cells have a diagonal below the snapping distance, so that the ends in one cell are joined without being compared. */
static void CellOf(Point p, PetscReal snap, int offset, PetscReal cell[])
{
  const int step[3] = {offset % 5 - 2, offset / 5 % 5 - 2, offset / 25 - 2};

  for (int axis = 0; axis < 3; axis++) cell[axis] = floor(p.x[axis] / (0.57 * snap)) + step[axis] + 0.0;
}

static PetscErrorCode Snap(PetscInt n, const QGShapePoint end[], PetscBool geographic, PetscReal snap, PetscInt parent[])
{
  enum { HERE = 62, AROUND = 125 };
  PetscInt *last, *earlier, k;
  PetscReal cell[3];
  QGNames   cells = {0};

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n, &last, n, &earlier));
  for (PetscInt i = 0; i < n; i++) {
    const Point p = Embed(&end[i], geographic);

    if (parent[i] != i) continue;
    for (int offset = geographic ? 0 : 50; offset < (geographic ? AROUND : 75); offset++) {
      CellOf(p, snap, offset, cell);
      k = QGNamesFind(&cells, cell, sizeof(cell));
      for (PetscInt j = k < 0 ? -1 : last[k] - 1; j >= 0 && QGFind(parent, i) != QGFind(parent, j); j = earlier[j] - 1)
        if (Distance(p, Embed(&end[j], geographic)) <= snap) QGUnion(parent, i, j);
    }
    CellOf(p, snap, HERE, cell);
    PetscCall(QGNamesAdd(&cells, cell, sizeof(cell), &k));
    earlier[i] = last[k];
    last[k]    = i + 1;
  }
  PetscCall(QGNamesReset(&cells));
  PetscCall(PetscFree2(last, earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each end the first of those that coincide with it, or are linked to it by steps of at most `snap`. */
PetscErrorCode QGJoinEnds(PetscInt n, const QGShapePoint end[], PetscBool geographic, PetscReal snap, PetscInt first[])
{
  QGNames   places = {0};
  PetscInt *firstAt, k;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n, &firstAt));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal x        = end[i].position[0],
                    place[2] = {(geographic && x >= 180 ? x - 360 : x) + 0.0, end[i].position[1] + 0.0}; /* -0 + 0 is 0 */
    const PetscInt before    = places.n;

    PetscCall(QGNamesAdd(&places, place, sizeof(place), &k));
    if (k == before) firstAt[k] = i;
    first[i] = firstAt[k];
  }
  PetscCall(QGNamesReset(&places));
  PetscCall(PetscFree(firstAt));
  if (snap > 0) PetscCall(Snap(n, end, geographic, snap, first));
  for (PetscInt i = 0; i < n; i++) first[i] = first[first[i]];
  PetscFunctionReturn(PETSC_SUCCESS);
}
