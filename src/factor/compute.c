/* A set of values on its way through the levels. The exact policy has its levels already, and sampling opens them as it goes. */
#include "factor/factorimpl.h"

#define TRUSTED_GROWTH 1e8 /* half the digits are left, and two steps of refinement win back the rest */

/* What the next level starts from. */
typedef struct {
  QGScalar   *shunt;    /* per owned vertex, with what the levels so far have passed on */
  PetscReal   ground;   /* the mean size of the circuit's conductances */
  QGScalar   *g, *back; /* exact policy: per link of the level. The second is NULL without flow */
  PetscReal  *scale;    /* exact policy: the sum of |g| away from each owned vertex */
  QGRemainder rest;     /* sampling policy: the links, with their ends */
} LevelInput;

/* Copies the conductances of the links, and adds up their sizes. Returns their number. It is inlined, so that no loop tests for flow. */
static inline __attribute__((always_inline)) PetscInt CopyConductances(const QGCircuit *c, const QGScalar g[], const QGScalar back[],
                                                                       const LevelInput *input, PetscReal *total)
{
  PetscReal *scale = input->scale, sum = 0;
  QGScalar  *out = input->g, *in = input->back;
  PetscInt   n = 0;

  for (PetscInt k = 0, nbranches = c->nbranches; k < nbranches; k++) {
    const PetscInt a = c->branches[k].a, b = c->branches[k].b;
    const QGScalar value = g ? g[k] : c->branches[k].g, other = back ? back[k] : value;

    if (a == b) continue;
    scale[a] += QGSize(value);
    scale[b] += QGSize(other);
    sum += back ? QGSize(value) + QGSize(other) : QGSize(value);
    if (back) in[n] = other;
    out[n++] = value;
  }
  *total = sum;
  return n;
}

/* Lists the conductances of the links as the analysis did. sums[] gets their total size and their number. */
static PetscErrorCode ListConductances(const QGFactor *factor, const QGCircuit *c, const QGScalar g[], const QGScalar back[],
                                       LevelInput *input, PetscReal sums[2])
{
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->nbranches, &input->g));
  if (back) PetscCall(QGMalloc(c->nbranches, &input->back));
  PetscCall(PetscCalloc1(c->halo.nlocal + 1, &input->scale));
  n = back ? CopyConductances(c, g, back, input, &sums[0]) : CopyConductances(c, g, NULL, input, &sums[0]);
  PetscCheck(c->nbranches == factor->nbranches && n == factor->level[0].nlinks, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "Not the circuit that was analysed");
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, input->scale, MPI_SUM));
  sums[1] = (PetscReal)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise for sampling, which needs no place for a conductance of 0. */
static PetscErrorCode ListLinks(const QGCircuit *c, const QGScalar g[], const QGScalar back[], QGRemainder *rest, PetscReal sums[2])
{
  PetscReal total = 0;
  PetscInt  n     = 0;
  QGScalar *ways  = NULL;

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->nbranches, &rest->links));
  if (back) PetscCall(QGMalloc(2 * (size_t)c->nbranches, &ways));
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const QGBranch *branch = c->branches + k;
    const QGScalar  value  = g ? g[k] : branch->g;
    const PetscReal size   = back ? QGSize(value) + QGSize(back[k]) : QGSize(value);

    if (size == 0 || branch->a == branch->b) continue;
    if (back) {
      ways[2 * (size_t)n]     = value;
      ways[2 * (size_t)n + 1] = back[k];
    }
    rest->links[n++] = (QGLink){QGHaloGlobal(&c->halo, branch->a), QGHaloGlobal(&c->halo, branch->b), QGRe(value)};
    total += size;
  }
  rest->ways   = (PetscReal *)ways;
  rest->nlinks = n;
  sums[0]      = total;
  sums[1]      = (PetscReal)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shunts of the front, which is the only one to count those of the vertices that it eliminates. */
