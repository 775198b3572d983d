/* What a graph amounts to, in numbers and in print. */
#include <petscviewer.h>
#include "graph/mesh.h"
#include "graph/view.h"
#include "sys/traps.h"

#define SHOWN_LENGTH 60 /* characters of an expression, which keeps the line readable */

/*@
  QGraphGetSizes - Gives the numbers of vertices, edges and unknowns over all ranks. Any output may be NULL.

  Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ nvertices - the vertices, Dirichlet ones included
. nedges    - the edges
- nunknowns - the unknowns; asking for them sets the graph up

  Note:
  The unknowns are the mesh nodes that are not Dirichlet vertices. An edge has none inside it with `QG_ELEMENT_EXACT`, or if a
  tolerance has refined it.

.seealso: `QGraphGetStatistics()`
@*/
PetscErrorCode QGraphGetSizes(QGraph graph, PetscInt *nvertices, PetscInt *nedges, PetscInt64 *nunknowns)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  if (nvertices) *nvertices = graph->nvertices;
  if (nedges) *nedges = graph->nedges;
  if (nunknowns) {
    const QGMesh *mesh;

    PetscCall(QGraphSetUp(graph));
    mesh       = QGraphLatestMesh(graph);
    *nunknowns = graph->nfree;
    for (PetscInt e = 0; graph->elementType == QG_ELEMENT_P1 && e < graph->edges.n; e++)
      *nunknowns += QGMeshIsRefined(mesh, e) ? 0 : mesh->elements[e] - 1;
    PetscCall(QGAllreduce(QGraphComm(graph), nunknowns, 1, MPIU_INT64, MPI_SUM));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscBool known;
  PetscInt  ncomponents, maxDegree;
  PetscReal totalLength;
} Statistics;

static PetscErrorCode OutdateStatistics(void *statistics, int what, PetscInt edge)
{
  (void)what, (void)edge;
  ((Statistics *)statistics)->known = PETSC_FALSE;
  return PETSC_SUCCESS;
}

static const QGAttachmentType statisticsType = {sizeof(Statistics), OutdateStatistics, NULL};

static PetscErrorCode ComputeStatistics(QGraph graph, Statistics *statistics)
{
  const PetscInt  *off;
  const PetscReal *length;
  PetscInt        *parent, *label, *degree, components = 0, largest = 0;
  PetscReal        total = 0;

  PetscFunctionBegin;
  off    = QGFrameInts(&graph->edges, QG_OFF);
  length = QGFrameReals(&graph->edges, QG_LENGTH);
  PetscCall(QGIdentity(graph->halo.nlocal, &parent));
  PetscCall(PetscCalloc2(graph->halo.nlocal, &label, graph->halo.nlocal, &degree));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    if (off && off[e]) continue;
    QGUnion(parent, graph->ends[2 * e], graph->ends[2 * e + 1]);
    degree[graph->ends[2 * e]]++;
    degree[graph->ends[2 * e + 1]]++;
    total += length[e];
  }
  PetscCall(QGHaloComponents(&graph->halo, parent, label));
  PetscCall(QGHaloReduce(&graph->halo, MPIU_INT, degree, MPI_SUM));
  for (PetscInt v = 0; v < graph->halo.nowned; v++) {
    components += label[v] == graph->halo.start + v;
    largest = PetscMax(largest, degree[v]);
  }
  PetscCall(PetscFree2(label, degree));
  PetscCall(PetscFree(parent));
  PetscCall(QGAllreduce(QGraphComm(graph), &components, 1, MPIU_INT, MPI_SUM));
  PetscCall(QGAllreduce(QGraphComm(graph), &largest, 1, MPIU_INT, MPI_MAX));
  PetscCall(QGAllreduce(QGraphComm(graph), &total, 1, MPIU_REAL, MPIU_SUM));
  *statistics = (Statistics){PETSC_TRUE, components, largest, total};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetStatistics - Gives the number of connected components, the total length and the largest degree. Any output may be NULL.

  Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ ncomponents - the connected components
. totalLength - the sum of the lengths
- maxDegree   - the most edge ends at one vertex

  Note:
  A loop adds 2 to a degree, and edges that are switched off do not count.

