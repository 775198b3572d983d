/*
  Whether the edge decomposition will do, from a few passes over the condensed edges.

  With degree scaling the preconditioned eigenvalues are at least 1. Splitting u into its edges' parts and using Jensen's inequality at
  each vertex, they are at most the largest (2 G_v + R_v) / (d_v r) over the edge ends, where G_v and R_v sum the conductances and shunts
  at the vertex, d_v is its degree and r is the end's own shunt.
*/
#include "pc/method.h"

#define SAFE_BOUND  20   /* CG then gains eight digits in about 40 iterations at worst */
#define LOOSE_BOUND 300  /* enough in a small world of like edges, where only a few eigenvalues come near the bound */
#define ALIKE       1.25 /* largest over smallest conductance, and likewise for shunts */
#define SMALL_WORLD 7    /* steps from the largest hub to REACH of the vertices */
#define REACH       0.99 /* since a few stragglers cost only an iteration each */
#define MOST_HUBS   8    /* vertices of the largest degree; where there are more, as in a lattice, none is a hub */

/* All are maxima, so that one reduction serves. */
typedef struct {
  PetscReal bound, highG, minusLowG, highR, minusLowR, leaves;
} EdgeMeasures;

/* A negative conductance is a positive one, with a sign changed at one end, less twice its size on the diagonal. */
static PetscReal Excess(PetscReal g, PetscReal shunt)
{
  return shunt + g - fabs(g);
}

/* Also counts the degrees, as QGCircuitCountBranches() would in a pass of its own. */
static PetscErrorCode MeasureEdges(const QGCircuit *c, PetscReal degree[], EdgeMeasures *result)
{
  const PetscReal *alpha = c->alpha;
  EdgeMeasures     m     = {1, 0, -INFINITY, 0, -INFINITY, 0};
  PetscReal       *sum, *least;

  PetscFunctionBegin;
  PetscCall(QGMalloc(2 * (size_t)c->halo.nlocal, &sum));
  least = sum + c->halo.nlocal;
  for (PetscInt v = 0; v < c->halo.nlocal; v++) {
    degree[v] = sum[v] = 0;
    least[v]           = INFINITY;
  }
  for (PetscInt k = 0; k < c->nbranches; k++) {
    const QGBranch  e  = c->branches[k];
    const PetscReal ra = Excess(e.g, e.ra), rb = Excess(e.g, e.rb);

    if (QGBranchIsVoid(&e)) continue;
    degree[e.a]++;
    sum[e.a] += 2 * fabs(e.g) + ra;
    least[e.a] = PetscMin(least[e.a], ra);
    if (e.a == e.b) continue;
    degree[e.b]++;
    sum[e.b] += 2 * fabs(e.g) + rb;
    least[e.b]  = PetscMin(least[e.b], rb);
    m.highG     = PetscMax(m.highG, e.g);
    m.minusLowG = PetscMax(m.minusLowG, -e.g);
    m.highR     = PetscMax(m.highR, ra + rb);
    m.minusLowR = PetscMax(m.minusLowR, -(ra + rb));
  }
  PetscCall(QGHaloCombine(&c->halo, MPIU_REAL, degree, MPI_SUM));
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, sum, MPI_SUM));
  PetscCall(QGHaloReduce(&c->halo, MPIU_REAL, least, MPI_MIN));
  for (PetscInt v = 0; v < c->halo.nowned; v++) {
    const PetscReal held = degree[v] * least[v] + alpha[v];

    if (degree[v] > 0) m.bound = PetscMax(m.bound, held > 0 ? (sum[v] + alpha[v]) / held : INFINITY);
    if (degree[v] == 1) m.leaves = 1;
  }
  *result = m;
  PetscCall(QGAllreduce(c->halo.comm, result, sizeof(m) / sizeof(PetscReal), MPIU_REAL, MPIU_MAX));
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One step: a branch with an end that was seen marks its other end. */
static void MarkNeighbours(const QGCircuit *c, const unsigned char *restrict seen, unsigned char *restrict next)
{
  for (const QGBranch *e = c->branches, *end = e + c->nbranches; e < end; e++) {
    const PetscInt a = e->a, b = e->b;

    next[a] |= seen[b];
    next[b] |= seen[a];
  }
}

