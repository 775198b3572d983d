/* Moves the points of a file to the nearest place on the network, and tells when the distances suggest a mistake. */
#include "io/gdal.h"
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
  PetscInt     nlost, firstLost; /* rows whose coordinates are no place, such as 999 for an unknown longitude */
  QGFault      lost;             /* why the first is none */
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

/* What could explain that so many of the points are far from the network, or NULL. */
static const char *ExplainDistances(const PointSearch *s, int reading)
{
  PetscInt nfar = 0;

  for (PetscInt i = 0; i < s->n; i++) nfar += s->spot[i].distance > FarDistance(&s->map);
  if (reading || nfar <= s->n / 2) return readings[reading].advice;
  if (s->file->rows.system == QG_SYSTEM_DEGREES && !QGOnTheGround(s->metric))
    return "they are in longitude and latitude, but the network names no coordinate system to convert them to";
  return "are they in other units or another coordinate system than the network?";
}

static const char *UnitOfDistances(const PointSearch *s)
{
  return QGOnTheGround(s->metric) ? " m" : "";
}

/* Gives the rows their places, unless those are beyond the limit. Only the rows that got one stay in the search. */
static PetscErrorCode TakeNearPlaces(PointSearch *s, const char advice[])
{
  QGPointFile    *file   = s->file;
  const PetscReal within = file->input->state->pointWithin;
  const PetscInt  n      = s->n;
  PetscInt        nfar = 0, first = 0;
  PetscBool       any = PETSC_FALSE;

  PetscFunctionBegin;
  s->n = 0;
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt row = s->row[i];

    file->moved[row] = s->spot[i].distance;
    if (within > 0 && s->spot[i].distance > within) {
      if (!nfar++) first = row;
      continue;
    }
    file->edge[row] = s->spot[i].edge;
    file->t[row]    = s->spot[i].t;
    s->row[s->n]    = row;
    s->spot[s->n++] = s->spot[i];
  }
  for (PetscInt row = 0; row < file->rows.frame.n && !any; row++) any = (PetscBool)(file->edge[row] >= 0);
  if (nfar && !any)
    QGTextFail(&file->input->text, 0, "no point lies within %g%s of the network, as {point_within} asks%s%s", within, UnitOfDistances(s),
               advice ? "; " : "", advice ? advice : "");
  else if (nfar)
    PetscCall(QGTextWarn(&file->input->text, QGFileRowsLine(&file->rows, first),
                         "points farther than %g%s from the network were left out, and keep their numbers: %" PetscInt_FMT
                         " of %" PetscInt_FMT,
                         within, UnitOfDistances(s), nfar, file->rows.frame.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a limit the user has said what is far. */
static PetscErrorCode ReportMoves(const PointSearch *s, const char advice[])
{
  QGInput    *input    = s->file->input;
  const char *unit     = UnitOfDistances(s);
  PetscInt    farthest = 0, nfar = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < s->n; i++) {
    if (s->spot[i].distance > s->spot[farthest].distance) farthest = i;
    nfar += s->spot[i].distance > FarDistance(&s->map);
  }
  QGInputDescribe(input, "; moved onto the network by at most %.3g%s", s->spot[farthest].distance, unit);
  if (advice || (nfar && input->state->pointWithin == 0))
    PetscCall(
        QGTextWarn(&input->text, QGFileRowsLine(&s->file->rows, s->row[farthest]),
                   "this point was moved farthest, by %.3g%s, and %" PetscInt_FMT " of %" PetscInt_FMT " by more than %.3g%s%s%s%s",
                   s->spot[farthest].distance, unit, nfar, s->n, FarDistance(&s->map), unit, advice ? "; " : "", advice ? advice : "",
                   nfar && input->state->pointWithin == 0 ? QGSay(input->text.wording, "; {point_within} leaves far points out") : ""));
  if (s->map.nmissing)
    PetscCall(
        QGTextWarn(&input->text, 0, "edges that have an end without coordinates could get no point: %" PetscInt_FMT, s->map.nmissing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void LoseRow(PointSearch *s, PetscInt row, const PetscReal at[])
{
  const QGText  *text = &s->file->input->text;
  const PetscInt line = QGFileRowsLine(&s->file->rows, row);

  if (!s->nlost++) s->firstLost = row;
  if (QGIsPosition(s->metric, at)) QGTextFailAside(text, &s->lost, line, "the point is too far from the network to be measured");
  else
    QGTextFailAside(text, &s->lost, line, "(%.9g, %.9g) cannot be longitude and latitude; %s", at[0], at[1],
                    fabs(at[0]) <= 90 && fabs(at[1]) <= 360 ? "are x and y swapped?"
                                                            : "give points in another coordinate system as a GIS layer that names it");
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
    else if (QGIsPosition(s->metric, at)) {
      s->row[s->n]    = row;
      s->spot[s->n++] = (QGSpot){QGEmbed(s->metric, at), file->t[row], 0, file->edge[row]};
    } else if (!placed) LoseRow(s, row, at);
  }
  if (QGInputFailed(file->input)) s->n = 0;
}

/* A few coordinates that are no place are a table's marks for an unknown one. If they are half, the file was misread. */
static PetscErrorCode JudgeLostRows(PointSearch *s)
{
  QGPointFile   *file = s->file;
  const PetscInt n    = s->n;
  PetscReal      at[3];

  PetscFunctionBegin;
  s->n = 0;
  for (PetscInt i = 0; i < n; i++) {
    if (s->spot[i].edge < 0) {
      (void)QGFileRowsPosition(&file->rows, s->row[i], at);
      LoseRow(s, s->row[i], at);
    } else {
      s->row[s->n]    = s->row[i];
      s->spot[s->n++] = s->spot[i];
    }
  }
  if (!s->nlost || QGInputFailed(file->input)) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->nlost >= s->n) file->input->text.fault = s->lost;
  else
    PetscCall(
        QGTextWarn(&file->input->text, QGFileRowsLine(&file->rows, s->firstLost),
                   "points whose coordinates are no place in the network's system were left out, and keep their numbers: %" PetscInt_FMT
                   " of %" PetscInt_FMT,
                   s->nlost, file->rows.frame.n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A longitude and a latitude that the file has beside its x and y, if they could be converted. `found` gets their titles. */
static PetscErrorCode FindSpareAxes(const PointSearch *s, QGColumn *spare[], const char *found[])
{
  QGFileRows *rows  = &s->file->rows;
  const char *title = rows->kept.titles, *crs = s->file->input->facts->layer.crs;

  PetscFunctionBegin;
  if (rows->system != QG_SYSTEM_UNKNOWN || rows->crs || s->map.empty) PetscFunctionReturn(PETSC_SUCCESS);
  if (!QGOnTheGround(s->metric) && !(crs && strcmp(crs, QG_LOCAL_CRS) != 0 && QGHasGDAL())) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < rows->kept.ntitles; k++, title += strlen(title) + 1) {
    for (int axis = 0; axis < 2; axis++) {
      const QGRole *role = &rows->roles[QG_ROW_X + axis];

      if (spare[axis] || *role->given || role->column < 0 || QGRoleRank(&QGLongitudeLatitude[axis], QGCellOf(title)) < 0) continue;
      PetscCall(QGAddInputColumn(&rows->frame, QGCellOf(title), &spare[axis]));
      found[axis] = title;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Authorities give x and y in a local system that they do not name. If those miss the network, longitude and latitude count. */
static PetscErrorCode ChooseAxes(PointSearch *s)
{
  QGFileRows *rows           = &s->file->rows;
  QGColumn   *spare[2]       = {NULL, NULL};
  const char *found[2]       = {NULL, NULL};
  QGSpot      sample[SAMPLE] = {0};
  PetscInt    ntried = 0, n = 0, nnear = 0;
  PetscReal   at[3];

  PetscFunctionBegin;
  PetscCall(FindSpareAxes(s, spare, found));
  for (PetscInt row = 0; spare[0] && spare[1] && row < rows->frame.n; row += 1 + rows->frame.n / SAMPLE) {
    if (isnan(((PetscReal *)spare[0]->cells)[row] + ((PetscReal *)spare[1]->cells)[row])) continue;
    ntried++;
    if (QGFileRowsPosition(rows, row, at) && QGIsPosition(s->metric, at)) sample[n++].point = QGEmbed(s->metric, at);
  }
  PetscCall(QGMapLocate(&s->map, n, sample));
  for (PetscInt i = 0; i < n; i++) nnear += sample[i].distance <= FarDistance(&s->map);
  if (2 * nnear >= ntried) PetscFunctionReturn(PETSC_SUCCESS);
  for (int axis = 0; axis < 2; axis++)
    PetscCall(PetscArraycpy((PetscReal *)rows->column[QG_ROW_X + axis]->cells, (PetscReal *)spare[axis]->cells, rows->frame.n));
  rows->system = QG_SYSTEM_DEGREES;
  QGInputDescribe(s->file->input, "; x and y miss the network, so %.60s and %.60s were used", found[0], found[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points that cannot be converted become infinite, and are judged with the others that are no place. */
static PetscErrorCode ConvertRows(PointSearch *s)
{
  QGFileRows *rows  = &s->file->rows;
  QGFault    *fault = &s->file->input->text.fault;

  PetscFunctionBegin;
  PetscCall(QGFileRowsReproject(s->file->input, rows));
  for (PetscInt row = 0; fault->failed && row < rows->frame.n; row++) {
    if (!isinf(QGFileRowsGet(rows, QG_ROW_X, row))) continue;
    s->lost = *fault;
    *fault  = (QGFault){0};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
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
  int         heights = file->rows.unusable[QG_ROW_Z].failed, reading;
  const char *advice;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < file->rows.frame.n; row++) heights |= !isnan(QGFileRowsGet(&file->rows, QG_ROW_Z, row));
  PetscCall(QGMapCreate(file->input->graph, (PetscBool)heights, &s.map));
  s.metric = s.map.metric;
  PetscCall(ChooseAxes(&s));
  if (file->rows.frame.n && !s.map.empty) PetscCall(ConvertRows(&s));
  if (s.metric.heights && !QGInputFailed(file->input)) file->input->text.fault = file->rows.unusable[QG_ROW_Z];
  if (QGOnTheGround(s.metric) && file->rows.system >= QG_SYSTEM_DEGREES) s.metric.system = file->rows.system;
  PetscCall(PetscCalloc2(file->rows.frame.n, &s.row, file->rows.frame.n, &s.spot));
  PetscCall(CheckPlaced(&s));
  SelectRows(&s, PETSC_FALSE);
  PetscCall(QGMapLocate(&s.map, s.n, s.spot));
  PetscCall(JudgeLostRows(&s));
  PetscCall(FindBetterReading(&s, &reading));
  advice = ExplainDistances(&s, reading);
  if (!QGInputFailed(file->input)) PetscCall(TakeNearPlaces(&s, advice));
  /* Under a limit, a table that covers more ground than the network is no cause for doubt. */
  if (s.n && !QGInputFailed(file->input)) PetscCall(ReportMoves(&s, reading || file->input->state->pointWithin == 0 ? advice : NULL));
  PetscCall(PetscFree2(s.row, s.spot));
  PetscCall(QGMapReset(&s.map));
  PetscFunctionReturn(PETSC_SUCCESS);
}
