/* Packs edges into the lanes of the vector kernels. */
#include "edge/edgeimpl.h"

#define LONG_EDGE    16384 /* elements; recovery needs 512 bytes of scratch space for each */
#define SEGMENT      512   /* elements in a lane, when one edge fills them all */
#define FEWEST_EDGES 4     /* that are worth a batch */

/* How many of n edges, from the first on, have the same formulas. */
static PetscInt CountAlike(const QGPass *pass, PetscInt n, const PetscInt edge[])
{
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    const QGField *field = pass->equation.field[k];
    PetscInt       alike = 1;

    if (!field || !field->nformulas) continue;
    for (const PetscInt formula = field->formula[edge[0]]; alike < n && field->formula[edge[alike]] == formula;) alike++;
    n = alike;
  }
  return n;
}

static inline PetscBool ScalarOnly(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->graph->kernel == QG_KERNEL_SCALAR || pass->graph->elementType == QG_ELEMENT_EXACT || QGPassHasFlow(pass) ||
                     QGPassIsOff(pass, e) || QGPassIsRefined(pass, e) || QGPassHasLumps(pass, e) || QGMeshFractions(pass->mesh, e));
}

/* Whether ScalarOnly() can differ from edge to edge. */
static PetscBool IsMixed(const QGPass *pass)
{
  return (PetscBool)(pass->off || pass->mesh->refined || pass->equation.lumps || pass->mesh->nodes);
}

/* Counts below 64 have a bin each, and the others one for each step of about 3%. */
enum { BINS = 10 * 32 + 1 };

static int BinOfCount(PetscInt elements)
{
  const int shift = 26 - __builtin_clz((unsigned)elements | 32);

  return 32 * shift + (int)(elements >> shift);
}