static PetscInt CountSeen(PetscInt n, const unsigned char seen[])
{
  PetscInt count = 0;

  for (PetscInt v = 0; v < n; v++) count += seen[v];
  return count;
}

/* Breadth-first from the vertices of largest degree. Gives more than SMALL_WORLD if that many steps are too few. */
static PetscErrorCode StepsFromHub(const QGCircuit *c, const PetscReal degree[], int *steps)
{
  const QGHalo  *halo    = &c->halo;
  PetscReal      largest = 0;
  PetscInt       hubs    = 0;
  unsigned char *seen; /* before this step, and then by its end */

  PetscFunctionBegin;
  for (PetscInt v = 0; v < halo->nowned; v++) largest = PetscMax(largest, degree[v]);
  PetscCall(QGAllreduce(halo->comm, &largest, 1, MPIU_REAL, MPIU_MAX));
  for (PetscInt v = 0; v < halo->nowned; v++) hubs += degree[v] == largest;
  PetscCall(QGAllreduce(halo->comm, &hubs, 1, MPIU_INT, MPI_SUM));
  /* Starting from all the ties keeps the choice independent of the numbering. */
  *steps = SMALL_WORLD + 1;
  if (hubs > MOST_HUBS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(2 * halo->nlocal, &seen));
  for (PetscInt v = 0; v < halo->nlocal; v++) seen[v] = seen[halo->nlocal + v] = degree[v] == largest;
  for (*steps = 1; *steps <= SMALL_WORLD; ++*steps) {
    unsigned char *next = seen + halo->nlocal;
    PetscInt       reached;

    MarkNeighbours(c, seen, next);
    PetscCall(QGHaloCombine(halo, MPI_UNSIGNED_CHAR, next, MPI_MAX));
    PetscCall(PetscArraycpy(seen, next, halo->nlocal));
    reached = CountSeen(halo->nowned, seen);
    PetscCall(QGAllreduce(halo->comm, &reached, 1, MPIU_INT, MPI_SUM));
    if ((PetscReal)reached >= REACH * (PetscReal)halo->layout->N) break;
  }
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Also allocates the degrees of the local vertices, and gives the reason, as a clause. */
PetscErrorCode QGEdgesSuffice(const QGCircuit *c, PetscReal *degree[], PetscBool *suffice, char reason[], size_t size)
{
  const char  *because = "";
  EdgeMeasures m       = {0};
  int          steps   = 0;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(QG_Choose, 0, 0, 0, 0));
  PetscCall(QGMalloc(c->halo.nlocal, degree));
  PetscCall(MeasureEdges(c, *degree, &m));
  *suffice = (PetscBool)(m.bound <= SAFE_BOUND);
  if (m.bound > SAFE_BOUND && m.bound <= LOOSE_BOUND) {
    if (m.highG > -ALIKE * m.minusLowG || m.highR > -ALIKE * m.minusLowR) because = ", and the edges differ";
    else if (m.leaves > 0) because = ", and the graph has dead ends";
    else {
      PetscCall(StepsFromHub(c, *degree, &steps));
      *suffice = (PetscBool)(steps <= SMALL_WORLD);
      because  = *suffice ? ", they are alike, and the vertices lie within a few steps of a hub" : ", and no hub is near most vertices";
    }
  }
  if (isinf(m.bound)) (void)snprintf(reason, size, "some edges have a singular or indefinite Neumann problem");
  else (void)snprintf(reason, size, "on edges the condition number %s %.3g%s", *suffice ? "is at most" : "could reach", m.bound, because);
  PetscCall(PetscLogEventEnd(QG_Choose, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
