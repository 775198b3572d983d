#include "model.h"

static unsigned long long state;

void Seed(unsigned seed)
{
  state = 88172645463325252ULL + 7919ULL * seed;
  for (int i = 0; i < 10; i++) (void)Uniform(0, 1);
}

PetscReal Uniform(PetscReal low, PetscReal high)
{
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return low + (high - low) * (PetscReal)(state >> 11) / 9007199254740992.0;
}

PetscInt RandomBelow(PetscInt n)
{
  return (PetscInt)Uniform(0, (PetscReal)n);
}

/* A multigraph with loops, parallel edges and often several components. The ranks get uneven shares, and sometimes none. */
void RandomModel(unsigned seed, PetscBool conditions, Model *m)
{
  PetscInt cut = 0;

  Seed(seed);
  *m           = (Model){.constant = (PetscBool)(seed % 4 == 3)};
  m->nvertices = 2 + RandomBelow(MAX_VERTICES - 2);
  m->nedges    = m->nvertices + RandomBelow(MAX_EDGES - m->nvertices);
  for (PetscInt e = 0; e < m->nedges; e++) {
    m->from[e]     = e % m->nvertices;
    m->to[e]       = RandomBelow(8) ? RandomBelow(m->nvertices) : m->from[e];
    m->elements[e] = 1 + RandomBelow(MAX_ELEMENTS);
    m->length[e]   = exp(Uniform(-2, 1));
    m->grading[e]  = seed % 3 == 1 && RandomBelow(2) ? Uniform(0.5, 2) : 1;
    m->scale[0][e] = exp(Uniform(-2, 2));
    m->scale[1][e] = exp(Uniform(-4, 4)); /* so that some elements have p h^2 > 6 c */
    m->scale[2][e] = Uniform(-1, 2);
    if (e >= m->nvertices && !RandomBelow(5)) {
      m->from[e] = m->to[e - 1];
      m->to[e]   = m->from[e - 1];
    }
    if (e >= m->nvertices && conditions && m->from[e] != m->to[e] && !RandomBelow(3)) m->scale[1][e] = 0;
  }
  for (PetscInt v = 0; v < m->nvertices; v++) {
    m->dirichlet[v] = conditions && v && !RandomBelow(6) ? Uniform(-1, 1) : NAN;
    m->alpha[v]     = conditions && !RandomBelow(5) ? Uniform(0, 3) : 0;
    m->source[v]    = conditions && !RandomBelow(5) ? Uniform(-2, 2) : 0;
  }
  for (int r = 0; r <= rank; r++) {
    m->first = cut;
    cut      = r == nranks - 1 ? m->nedges : !RandomBelow(4) ? cut : cut + RandomBelow(m->nedges - cut + 1);
    m->count = cut - m->first;
  }
}

static long double Coefficient(const Model *m, int k, PetscInt e, long double x)
{
  return m->scale[k][e] * (m->constant ? 1 : k == 0 ? 2 + sinl(3 * x) : k == 1 ? 1 + x * x : cosl(x) + x);
}

#define CALLBACK(name, k) \
  static PetscErrorCode name(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *model) \
  { \
    for (PetscInt i = 0; i < n; i++) value[i] = (PetscReal)Coefficient(model, k, edge[i], x[i]); \
    return PETSC_SUCCESS; \
  }
CALLBACK(Conductivity, 0)
CALLBACK(Potential, 1)
CALLBACK(Load, 2)

static PetscReal Node(const Model *m, PetscInt e, PetscInt i)
{
  return m->length[e] * pow((PetscReal)i / (PetscReal)m->elements[e], m->grading[e]);
}

