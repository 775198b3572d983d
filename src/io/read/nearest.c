/* Moves the points of a file to the nearest place on the network, and tells when the distances suggest a mistake. */
#include "io/map.h"
#include "io/read/pointfile.h"

#define SAMPLE 100 /* points on which each explanation is tried */
#define FEWEST 8   /* points; fewer can fit another reading by chance */
#define BETTER 4   /* times nearer must another reading bring the points, to be suggested */

/* In mean edges */
#define FAR_EDGES 2    /* a point that was recorded beside an edge is nearer than this */
#define ROUNDED   0.01 /* and one that was meant to lie on it, than this */

/* In sizes of the network */
#define LEAST_FAR 0.01 /* bounds on what is far, for networks of very many or very few edges */
#define MOST_FAR  0.25
#define WIDE      0.05  /* points that spread so far cover a real part of the network */
#define HUDDLED   0.002 /* points within this are suspect, as kilometres taken for metres would be */

/* Ways to read the coordinates. The first is what the file says. */
static const struct {
  PetscBool   swapped;
  PetscReal   factor;
  const char *advice;
} readings[] = {
    {PETSC_FALSE, 1, NULL},
    {PETSC_TRUE, 1, "they fit the network with x and y swapped"},
    {PETSC_FALSE, 1000, "they fit the network when multiplied by 1000; are they in other units?"},
    {PETSC_FALSE, 0.001, "they fit the network when divided by 1000; are they in other units?"},
    {PETSC_FALSE, 0.3048, "they fit the network if they are in feet and it is in metres"},
    {PETSC_FALSE, 1 / 0.3048, "they fit the network if they are in metres and it is in feet"},
};

#define READINGS ((int)PETSC_STATIC_ARRAY_LENGTH(readings))

typedef struct {
  QGPointFile *file;
  QGMap        map;
  QGMetric     metric; /* of the rows */
  PetscInt     n, *row;
  QGSpot      *spot;
} PointSearch;

/* How a sample lies: its mean and largest distance from the network, and the diagonal of its box. */
typedef struct {
  PetscReal mean, farthest, spread;
} Fit;

/* The distance beyond which a point was not merely recorded beside its edge. */
static PetscReal FarDistance(const QGMap *map)
{
  return PetscMin(PetscMax(FAR_EDGES * map->meanEdge, LEAST_FAR * map->size), MOST_FAR * map->size);
}

static Fit MeasureFit(PetscInt n, const QGSpot spot[])
{
  QGPoint low = spot->point, high = spot->point;
  Fit     fit = {0, 0, 0};

  for (PetscInt i = 0; i < n; i++) {
    fit.mean += spot[i].distance / (PetscReal)n;
    fit.farthest = PetscMax(fit.farthest, spot[i].distance);
    for (int k = 0; k < 3; k++) {
      low.x[k]  = PetscMin(low.x[k], spot[i].point.x[k]);
      high.x[k] = PetscMax(high.x[k], spot[i].point.x[k]);
    }
  }
  fit.spread = QGDistance(low, high);
  return fit;
}

/* Shrunken points huddle near the origin, and are near a network that covers it, so closeness alone proves nothing. */
static PetscBool FitsBetter(const QGMap *map, PetscInt n, Fit other, Fit given)
{
  const PetscBool near = (PetscBool)(other.farthest <= FarDistance(map)), wide = (PetscBool)(other.spread > WIDE * map->size);

  if (given.mean > FarDistance(map)) return (PetscBool)(near && other.mean < given.mean / BETTER);
  if (n < FEWEST || !near || !wide) return PETSC_FALSE;
  return (PetscBool)(given.spread < HUDDLED * map->size || (given.mean > ROUNDED * map->meanEdge && other.mean < given.mean / BETTER));
}

