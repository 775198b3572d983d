/* The equation as a pass sees it: its coefficients under the shift, and the lumps of its points. */
#include "edge/pass.h"
#include "edge/sweep.h"

#define EIGHT(x) x, x, x, x, x, x, x, x

static const PetscReal zeros[QG_LANES], ones[QG_LANES] = {EIGHT(1), EIGHT(1), EIGHT(1), EIGHT(1)};
static const PetscReal unused[QG_COEFFICIENTS] = {[QG_COEFFICIENT_C] = 1, [QG_COEFFICIENT_M] = 1};

/* c, p and f on an edge where they are constant. A value that is not allowed is recorded. */
void QGPassConstants(QGPass *pass, PetscInt e, QGScalar cpf[])
{
  const QGScalar z = QGMake(pass->shift, pass->omega);
  PetscReal      v[QG_COEFFICIENTS];

  for (int k = 0; k < QG_COEFFICIENTS; k++) {
    v[k] = QGPassUses(pass, k) ? pass->graph->field[k].value[e] : unused[k];
    if (!(v[k] > 0 && v[k] <= DBL_MAX) && (v[k] != 0 || unused[k] > 0)) QGPassCheckValue(pass, e, k, 0, v[k]);
  }
  cpf[0] = v[QG_COEFFICIENT_C];
  cpf[1] = v[QG_COEFFICIENT_P] + z * v[QG_COEFFICIENT_M];
  cpf[2] = v[QG_COEFFICIENT_F] + (z * v[QG_COEFFICIENT_INITIAL] + (PetscReal)pass->torsion) * v[QG_COEFFICIENT_M];
}

static QGBlock Run(QGPass *pass, int k, int rows, const PetscReal x[])
{
  return QGPassUses(pass, k) ? QGSamplerRun(&pass->samplers[k], rows, x) : (QGBlock){unused[k] > 0 ? ones : zeros, 0};
}

/* c, p and f at rows of points on the bound edges, valid until the next call. Where m is not positive, p is NaN. */
void QGPassSample(QGPass *pass, int rows, const PetscReal x[], QGBlock cpf[])
{
  const QGSweep *sweep = QG_DISPATCH(QGraphKernel(pass->graph), QGSweep);
  PetscReal     *out   = QGCacheAligned(pass->blocks);
  QGBlock        m, u0;

  for (int k = 0; k < QG_BLOCKS; k++) cpf[k] = k < 3 ? Run(pass, k, rows, x) : (QGBlock){zeros, 0};
  if (!QGPassIsShifted(pass)) return;
  m      = Run(pass, QG_COEFFICIENT_M, rows, x);
  u0     = pass->torsion ? (QGBlock){ones, 0} : Run(pass, QG_COEFFICIENT_INITIAL, rows, x);
  cpf[1] = sweep->combine(rows, cpf[1], pass->shift, m, (QGBlock){ones, 0}, out);
  if (pass->initial || pass->torsion) cpf[2] = sweep->combine(rows, cpf[2], pass->torsion ? 1 : pass->shift, m, u0, out + QG_BLOCK);
#if defined(QG_COMPLEX)
  cpf[3] = sweep->combine(rows, cpf[3], pass->omega, m, (QGBlock){ones, 0}, out + 2 * QG_BLOCK);
  if (pass->initial) cpf[4] = sweep->combine(rows, cpf[4], pass->omega, m, u0, out + 3 * QG_BLOCK);
#endif
}

/* With one edge in every lane: c, p and f at n <= QG_BLOCK points on it. x is padded to whole rows. */
void QGPassSampleAlong(QGPass *pass, int n, PetscReal x[], QGScalar value[][QG_BLOCK])
{
  const int rows = (n + QG_LANES - 1) / QG_LANES;
  QGBlock   cpf[QG_BLOCKS];

  for (int i = n; i < rows * QG_LANES; i++) x[i] = x[n - 1];
  QGPassSample(pass, rows, x, cpf);
  for (int i = 0; i < n; i++) {
    value[0][i] = cpf[0].values[cpf[0].stride ? i : 0];
    for (int k = 1; k < 3; k++) value[k][i] = QGBlocksAt(cpf, k, i / QG_LANES, i % QG_LANES);
  }
}

/* Fixing u at one end cuts the conductance, and leaves that end an equation of its own. */
static void Fix(QGScalar value, QGScalar *g, QGScalar *shunt, QGScalar *load, QGScalar *otherShunt, QGScalar *otherLoad)
{
  *otherShunt += *g;
  *otherLoad += *g * value;
  *shunt = QGSize(*g) + QGSize(*shunt);
  *load  = *shunt * value;
  *g     = 0;
}

/*
  Adds to the port of a stretch the lumps from its start up to its end, which belongs to the next stretch unless u is fixed there. Only
  a P1 element has any inside, and only masses: they go to its ends as its hat functions say.
*/
void QGAddLumps(const QGPass *pass, PetscInt e, PetscReal from, PetscReal to, QGPort *port)
{
  const QGScalar z        = pass->initial ? QGMake(pass->shift, pass->omega) : 0;
  PetscReal      fixed[2] = {NAN, NAN};
  const QGLump  *end;

  for (const QGLump *lump = QGPassLumps(pass, e, from, &end); lump != end && pass->length[e] * lump->t <= to; lump++) {
    const PetscReal x = pass->length[e] * lump->t, share = (x - from) / (to - from);
    const QGScalar  load = (pass->unloaded ? 0 : lump->source) + z * lump->mass;

    if (!isnan(lump->dirichlet)) fixed[x == to] = pass->unloaded ? 0 : lump->dirichlet;
    else if (x < to || lump->t == 1) port->ra += lump->alpha, port->fa += (1 - share) * load, port->fb += share * load;
  }
  if (!isnan(fixed[0])) Fix(fixed[0], &port->g, &port->ra, &port->fa, &port->rb, &port->fb);
  if (!isnan(fixed[1])) Fix(fixed[1], &port->g, &port->rb, &port->fb, &port->ra, &port->fa);
}
