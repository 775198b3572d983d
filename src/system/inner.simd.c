/* The loops over the nodes inside an edge, with consecutive stretches in the lanes of a vector. */
#include "system/balance.h"
#include "system/inner.h"

#if defined(QG_NO_SIMD)
  #define SIMD_WITH(reductions)
#else
  #define PRAGMA(text)          _Pragma(#text)
  #define SIMD_WITH(reductions) PRAGMA(omp simd reductions)
#endif

/* Clang vectorises a maximum only if it may ignore NaNs, which the verdict must see. So there these loops stay scalar. */
#if defined(__clang__)
  #define SIMD_WITH_MAX(reductions)
#else
  #define SIMD_WITH_MAX(reductions) SIMD_WITH(reductions)
#endif

/* Consecutive nodes inside one edge, and the ports of the n + 1 stretches around them. */
typedef struct {
  PetscInt first;
  int      n;
  PetscInt before, after; /* the nodes on either side */
  _Alignas(64) QGScalar g[QG_CHUNK];
  QGScalar back[QG_CHUNK], ra[QG_CHUNK], rb[QG_CHUNK], fa[QG_CHUNK], fb[QG_CHUNK];
} Chunk;

/* Per stretch of a chunk. */
typedef struct {
  _Alignas(64) QGScalar atA[QG_CHUNK];
  QGScalar  atB[QG_CHUNK];
  PetscReal drift[QG_CHUNK];
} ChunkFluxes;

QG_INLINE QGPort PortAt(const Chunk *c, int k)
{
  return (QGPort){c->g[k], c->back[k], c->ra[k], c->rb[k], c->fa[k], c->fb[k]};
}

QG_INLINE void PutPort(Chunk *c, int k, QGPort port)
{
  c->g[k]    = port.g;
  c->back[k] = port.back;
  c->ra[k]   = port.ra;
  c->rb[k]   = port.rb;
  c->fa[k]   = port.fa;
  c->fb[k]   = port.fb;
}

QG_INLINE QGNodeSize SizeOfNode(const Chunk *c, int k)
{
  return QGSizeBetween(PortAt(c, k), PortAt(c, k + 1));
}

static void CopyPorts(const QGPort *restrict port, Chunk *restrict c)
{
  for (int k = 0; k <= c->n; k++) PutPort(c, k, port[k]);
}

/* A row of lanes has the lower Gauss points of as many elements, and the next row their upper ones. The last element fills the rest. */
static void PlaceGaussPoints(PetscReal h, PetscInt first, int n, PetscReal x[])
{
  const PetscReal offset = (PetscReal)first;

  for (int row = 0; row * QG_LANES < n; row++) {
    QG_FOR_LANES(l) {
      const PetscReal element = offset + QGMin(row * QG_LANES + l, n - 1);

      x[2 * row * QG_LANES + l]       = (element + QG_GAUSS_LOW) * h;
      x[(2 * row + 1) * QG_LANES + l] = (element + QG_GAUSS_HIGH) * h;
    }
  }
}

/* Says whether any element is suspect: its c is not positive, or its port not finite. */
static PetscBool IntegrateEqualElements(QGPass *pass, PetscReal h, PetscInt first, Chunk *restrict c)
{
  _Alignas(64) PetscReal x[QG_BLOCK], suspect[QG_LANES] = {0};
  const int              rows      = c->n / QG_LANES + 1;
  const PetscReal        halfOverH = 0.5 / h;
  QGCoefficientBlocks    blocks;
  PetscReal              any = 0;

  PlaceGaussPoints(h, first, c->n + 1, x);
  QGPassSample(pass, 2 * rows, x, &blocks);
  for (int row = 0; row < rows; row++) {
    QG_FOR_LANES(l) {
      const QGCoefficients low = QGCoefficientsAt(&blocks, 2 * row, l), high = QGCoefficientsAt(&blocks, 2 * row + 1, l);
      const QGPort         port = QGElementP1(0.5 * h, halfOverH, low.c, high.c, low.p, high.p, low.f, high.f);
      const PetscReal      size = QGSize(port.g) + (QGSize(port.ra) + QGSize(port.rb)) + (QGSize(port.fa) + QGSize(port.fb));

      PutPort(c, row * QG_LANES + l, port);
      suspect[l] = QGMin(low.c, high.c) > 0 && size <= DBL_MAX ? suspect[l] : 1;
    }
  }
  SIMD_WITH(reduction(+ : any))
  for (int l = 0; l < QG_LANES; l++) any += suspect[l];
  return (PetscBool)(any > 0);
}