/* Collective. The reading that fits the network much better than the file's own, or 0. */
static PetscErrorCode FindBetterReading(const PointSearch *s, int *best)
{
  const PetscInt n                        = PetscMin(s->n, SAMPLE);
  QGSpot         trial[READINGS * SAMPLE] = {0};
  Fit            fit[READINGS];
  PetscReal      at[3];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    (void)QGFileRowsPosition(&s->file->rows, s->row[(PetscInt64)i * s->n / n], at);
    for (int k = 0; k < READINGS; k++) {
      const PetscReal f = readings[k].factor, position[3] = {f * at[readings[k].swapped], f * at[!readings[k].swapped], f * at[2]};

      trial[k * n + i].point = QGEmbed(s->metric, position);
    }
  }
  PetscCall(QGMapLocate(&s->map, READINGS * n, trial));
  *best = 0;
  for (int k = 0; n && k < READINGS; k++) {
    fit[k] = MeasureFit(n, trial + k * n);
    if (!k || (s->metric.system == QG_SYSTEM_DEGREES && !readings[k].swapped) || !FitsBetter(&s->map, n, fit[k], fit[0])) continue;
    if (!*best || fit[k].mean * fit[*best].spread < fit[*best].mean * fit[k].spread) *best = k;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportMoves(const PointSearch *s, int reading)
{
  QGInput    *input = s->file->input;
  const char *unit = QGOnTheGround(s->metric) ? " m" : "", *advice = readings[reading].advice;
  PetscInt    farthest = 0, nfar = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < s->n; i++) {
    if (s->spot[i].distance > s->spot[farthest].distance) farthest = i;
    nfar += s->spot[i].distance > FarDistance(&s->map);
  }
  QGInputDescribe(input, "; moved onto the network by at most %.3g%s", s->spot[farthest].distance, unit);
  if (!advice && nfar > s->n / 2)
    advice = s->file->rows.system == QG_SYSTEM_DEGREES && !QGOnTheGround(s->metric)
                 ? "they are in longitude and latitude, but the network names no coordinate system to convert them to"
                 : "are they in other units or another coordinate system than the network?";
  if (advice || nfar)
    PetscCall(QGTextWarn(&input->text, QGFileRowsLine(&s->file->rows, s->row[farthest]),
                         "this point was moved farthest, by %.3g%s, and %" PetscInt_FMT " of %" PetscInt_FMT " by more than %.3g%s%s%s",
                         s->spot[farthest].distance, unit, nfar, s->n, FarDistance(&s->map), unit, advice ? "; " : "",
                         advice ? advice : ""));
  if (s->map.nmissing)
    PetscCall(
        QGTextWarn(&input->text, 0, "edges that have an end without coordinates could get no point: %" PetscInt_FMT, s->map.nmissing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the rows with coordinates that have a place already, or those that have none. */
static void SelectRows(PointSearch *s, PetscBool placed)
{
  QGPointFile *file = s->file;
  PetscReal    at[3];

  s->n = 0;
  for (PetscInt row = 0; row < file->rows.frame.n && !QGInputFailed(file->input); row++) {
    if ((file->edge[row] >= 0) != placed || !QGFileRowsPosition(&file->rows, row, at) || (placed && s->map.empty)) continue;
    if (s->map.empty) QGPointFail(file, row, "the graph has no coordinates to place the point by; give them with {vertex_file}");
    else if (s->metric.heights && isnan(at[2]))
      QGPointFail(file, row, "heights count in this network, and the point has none, though others do");
    else if (!QGIsPosition(s->metric, at))
      QGPointFail(file, row, "(%.9g, %.9g) cannot be longitude and latitude; %s", at[0], at[1],
                  fabs(at[0]) <= 90 && fabs(at[1]) <= 360 ? "are x and y swapped?"
                                                          : "give points in another coordinate system as a GIS layer that names it");
    s->row[s->n]    = row;
    s->spot[s->n++] = (QGSpot){QGEmbed(s->metric, at), file->t[row], 0, file->edge[row]};
  }
  if (QGInputFailed(file->input)) s->n = 0;
}

/* Collective. A row that has both a place and coordinates contradicts itself if another place is clearly nearer. */
static PetscErrorCode CheckPlaced(PointSearch *s)
{
  PetscReal *stated;

  PetscFunctionBegin;
  SelectRows(s, PETSC_TRUE);
  PetscCall(QGMapMeasure(&s->map, s->n, s->spot));
  PetscCall(PetscMalloc1(s->n, &stated));
  for (PetscInt i = 0; i < s->n; i++) stated[i] = s->spot[i].distance;
  PetscCall(QGMapLocate(&s->map, s->n, s->spot));
  for (PetscInt i = 0; i < s->n; i++)
    if (isfinite(stated[i]) && stated[i] > 2 * s->spot[i].distance + ROUNDED * s->map.meanEdge)
      QGPointFail(s->file, s->row[i],
                  "the columns contradict each other: the coordinates are %.3g from the place on edge %" PetscInt_FMT
                  " that the row gives, and %.3g from edge %" PetscInt_FMT
                  " at t = %.4g; {columns edge=none,t=none,distance=none,vertex=none} goes by the coordinates",
                  stated[i], s->file->edge[s->row[i]], s->spot[i].distance, s->spot[i].edge, s->spot[i].t);
  PetscCall(PetscFree(stated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGPointFilePlaceByCoordinates(QGPointFile *file)
{
  PointSearch s       = {.file = file};
  int         heights = 0, reading;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < file->rows.frame.n; row++) heights |= !isnan(QGFileRowsGet(&file->rows, QG_ROW_Z, row));
  PetscCall(QGMapCreate(file->input->graph, (PetscBool)heights, &s.map));
  s.metric = s.map.metric;
  if (file->rows.frame.n && !s.map.empty) PetscCall(QGFileRowsReproject(file->input, &file->rows));
  if (QGOnTheGround(s.metric) && file->rows.system >= QG_SYSTEM_DEGREES) s.metric.system = file->rows.system;
  PetscCall(PetscCalloc2(file->rows.frame.n, &s.row, file->rows.frame.n, &s.spot));
  PetscCall(CheckPlaced(&s));
  SelectRows(&s, PETSC_FALSE);
  PetscCall(QGMapLocate(&s.map, s.n, s.spot));
  for (PetscInt i = 0; i < s.n; i++) {
    if (s.spot[i].edge < 0) QGPointFail(file, s.row[i], "the point is too far from the network to be measured");
    file->edge[s.row[i]] = s.spot[i].edge;
    file->t[s.row[i]]    = s.spot[i].t;
  }
  PetscCall(FindBetterReading(&s, &reading));
  if (s.n && !QGInputFailed(file->input)) PetscCall(ReportMoves(&s, reading));
  PetscCall(PetscFree2(s.row, s.spot));
  PetscCall(QGMapReset(&s.map));
  PetscFunctionReturn(PETSC_SUCCESS);
}