.seealso: `QGraphGetSizes()`
@*/
PetscErrorCode QGraphGetStatistics(QGraph graph, PetscInt *ncomponents, PetscReal *totalLength, PetscInt *maxDegree)
{
  Statistics *statistics;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphSetUp(graph));
  PetscCall(QGraphGetAttachment(graph, &statisticsType, &statistics));
  if (!statistics->known) PetscCall(ComputeStatistics(graph, statistics));
  if (ncomponents) *ncomponents = statistics->ncomponents;
  if (totalLength) *totalLength = statistics->totalLength;
  if (maxDegree) *maxDegree = statistics->maxDegree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewMesh(QGraph graph, PetscViewer viewer)
{
  PetscInt   range[2] = {-QG_INT_MAX, 0}; /* the fewest elements, negated, and the most */
  PetscInt64 nunknowns;

  PetscFunctionBegin;
  PetscCall(QGraphGetSizes(graph, NULL, NULL, &nunknowns));
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    range[0] = PetscMax(range[0], -graph->mesh->elements[e]);
    range[1] = PetscMax(range[1], graph->mesh->elements[e]);
  }
  PetscCall(QGAllreduce(QGraphComm(graph), range, 2, MPIU_INT, MPI_MAX));
  PetscCall(PetscViewerASCIIPrintf(viewer, "unknowns    %" PetscInt64_FMT ", with ", nunknowns));
  PetscCall(PetscViewerASCIIUseTabs(viewer, PETSC_FALSE));
  if (graph->elementType == QG_ELEMENT_EXACT) PetscCall(PetscViewerASCIIPrintf(viewer, "the exact solution on each edge\n"));
  else if (graph->tolerance) {
    char tolerance[32];

    (void)snprintf(tolerance, sizeof(tolerance), "%g", graph->tolerance);
    PetscCall(PetscViewerASCIIPrintf(viewer, "%s for a tolerance of %s; %s kernel\n",
                                     graph->keepsMesh && !graph->flows ? "64 P1 elements per edge where they do" : "each edge resolved",
                                     tolerance, QGKernels[QGraphKernel(graph)]));
  } else {
    if (-range[0] < range[1]) PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " to ", -range[0]));
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " %s elements per edge; %s kernel\n", range[1],
                                     graph->flows ? "fitted" : "P1", QGKernels[QGraphKernel(graph)]));
  }
  PetscCall(PetscViewerASCIIUseTabs(viewer, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCoefficients(QGraph graph, PetscViewer viewer)
{
  char text[QG_COEFFICIENTS][80];

  PetscFunctionBegin;
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    const QGField  *field   = &graph->field[k];
    const PetscBool inFile  = (PetscBool)(field->kind == QG_FIELD_DEFAULT && (QGFrameReals(&graph->edges, QGCoefficientNames[k]) ||
                                                                             QGFrameFind(&graph->edges, QGCoefficientTexts[k], QG_BYTES)));
    const char     *kinds[] = {inFile ? "from the file" : "= 1", "", "from an array", "from a function"};

    if (field->kind == QG_FIELD_EXPRESSION)
      (void)snprintf(text[k], sizeof(text[k]), "= %.*s%s", SHOWN_LENGTH, field->expression,
                     strlen(field->expression) > SHOWN_LENGTH ? "..." : "");
    else if (field->kind == QG_FIELD_CONSTANT) (void)snprintf(text[k], sizeof(text[k]), "= %g", field->constant);
    else (void)snprintf(text[k], sizeof(text[k]), "%s", kinds[field->kind]);
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "equation    c %s, p %s, f %s\n", text[0], text[1], text[2]));
  if (graph->flows)
    PetscCall(PetscViewerASCIIPrintf(viewer, "flow        v %s, with %s outflow\n", text[QG_COEFFICIENT_V],
                                     graph->outflow == QG_OUTFLOW_OPEN ? "an open" : "a closed"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
PetscErrorCode QGraphViewASCII(QGraph graph, PetscViewer viewer)
{
  PetscViewerFormat format;
  PetscInt          ncomponents, maxDegree;
  PetscReal         length;
  char              total[32];

  PetscFunctionBegin;
  if (!graph->distributed) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "graph       %" PetscInt_FMT " vertices, %" PetscInt_FMT " edges, not set up\n",
                                     graph->nvertices, graph->nedges));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGraphGetStatistics(graph, &ncomponents, &length, &maxDegree));
  (void)snprintf(total, sizeof(total), "%.9g", length);
  if (graph->origin) PetscCall(PetscViewerASCIIPrintf(viewer, "input       %s\n", graph->origin));
  PetscCall(PetscViewerASCIIPrintf(viewer,
                                   "graph       %" PetscInt_FMT " vertices, %" PetscInt_FMT " edges, %" PetscInt_FMT
                                   " component%s, total length %s, largest degree %" PetscInt_FMT "\n",
                                   graph->nvertices, graph->nedges, ncomponents, ncomponents == 1 ? "" : "s", total, maxDegree));
  PetscCall(ViewCoefficients(graph, viewer));
  PetscCall(ViewMesh(graph, viewer));
  PetscCall(PetscViewerGetFormat(viewer, &format));
  if (format == PETSC_VIEWER_ASCII_INFO_DETAIL) {
    PetscInt64 elements = 0;

    for (PetscInt e = 0; e < graph->edges.n; e++) elements += graph->mesh->elements[e];
    PetscCall(PetscViewerASCIIPushSynchronized(viewer));
    PetscCall(PetscViewerASCIISynchronizedPrintf(
        viewer, "  share     %" PetscInt_FMT " vertices, %" PetscInt_FMT " ghosts, %" PetscInt_FMT " edges, %" PetscInt64_FMT " elements\n",
        graph->halo.nowned, graph->halo.nghost, graph->edges.n, elements));
    PetscCall(PetscViewerFlush(viewer));
    PetscCall(PetscViewerASCIIPopSynchronized(viewer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
