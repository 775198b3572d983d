/* Small files with the edges that they must give, for the tests of the readers. */
#pragma once

#include "support/harness.h"

typedef struct {
  const char *name, *options, *text;
  const char *expected; /* the edges as "from,to,length;", or part of the error */
  const char *warning;  /* part of one, or NULL if there must be none */
} Sample;

static inline PetscErrorCode Load(QGraph *graph, const Sample *sample)
{
  PetscFunctionBeginUser;
  if (sample->text) PetscCall(WriteText(sample->name, sample->text));
  PetscCall(CreateGraph(graph, "-qg_file %s %s", sample->name, sample->options));
  PetscCall(QGraphSetUp(*graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes by the names and lengths that the table of fluxes lists. */
static inline PetscErrorCode CheckSample(const Sample *sample)
{
  const char *const *warnings;
  char               table[4096], edges[1024] = "", *row;
  PetscInt           nwarnings;
  PetscBool          warned = PETSC_FALSE;
  QGraph             graph;
  Vec                u;

  PetscFunctionBeginUser;
  PetscCall(Load(&graph, sample));
  SetContext("%s %s: %.300s", sample->name, sample->options, sample->text ? sample->text : "");
  PetscCall(QGraphSetTolerance(graph, 1e-2)); /* so that only reading can warn */
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphWriteFluxes(graph, "edges.csv", u));
  PetscCall(ReadText("edges.csv", table, sizeof(table)));
  for (char *end = strchr(table, '\n'); end && end[1];) {
    row  = end + 1;
    end  = strchr(row, '\n');
    *end = 0;
    for (int k = 0; k < 3; k++) *strrchr(row, ',') = 0;
    (void)snprintf(edges + strlen(edges), sizeof(edges) - strlen(edges), "%s,%.7g;", strchr(row, ',') + 1,
                   strtod(row + strlen(row) + 1, NULL));
  }
  if (strcmp(edges, sample->expected) != 0) Failed(__FILE__, __LINE__, "read %s for %s", edges, sample->expected);
  PetscCall(QGraphGetWarnings(graph, &nwarnings, &warnings));
  for (PetscInt k = 0; k < nwarnings; k++) warned = (PetscBool)(warned || (sample->warning && strstr(warnings[k], sample->warning)));
  if (!rank && (sample->warning ? !warned : nwarnings))
    Failed(__FILE__, __LINE__, "the warning is '%s', not '%s'", nwarnings ? warnings[0] : "", sample->warning ? sample->warning : "");
  PetscCall(VecDestroy(&u));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CheckAll(int n, const Sample samples[])
{
  PetscFunctionBeginUser;
  for (int k = 0; k < n; k++) PetscCall(CheckSample(&samples[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode CheckAllFail(int n, const Sample samples[])
{
  QGraph graph;

  PetscFunctionBeginUser;
  for (int k = 0; k < n; k++) {
    CHECK_FAILS(Load(&graph, &samples[k]), samples[k].expected);
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define LINE(properties, points) \
  "{\"type\":\"Feature\",\"properties\":" properties ",\"geometry\":{\"type\":\"LineString\",\"coordinates\":" points "}}"
#define COLLECTION(crs, features) "{\"type\":\"FeatureCollection\"," crs "\"features\":[" features "]}"
#define UTM                       "\"crs\":{\"type\":\"name\",\"properties\":{\"name\":\"urn:ogc:def:crs:EPSG::32633\"}},"
