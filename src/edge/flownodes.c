/* Where u is written on a refined edge with a flow: at equal distances, and closer in the layers beside its ends, breaks and lumps. */
#include "edge/edgeimpl.h"

#define THINNEST      1e-9  /* of the edge: a thinner layer is written as a jump across this distance */
#define CLOSEST       1e-12 /* of the edge: nearer nodes leave no room for samples between them */
#define WAVE_ELEMENTS 4     /* in a radian of a wave that the flow carries along */
#define MOST_EQUAL    1024  /* elements, however many waves there are */

static const PetscReal inLayer[] = {0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 6, 9, 14, 22, 36}; /* decay lengths */

typedef struct {
  PetscInt   n;
  PetscReal *fraction;
  size_t     capacity;
  PetscReal  waves; /* about the radians or decay lengths of the slow mode on the edge */
} FlowNodes;

static PetscErrorCode AddFlowNode(FlowNodes *nodes, PetscReal fraction)
{
  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)nodes->n + 1, sizeof(PetscReal), &nodes->capacity, &nodes->fraction));
  if (fraction >= 0 && fraction <= 1) nodes->fraction[nodes->n++] = fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The slow mode decays downstream of the fraction t of the bound edge, and the fast one upstream. */
static PetscErrorCode AddLayersAt(QGPass *pass, PetscInt e, PetscReal t, FlowNodes *nodes)
{
  const PetscReal length = pass->length[e];

  PetscFunctionBegin;
  PetscCall(AddFlowNode(nodes, t));
  for (int side = -1; side <= 1; side += 2) {
    PetscReal      x[QG_LANES] = {(t + side * THINNEST) * length}, span;
    QGCoefficients k;
    QGFlowRates    rates;

    if (x[0] <= 0 || x[0] >= length) continue;
    QGPassSampleAlong(pass, 1, x, &k);
    rates        = QGFindFlowRates(k);
    span         = fabs(side * k.v > 0 ? rates.slow : rates.fast) * length;
    nodes->waves = fmax(nodes->waves, fabs(rates.slow) * length);
    if (span * THINNEST > inLayer[0]) PetscCall(AddFlowNode(nodes, t + side * THINNEST));
    else
      for (size_t i = 0; span > QG_PLAIN_SPAN && i < PETSC_STATIC_ARRAY_LENGTH(inLayer); i++)
        PetscCall(AddFlowNode(nodes, t + side * inLayer[i] / span));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Allocates the nodes, for the pass's equation. */
PetscErrorCode QGFindFlowNodes(QGPass *pass, PetscInt e, PetscInt *elements, PetscReal *fraction[])
{
  FlowNodes     nodes  = {0};
  QGBreaks      breaks = {0};
  const QGLump *end;
  PetscInt      equal = QG_DEFAULT_ELEMENTS, kept = 0;

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(pass, e, 0, pass->length[e], &breaks));
  PetscCall(QGPassBindEdge(pass, e));
  for (int t = 0; t < 2; t++) PetscCall(AddLayersAt(pass, e, t, &nodes));
  for (PetscInt k = 0; k < breaks.n; k++) PetscCall(AddLayersAt(pass, e, breaks.x[k] / pass->length[e], &nodes));
  for (const QGLump *lump = QGPassLumps(pass, e, 0, &end); lump != end; lump++) PetscCall(AddLayersAt(pass, e, lump->t, &nodes));
  PetscCall(QGBreaksReset(&breaks));
  /* Under a shift the slow mode stands for a front or a wave, which can be anywhere. */
  if (pass->equation.shift != 0) equal = (PetscInt)PetscClipInterval(WAVE_ELEMENTS * nodes.waves, equal, MOST_EQUAL);
  for (PetscInt i = 1; i < equal; i++) PetscCall(AddFlowNode(&nodes, (PetscReal)i / (PetscReal)equal));
  PetscCall(PetscSortReal(nodes.n, nodes.fraction));
  for (PetscInt i = 1; i < nodes.n; i++)
    if (nodes.fraction[i] > nodes.fraction[kept] + CLOSEST) nodes.fraction[++kept] = nodes.fraction[i];
  nodes.fraction[kept] = 1;
  *elements            = kept;
  *fraction            = nodes.fraction;
  PetscFunctionReturn(PETSC_SUCCESS);
}