/* Vertex conditions are given by whichever rank, not by the owner. */
PetscErrorCode ModelGraph(Model *m, QGraph *graph)
{
  QGPointFn *const functions[3] = {Conductivity, Potential, Load};
  PetscReal        x[MAX_ELEMENTS + 1];

  PetscFunctionBeginUser;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, graph));
  PetscCall(QGraphSetEdges(*graph, m->count, m->from + m->first, m->to + m->first, m->length + m->first));
  PetscCall(QGraphSetElementCounts(*graph, m->elements + m->first));
  for (int k = 0; k < 3; k++)
    PetscCall(m->constant ? QGraphSetCoefficientArray(*graph, (QGCoefficient)k, m->scale[k] + m->first)
                          : QGraphSetCoefficientFunction(*graph, (QGCoefficient)k, functions[k], m));
  for (PetscInt e = 0; e < m->nedges; e++) {
    for (PetscInt i = 0; i <= m->elements[e]; i++) x[i] = Node(m, e, i);
    if (m->grading[e] != 1) PetscCall(QGraphSetEdgeNodes(*graph, e, m->elements[e] + 1, x));
  }
  for (PetscInt v = 0; v < m->nvertices; v++) {
    const PetscInt mine = v % nranks == rank;

    if (!isnan(m->dirichlet[v])) PetscCall(QGraphSetDirichlet(*graph, mine, &v, &m->dirichlet[v]));
    else if (m->alpha[v] != 0 || m->source[v] != 0) PetscCall(QGraphSetDelta(*graph, mine, &v, &m->alpha[v], &m->source[v]));
  }
  PetscCall(QGraphSetFromOptions(*graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Vertices first, then the interiors. Edge `nedges` gives the total. */
int ModelNode(const Model *m, PetscInt e, PetscInt i)
{
  PetscInt node = m->nvertices + i - 1;

  if (e < m->nedges && (i == 0 || i == m->elements[e])) return (int)(i ? m->to[e] : m->from[e]);
  for (PetscInt before = 0; before < e; before++) node += m->elements[before] - 1;
  return (int)node;
}

/* The edges with one label, or without labels all of them and the vertices' alphas and sources. Dirichlet vertices are not treated. */
PetscErrorCode ModelAssemble(const Model *m, const PetscInt label[], PetscInt which, Dense *A, Dense *M, long double b[])
{
  const int n = ModelNode(m, m->nedges, 1);

  PetscFunctionBeginUser;
  PetscCall(DenseCreate(n, A));
  if (M) PetscCall(DenseCreate(n, M));
  for (int i = 0; b && i < n; i++) b[i] = i < m->nvertices ? m->source[i] : 0;
  for (int v = 0; !label && v < m->nvertices; v++) AT(*A, v, v) = m->alpha[v];
  for (PetscInt e = 0; e < m->nedges; e++) {
    for (PetscInt k = 0; k < 2 * m->elements[e] && (!label || label[e] == which); k++) {
      const PetscInt    i = k / 2;
      const long double h = Node(m, e, i + 1) - Node(m, e, i), t = (1 + (k % 2 ? 1 : -1) / sqrtl(3)) / 2, x = Node(m, e, i) + t * h;
      const long double hat[2] = {1 - t, t}, slope[2] = {-1 / h, 1 / h};
      const int         node[2] = {ModelNode(m, e, i), ModelNode(m, e, i + 1)};

      for (int r = 0; r < 2; r++) {
        if (b) b[node[r]] += h / 2 * Coefficient(m, 2, e, x) * hat[r];
        for (int s = 0; s < 2; s++)
          AT(*A, node[r], node[s]) += h / 2 * (Coefficient(m, 0, e, x) * slope[r] * slope[s] + Coefficient(m, 1, e, x) * hat[r] * hat[s]);
        for (int s = 0; M && s < 2; s++) AT(*M, node[r], node[s]) += h / 2 * hat[r] * hat[s];
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelSolve(const Model *m, PetscReal u[])
{
  long double b[MAX_NODES] = {0};
  Dense       A;

  PetscFunctionBeginUser;
  PetscCall(ModelAssemble(m, NULL, 0, &A, NULL, b));
  for (int v = 0; v < m->nvertices; v++) {
    if (isnan(m->dirichlet[v])) continue;
    for (int j = 0; j < A.n; j++) AT(A, v, j) = v == j;
    b[v] = m->dirichlet[v];
  }
  DenseSolve(A, b);
  for (int i = 0; i < A.n; i++) u[i] = (PetscReal)b[i];
  PetscCall(DenseFree(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks every node of a solution of the full system, relative to the largest value. */
PetscErrorCode ModelCompare(const Model *m, QGraph graph, Vec full, PetscReal tolerance)
{
  PetscReal       expected[MAX_NODES] = {0}, size = 0, *x, *u;
  const PetscInt *number;
  PetscInt        n, *start;

  PetscFunctionBeginUser;
  PetscCall(ModelSolve(m, expected));
  for (int i = 0; i < ModelNode(m, m->nedges, 1); i++) size = PetscMax(size, fabs(expected[i]));
  PetscCall(QGraphCreateNodalValues(graph, full, &start, &x, &u));
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt e = 0; e < n; e++) {
    CHECK(start[e + 1] - start[e] == m->elements[number[e]] + 1);
    for (PetscInt i = 0; i < start[e + 1] - start[e]; i++) {
      CHECK_NEAR(x[start[e] + i], Node(m, number[e], i), 1e-14);
      CHECK_NEAR(u[start[e] + i], expected[ModelNode(m, number[e], i)], tolerance * size);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &n, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  CHECK(n == m->nedges);
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
