/* Runs the vector kernels on a batch, and feeds them its coefficients. */
#include "edge/edgeimpl.h"

#define ELEMENT_FLOPS 33.0

/* The fit of a bound batch, or NULL where its elements have to be sampled one by one. */
static const QGFit *FitBatch(QGPass *pass, const QGLanes *s, PetscReal x[], QGFit *fit)
{
  const QGFitter     *fitter = QG_DISPATCH(QGraphKernel(pass->graph), QGFitter);
  const int           degree = s->shortest < QG_FIT_ELEMENTS ? QG_NO_DEGREE : QGPassDegree(pass);
  QGCoefficientBlocks blocks;

  if (degree > QG_FIT_DEGREE) return NULL;
  fit->degree = degree <= 2 ? 2 : 4;
  for (int j = 0; j <= fit->degree; j++) {
    fitter->points(s, fit, j, x);
    QGPassSample(pass, 4, x, &blocks);
    fitter->note(s, fit, j, &blocks);
  }
  return fitter->finish(s, fit) ? fit : NULL;
}

/* Announces the Gauss points of the elements from `first` to end - 1, in the blocks in which a sweep takes them. */
static PetscErrorCode AnnounceElements(QGPass *pass, const PetscInt edge[], const QGLanes *s, int first, int end)
{
  const QGSweep *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  PetscReal     *x;

  PetscFunctionBegin;
  for (int done = first; done < end; done += QG_STEPS) {
    const int n = PetscMin(QG_STEPS, end - done);

    PetscCall(QGLookaheadAnnounce(&pass->lookahead, pass->id, edge, 2 * n, &x));
    sweep->points(s, done, n, x);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a sweep of a batch that has come so far. */
static PetscErrorCode AnnounceBatch(QGPass *pass, const QGBatch *batch, int done)
{
  enum { AHEAD = QG_AHEAD_ROWS / 2 };

  if (done % AHEAD || !QGPassHasCallback(pass, batch->edge[0])) return PETSC_SUCCESS;
  return AnnounceElements(pass, batch->edge, &batch->lanes, done, PetscMin(done + AHEAD, batch->longest));
}

/* Announces the points of a QGSweepBetween() on these edges. */
PetscErrorCode QGAnnounceSweep(QGPass *pass, const PetscInt edge[], const PetscReal from[], const PetscReal to[], int count)
{
  QGLanes lanes;

  QG_DISPATCH(QGraphKernel(pass->graph), QGSweep)->divide(&lanes, from, to, count);
  return AnnounceElements(pass, edge, &lanes, 0, count);
}

/* Readies the feed for the next block of elements, and returns how many those are. */
static int FeedNextBlock(QGPass *pass, const QGSweep *sweep, const QGBatch *batch, int done, PetscReal x[], QGFeed *feed)
{
  const int n = PetscMin(feed->fit ? 4 * QG_STEPS : QG_STEPS, batch->longest - done);

  if (feed->fit) return n;
  if (!QGPassIsConstant(pass, batch->edge[0])) sweep->points(&batch->lanes, done, n, x);
  QGPassSample(pass, 2 * n, x, &feed->blocks);
  return n;
}

/* Gives the port of each lane. One that the scalar kernel should look at has a NaN conductance. */
PetscErrorCode QGCondenseBatch(QGPass *pass, QGBatch *batch, QGRoute route, QGPort port[])
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGLanes               *s     = &batch->lanes;
  const QGSweep         *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  QGFeed                 feed  = {0};
  QGFit                  fit;

  PetscFunctionBegin;
  PetscCall(QGPassBind(pass, batch->edge));
  if (route == QG_ROUTE_DOUBLING) {
    (void)FeedNextBlock(pass, sweep, batch, 0, x, &feed);
    sweep->doubling(s, &feed);
    PetscCall(PetscLogFlops(batch->n * (12 + 7 * log2(batch->longest))));
  } else {
    feed.fit = FitBatch(pass, s, x, &fit);
    for (int done = 0, n; done < batch->longest; done += n) {
      PetscCall(AnnounceBatch(pass, batch, done));
      n = FeedNextBlock(pass, sweep, batch, done, x, &feed);
      sweep->condense(s, done, n, &feed);
    }
    for (int i = 0; feed.fit && i < QG_ROW; i++) {
      s->rb[i] += feed.fit->rb[i];
      s->fb[i] += feed.fit->fb[i];
    }
    PetscCall(PetscLogFlops(ELEMENT_FLOPS * batch->n * batch->longest));
  }
  for (int l = 0; l < batch->n; l++) {
    const PetscReal steps = route == QG_ROUTE_DOUBLING ? 1 : s->count[l];

    port[l] = QGLanesPort(s, l);
    if (!(s->lowestC[l] > 0) || QGSweepMayResonate(port[l], s->growth[l], steps)) port[l].g = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Condenses from[l] to to[l] in each lane of the bound samplers, on `count` equal elements. The caller checks the outcome. */
PetscErrorCode QGSweepBetween(QGPass *pass, const PetscReal from[], const PetscReal to[], int count, QGLanes *s)
{
  const QGSweep         *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  _Alignas(64) PetscReal x[QG_BLOCK];
  QGFeed                 feed = {0};

  PetscFunctionBegin;
  sweep->divide(s, from, to, count);
  for (int done = 0; done < count; done += QG_STEPS) {
    const int n = PetscMin(QG_STEPS, count - done);

    sweep->points(s, done, n, x);
    QGPassSample(pass, 2 * n, x, &feed.blocks);
    sweep->condense(s, done, n, &feed);
  }
  PetscCall(PetscLogFlops(ELEMENT_FLOPS * QG_LANES * count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the interior values of each lane to out[lane], from the values at its ends. */
PetscErrorCode QGRecoverBatch(QGPass *pass, QGBatch *batch, const QGScalar ua[], const QGScalar ub[], QGScalar *const out[])
{
  _Alignas(64) PetscReal x[QG_BLOCK];
  const size_t           size  = (size_t)batch->longest * QG_ROW;
  const QGSweep         *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  QGScalar               first[QG_LANES], last[QG_LANES];
  QGRecovery             recovery = {.nlanes = batch->n, .longest = batch->longest, .ua = first, .ub = last, .out = out};
  QGFeed                 feed     = {0};
  QGFit                  fit;

  PetscFunctionBegin;
  PetscCall(QGPassBind(pass, batch->edge));
  PetscCall(QGReserve(2 * size + 8, sizeof(PetscReal), &pass->capacity, &pass->scratch));
  recovery.offset = QGCacheAligned(pass->scratch);
  recovery.factor = recovery.offset + size;
  for (int l = 0; l < QG_LANES; l++) {
    first[l] = ua[PetscMin(l, batch->n - 1)];
    last[l]  = ub[PetscMin(l, batch->n - 1)];
  }
  feed.fit = FitBatch(pass, &batch->lanes, x, &fit);
  for (int done = 0, n; done < batch->longest; done += n) {
    PetscCall(AnnounceBatch(pass, batch, done));
    n = FeedNextBlock(pass, sweep, batch, done, x, &feed);
    sweep->forward(&batch->lanes, done, n, &feed, &recovery);
  }
  sweep->backward(&batch->lanes, &recovery);
  PetscCall(PetscLogFlops(ELEMENT_FLOPS * batch->n * batch->longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
