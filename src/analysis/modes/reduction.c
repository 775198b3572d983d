/* The coefficients, shapes and matrices of one piece. */
#include "edge/element.h"
#include "analysis/modes/reduction.h"

#define MOST_POINTS (2 * QG_LONGEST_PIECE + QG_LANES) /* two on each element, and room for a sampler to fill its last vector */

/* Collective. Opens the pass on a mesh as QGPassBegin() does, for the caller to end. Lumps lie between pieces, so no piece sees one. */
PetscErrorCode QGReductionBegin(QGReduction *r, QGMesh *mesh)
{
  PetscFunctionBegin;
  PetscCall(QGPassBegin(r->graph, mesh, &r->pass));
  r->pass.equation       = QGEquationUnloaded(QGraphEquationWithMass(r->graph));
  r->pass.equation.lumps = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points the samplers at one edge. */
PetscErrorCode QGReductionBind(QGReduction *r, PetscInt e)
{
  PetscInt lanes[QG_LANES];

  PetscFunctionBegin;
  QGFillLanes(e, lanes);
  PetscCall(QGPassBind(&r->pass, lanes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PlaceGaussPoints(QGReduction *r, PetscInt e, PetscReal from, PetscReal to)
{
  const PetscReal      *fraction = QGMeshFractions(r->graph->mesh, e), length = r->pass.length[e];
  const PetscReal       equal = length / (PetscReal)r->graph->mesh->elements[e];
  QGCoefficientSamples *s     = &r->samples;

  s->n = r->meshed ? 2 * (PetscInt)(to - from) : QG_POINTS;
  if (!r->meshed) {
    for (PetscInt q = 0; q < s->n; q++) {
      s->x[q]      = from + (to - from) * r->basis.point[q];
      s->weight[q] = (to - from) * r->basis.weight[q];
    }
    return;
  }
  for (PetscInt q = 0, i = (PetscInt)from; q < s->n; q += 2, i++) {
    const PetscReal h = fraction ? length * (fraction[i + 1] - fraction[i]) : equal;

    s->h[q / 2]  = h;
    s->weight[q] = s->weight[q + 1] = h / 2;
    s->x[q]                         = fraction ? length * fraction[i] + QG_GAUSS_LOW * h : ((PetscReal)i + QG_GAUSS_LOW) * h;
    s->x[q + 1]                     = fraction ? length * fraction[i] + QG_GAUSS_HIGH * h : ((PetscReal)i + QG_GAUSS_HIGH) * h;
  }
}

/* Samples a stretch of the bound edge. A value that is not allowed is recorded as a fault. */
PetscErrorCode QGReductionSample(QGReduction *r, PetscInt e, PetscReal from, PetscReal to)
{
  QGCoefficientSamples *s = &r->samples;

  PetscFunctionBegin;
  PlaceGaussPoints(r, e, from, to);
  for (PetscInt first = 0; first < s->n; first += QG_BLOCK) {
    const int n = (int)PetscMin(QG_BLOCK, s->n - first);

    QGSamplerRunAlong(&r->pass.samplers[QG_COEFFICIENT_C], n, s->x + first, s->c + first);
    QGSamplerRunAlong(&r->pass.samplers[QG_COEFFICIENT_P], n, s->x + first, s->p + first);
    QGSamplerRunAlong(&r->pass.samplers[QG_COEFFICIENT_M], n, s->x + first, s->m + first);
  }
  s->resistance = s->mass = 0;
  s->least = s->lightest = INFINITY;
  s->most                = -INFINITY;
  for (PetscInt q = 0; q < s->n; q++) {
    const PetscReal resistivity = 1 / s->c[q], level = s->p[q] / s->m[q] - r->origin;

    if (!(s->c[q] > 0 && s->m[q] > 0 && isfinite(s->c[q] + s->m[q] + resistivity + level))) {
      PetscCall(QGPassCheckPoint(&r->pass, e, s->x[q]));
      QGFail(&r->pass.fault, r->pass.id[e], "its coefficients overflow; choose other units");
      break;
    }
    s->p[q] = level;
    s->resistance += s->weight[q] * resistivity;
    s->mass += s->weight[q] * s->m[q];
    s->least    = PetscMin(s->least, level);
    s->most     = PetscMax(s->most, level);
    s->lightest = PetscMin(s->lightest, s->m[q] * resistivity);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the samples, which it overwrites. */
static PetscErrorCode ReduceSamples(QGReduction *r, const QGPiece *piece, QGShapes *shapes)
{
  QGCoefficientSamples *s = &r->samples;

  PetscFunctionBegin;
  for (PetscInt q = 0; q < s->n; q++) s->p[q] = (s->p[q] - piece->base) * s->m[q];
  if (r->meshed) PetscCall(QGTrialSpaceOfElements(&r->space, s->n / 2, s->h, s->c, s->p, s->m));
  else PetscCall(QGTrialSpaceOfPolynomials(&r->space, &r->basis, piece->to - piece->from, s->c, s->p, s->m));
  PetscCall(QGTrialSpaceReduce(&r->space, piece->n, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shapes of a like piece with a length, c and m of 1, and p = 0. They are cached by the numbers of elements and bubbles. */
static PetscErrorCode ReferenceShapes(QGReduction *r, const QGPiece *piece, const QGShapes **shapes)
{
  const PetscInt        n    = r->meshed ? (PetscInt)(piece->to - piece->from) : QG_DEGREE;
  QGShapes             *slot = &r->references[(n * (QG_MAX_BUBBLES + 1) + piece->n) % QG_REFERENCES];
  QGCoefficientSamples *s    = &r->samples;

  PetscFunctionBegin;
  *shapes = slot;
  if (slot->nnodes == n + 1 && slot->piece.n == piece->n) PetscFunctionReturn(PETSC_SUCCESS);
  s->n = r->meshed ? 2 * n : QG_POINTS;
  for (PetscInt q = 0; q < s->n; q++) {
    s->c[q] = s->m[q] = 1;
    s->p[q]           = 0;
    s->h[q]           = 1 / (PetscReal)n;
  }
  PetscCall(ReduceSamples(r, &(QGPiece){.n = piece->n, .to = 1}, slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shapes of a piece, valid until the next call. A plain piece gets those of its reference, and any other must have just been sampled.
 */
PetscErrorCode QGReductionShapes(QGReduction *r, const QGPiece *piece, const QGShapes **shapes)
{
  PetscFunctionBegin;
  *shapes = &r->shapes;
  PetscCall(QGReductionIsPlain(r, piece->edge) ? ReferenceShapes(r, piece, shapes) : ReduceSamples(r, piece, &r->shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the matrices of a piece whose place, base and number of bubbles are chosen. Unless plain, it must have just been sampled. */
PetscErrorCode QGReductionReduce(QGReduction *r, QGPiece *piece, QGBubble bubbles[])
{
  const PetscInt  e           = piece->edge;
  PetscReal       conductance = 1, mass = 1, root;
  const QGShapes *shapes;

  PetscFunctionBegin;
  PetscCall(QGReductionShapes(r, piece, &shapes));
  if (QGReductionIsPlain(r, e)) {
    const PetscReal length = QGReductionLength(r, e, piece->from, piece->to);

    conductance = QGReductionConstant(r, QG_COEFFICIENT_C, e) / length;
    mass        = QGReductionConstant(r, QG_COEFFICIENT_M, e) * length;
  }
  root       = sqrt(mass);
  piece->g   = conductance * shapes->piece.g;
  piece->ra  = shapes->piece.ra;
  piece->rb  = shapes->piece.rb;
  piece->maa = mass * shapes->piece.maa;
  piece->mab = mass * shapes->piece.mab;
  piece->mbb = mass * shapes->piece.mbb;
  for (PetscInt j = 0; j < piece->n; j++)
    bubbles[j] = (QGBubble){conductance / mass * shapes->bubbles[j].stiffness, root * shapes->bubbles[j].a, root * shapes->bubbles[j].b};
  if (!isfinite(piece->g + piece->ra + piece->rb + piece->maa + piece->mbb + (piece->n ? bubbles[piece->n - 1].stiffness : 0)) ||
      !(piece->maa > 0))
    QGFail(&r->pass.fault, r->pass.id[e], "its coefficients overflow; choose other units");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. It has no pieces until it is cut, and must be destroyed even if this fails. */
PetscErrorCode QGReductionCreate(QGraph graph, PetscBool meshed, PetscReal accuracy, QGReduction **reduction)
{
  QGReduction          *r;
  QGCoefficientSamples *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&r));
  *reduction  = r;
  r->graph    = graph;
  r->meshed   = meshed;
  r->accuracy = accuracy;
  s           = &r->samples;
  PetscCall(PetscMalloc6(MOST_POINTS, &s->x, MOST_POINTS, &s->weight, MOST_POINTS, &s->c, MOST_POINTS, &s->p, MOST_POINTS, &s->m,
                         MOST_POINTS, &s->h));
  PetscCall(QGPolynomialsCreate(&r->basis));
  PetscCall(QGReductionOutline(r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGReductionDestroy(QGReduction **reduction)
{
  QGReduction *r = *reduction;

  PetscFunctionBegin;
  if (!r) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree6(r->samples.x, r->samples.weight, r->samples.c, r->samples.p, r->samples.m, r->samples.h));
  for (int k = 0; k < QG_REFERENCES; k++) PetscCall(PetscFree(r->references[k].values));
  PetscCall(PetscFree(r->shapes.values));
  PetscCall(PetscFree(r->space.storage));
  PetscCall(PetscFree(r->outline));
  PetscCall(PetscFree(r->pieces));
  PetscCall(PetscFree(r->bubbles));
  PetscCall(PetscFree(*reduction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lumps of an edge, of which only the joints matter to modes. */
const QGLump *QGEdgeLumps(QGraph graph, PetscInt e, const QGLump **end)
{
  size_t        size;
  const QGLump *first = QGColumnGet(graph->npoints ? QGFrameFind(&graph->edges, QG_LUMPS, QG_BYTES) : NULL, e, &size);

  *end = first ? first + size / sizeof(*first) : NULL;
  return first;
}
