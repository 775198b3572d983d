/* What coordinates mean: by -qg_coordinates, by what the file says, or by a guess, which is then told. */
#include "io/crs.h"
#include "io/gdal.h"
#include "io/read/input.h"

#define LONGEST_STEP    0.1   /* degrees, or 11 km: the mean step of a real network is shorter */
#define STEP_OVER_REACH 0.005 /* and it is a smaller part than this of the distance from the origin */

const QGRole QGAxisRoles[3] = {
    {.key = "x", .names = " x xcoord xcoordinate easting lon long lng longitude "},
    {.key = "y", .names = " y ycoord ycoordinate northing lat latitude "},
    {.key = "z", .names = " z zcoord zcoordinate elevation "},
};

PetscBool QGNamesLongitude(const char title[])
{
  const QGRole longitude = {.names = " lon long lng longitude "};

  return (PetscBool)(QGRoleRank(&longitude, QGCellOf(title)) >= 0);
}

void QGCoordinateSurveyStep(QGCoordinateSurvey *survey, const PetscReal a[], const PetscReal b[])
{
  for (int axis = 0; axis < 2; axis++) survey->reach[axis] = PetscMax(survey->reach[axis], PetscMax(fabs(a[axis]), fabs(b[axis])));
  survey->steps += PetscMax(fabs(b[0] - a[0]), fabs(b[1] - a[1]));
  survey->nsteps++;
  if (!isnan(a[2]) || !isnan(b[2])) survey->heights = PETSC_TRUE;
}

static PetscBool CouldBeDegrees(const QGCoordinateSurvey *survey)
{
  return (PetscBool)(survey->reach[0] <= 360 && survey->reach[1] <= 90);
}

/* A network on the Earth takes small steps, far from longitude and latitude 0. A model lies around its origin. */
static PetscBool LooksLikeDegrees(const QGCoordinateSurvey *survey)
{
  return (PetscBool)(CouldBeDegrees(survey) && survey->steps > 0 &&
                     survey->steps <
                         survey->nsteps * PetscMin(LONGEST_STEP, STEP_OVER_REACH * PetscMax(survey->reach[0], survey->reach[1])));
}