/*
  Edges wait in their bin until they fill a batch; those that never do come last, sorted. Unlike a sort of them all, this keeps them near
  to their places in the graph's arrays, and so in the cache. `rest` has room for n.
*/
static PetscErrorCode GroupBySize(const QGPass *pass, PetscInt n, PetscInt edge[], PetscInt bin[][QG_LANES], PetscInt rest[])
{
  const PetscInt *elements      = pass->mesh->elements;
  const PetscBool mixed         = IsMixed(pass);
  int             waiting[BINS] = {0};
  PetscInt        done = 0, nrest = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt e = edge[i];
    const int      b = BinOfCount(elements[e]);

    if (elements[e] > LONG_EDGE || (mixed && ScalarOnly(pass, e))) rest[nrest++] = e;
    else bin[b][waiting[b]++] = e;
    if (elements[e] > LONG_EDGE || waiting[b] < QG_LANES) continue;
    memcpy(edge + done, bin[b], sizeof(bin[b]));
    done += QG_LANES;
    waiting[b] = 0;
  }
  for (int b = 0; done + nrest < n; b++)
    for (int l = 0; l < waiting[b]; l++) edge[done++] = bin[b][l];
  PetscCall(QGSortByKey(nrest, elements, rest));
  PetscCall(PetscArraycpy(edge + done, rest, nrest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings together edges with the same formulas. */
PetscErrorCode QGSortByFormulas(const QGPass *pass, PetscInt n, PetscInt edge[])
{
  PetscFunctionBegin;
  if (!n || CountAlike(pass, n, edge) == n) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    const QGField *field = pass->equation.field[k];

    if (field && field->nformulas) PetscCall(QGSortByKey(n, field->formula, edge));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise, and among them those with like numbers of elements, so that few lanes idle. */
PetscErrorCode QGSortForBatches(const QGPass *pass, PetscInt n, PetscInt edge[])
{
  const PetscBool same = (PetscBool)(!n || CountAlike(pass, n, edge) == n);
  PetscInt(*bin)[QG_LANES], *rest;

  PetscFunctionBegin;
  if (!same) PetscCall(QGSortByFormulas(pass, n, edge));
  PetscCall(PetscMalloc2(BINS, &bin, n, &rest));
  for (PetscInt done = 0, alike; done < n; done += alike) {
    alike = same ? n : CountAlike(pass, n - done, edge + done);
    if (alike >= FEWEST_EDGES) PetscCall(GroupBySize(pass, alike, edge + done, bin, rest));
  }
  PetscCall(PetscFree2(bin, rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Completes a batch whose lanes have their edges, first elements and counts. */
static void CompleteBatch(const QGPass *pass, QGBatch *batch, const int count[])
{
  QGLanes *s        = &batch->lanes;
  int      shortest = count[0], longest = count[0];

  for (int l = 0; l < QG_LANES; l++) {
    s->h[l]         = pass->length[batch->edge[l]];
    s->halfOverH[l] = (PetscReal)pass->mesh->elements[batch->edge[l]];
  }
  for (int l = 0; l < QG_LANES; l++) {
    s->h[l] /= s->halfOverH[l];
    s->halfOverH[l] = 0.5 / s->h[l];
    s->count[l]     = count[l];
  }
  for (int l = 0; l < QG_LANES; l++) {
    shortest = PetscMin(shortest, count[l]);
    longest  = PetscMax(longest, count[l]);
  }
  s->shortest    = shortest;
  batch->longest = longest;
}

/* Takes batch->n edges from the head of a sorted list, and says how to treat them. The scalar and lengthwise routes take one. */
QGRoute QGNextBatch(const QGPass *pass, PetscBool mayDouble, PetscInt n, const PetscInt edge[], QGBatch *batch)
{
  const PetscInt *elements = pass->mesh->elements;
  const PetscBool doubling = (PetscBool)(mayDouble && QGPassIsConstant(pass, edge[0])), mixed = IsMixed(pass);
  int             count[QG_LANES], taken                                                      = 0, most;

  batch->n       = 1;
  batch->edge[0] = edge[0];
  if (ScalarOnly(pass, edge[0])) return QG_ROUTE_SCALAR;
  most = (int)CountAlike(pass, PetscMin(n, QG_LANES), edge);
  for (; taken < most && (doubling || elements[edge[taken]] <= LONG_EDGE) && !(mixed && ScalarOnly(pass, edge[taken])); taken++) {
    batch->edge[taken] = edge[taken];
    count[taken]       = (int)elements[edge[taken]];
  }
  if (!doubling && taken < FEWEST_EDGES) return elements[edge[0]] < 2 * QG_LANES ? QG_ROUTE_SCALAR : QG_ROUTE_ALONG;
  for (int l = taken; l < QG_LANES; l++) {
    batch->edge[l] = edge[taken - 1];
    count[l]       = count[taken - 1];
  }
  batch->n = taken;
  memset(batch->lanes.first, 0, sizeof(batch->lanes.first));
  CompleteBatch(pass, batch, count);
  return doubling ? QG_ROUTE_DOUBLING : QG_ROUTE_ACROSS;
}

/* A long or lonely edge is cut into segments, a multiple of QG_LANES, which are then joined like elements. */
PetscInt QGSegmentCount(PetscInt elements)
{
  return QG_LANES * ((elements + QG_LANES * SEGMENT - 1) / (QG_LANES * SEGMENT));
}

void QGSegmentBatch(const QGPass *pass, PetscInt e, PetscInt firstSegment, QGBatch *batch)
{
  int count[QG_LANES];

  batch->n = QG_LANES;
  QGFillLanes(e, batch->edge);
  for (int l = 0; l < QG_LANES; l++) {
    const PetscInt first = QGSegmentStart(pass->mesh->elements[e], firstSegment + l);

    batch->lanes.first[l] = (PetscReal)first;
    count[l]              = (int)(QGSegmentStart(pass->mesh->elements[e], firstSegment + l + 1) - first);
  }
  CompleteBatch(pass, batch, count);
}
