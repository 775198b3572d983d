/* Lines and points in well-known text (OGC 06-103r4), with PostGIS's SRID=N; before them. */
#include "io/layer.h"

typedef struct {
  QGLayer    *layer;
  const char *at, *end, *problem;
  PetscBool   measureOnly; /* the third number is M, not Z */
} WKTParser;

static void SkipBlanks(WKTParser *p)
{
  while (p->at < p->end && (*p->at == ' ' || *p->at == '\t' || *p->at == '\n')) p->at++;
}

static PetscBool AcceptWord(WKTParser *p, const char word[])
{
  const size_t size = strlen(word);

  SkipBlanks(p);
  if (p->problem || (size_t)(p->end - p->at) < size || strncasecmp_l(p->at, word, size, QGPlainLocale()) != 0) return PETSC_FALSE;
  p->at += size;
  return PETSC_TRUE;
}

static void ExpectWord(WKTParser *p, const char word[])
{
  if (AcceptWord(p, word) || p->problem) return;
  p->problem = p->at == p->end ? "is cut off; a spreadsheet does that to long cells" : "has a bracket or a comma missing or out of place";
}

static PetscErrorCode ParsePosition(WKTParser *p)
{
  PetscReal number[4] = {NAN, NAN, NAN, NAN};

  PetscFunctionBegin;
  for (int k = 0; k < 4; k++) {
    const char *first;

    SkipBlanks(p);
    for (first = p->at; p->at < p->end && (unsigned char)*p->at > ' ' && *p->at != ',' && *p->at != ')';) p->at++;
    if (!QGParseNumber(first, (size_t)(p->at - first), '.', &number[k])) number[k] = NAN;
    if (p->at > first && isnan(number[k]) && !QGCellIs((QGCell){first, (size_t)(p->at - first)}, "nan")) number[0] = NAN;
  }
  if (p->measureOnly) number[2] = NAN;
  if (!isnan(number[0]) && !isnan(number[1])) PetscCall(QGLayerAddPoint(p->layer, number));
  else if (p->at < p->end) p->problem = "has a position that is not two to four numbers";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParsePart(WKTParser *p)
{
  PetscFunctionBegin;
  if (!AcceptWord(p, "EMPTY")) {
    ExpectWord(p, "(");
    if (!p->problem) PetscCall(ParsePosition(p));
    while (!p->layer->ofPoints && AcceptWord(p, ",")) PetscCall(ParsePosition(p));
    ExpectWord(p, ")");
  }
  PetscCall(QGLayerEndPart(p->layer, p->layer->n - 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSRID(WKTParser *p)
{
  const char *first = p->at;
  char        crs[32];
  PetscBool   agrees = PETSC_TRUE;

  PetscFunctionBegin;
  while (p->at < p->end && QGIsDigit(*p->at)) p->at++;
  (void)snprintf(crs, sizeof(crs), "EPSG:%.*s", (int)PetscMin(p->at - first, 12), first);
  if (p->at > first && *first != '0') PetscCall(QGLayerSetSystem(p->layer, crs, &agrees));
  if (!agrees) p->problem = "has another SRID than an earlier one";
  ExpectWord(p, ";");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the last feature its parts. Or gives it none, and says what is wrong in words that follow "the geometry". */
PetscErrorCode QGLayerAddWKT(QGLayer *layer, QGCell text, const char **problem)
{
  const size_t   nparts = layer->nparts, npoints = layer->npoints;
  const PetscInt nother = layer->nother, nshort = layer->nshort;
  WKTParser      p = {.layer = layer, .at = text.text, .end = text.text + text.size};
  PetscBool      several;

  PetscFunctionBegin;
  if (AcceptWord(&p, "SRID=")) PetscCall(ReadSRID(&p));
  several = (PetscBool)(!layer->ofPoints && AcceptWord(&p, "MULTI"));
  if (!AcceptWord(&p, layer->ofPoints ? "POINT" : "LINESTRING") && !p.problem)
    p.problem = layer->ofPoints ? "is not a POINT" : "is not a LINESTRING or a MULTILINESTRING";
  if (AcceptWord(&p, "Z")) (void)AcceptWord(&p, "M");
  else p.measureOnly = AcceptWord(&p, "M");
  if (!several) PetscCall(ParsePart(&p));
  else if (!AcceptWord(&p, "EMPTY")) {
    ExpectWord(&p, "(");
    do PetscCall(ParsePart(&p));
    while (AcceptWord(&p, ","));
    ExpectWord(&p, ")");
  }
  SkipBlanks(&p);
  if (!p.problem && p.at < p.end) p.problem = "goes on after its last bracket";
  if (p.problem) {
    layer->nparts                        = nparts;
    layer->npoints                       = npoints;
    layer->features[layer->n - 1].nparts = 0;
    layer->nother                        = nother;
    layer->nshort                        = nshort;
  }
  *problem = p.problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A quick test of whether a whole file could hold lines in well-known text. */
PetscBool QGMentionsLines(const char text[])
{
  return (PetscBool)(strstr(text, "LINESTRING") || strstr(text, "LineString") || strstr(text, "linestring"));
}
