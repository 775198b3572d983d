/* An equation as the kernels see it: c, p with the shift in it, f with all loads in it, and the lumps of its points. */
#include "edge/pass.h"
#include "edge/sweep.h"

#define EIGHT(x) x, x, x, x, x, x, x, x

static const PetscReal zeroRow[QG_LANES], oneRow[QG_LANES] = {EIGHT(1), EIGHT(1), EIGHT(1), EIGHT(1)};
static const QGBlock   zeros = {zeroRow, 0}, ones = {oneRow, 0};

/* The value of a coefficient that an equation does not have. Those that are 1 here must always be positive. */
static const PetscReal absent[QG_COEFFICIENTS] = {[QG_COEFFICIENT_C] = 1, [QG_COEFFICIENT_M] = 1};

/* For an edge on which all coefficients are constant. A value that is not allowed is recorded. */
QGCoefficients QGPassConstants(QGPass *pass, PetscInt e)
{
  const QGEquation *equation = &pass->equation;
  PetscReal         v[QG_COEFFICIENTS];

  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    v[k] = equation->field[k] ? equation->field[k]->value[e] : absent[k];
    if (!(v[k] > 0 && v[k] <= DBL_MAX) && (v[k] != 0 || absent[k] > 0)) QGPassCheckValue(pass, e, k, 0, v[k]);
  }
  return (QGCoefficients){.c = v[QG_COEFFICIENT_C],
                          .v = v[QG_COEFFICIENT_V],
                          .p = v[QG_COEFFICIENT_P] + QGMake(equation->shift, equation->omega) * v[QG_COEFFICIENT_M],
                          .f = equation->load.given * v[QG_COEFFICIENT_F] +
                               (QGInitialWeight(equation) * v[QG_COEFFICIENT_INITIAL] + equation->load.mass) * v[QG_COEFFICIENT_M]};
}

/* The row at which these points on the bound edges were announced to the callbacks, or -1. */
static int FindAnnounced(QGPass *pass, int rows, const PetscReal x[])
{
  for (int k = 0; pass->lookahead && k < QG_COEFFICIENTS; k++)
    if (pass->equation.field[k] && QGSamplerHasCallback(&pass->samplers[k]))
      return QGLookaheadFind(pass->lookahead, &pass->samplers[k], rows, x);
  return -1;
}

static QGBlock SampleField(QGPass *pass, QGCoefficient which, int rows, const PetscReal x[], int announced)
{
  QGSampler *sampler = &pass->samplers[which];

  if (!pass->equation.field[which]) return absent[which] > 0 ? ones : zeros;
  if (announced >= 0 && QGSamplerHasCallback(sampler)) return QGLookaheadValues(pass->lookahead, which, sampler, announced);
  return QGSamplerRun(sampler, rows, x);
}

/* The coefficients at rows of points on the bound edges, valid until the next call. Where m is not positive, p is NaN. */
void QGPassSample(QGPass *pass, int rows, const PetscReal x[], QGCoefficientBlocks *blocks)
{
  const QGEquation *equation  = &pass->equation;
  const QGLoad      load      = equation->load;
  const QGSweep    *sweep     = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  const int         announced = FindAnnounced(pass, rows, x);
  const QGBlock     m         = SampleField(pass, QG_COEFFICIENT_M, rows, x, announced);
  const QGBlock     u0        = SampleField(pass, QG_COEFFICIENT_INITIAL, rows, x, announced);
  PetscReal(*out)[QG_BLOCK]   = (PetscReal(*)[QG_BLOCK])QGCacheAligned(pass->blocks);
  QGBlock p                   = SampleField(pass, QG_COEFFICIENT_P, rows, x, announced);
  QGBlock f                   = SampleField(pass, QG_COEFFICIENT_F, rows, x, announced);

  if (equation->field[QG_COEFFICIENT_M] || equation->shift != 0) p = sweep->combine(rows, p, equation->shift, m, ones, out[0]);
  if (equation->field[QG_COEFFICIENT_F] && load.given != 1) f = sweep->combine(rows, zeros, load.given, ones, f, out[1]);
  if (load.initial != 0) f = sweep->combine(rows, f, load.initial * equation->shift, m, u0, out[2]);
  if (load.mass != 0) f = sweep->combine(rows, f, load.mass, m, ones, out[3]);
  blocks->c    = SampleField(pass, QG_COEFFICIENT_C, rows, x, announced);
  blocks->p[0] = p;
  blocks->f[0] = f;
#if defined(QG_COMPLEX)
  blocks->p[1] = sweep->combine(rows, zeros, equation->omega, m, ones, out[4]);
  blocks->f[1] = load.initial != 0 ? sweep->combine(rows, zeros, load.initial * equation->omega, m, u0, out[5]) : zeros;
#endif
}

/* With one edge in every lane: the coefficients at n <= QG_BLOCK points on it. x is padded to whole rows. */
void QGPassSampleAlong(QGPass *pass, int n, PetscReal x[], QGCoefficients value[])
{
  const int           rows = (n + QG_LANES - 1) / QG_LANES;
  QGCoefficientBlocks blocks;
  QGBlock             v;

  for (int i = n; i < rows * QG_LANES; i++) x[i] = x[n - 1];
  QGPassSample(pass, rows, x, &blocks);
  for (int i = 0; i < n; i++) value[i] = QGCoefficientsAt(&blocks, i / QG_LANES, i % QG_LANES);
  if (!QGPassHasFlow(pass)) return;
  v = QGSamplerRun(&pass->samplers[QG_COEFFICIENT_V], rows, x);
  for (int i = 0; i < n; i++) value[i].v = v.values[v.stride ? i : 0];
}

/* Fixing u at the start cuts the conductances, and leaves that end an equation of its own. */
static QGPort FixStart(QGPort port, PetscReal value)
{
  const PetscReal shunt = QGMax(QGSize(port.g), QGSize(port.back)) + QGSize(port.ra);

  return (QGPort){.ra = shunt, .rb = port.rb + port.back, .fa = shunt * value, .fb = port.fb + port.g * value};
}

/*
  Adds to the port of a stretch the lumps from its start up to its end, which belongs to the next stretch unless u is fixed there. Only
  a P1 element has any inside, and only masses: they go to its ends as its hat functions say.
*/
void QGAddLumps(const QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGPort *port)
{
  const PetscReal given    = pass->equation.load.given;
  const QGScalar  initial  = QGInitialWeight(&pass->equation);
  PetscReal       fixed[2] = {NAN, NAN};
  const QGLump   *end;

  for (const QGLump *lump = QGPassLumps(pass, e, from, &end); lump != end && pass->length[e] * lump->t <= to; lump++) {
    const PetscReal x     = pass->length[e] * lump->t;
    const PetscReal share = (x - from) / (to - from);
    const QGScalar  load  = given * lump->source + initial * lump->mass;

    if (!isnan(lump->dirichlet)) fixed[x == to] = given * lump->dirichlet;
    else if (x < to || lump->t == 1) {
      port->ra += lump->alpha;
      port->fa += (1 - share) * load;
      port->fb += share * load;
    }
  }
  if (!isnan(fixed[0])) *port = FixStart(*port, fixed[0]);
  if (!isnan(fixed[1])) *port = QGPortReverse(FixStart(QGPortReverse(*port), fixed[1]));
}