/* The scalar kernel takes all other elements, and has the last word on suspect ones. */
static PetscErrorCode IntegrateChunk(QGPass *pass, PetscInt e, PetscInt first, Chunk *c)
{
  QGPort port[QG_CHUNK];

  PetscFunctionBegin;
  if (QGPassIsOff(pass, e)) {
    PutPort(c, 0, (QGPort){0});
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!QGMeshFractions(pass->mesh, e) && !QGPassHasLumps(pass, e)) {
    PetscCall(QGPassBindEdge(pass, e));
    if (!IntegrateEqualElements(pass, pass->length[e] / (PetscReal)pass->mesh->elements[e], first, c)) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGIntegrateElements(pass, e, first, c->n + 1, port));
  CopyPorts(port, c);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next nodes of an edge, after the `done` first. An edge that has none still gives its port. */
QG_INLINE PetscErrorCode GetChunk(const QGSystem *s, PetscInt e, PetscInt done, Chunk *c)
{
  const QGPattern *p    = s->pattern;
  const PetscInt   left = QGPatternInnerCount(p, e) - done;

  c->first  = QGPatternFirstInner(p, e) + done;
  c->n      = (int)PetscMin(left, QG_CHUNK - 1);
  c->before = done ? c->first - 1 : p->graph->ends[2 * e];
  c->after  = c->n < left ? c->first + c->n : p->graph->ends[2 * e + 1];
  if (!s->port) return IntegrateChunk(s->pass, e, done, c);
  CopyPorts(s->port + p->start[e] + done, c);
  return PETSC_SUCCESS;
}

static void LoadChunk(const Chunk *restrict c, QGScalar *restrict r, QGComponent *component)
{
  PetscReal held = 0, driven = 0;

  SIMD_WITH(reduction(+ : held, driven))
  for (int k = 0; k < c->n; k++) {
    const QGNodeSize size = SizeOfNode(c, k);

    r[k] = c->fb[k] + c->fa[k + 1];
    held += size.shunt;
    driven += size.load;
  }
  component->unknowns += c->n;
  component->held += held;
  component->driven += driven;
}

static PetscErrorCode LoadInnerNodes(QGSystem *s, PetscInt e)
{
  QGComponent *component = &s->component[QGPatternEdgeSlot(s->pattern, e)];
  PetscInt     done      = 0;
  Chunk        c;

  PetscFunctionBegin;
  do {
    PetscCall(GetChunk(s, e, done, &c));
    if (!s->port && !done) s->endPort[2 * (size_t)e] = PortAt(&c, 0);
    LoadChunk(&c, s->r + c.first, component);
    done += c.n;
  } while (done < QGPatternInnerCount(s->pattern, e));
  if (!s->port) s->endPort[2 * (size_t)e + 1] = PortAt(&c, c.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The values at the nodes of a chunk, with those on either side. */
QG_INLINE void GatherValues(const Chunk *c, const QGScalar *restrict all, QGScalar *restrict value)
{
  value[0]                                            = all[c->before];
  QG_SIMD for (int k = 0; k < c->n; k++) value[k + 1] = all[c->first + k];
  value[c->n + 1]                                     = all[c->after];
}

/* Raises the extremes, and returns the throughput of all stretches but the last. */
static PetscReal FindFluxes(const QGSystem *s, const Chunk *restrict c, ChunkFluxes *restrict fluxes, QGComponentExtremes *extremes)
{
  _Alignas(64) QGScalar u[QG_CHUNK + 1], low[QG_CHUNK + 1];
  const int             n          = c->n;
  PetscReal             throughput = 0, flux = extremes->flux, bulge = extremes->bulge;

  GatherValues(c, s->u, u);
  GatherValues(c, s->low, low);
  SIMD_WITH_MAX(reduction(+ : throughput) reduction(max : flux, bulge))
  for (int k = 0; k <= n; k++) {
    const QGStretchFlows flows = QGFlowsIn(PortAt(c, k), u[k], u[k + 1], low[k], low[k + 1]);

    fluxes->atA[k]   = flows.atA;
    fluxes->atB[k]   = flows.atB;
    fluxes->drift[k] = flows.drift;
    throughput += k < n ? flows.net : 0;
    flux  = QGMax(QGMax(QGSize(flows.atA), QGSize(flows.atB)), flux);
    bulge = QGMax(flows.net / flows.stiffness, bulge); /* which ignores 0 / 0 */
  }
  extremes->flux  = flux;
  extremes->bulge = bulge;
  return throughput;
}

static void WidenRanges(int n, const QGScalar u[], QGComponentExtremes *extremes)
{
  for (int part = 0; part < QG_PARTS; part++) {
    PetscReal high = extremes->high[part], minusLow = extremes->minusLow[part];

    SIMD_WITH_MAX(reduction(max : high, minusLow))
    for (int k = 0; k < n; k++) {
      const PetscReal value = part ? QGIm(u[k]) : QGRe(u[k]);

      high     = QGMax(value, high);
      minusLow = QGMax(-value, minusLow);
    }
    extremes->high[part]     = high;
    extremes->minusLow[part] = minusLow;
  }
}

static void JudgeChunk(const QGSystem *s, const Chunk *c, const ChunkFluxes *fluxes, QGLimits limits, QGInnerSums *sums)
{
  const QGScalar *u = s->u + c->first, *low = s->low + c->first, *r = s->r + c->first;
  PetscReal       noise = 0, absorbed = 0, leftOver = 0, excess = sums->excess;

  SIMD_WITH_MAX(reduction(+ : noise, absorbed, leftOver) reduction(max : excess))
  for (int k = 0; k < c->n; k++) {
    const QGNodeSize size    = SizeOfNode(c, k);
    const PetscReal  through = (QGSize(fluxes->atB[k]) + fluxes->drift[k]) + (QGSize(fluxes->atA[k + 1]) + fluxes->drift[k + 1]);
    const PetscReal  here    = QGNoiseAt(size, through, u[k], low[k]);

    noise += here;
    absorbed += size.shunt * QGSize(u[k]);
    leftOver += QGSize(r[k]);
    excess = QGMax(QGSize(r[k]) / QGAllowedAt(limits, size, through, here), excess);
  }
  sums->flows.noise += noise;
  sums->flows.absorbed += absorbed;
  sums->leftOver += leftOver;
  sums->excess = excess;
}

static PetscErrorCode JudgeInnerNodes(QGSystem *s, PetscInt e, PetscReal tolerance, PetscBool known, QGInnerSums *sums)
{
  const PetscInt slot = QGPatternEdgeSlot(s->pattern, e);
  ChunkFluxes    fluxes;
  Chunk          c;

  PetscFunctionBegin;
  *sums = (QGInnerSums){0};
  for (PetscInt done = 0; done < QGPatternInnerCount(s->pattern, e); done += c.n) {
    PetscCall(GetChunk(s, e, done, &c));
    sums->flows.throughput += FindFluxes(s, &c, &fluxes, &s->extremes[slot]);
    if (!known) {
      QGScalar *r = s->r + c.first;

      QG_SIMD for (int k = 0; k < c.n; k++) r[k] = fluxes.atB[k] - fluxes.atA[k + 1];
      WidenRanges(c.n, s->u + c.first, &s->extremes[slot]);
    }
    JudgeChunk(s, &c, &fluxes, QGLimitsOf(s, slot, tolerance), sums);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaleInnerNodes(const QGSystem *s, PetscInt e, PetscReal *largest)
{
  PetscReal scale = *largest;
  Chunk     c;

  PetscFunctionBegin;
  for (PetscInt done = 0; done < QGPatternInnerCount(s->pattern, e); done += c.n) {
    const QGScalar *r;

    PetscCall(GetChunk(s, e, done, &c));
    r = s->r + c.first;
    SIMD_WITH_MAX(reduction(max : scale))
    for (int k = 0; k < c.n; k++) {
      const QGNodeSize size     = SizeOfNode(&c, k);
      const PetscReal  diagonal = size.conductance + size.shunt;

      scale = QGMax(diagonal > 0 ? QGSize(r[k]) / diagonal : 0, scale);
    }
  }
  *largest = scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const QGInnerKernel QG_VARIANT(QGInnerKernel) = {LoadInnerNodes, JudgeInnerNodes, ScaleInnerNodes};
