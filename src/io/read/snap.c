/* -qg_snap: joins ends that miss each other, or another line, by a little. Shapes and lengths stay as they are. */
#include "io/index.h"
#include "io/read/junctions.h"

#define FREE_HITS     1e7  /* ends near lines that any network may have */
#define HITS_PER_STEP 50.0 /* and for each step of a line; more means a distance in the wrong units, and would take quadratic time */

/* The first end of a set is where its vertex will be, so the others count as moved there. */
static PetscErrorCode JoinEnds(QGJoiner *j, QGIndex *ends)
{
  PetscInt *parent, nmoved = 0;
  PetscReal farthest = 0, position[3] = {0, 0, 0};
  QGPoint  *point;

  PetscFunctionBegin;
  PetscCall(QGMalloc(j->nends, &point));
  for (PetscInt k = 0; k < j->nends; k++) {
    memcpy(position, QGNamesGet(&j->places, k), (j->metric.heights ? 3 : 2) * sizeof(*position));
    point[k] = QGEmbed(j->metric, position);
    PetscCall(QGIndexAddPoint(ends, k, point[k]));
  }
  PetscCall(QGIndexBuild(ends));
  PetscCall(QGIdentity(j->nends, &parent));
  PetscCall(QGIndexJoin(ends, j->snap, parent));
  for (PetscInt k = 0; k < j->nends; k++) {
    if (parent[k] == k) continue;
    nmoved++;
    farthest = PetscMax(farthest, QGDistance(point[k], point[QGFind(parent, k)]));
    QGUnion(j->parent, j->nnames + k, j->nnames + parent[k]);
  }
  if (nmoved)
    PetscCall(QGTextWarn(&j->input->text, 0, "{snap %g} joined ends to other ends: %" PetscInt_FMT ", across at most %.3g", j->snap, nmoved,
                         farthest));
  PetscCall(PetscFree(parent));
  PetscCall(PetscFree(point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Proposes a cut wherever an end lies near a line that does not already end at its vertex. Each step looks for ends, since the boxes of
   long lines overlap, and a search among those would be slow. */
static PetscErrorCode FindNearLines(QGJoiner *j, const QGIndex *ends)
{
  QGIndex lines = {0};
  QGHits  hits  = {0};
  double  allowance;

  PetscFunctionBegin;
  PetscCall(QGIndexAddShapes(&lines, j->metric, j->input->graph->edges.n, j->shapes));
  PetscCall(QGIndexBuild(&lines)); /* for its order, in which one search finds the boxes of the last in the cache */
  allowance = FREE_HITS + HITS_PER_STEP * (double)lines.n;
  for (const QGSegment *step = lines.segments; step < lines.segments + lines.n && allowance > 0; step++) {
    const PetscInt e = step->owner, from = QGFind(j->parent, j->node[2 * e]), to = QGFind(j->parent, j->node[2 * e + 1]);

    PetscCall(QGIndexAlong(ends, step, j->snap, &hits));
    allowance -= (double)hits.n;
    for (const QGHit *hit = hits.hit; hit < hits.hit + hits.n; hit++) {
      const PetscInt node = j->nnames + hit->owner, set = QGFind(j->parent, node);

      if (set != from && set != to)
        PetscCall(QGJoinerAddCut(j, (QGLineCut){.edge = e, .node = node, .fraction = hit->fraction, .gap = hit->distance}));
    }
  }
  if (allowance <= 0)
    QGTextFail(&j->input->text, 0, "{snap %g} reaches far too many lines from each end; is it in the units of the lengths?", j->snap);
  PetscCall(PetscFree(hits.hit));
  PetscCall(QGIndexReset(&lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGJoinerSnap(QGJoiner *j, PetscBool ontoLines)
{
  QGIndex ends = {0};

  PetscFunctionBegin;
  PetscCall(JoinEnds(j, &ends));
  if (ontoLines) PetscCall(FindNearLines(j, &ends));
  PetscCall(QGIndexReset(&ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A short line whose own ends were joined lies within its vertex, and is no loop. A ring that nearly closes is one. */
PetscErrorCode QGJoinerContract(QGJoiner *j)
{
  QGFrame  *edges = &j->input->graph->edges;
  PetscInt *kept, n = 0;
  size_t    size;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(edges->n, &kept));
  for (PetscInt e = 0; e < edges->n; e++) {
    QGShapePoint *shape = (QGShapePoint *)QGColumnGet(j->shapes, e, &size);
    PetscReal     chord = 0;

    if (shape && QGFind(j->parent, j->node[2 * e]) == QGFind(j->parent, j->node[2 * e + 1]))
      chord = QGDistance(QGEmbed(j->metric, shape[0].position), QGEmbed(j->metric, shape[size / sizeof(*shape) - 1].position));
    if (!(chord > 0) || QGMeasureShape(j->metric, shape, size / sizeof(*shape)) > 2 * PetscMax(j->snap, chord)) kept[n++] = e;
  }
  if (!n) QGTextFail(&j->input->text, 0, "{snap %g} joins the two ends of every line, and leaves no edge", j->snap);
  else if (n < edges->n) {
    PetscCall(QGTextWarn(&j->input->text, 0, "short lines whose own ends {snap} joined were contracted: %" PetscInt_FMT, edges->n - n));
    PetscCall(QGFrameSelect(edges, n, kept));
  }
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}