/* The file names a system that nobody here knows. Even where lengths are stated, points and pictures depend on the guess. */
static PetscErrorCode GuessUnknownSystem(QGInput *input, const QGCoordinateSurvey *survey, QGSystem *system)
{
  PetscFunctionBegin;
  *system = LooksLikeDegrees(survey) ? QG_SYSTEM_DEGREES : QG_SYSTEM_PLANE;
  PetscCall(QGTextWarn(&input->text, 0,
                       "the coordinate system %.100s is not known %s, and the coordinates were taken %s; say {coordinates planar}, or "
                       "geographic for longitude and latitude",
                       input->facts->layer.crs, QGHasGDAL() ? "to PROJ" : "without GDAL",
                       *system == QG_SYSTEM_DEGREES ? "for longitude and latitude" : "as planar"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuessSystem(QGInput *input, const QGCoordinateSurvey *survey, PetscBool matters, QGSystem *system)
{
  PetscFunctionBegin;
  *system = LooksLikeDegrees(survey) ? QG_SYSTEM_DEGREES : QG_SYSTEM_PLANE;
  if (matters && *system == QG_SYSTEM_DEGREES)
    PetscCall(QGTextWarn(&input->text, 0,
                         "no coordinate system is named, and the coordinates were taken for longitude and latitude; if they are not, say "
                         "{coordinates planar}"));
  else if (matters && CouldBeDegrees(survey) && input->state->coordinates == QG_COORDINATES_AUTO)
    PetscCall(QGTextWarn(&input->text, 0,
                         "no coordinate system is named, and the coordinates were taken as planar; say {coordinates planar}, or "
                         "geographic for longitude and latitude"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes by the system that the file names or that its format implies, unless the coordinates rule that out. */
static PetscErrorCode FollowNamedSystem(QGInput *input, const QGCoordinateSurvey *survey, PetscBool matters, QGSystem *system)
{
  const QGText *file  = &input->text;
  QGLayer      *layer = &input->facts->layer;

  PetscFunctionBegin;
  if (*system == QG_SYSTEM_DEGREES && !CouldBeDegrees(survey)) {
    *system = QG_SYSTEM_PLANE;
    PetscCall(QGTextWarn(file, 0,
                         "no projected CRS is named, but the coordinates cannot be longitude and latitude, and were taken as planar; "
                         "{coordinates planar} says so"));
  } else if (*system == QG_SYSTEM_DEGREES && !layer->crs && input->usuallyDegrees && survey->steps > survey->nsteps && matters)
    PetscCall(QGTextWarn(file, 0,
                         "the coordinates were taken for longitude and latitude, though the steps between them are long; say "
                         "{coordinates geographic}, or planar if they are not"));
  else if (*system >= QG_SYSTEM_WEB_MERCATOR && matters)
    PetscCall(QGTextWarn(
        file, 0, "Mercator's map stretches distances, so lengths are metres on the ground; {coordinates planar} takes those on the map"));
  else if (*system == QG_SYSTEM_PLANE && LooksLikeDegrees(survey) && matters && input->state->coordinates == QG_COORDINATES_AUTO)
    PetscCall(QGTextWarn(file, 0,
                         "the coordinate system was taken for a projection, but the coordinates look like longitude and latitude; say "
                         "{coordinates geographic}, or planar"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Distances such as the width of a density and that of snapping are in this unit, whatever gives the lengths. */
static void DescribeMetric(QGInput *input, PetscBool matters)
{
  const QGMetric    metric = input->facts->metric;
  const QGCRSFacts *about  = &input->facts->layer.about;

  QGInputDescribe(input, "; %s",
                  metric.system == QG_SYSTEM_PLANE     ? "planar coordinates"
                  : metric.system == QG_SYSTEM_DEGREES ? "longitude and latitude"
                                                       : "Mercator's map");
  if (*about->name) QGInputDescribe(input, " in %s", about->name);
  if (!QGOnTheGround(metric) && *about->unit) QGInputDescribe(input, ", whose unit is the %s", about->unit);
  else if (matters || *about->name)
    QGInputDescribe(input, ", distances in %s", QGOnTheGround(metric) ? "metres on the ground" : "their units");
  if (matters && metric.heights) QGInputDescribe(input, " with heights");
}

/* `named` is what the file says. The choice `matters` if lengths or junctions follow from it. */
PetscErrorCode QGInputChooseMetric(QGInput *input, QGSystem named, const QGCoordinateSurvey *survey, PetscBool matters)
{
  const QGCoordinates choice  = input->state->coordinates;
  QGLayer            *layer   = &input->facts->layer;
  const PetscBool     unknown = (PetscBool)(layer->crs && named == QG_SYSTEM_UNKNOWN && layer->about.system == QG_SYSTEM_UNKNOWN);
  const char         *flaw    = QGFindCRSFlaw(&layer->about);
  QGSystem            system  = named;

  PetscFunctionBegin;
  if (named == QG_SYSTEM_UNKNOWN && input->usuallyDegrees && choice == QG_COORDINATES_AUTO) system = QG_SYSTEM_DEGREES;
  if (choice == QG_COORDINATES_PLANAR) system = QG_SYSTEM_PLANE;
  else if (choice == QG_COORDINATES_GEOGRAPHIC) system = PetscMax(named, QG_SYSTEM_DEGREES);
  else if (unknown) PetscCall(GuessUnknownSystem(input, survey, &system));
  else if (flaw && matters)
    QGTextFail(&input->text, 0,
               "the coordinate system %s %s; convert the file to a projection with ogr2ogr -t_srs[, or measure the angles as they are with "
               "{coordinates planar}]",
               layer->about.name, flaw);
  else if (system == QG_SYSTEM_UNKNOWN) PetscCall(GuessSystem(input, survey, matters, &system));
  else PetscCall(FollowNamedSystem(input, survey, matters, &system));
  if (system == QG_SYSTEM_DEGREES && !CouldBeDegrees(survey))
    QGTextFail(&input->text, 0, "{coordinates} is geographic, but x reaches %g and y %g, which cannot be longitude and latitude",
               survey->reach[0], survey->reach[1]);
  if (choice == QG_COORDINATES_SPATIAL && !survey->heights)
    PetscCall(QGTextWarn(&input->text, 0, "{coordinates} is spatial, but there are no heights"));
  /* A name that has proved wrong must not reach the output. */
  if (!unknown && (named == QG_SYSTEM_DEGREES) != (system == QG_SYSTEM_DEGREES)) {
    PetscCall(PetscFree(layer->crs));
    layer->about = (QGCRSFacts){0};
  }
  input->facts->metric = (QGMetric){system, (PetscBool)(choice == QG_COORDINATES_SPATIAL)};
  DescribeMetric(input, matters);
  if (choice == QG_COORDINATES_AUTO && named == QG_SYSTEM_UNKNOWN) QGInputDescribe(input, "[ (see {coordinates})]");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the number of edges for which heights would make a difference. */
PetscErrorCode QGInputWarnOfHeights(const QGInput *input, PetscInt count)
{
  PetscFunctionBegin;
  if (count && input->state->coordinates == QG_COORDINATES_AUTO)
    PetscCall(QGTextWarn(&input->text, 0,
                         "heights were not counted, though edges are steep or meet at different heights: %" PetscInt_FMT
                         "; say {coordinates spatial}, or planar",
                         count));
  PetscFunctionReturn(PETSC_SUCCESS);
}
