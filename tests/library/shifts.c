/* Ranks: 1 2 3. Times, frequencies and powers on random multigraphs, against the dense eigenvectors of the same mesh. */
#include <complex.h>
#include "support/model.h"

#include <petscblaslapack.h> /* which needs petscsys.h before it */

#define CAPACITY 2.5
#define INITIAL  0.7
#define MASSES   5

/* The problem in the basis of its modes, with m = 1. */
typedef struct {
  Model      model;
  int        nnodes, n, node[MAX_NODES]; /* the free ones */
  PetscReal  lambda[MAX_NODES];
  PetscReal *vector;
  PetscReal  load[MAX_NODES], start[MAX_NODES], lift[MAX_NODES]; /* of f, of m u0 with the masses, and of the mass of the fixed values */
  PetscInt   edge[MASSES];
  PetscReal  t[MASSES], mass[MASSES];
} Modal;

static Modal modal;

static void AddMasses(Modal *d, long double start[])
{
  const Model *m = &d->model;

  for (int k = 0; k < MASSES; k++) {
    const PetscInt  e = d->edge[k] = (PetscInt)Uniform(0, (PetscReal)m->nedges);
    const PetscReal t = d->t[k] = k < 2 ? k : Uniform(0, 1), n = (PetscReal)m->elements[e];
    const PetscInt  i    = PetscMin((PetscInt)(pow(t, 1 / m->grading[e]) * n), m->elements[e] - 1);
    const PetscReal left = pow((PetscReal)i / n, m->grading[e]), share = (t - left) / (pow((PetscReal)(i + 1) / n, m->grading[e]) - left);

    d->mass[k] = Uniform(-1, 2);
    start[ModelNode(m, e, i)] += (1 - share) * d->mass[k];
    start[ModelNode(m, e, i + 1)] += share * d->mass[k];
  }
}