static PetscErrorCode FetchShunts(const QGLevel *level, QGScalar owned[], QGScalar *shunt[])
{
  PetscFunctionBegin;
  *shunt = level->kept ? (QGScalar *)level->work : owned;
  if (!level->kept) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArrayzero(*shunt + level->neliminate, level->nvertices - level->neliminate));
  PetscCall(QGBcast(level->eliminated, QG_MPI_SCALAR, owned, *shunt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The conductances of the links that the level before has left. */
static PetscErrorCode FetchConductances(const QGLevel *level, LevelInput *input)
{
  const QGLocalFactor *before = &level[-1].columns;

  PetscFunctionBegin;
  PetscCall(QGMalloc(level->nlinks, &input->g));
  PetscCall(QGBcast(level->route, QG_MPI_SCALAR, (const QGScalar *)before->multiplier + before->nentries, input->g));
  if (!before->inward) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGMalloc(level->nlinks, &input->back));
  PetscCall(QGBcast(level->route, QG_MPI_SCALAR, (const QGScalar *)before->inward + before->nentries, input->back));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the conductances into the entries of the columns. */
static PetscErrorCode ScatterConductances(QGLevel *level, LevelInput *input)
{
  QGLocalFactor  *columns = &level->columns;
  const QGScalar *g = input->g, *back = input->back;
  const size_t   *entry = level->entry, n = (size_t)level->nlinks;
  QGScalar       *out, *in;

  PetscFunctionBegin;
  if (QG_PARTS == 2) PetscCall(QGLocalFactorWiden(columns));
  PetscCall(QGLocalFactorSetFlow(columns, (PetscBool)(input->back != NULL)));
  out = (QGScalar *)columns->multiplier;
  in  = (QGScalar *)columns->inward;
  PetscCall(PetscArrayzero(out, QGLocalFactorSize(columns)));
  if (back) {
    PetscCall(PetscArrayzero(in, QGLocalFactorSize(columns)));
    for (size_t k = 0; k < n; k++) {
      (level->reversed[k] ? in : out)[entry[k]] += g[k];
      (level->reversed[k] ? out : in)[entry[k]] += back[k];
    }
  } else
    for (size_t k = 0; k < n; k++) out[entry[k]] += g[k];
  PetscCall(PetscFree(input->g));
  PetscCall(PetscFree(input->back));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeLevelExactly(QGFactor *factor, QGLevel *level, LevelInput *input)
{
  QGLocalFactor *columns = &level->columns;
  QGNumericPhase phase   = {.scale = level->kept ? level->work : input->scale, .inertia = &factor->inertia};
  QGScalar      *shunt;

  PetscFunctionBegin;
  if (level->route) PetscCall(FetchConductances(level, input));
  PetscCall(ScatterConductances(level, input));
  PetscCall(FetchShunts(level, input->shunt, &shunt));
  PetscCall(PetscArraycpy((QGScalar *)columns->shunt, shunt, level->nvertices));
  if (level->kept) PetscCall(QGBcast(level->eliminated, MPIU_REAL, input->scale, level->work));
  columns->ground    = input->ground;
  columns->nreplaced = 0;
  columns->ngrounded = 0;
  (void)QGEliminateLeading(columns, &phase);
  PetscCall(QGEliminateCore(columns, &phase));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeLevelBySampling(QGFactor *factor, QGLevel *level, LevelInput *input)
{
  QGFront   front;
  QGScalar *shunt;

  PetscFunctionBegin;
  PetscCall(QGLevelOpen(factor, &input->rest, &front));
  PetscCall(FetchShunts(level, input->shunt, &shunt));
  front.shunt = (PetscReal *)shunt;
  PetscCall(QGLocalFactorSample(&level->columns, &front, input->ground, factor->allowance));
  PetscCall(QGLevelHandOn(factor, &input->rest, &front));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The highest global number among the vertices that the levels remember having grounded. */
static PetscErrorCode FindClosedVertex(const QGFactor *factor, const QGHalo *owners, PetscInt *closed)
{
  PetscFunctionBegin;
  for (const QGLevel *level = factor->level; level < factor->level + factor->nlevels; level++) {
    const PetscSFNode *origin;
    PetscInt           v = level->columns.grounded;

    if (!level->columns.ngrounded) continue;
    if (level->eliminated) {
      PetscCall(PetscSFGetGraph(level->eliminated, NULL, NULL, NULL, &origin));
      v = owners->layout->range[origin[v].rank] + origin[v].index;
    }
    *closed = PetscMax(*closed, v);
  }
  PetscCall(QGAllreduce(owners->comm, closed, 1, MPIU_INT, MPI_MAX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOverRanks(QGFactor *factor, const QGHalo *owners)
{
  enum { ENTRIES, PIVOTS, SAMPLED, REPLACED, NEGATIVE, ZERO, COUNTS };
  QGInertia *inertia       = &factor->inertia;
  PetscInt64 count[COUNTS] = {[NEGATIVE] = inertia->negative};
  MPI_Comm   comm          = owners->comm;

  PetscFunctionBegin;
  for (const QGLevel *level = factor->level; level < factor->level + factor->nlevels; level++) {
    count[ENTRIES] += (PetscInt64)level->columns.nentries;
    count[PIVOTS] += level->columns.npivots;
    count[SAMPLED] += level->columns.nsampled;
    count[REPLACED] += level->columns.nreplaced;
    count[ZERO] += level->columns.ngrounded;
  }
  PetscCall(QGAllreduce(comm, count, COUNTS, MPIU_INT64, MPI_SUM));
  if (factor->analysed) PetscCall(QGAllreduce(comm, &inertia->growth, 1, MPIU_REAL, MPIU_MAX));
  else if (!factor->flow || count[SAMPLED] || count[REPLACED]) count[ZERO] = 0;
  factor->nentries  = count[ENTRIES];
  factor->npivots   = count[PIVOTS];
  inertia->sampled  = (PetscInt)count[SAMPLED];
  inertia->replaced = (PetscInt)count[REPLACED];
  inertia->negative = (PetscInt)count[NEGATIVE];
  inertia->zero     = (PetscInt)count[ZERO];
  inertia->positive = factor->analysed && QG_PARTS == 1 ? (PetscInt)(count[PIVOTS] - count[NEGATIVE] - count[ZERO]) : 0;
  inertia->exact    = (PetscBool)(factor->analysed && !inertia->replaced && inertia->growth < TRUSTED_GROWTH);
  inertia->closed   = -1;
  if (inertia->zero) PetscCall(FindClosedVertex(factor, owners, &inertia->closed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* QGFactorUpdate() passes NULL for g[], which stands for the circuit's own conductances. */
PetscErrorCode QGFactorCompute(QGFactor *factor, const QGCircuit *circuit, const QGScalar g[], const QGScalar back[],
                               const QGScalar shunt[])
{
  const QGHalo *halo    = &circuit->halo;
  LevelInput    input   = {.rest = {.owners = halo, .imaginary = (PetscBool)(QG_PARTS == 2)}};
  PetscReal     sums[2] = {0, 0};

  PetscFunctionBegin;
  PetscCheck(QG_PARTS == 1 || factor->analysed || back, halo->comm, PETSC_ERR_PLIB, "Complex values without flow need a symbolic factor");
  PetscCall(PetscLogEventBegin(QG_Factor, 0, 0, 0, 0));
  if (!factor->analysed) PetscCall(QGLevelsClose(factor));
  factor->inertia      = (QGInertia){0};
  factor->nrefinements = 0;
  factor->flow         = (PetscBool)(back != NULL);
  PetscCall(QGMalloc(halo->nowned, &input.shunt));
  PetscCall(PetscArraycpy(input.shunt, shunt, halo->nowned));
  PetscCall(factor->analysed ? ListConductances(factor, circuit, g, back, &input, sums) : ListLinks(circuit, g, back, &input.rest, sums));
  PetscCall(QGAllreduce(halo->comm, sums, 2, MPIU_REAL, MPIU_SUM));
  input.ground = sums[0] > 0 && isfinite(sums[0]) ? sums[0] / sums[1] : 1;
  for (QGLevel *level = factor->level; level < factor->level + QGLevelsNeeded(halo); level++) {
    PetscCall(factor->analysed ? ComputeLevelExactly(factor, level, &input) : ComputeLevelBySampling(factor, level, &input));
    if (level->kept)
      PetscCall(QGReduce(level->kept, QG_MPI_SCALAR, (QGScalar *)level->columns.shunt + level->neliminate, input.shunt, MPI_SUM));
  }
  PetscCall(QGRemainderReset(&input.rest));
  PetscCall(PetscFree(input.shunt));
  PetscCall(PetscFree(input.scale));
  PetscCall(SumOverRanks(factor, halo));
  factor->parts = QG_PARTS;
  PetscCall(PetscLogEventEnd(QG_Factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
