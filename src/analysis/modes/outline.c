/* What a reduction knows of the edges before it cuts them. */
#include "analysis/modes/reduction.h"

#define OUTLINE_PARTS 4 /* of an edge with no mesh, whose Gauss points then sample it about as finely as the default mesh does */

/* Also raises the ceiling to the largest p / m on the edge. */
static PetscErrorCode OutlineEdge(QGReduction *r, PetscInt e, PetscReal *ceiling)
{
  const PetscReal end     = QGReductionEnd(r, e);
  const PetscInt  n       = r->meshed ? (r->graph->mesh->elements[e] + QG_LONGEST_PIECE - 1) / QG_LONGEST_PIECE : OUTLINE_PARTS;
  const PetscReal step    = r->meshed ? QG_LONGEST_PIECE : end / OUTLINE_PARTS;
  QGOutline      *outline = &r->outline[e];

  PetscFunctionBegin;
  if (QGPassIsConstant(&r->pass, e)) {
    const PetscReal m = QGReductionConstant(r, QG_COEFFICIENT_M, e);
    const PetscReal c = QGPassConstants(&r->pass, e).c;

    *outline = (QGOutline){.time = r->pass.length[e] * sqrt(m) / sqrt(c), .floor = QGReductionConstant(r, QG_COEFFICIENT_P, e) / m};
    *ceiling = PetscMax(*ceiling, outline->floor);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (r->graph->elementType == QG_ELEMENT_EXACT) QGPassRequireConstant(&r->pass, e);
  PetscCall(QGReductionBind(r, e));
  for (PetscInt k = 0; k < n && !r->pass.fault.failed; k++) {
    PetscCall(QGReductionSample(r, e, (PetscReal)k * step, PetscMin((PetscReal)(k + 1) * step, end)));
    outline->time += sqrt(r->samples.resistance) * sqrt(r->samples.mass);
    outline->floor = PetscMin(outline->floor, r->samples.least);
    *ceiling       = PetscMax(*ceiling, r->samples.most);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a free vertex with a capacity, alpha / capacity counts as p / m does. */
static void WidenRangeByTanks(QGraph graph, PetscReal range[2])
{
  const PetscReal *alpha = QGFrameReals(&graph->vertices, QG_ALPHA), *capacity = QGFrameReals(&graph->vertices, QG_CAPACITY);

  for (PetscInt v = 0; capacity && v < graph->halo.nowned; v++)
    if (capacity[v] > 0 && graph->row[v] >= 0) QGWidenRange(1, &(PetscReal){QGOrZero(alpha, v) / capacity[v]}, range);
}

/*
  Collective. Outlines the edges and chooses the origin: the point nearest 0 in the range of p / m. One further out could make a small
  eigenvalue the difference of two large numbers.
*/
PetscErrorCode QGReductionOutline(QGReduction *r)
{
  PetscReal range[2] = {-INFINITY, -INFINITY}; /* the least, negated, and the most */

  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  PetscCall(PetscMalloc1(r->graph->edges.n, &r->outline));
  for (PetscInt e = 0; e < r->graph->edges.n && !r->pass.fault.failed && !QGShouldStop("condensing", e, r->graph->edges.n); e++) {
    r->outline[e] = (QGOutline){.floor = INFINITY};
    if (!QGPassIsOff(&r->pass, e)) PetscCall(OutlineEdge(r, e, &range[1]));
    range[0] = PetscMax(range[0], -r->outline[e].floor);
  }
  PetscCall(QGPassEnd(&r->pass));
  WidenRangeByTanks(r->graph, range);
  PetscCall(QGAllreduce(QGraphComm(r->graph), range, 2, MPIU_REAL, MPIU_MAX));
  PetscCheck(isfinite(range[0] + range[1]), QGraphComm(r->graph), PETSC_ERR_USER_INPUT,
             "every edge is switched off, or p / m overflows, so there is no mode");
  r->origin = PetscClipInterval(0, -range[0], range[1]);
  for (PetscInt e = 0; e < r->graph->edges.n; e++) r->outline[e].floor -= r->origin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. About how many half waves all edges hold at this eigenvalue, which by Weyl's law is about how many lie below it. */
PetscErrorCode QGReductionPhase(const QGReduction *r, PetscReal lambda, PetscReal *phase)
{
  PetscFunctionBegin;
  *phase = 0;
  for (PetscInt e = 0; e < r->graph->edges.n; e++) {
    const PetscReal waves = r->outline[e].time * sqrt(PetscMax(lambda - r->outline[e].floor, 0)) / PETSC_PI;

    *phase += r->meshed ? PetscMin(waves, (PetscReal)r->graph->mesh->elements[e]) : waves;
  }
  PetscCall(QGAllreduce(QGraphComm(r->graph), phase, 1, MPIU_REAL, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}