static PetscErrorCode Diagonalise(Modal *d)
{
  const Model *m            = &d->model;
  long double  b[MAX_NODES] = {0}, start[MAX_NODES] = {0}, lift[MAX_NODES] = {0};
  int          n;
  PetscReal   *mass;
  Dense        A, M;

  PetscFunctionBeginUser;
  PetscCall(ModelAssemble(m, NULL, 0, &A, &M, b));
  d->nnodes = A.n, d->n = 0;
  for (int i = 0; i < A.n; i++) {
    if (i >= m->nvertices || isnan(m->dirichlet[i])) d->node[d->n++] = i;
    for (int j = 0; j < A.n; j++) {
      start[i] += CAPACITY * INITIAL * AT(M, i, j);
      if (j < m->nvertices && !isnan(m->dirichlet[j])) b[i] -= AT(A, i, j) * m->dirichlet[j], lift[i] += AT(M, i, j) * m->dirichlet[j];
    }
  }
  AddMasses(d, start);
  n = d->n;
  PetscCall(PetscMalloc1(n * n, &d->vector));
  PetscCall(PetscMalloc1(n * n, &mass));
  for (int i = 0; i < n * n; i++)
    d->vector[i] = (PetscReal)AT(A, d->node[i / n], d->node[i % n]), mass[i] = (PetscReal)AT(M, d->node[i / n], d->node[i % n]);
  PetscCall(SolvePencil(1, "V", n, n, d->vector, mass, d->lambda));
  for (int k = 0; k < n; k++) {
    d->load[k] = d->start[k] = d->lift[k] = 0;
    for (int i = 0; i < n; i++) {
      d->load[k] += d->vector[k * n + i] * (PetscReal)b[d->node[i]];
      d->start[k] += d->vector[k * n + i] * (PetscReal)start[d->node[i]];
      d->lift[k] += d->vector[k * n + i] * (PetscReal)lift[d->node[i]];
    }
  }
  PetscCall(PetscFree(mass));
  PetscCall(DenseFree(&A));
  PetscCall(DenseFree(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One field at every node, against the sum of the modes with these amplitudes. */
static PetscErrorCode Compare(QGraph graph, QGResult result, PetscInt field, const PetscReal amplitude[], PetscBool fixedValues,
                              PetscReal size)
{
  const Modal    *d                   = &modal;
  PetscReal       expected[MAX_NODES] = {0}, *x, *u;
  const PetscInt *number;
  PetscInt        n, *start;

  PetscFunctionBeginUser;
  for (int v = 0; fixedValues && v < d->model.nvertices; v++) expected[v] = isnan(d->model.dirichlet[v]) ? 0 : d->model.dirichlet[v];
  for (int k = 0; k < d->n; k++)
    for (int i = 0; i < d->n; i++) expected[d->node[i]] += amplitude[k] * d->vector[k * d->n + i];
  for (int i = 0; i < d->nnodes; i++) size = PetscMax(size, fabs(expected[i]));
  PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt e = 0; e < n; e++)
    for (PetscInt i = 0; i < start[e + 1] - start[e]; i++)
      CHECK_NEAR(u[field * start[n] + start[e] + i], expected[ModelNode(&d->model, number[e], i)], 1e-7 * size);
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every fifth seed has a well that makes u grow, and the one after it nothing that drives u. */
static PetscErrorCode Create(unsigned seed, PetscBool forPower, QGraph *graph)
{
  Model *m = &modal.model;

  PetscFunctionBeginUser;
  SetContext("seed %u", seed);
  RandomModel(seed, PETSC_TRUE, m);
  Seed(seed + 1000);                                                           /* the ranks have drawn different amounts */
  for (int e = 0; e < m->nedges; e++) m->elements[e] = 1 + m->elements[e] % 4; /* dense eigenvectors are slow */
  if (seed % 5 == 0 && !forPower) m->scale[1][0] = -1.5, m->alpha[0] = -0.5;
  for (int v = 0; v < m->nvertices; v++) {
    if (seed % 5 == 1 && !forPower) m->source[v] = 0;
    if ((seed % 5 == 1 || forPower) && !isnan(m->dirichlet[v])) m->dirichlet[v] = 0;
  }
  for (int e = 0; seed % 5 == 1 && !forPower && e < m->nedges; e++) m->scale[2][e] = 0, m->scale[1][e] += 20;
  PetscCall(UseOptions("-qg_m %g -qg_initial %g -qg_kernel %s", CAPACITY, INITIAL,
                       seed % 7 == 2   ? "scalar"
                       : seed % 7 == 3 ? "baseline"
                                       : "auto"));
  PetscCall(ModelGraph(m, graph));
  if (m->scale[2][0] == 0) PetscCall(QGraphSetCoefficient(*graph, QG_COEFFICIENT_F, 0));
  PetscCall(Diagonalise(&modal));
  PetscCall(QGraphSetPoints(*graph, rank == nranks - 1 ? MASSES : 0, modal.edge, modal.t, NULL, NULL, NULL, modal.mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(QGraph *graph, QGResult *result)
{
  PetscFunctionBeginUser;
  PetscCall(QGResultDestroy(result));
  PetscCall(QGraphDestroy(graph));
  PetscCall(PetscFree(modal.vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Times(void)
{
  const Modal *d = &modal;
  PetscReal    times[5], amplitude[MAX_NODES];
  QGResult     result;
  QGraph       graph;

  PetscFunctionBeginUser;
  for (unsigned seed = 0; seed < 20; seed++) {
    PetscCall(Create(seed, PETSC_FALSE, &graph));
    for (int k = 0; k < LENGTH(times); k++) times[k] = k ? exp(Uniform(-9, 2)) : 8;
    PetscCall(QGraphEvolve(graph, LENGTH(times), times, &result));
    for (int k = 0; k < LENGTH(times); k++) {
      for (int j = 0; j < d->n; j++) {
        const PetscReal decay = expm1(-d->lambda[j] * times[k] / CAPACITY);

        amplitude[j] = (d->start[j] / CAPACITY - d->lift[j]) * exp(-d->lambda[j] * times[k] / CAPACITY) - d->load[j] * decay / d->lambda[j];
      }
      PetscCall(Compare(graph, result, k, amplitude, PETSC_TRUE, 0));
    }
    PetscCall(Destroy(&graph, &result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Frequencies(void)
{
  const Modal *d = &modal;
  PetscReal    omega[3], amplitude[MAX_NODES];
  QGResult     result;
  QGraph       graph;

  PetscFunctionBeginUser;
  for (unsigned seed = 20; seed < 32; seed++) {
    PetscCall(Create(seed, PETSC_FALSE, &graph));
    omega[0] = 0, omega[1] = exp(Uniform(-6, 6)), omega[2] = -exp(Uniform(-2, 2));
    PetscCall(QGraphComputeResponse(graph, 3, omega, &result));
    for (int k = 0; k < 6; k++) {
      const double _Complex z = I * omega[k / 2] * CAPACITY;

      for (int j = 0; j < d->n; j++) amplitude[j] = creal((k % 2 ? -I : 1) * (d->load[j] - z * d->lift[j]) / (d->lambda[j] + z));
      PetscCall(Compare(graph, result, k, amplitude, (PetscBool)(k % 2 == 0), 1e-6));
    }
    PetscCall(Destroy(&graph, &result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Powers(void)
{
  const PetscReal beta[] = {0.02, 0.25, 0.5, 0.51, 0.75, 0.999, 1, 1.001, 1.3, 2, 3.5, 12};
  PetscReal       amplitude[MAX_NODES];
  QGResult        result;
  QGraph          graph;

  PetscFunctionBeginUser;
  for (unsigned seed = 0; seed < 2 * LENGTH(beta); seed++) {
    PetscCall(Create(40 + seed, PETSC_TRUE, &graph));
    PetscCall(QGraphSolvePower(graph, beta[seed / 2], &result));
    for (int j = 0; j < modal.n; j++) amplitude[j] = modal.load[j] * pow(modal.lambda[j], -beta[seed / 2]);
    PetscCall(Compare(graph, result, 0, amplitude, PETSC_FALSE, 0));
    PetscCall(Destroy(&graph, &result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(Times), CASE(Frequencies), CASE(Powers));
