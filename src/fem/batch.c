/* Packs edges into the lanes of the vector kernels, and feeds those their coefficients. */
#include "fem/fem.h"

#define LONG_EDGE    16384 /* elements; recovery needs 512 bytes of scratch space for each */
#define SEGMENT      512   /* elements in a lane, when one edge fills them all */
#define FEWEST_EDGES 4     /* that are worth a batch */

/* Brings together edges with the same formulas and like numbers of elements, so that few lanes idle. */
PetscErrorCode QGSortForBatches(const QGPass *pass, PetscInt n, PetscInt edge[])
{
  QGraph graph = pass->graph;

  PetscFunctionBegin;
  PetscCall(QGSortByKey(n, pass->elements, edge));
  for (int k = 0; k < QG_COEFFICIENTS; k++)
    if (graph->field[k].nformulas && QGPassUses(pass, k)) PetscCall(QGSortByKey(n, graph->field[k].formula, edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool ScalarOnly(const QGPass *pass, PetscInt e)
{
  return (PetscBool)(pass->graph->kernel == QG_KERNEL_SCALAR || pass->graph->elementType == QG_ELEMENT_EXACT || QGPassIsOff(pass, e) ||
                     QGPassIsRefined(pass, e) || QGPassHasLumps(pass, e) || QGColumnGet(pass->nodes, e, NULL));
}

static void SetLane(const QGPass *pass, QGBatch *batch, int l, PetscInt e, PetscInt first, PetscInt count)
{
  batch->edge[l]        = e;
  batch->lanes.h[l]     = pass->length[e] / (PetscReal)pass->elements[e];
  batch->lanes.first[l] = (PetscReal)first;
  batch->lanes.count[l] = (PetscReal)count;
  batch->lanes.shortest = (int)(l ? PetscMin(batch->lanes.shortest, count) : count);
  batch->longest        = (int)(l ? PetscMax(batch->longest, count) : count);
}

/* Takes batch->n edges from the head of a sorted list, and says how to treat them. The scalar and lengthwise routes take one. */
QGRoute QGNextBatch(const QGPass *pass, PetscBool mayDouble, PetscInt n, const PetscInt edge[], QGBatch *batch)
{
  const PetscInt *elements = pass->elements;
  const PetscBool doubling = (PetscBool)(mayDouble && QGPassIsConstant(pass, edge[0]));
  int             count    = 0;

  while (count < PetscMin(n, QG_LANES) && !ScalarOnly(pass, edge[count]) && QGPassSameFormulas(pass, edge[0], edge[count]) &&
         (doubling || elements[edge[count]] <= LONG_EDGE))
    count++;
  if (count < (doubling ? 1 : FEWEST_EDGES)) {
    batch->n       = 1;
    batch->edge[0] = edge[0];
    return ScalarOnly(pass, edge[0]) || elements[edge[0]] < 2 * QG_LANES ? QG_ROUTE_SCALAR : QG_ROUTE_ALONG;
  }
  batch->n = count;
  for (int l = 0; l < QG_LANES; l++) SetLane(pass, batch, l, edge[PetscMin(l, count - 1)], 0, elements[edge[PetscMin(l, count - 1)]]);
  return doubling ? QG_ROUTE_DOUBLING : QG_ROUTE_ACROSS;
}

/* A long or lonely edge is cut into segments, a multiple of QG_LANES, which are then joined like elements. */
PetscInt QGSegmentCount(PetscInt elements)
{
  return QG_LANES * ((elements + QG_LANES * SEGMENT - 1) / (QG_LANES * SEGMENT));
}

void QGSegmentBatch(const QGPass *pass, PetscInt e, PetscInt firstSegment, QGBatch *batch)
{
  const PetscInt64 n = pass->elements[e], nsegments = QGSegmentCount(pass->elements[e]);

  batch->n = QG_LANES;
  for (int l = 0; l < QG_LANES; l++) {
    const PetscInt64 first = (firstSegment + l) * n / nsegments, end = (firstSegment + l + 1) * n / nsegments;

    SetLane(pass, batch, l, e, (PetscInt)first, (PetscInt)(end - first));
  }
}

static PetscErrorCode Begin(QGPass *pass, QGBatch *batch, const QGSweep **sweep)
{
  const QGKernel kernel = QGraphKernel(pass->graph);

  PetscFunctionBegin;
  *sweep = QG_DISPATCH(kernel, QGSweep);
  QG_FOR_LANES(l) batch->lanes.halfOverH[l] = 0.5 / batch->lanes.h[l];
  PetscCall(QGPassBind(pass, batch->edge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fit of a bound batch, or NULL where its elements have to be sampled one by one. */
static const QGFit *Fit(QGPass *pass, const QGLanes *s, PetscReal x[], QGFit *fit)
{
  const QGFitter *fitter = QG_DISPATCH(QGraphKernel(pass->graph), QGFitter);
  const int       degree = s->shortest < QG_FIT_ELEMENTS ? QG_NO_DEGREE : QGPassDegree(pass);
  QGBlock         cpf[QG_BLOCKS];

  if (degree > QG_FIT_DEGREE) return NULL;
  fit->degree = degree <= 2 ? 2 : 4;
  for (int j = 0; j <= fit->degree; j++) {
    fitter->points(s, fit, j, x);
    QGPassSample(pass, 4, x, cpf);
    fitter->note(s, fit, j, cpf);
  }
  return fitter->finish(s, fit) ? fit : NULL;
}

/* Readies the feed for the next block of elements, and returns how many those are. */
static int Sample(QGPass *pass, const QGSweep *sweep, const QGBatch *batch, int done, PetscReal x[], QGFeed *feed)
{
  const int n = PetscMin(feed->fit ? 4 * QG_STEPS : QG_STEPS, batch->longest - done);

  if (feed->fit) return n;
  if (!QGPassIsConstant(pass, batch->edge[0])) sweep->points(&batch->lanes, done, n, x);
  QGPassSample(pass, 2 * n, x, feed->cpf);
  return n;
}

/* Gives the port of each lane. One that failed a check has a NaN conductance. */
PetscErrorCode QGCondenseBatch(QGPass *pass, QGBatch *batch, QGRoute route, QGPort port[])
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGLanes               *s = &batch->lanes;
  const QGSweep         *sweep;
  QGFeed               feed = {0};
  QGFit                  fit;

  PetscFunctionBegin;
  PetscCall(Begin(pass, batch, &sweep));
  if (route == QG_ROUTE_DOUBLING) {
    (void)Sample(pass, sweep, batch, 0, x, &feed);
    sweep->doubling(s, &feed);
    PetscCall(PetscLogFlops(batch->n * (12 + 7 * log2(batch->longest))));
  } else {
    feed.fit = Fit(pass, s, x, &fit);
    for (int done = 0, n; done < batch->longest; done += n) {
      n = Sample(pass, sweep, batch, done, x, &feed);
      sweep->condense(s, done, n, &feed);
    }
    for (int i = 0; feed.fit && i < QG_ROW; i++) s->rb[i] += fit.rb[i], s->fb[i] += fit.fb[i];
    PetscCall(PetscLogFlops(33.0 * batch->n * batch->longest));
  }
  for (int l = 0; l < batch->n; l++) {
    const PetscReal amplification =
        s->growth[l] * (route == QG_ROUTE_DOUBLING || s->growth[l] <= 2 ? 1 : (PetscReal)pass->elements[batch->edge[l]]);

    port[l] = QGLanesPort(s, l);
    if (!(s->lowestC[l] > 0 && amplification <= QG_MAX_AMPLIFICATION)) port[l].g = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Condenses from[l] to to[l] in each lane of the bound samplers, on `count` equal elements. The caller checks the outcome. */
PetscErrorCode QGSweepBetween(QGPass *pass, const PetscReal from[], const PetscReal to[], int count, QGLanes *s)
{
  const QGSweep         *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGFeed               feed = {0};

  PetscFunctionBegin;
  sweep->divide(s, from, to, count);
  for (int done = 0; done < count; done += QG_STEPS) {
    const int n = PetscMin(QG_STEPS, count - done);

    sweep->points(s, done, n, x);
    QGPassSample(pass, 2 * n, x, feed.cpf);
    sweep->condense(s, done, n, &feed);
  }
  PetscCall(PetscLogFlops(33.0 * QG_LANES * count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the interior values of each lane to out[lane], from the values at its ends. */
PetscErrorCode QGRecoverBatch(QGPass *pass, QGBatch *batch, const QGScalar ua[], const QGScalar ub[], QGScalar *const out[])
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  const size_t           size = (size_t)batch->longest * QG_ROW;
  const QGSweep         *sweep;
  QGScalar               first[QG_LANES], last[QG_LANES];
  QGRecovery             recovery = {.nlanes = batch->n, .longest = batch->longest, .ua = first, .ub = last, .out = out};
  QGFeed               feed   = {0};
  QGFit                  fit;

  PetscFunctionBegin;
  PetscCall(Begin(pass, batch, &sweep));
  PetscCall(QGReserve(2 * size + 8, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  recovery.offset = QGCacheAligned(pass->scratch);
  recovery.factor = recovery.offset + size;
  for (int l = 0; l < QG_LANES; l++) first[l] = ua[PetscMin(l, batch->n - 1)], last[l] = ub[PetscMin(l, batch->n - 1)];
  feed.fit = Fit(pass, &batch->lanes, x, &fit);
  for (int done = 0, n; done < batch->longest; done += n) {
    n = Sample(pass, sweep, batch, done, x, &feed);
    sweep->forward(&batch->lanes, done, n, &feed, &recovery);
  }
  sweep->backward(&batch->lanes, &recovery);
  PetscCall(PetscLogFlops(33.0 * batch->n * batch->longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
