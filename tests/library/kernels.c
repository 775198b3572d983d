/* Ranks: 1. The condensed edge: against closed forms, and each vector kernel against the scalar one. */
#include "edge/edge.h"
#include "support/model.h"

static PetscErrorCode CondenseOne(PetscReal length, PetscReal p, PetscInt n, const char more[], QGPort *port)
{
  const QGPort *ports;
  QGraph        graph;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate star:5 -qg_length %.17g -qg_p %.17g -qg_n %" PetscInt_FMT " %s", length, p, n, more));
  PetscCall(QGraphCondense(graph, &ports));
  *port = ports[0];
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tridiagonal solve followed by a subtraction is wrong here in the first to fourth digit. */
static PetscErrorCode ShuntsDoNotCancel(void)
{
  const PetscReal   rows[][3] = {{1e-3, 1e-4, 64}, {1e-3, 1e-4, 4096}, {1, 1, 1 << 20}};
  const char *const routes[]  = {"1", "1+0*x", "1+0*x^4", "1+0*sin(x)"}; /* doubling, the two fits, and sampling */
  QGPort            port      = {0};
  char              more[64];

  PetscFunctionBeginUser;
  for (int k = 0; k < LENGTH(routes) * LENGTH(rows); k++) {
    const PetscReal *row = rows[k / LENGTH(routes)], shunt = sqrt(row[1]) * tanh(sqrt(row[1]) * row[0] / 2);

    for (int kernel = QG_KERNEL_SCALAR; kernel <= (int)QGWidestKernel(); kernel++) {
      (void)snprintf(more, sizeof(more), "-qg_kernel %s -qg_c %s", QGKernels[kernel], routes[k % LENGTH(routes)]);
      PetscCall(CondenseOne(row[0], row[1], (PetscInt)row[2], more, &port));
      CHECK_RELATIVE(port.ra, shunt, 1e-12);
      CHECK_RELATIVE(port.rb, shunt, 1e-12);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExactElementIsStable(void)
{
  const long double sizes[] = {1e-150L, 1e-12L, 2e-9L, 1e-5L, 0.3L, 3, 40, 700, 750, 1e4L};
  QGPort            port    = {0};

  PetscFunctionBeginUser;
  PetscCall(CondenseOne(2, 0, 1, "-qg_element exact -qg_c 3 -qg_f 5", &port));
  CHECK(port.g == 1.5 && port.ra == 0 && port.rb == 0 && port.fa == 5 && port.fb == 5);
  for (int k = 0; k < LENGTH(sizes); k++) {
    const long double z = sizes[k];

    PetscCall(CondenseOne(1, (PetscReal)(z * z), 1, "-qg_element exact", &port));
    CHECK_NEAR(port.g, z / sinhl(z), 1e-12 * z / sinhl(z) + 1e-300);
    CHECK_RELATIVE(port.ra, z * tanhl(z / 2), 1e-14);
    CHECK_RELATIVE(port.fb, tanhl(z / 2) / z, 1e-14);
    CHECK_RELATIVE(QGElementExactValue(1, 1, (PetscReal)(z * z), 0, 1, 1, 0.01), coshl(0.49L * z) / coshl(z / 2), 1e-12);
  }
  PetscCall(CondenseOne(1, -16, 1, "-qg_element exact", &port));
  CHECK_RELATIVE(port.g, 4 / sin(4), 1e-14);
  CHECK_RELATIVE(port.ra, -4 * tan(2), 1e-14);
  CHECK_RELATIVE(QGElementExactValue(1, 1, -16, 16, -1, sin(4) - 1, M_PI / 4), -1, 1e-14); /* u = sin 4x - 1, where a part resonates */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithScalar(QGraph graph)
{
  const QGPort *ports;
  QGPort       *expected;
  PetscReal     distance;
  Vec           u, scalar, full;

  PetscFunctionBeginUser;
  PetscCall(QGraphSetKernel(graph, QG_KERNEL_SCALAR));
  PetscCall(SolveGraph(graph, &u, NULL));
  PetscCall(QGraphRecover(graph, u, &scalar));
  PetscCall(QGraphCondense(graph, &ports));
  PetscCall(PetscMalloc1(graph->nedges, &expected));
  PetscCall(PetscArraycpy(expected, ports, graph->nedges));
  for (int kernel = QG_KERNEL_BASELINE; kernel <= (int)QGWidestKernel(); kernel++) {
    PetscCall(QGraphSetKernel(graph, (QGKernel)kernel));
    PetscCall(QGraphRecover(graph, u, &full));
    PetscCall(QGraphCondense(graph, &ports));
    for (PetscInt e = 0; e < graph->nedges; e++) {
      CHECK_NEAR(ports[e].g, expected[e].g, 1e-11 * fabs(expected[e].g) + 1e-270);
      CHECK_RELATIVE(ports[e].ra, expected[e].ra, 1e-11);
      CHECK_RELATIVE(ports[e].rb, expected[e].rb, 1e-11);
      CHECK_RELATIVE(ports[e].fa, expected[e].fa, 1e-11);
      CHECK_RELATIVE(ports[e].fb, expected[e].fb, 1e-11);
    }
    PetscCall(Distance(full, scalar, &distance));
    CHECK_NEAR(distance, 0, 1e-12);
    PetscCall(VecDestroy(&full));
  }
  PetscCall(PetscFree(expected));
  PetscCall(VecDestroy(&scalar));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Full, ragged and part-filled batches; edges long enough to be cut into segments; and one coarse enough for negative conductances. */
static PetscErrorCode VectorKernelsAgreeWithScalar(void)
{
  const char *const coefficients[] = {"", PAPER_DATA, "-qg_c exp(sin(x)) -qg_p L*(2+cos(x)) -qg_f tanh(x)", "-qg_p 1e6", "-qg_p 1e6*(1+x)"};
  const int         nedges[] = {1, 3, 37, 101}, most[] = {40000, 100, 3, 300};
  PetscInt          from[101] = {0}, to[101], elements[101];
  PetscReal         length[101];
  QGraph            graph;

  PetscFunctionBeginUser;
  Seed(3);
  for (int k = 0; k < LENGTH(coefficients) * LENGTH(nedges); k++) {
    const int shape = k % LENGTH(nedges);

    for (int e = 0; e < nedges[shape]; e++)
      to[e] = e + 1, length[e] = Uniform(0.5, 1.5), elements[e] = e ? 1 + (PetscInt)Uniform(0, most[shape]) : most[shape];
    PetscCall(CreateGraph(&graph, "%s -shape %d", coefficients[k / LENGTH(nedges)], shape));
    PetscCall(QGraphSetEdges(graph, nedges[shape], from, to, length));
    PetscCall(QGraphSetElementCounts(graph, elements));
    PetscCall(CompareWithScalar(graph));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A star of n edges with lengths from 0.5 to 1.5, and element counts from `fewest` to `most`. */
static PetscErrorCode CreateRaggedStar(const char options[], int n, int fewest, int most, QGraph *graph)
{
  PetscInt  from[100] = {0}, to[100], elements[100];
  PetscReal length[100];

  PetscFunctionBeginUser;
  for (int e = 0; e < n; e++) to[e] = e + 1, length[e] = Uniform(0.5, 1.5), elements[e] = (PetscInt)Uniform(fewest, most + 1);
  PetscCall(CreateGraph(graph, "%s", options));
  PetscCall(QGraphSetEdges(*graph, n, from, to, length));
  PetscCall(QGraphSetElementCounts(*graph, elements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scalar kernel evaluates every point. The later rows would cost a fit its digits, or only look like polynomials. */
static PetscErrorCode FitsAgreeWithScalar(void)
{
  const char *const coefficients[] = {"-qg_c 2-x/L -qg_p x^2 -qg_f (1+x)*(3-x)",
                                      "-qg_c (1+x/3)^4 -qg_p 1+x^3 -qg_f x^4+1/L",
                                      "-qg_c 1e-30*(3+x) -qg_p 1e-36*(1+x) -qg_f 1e40*(2-x)",
                                      "-qg_c if(L>1,1+x,2+x^2) -qg_p 40*(2-x) -qg_f 1+sqrt(L)*x",
                                      "-qg_c 1e-9+(x-0.3)^2",
                                      "-qg_c 1e-9+(x-L)^4",
                                      "-qg_p 1+1e14*x^4",
                                      "-qg_c 1+x^5 -qg_f 1+x",
                                      "-qg_c 1/(1+x) -qg_f 1+x",
                                      "-qg_c 2^x -qg_f 1+x",
                                      "-qg_c 2+abs(x-0.3) -qg_f 1+x",
                                      "-qg_f if(x>0.4,1,2)"};
  const int         shapes[][3]    = {{64, 16, 16}, {100, 16, 90}, {40, 250, 300}, {1, 20000, 20000}};
  QGraph            graph;

  PetscFunctionBeginUser;
  Seed(5);
  for (int k = 0; k < LENGTH(coefficients) * LENGTH(shapes); k++) {
    const int *shape = shapes[k % LENGTH(shapes)];

    PetscCall(CreateRaggedStar(coefficients[k / LENGTH(shapes)], shape[0], shape[1], shape[2], &graph));
    PetscCall(CompareWithScalar(graph));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Complex shifts, where m and the initial state add to the degree. */
static PetscErrorCode ShiftedFitsAgreeWithScalar(void)
{
  const char *const coefficients[] = {"-qg_c (1+x)^2 -qg_p 2-x -qg_m 1+x -qg_initial 3-x", "-qg_m 2-x -qg_initial x^2",
                                      "-qg_m 2-x -qg_initial x^4", "-qg_m 1+x^2 -qg_f x"};
  const PetscReal   times[]        = {0.3};
  PetscReal        *x, *u[2];
  PetscInt         *start, nnodes = 0;
  QGResult          result;
  QGraph            graph;

  PetscFunctionBeginUser;
  Seed(7);
  for (int k = 0; k < LENGTH(coefficients); k++) {
    PetscCall(CreateRaggedStar(coefficients[k], 40, 30, 70, &graph));
    for (int vector = 0; vector < 2; vector++) {
      PetscCall(QGraphSetKernel(graph, vector ? QGWidestKernel() : QG_KERNEL_SCALAR));
      PetscCall(QGraphEvolve(graph, 1, times, &result));
      PetscCall(QGResultCreateNodalValues(result, &start, &x, &u[vector]));
      nnodes = start[40];
      PetscCall(PetscFree(start));
      PetscCall(PetscFree(x));
      PetscCall(QGResultDestroy(&result));
    }
    for (PetscInt i = 0; i < nnodes; i++) CHECK_NEAR(u[1][i], u[0][i], 1e-11);
    PetscCall(PetscFree(u[0]));
    PetscCall(PetscFree(u[1]));
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* These are positive at all the places that a fit samples. A bare pass has no check of the mesh, which might find them too. */
static PetscErrorCode FitsDoNotHideNegativeC(void)
{
  const char *const dips[] = {"-qg_c (x/L-0.25)^2-1e-3", "-qg_c (x/L-0.3)^2*(2+x^2)-1e-3"};
  PetscInt          edge[40];
  QGPort            ports[40];
  unsigned char     resonance[40];
  QGPass            pass;
  QGraph            graph;

  PetscFunctionBeginUser;
  Seed(6);
  for (int k = 0; k < LENGTH(dips); k++) {
    PetscCall(CreateRaggedStar(dips[k], 40, 64, 64, &graph));
    for (int e = 0; e < 40; e++) edge[e] = e;
    PetscCall(QGPassBegin(graph, NULL, &pass));
    PetscCall(QGCondense(&pass, 40, edge, &(QGCondensation){.port = ports, .resonance = resonance}));
    CHECK_FAILS(QGPassEnd(&pass), "is not positive");
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(ShuntsDoNotCancel), CASE(ExactElementIsStable), CASE(VectorKernelsAgreeWithScalar), CASE(FitsAgreeWithScalar),
      CASE(ShiftedFitsAgreeWithScalar), CASE(FitsDoNotHideNegativeC));
