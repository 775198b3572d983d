/* Edges that resonate with both ends held, for every job. Ranks: 1 2 3. */
#include <complex.h>
#include "graph/graphimpl.h"
#include "support/harness.h"
#include "support/model.h"

#define FORK "from,to,length\na,b,1\na,c,0.3\n"
#define STAR "from,to,length\na,b,1\na,c,0.7\na,d,0.45\n"

typedef double _Complex Complex;

static PetscErrorCode Solve(QGraph graph, QGResult *result, QGVerdict *verdict)
{
  KSP ksp;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSolve(ksp, graph, &u, verdict));
  CHECK(verdict->converged && !verdict->full);
  PetscCall(QGResultCreate(graph, u, result));
  PetscCall(VecDestroy(&u));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ValueAt(QGResult result, PetscInt edge, PetscReal t, Complex *value)
{
  PetscReal part[2] = {0, 0};

  PetscFunctionBeginUser;
  PetscCall(QGResultEvaluate(result, 1, &edge, &t, part));
  *value = part[0] + I * part[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest error at all nodes, against a function of the edge's number and the place. */
static PetscErrorCode NodalError(QGraph graph, QGResult result, Complex (*exact)(PetscInt, PetscReal, Complex), Complex k, PetscReal *error)
{
  const PetscInt *number = QGFrameInts(&graph->edges, QG_ID);
  PetscInt       *start, nfields;
  PetscReal      *x, *u;

  PetscFunctionBeginUser;
  PetscCall(QGResultGetFields(result, &nfields, NULL));
  PetscCall(QGResultCreateNodalValues(result, &start, &x, &u));
  *error = 0;
  for (PetscInt e = 0; e < graph->edges.n; e++) {
    for (PetscInt i = start[e]; i < start[e + 1]; i++) {
      const PetscReal off = cabs(u[i] + I * (nfields == 2 ? u[start[graph->edges.n] + i] : 0) - exact(number[e], x[i], k));

      *error = off <= *error ? *error : off;
    }
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -u'' = k^2 u on the fork, with a unit source at its vertex a and free tips. */
static Complex OnFork(PetscInt edge, PetscReal x, Complex k)
{
  const PetscReal length = edge ? 0.3 : 1;

  return -ccos(k * (length - x)) / ccos(k * length) / (k * (ctan(k) + ctan(0.3 * k)));
}

static PetscErrorCode CheckFork(QGraph graph, QGResult result, Complex k, PetscReal tolerance)
{
  const PetscReal size  = cabs(OnFork(1, 0.3, k));
  PetscReal       error = NAN, atFrom[4], atTo[4];
  PetscInt        nfields;
  Complex         value = NAN;

  PetscFunctionBeginUser;
  PetscCall(NodalError(graph, result, OnFork, k, &error));
  CHECK_NEAR(error, 0, tolerance * size);
  PetscCall(ValueAt(result, 0, 0.77, &value));
  CHECK_NEAR(cabs(value - OnFork(0, 0.77, k)), 0, tolerance * size);
  PetscCall(QGResultGetFields(result, &nfields, NULL));
  PetscCall(QGResultComputeFluxes(result, atFrom, atTo));
  for (PetscInt e = 0, n = graph->edges.n; e < n; e++) {
    const Complex share = ctan(k * (QGFrameInts(&graph->edges, QG_ID)[e] ? 0.3 : 1)) / (ctan(k) + ctan(0.3 * k));

    CHECK_NEAR(cabs(atFrom[e] + I * (nfields == 2 ? atFrom[n + e] : 0) - share), 0, tolerance);
    CHECK_NEAR(atTo[e], 0, tolerance);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With constant coefficients, with variable ones that are the same, in closed form, and with a point on the edge that does nothing. */
static PetscErrorCode ForkMeetsItsClosedForm(void)
{
  const char *const ways[] = {"-qg_tol 1e-9", "-qg_tol 1e-9 -qg_c 1+1e-300*x", "-qg_element exact", "-qg_tol 1e-9 -qg_point_file leak.csv"};
  const PetscReal   omega[]  = {0, 1e-7, 1e-4};
  const PetscReal   detune[] = {0, 1e-9, -1e-6, 1e-3};

  PetscFunctionBeginUser;
  PetscCall(WriteText("fork.csv", FORK));
  PetscCall(WriteText("fork-v.csv", "vertex,source\na,1\n"));
  PetscCall(WriteText("leak.csv", "edge,t,alpha\n0,0.5,1e-200\n"));
  for (int way = 0; way < LENGTH(ways); way++) {
    for (int d = 0; d < LENGTH(detune); d++) {
      const PetscReal square = M_PI * M_PI * (1 + detune[d]);
      QGVerdict       verdict;
      QGResult        result;
      QGraph          graph;

      PetscCall(CreateGraph(&graph, "-qg_file fork.csv -qg_vertex_file fork-v.csv -qg_f 0 -qg_p %.17g %s", -square, ways[way]));
      PetscCall(Solve(graph, &result, &verdict));
      PetscCall(CheckFork(graph, result, sqrt(square), 1e-8));
      PetscCall(QGResultDestroy(&result));
      for (int i = 0; i < LENGTH(omega); i++) {
        PetscCall(QGraphComputeResponse(graph, 1, &omega[i], &result));
        PetscCall(CheckFork(graph, result, csqrt(square - I * omega[i]), 1e-8));
        PetscCall(QGResultDestroy(&result));
      }
      PetscCall(QGraphDestroy(&graph));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -u'' - k^2 u = 1 + x on the star with free tips: -(1 + x) / k^2, and waves that meet the conditions. */
static Complex OnStar(PetscInt edge, PetscReal x, Complex k)
{
  const PetscReal length[] = {1, 0.7, 0.45};
  Complex         tangents = 0, secants = 0, a;

  for (int e = 0; e < 3; e++) {
    tangents += ctan(k * length[e]);
    secants += 1 / ccos(k * length[e]);
  }
  a = (3 - secants) / (k * k * k * tangents);
  return -(1 + x) / (k * k) + a * ccos(k * x) + (a * ctan(k * length[edge]) + 1 / (k * k * k * ccos(k * length[edge]))) * csin(k * x);
}

static PetscErrorCode SteadyAndZeroFrequencyAgree(void)
{
  const PetscReal zero  = 0;
  PetscReal       error = NAN;
  QGVerdict       verdict;
  QGResult        result;
  QGraph          graph;
  Complex         value = NAN;

  PetscFunctionBeginUser;
  PetscCall(WriteText("star.csv", STAR));
  PetscCall(CreateGraph(&graph, "-qg_file star.csv -qg_p (-pi^2) -qg_f 1+x -qg_tol 1e-9"));
  for (int job = 0; job < 2; job++) {
    PetscCall(job ? QGraphComputeResponse(graph, 1, &zero, &result) : Solve(graph, &result, &verdict));
    PetscCall(NodalError(graph, result, OnStar, M_PI, &error));
    CHECK_NEAR(error, 0, 1e-9 * cabs(OnStar(0, 1, M_PI)));
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(QGraphDestroy(&graph));

  /* A floating rod with a balanced load has u = cos(pi x) / pi^2, whose mean over the vertices is 0. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 -qg_f cos(pi*x) -qg_tol 1e-9"));
  for (int job = 0; job < 2; job++) {
    PetscCall(job ? QGraphComputeResponse(graph, 1, &zero, &result) : Solve(graph, &result, &verdict));
    PetscCall(ValueAt(result, 0, 0.2, &value));
    CHECK_NEAR(cabs(value - cos(0.2 * M_PI) / (M_PI * M_PI)), 0, 1e-10);
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(QGraphDestroy(&graph));

  /* The rod itself has the eigenvalue pi^2, and this load drives it. */
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p (-pi^2) -qg_f x -qg_tol 1e-6"));
  CHECK_FAILS(QGraphComputeResponse(graph, 1, &zero, &result), "the component of vertex 0 resonates");
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fork on n equal P1 elements has the same form, with the discrete wave number and admittance of each edge. */
static Complex ForkOnMesh(PetscInt n, Complex square, PetscInt edge, PetscInt node)
{
  Complex theta[2], sum = 0;

  for (int e = 0; e < 2; e++) {
    const PetscReal h = (e ? 0.3 : 1) / (PetscReal)n;
    const Complex   g = 1 / h + square * h / 6;

    theta[e] = 2 * casin(csqrt(square * h / (4 * g)));
    sum += g * csin(theta[e]) * ctan((PetscReal)n * theta[e]);
  }
  return -ccos((PetscReal)(n - node) * theta[edge]) / ccos((PetscReal)n * theta[edge]) / sum;
}

/* By doubling, along the lanes and by the scalar kernel; in the first two modes of the long edge. */
static PetscErrorCode FixedMeshesAreSplitAtANode(void)
{
  const char *const ways[]   = {"", "-qg_c 1+1e-300*x", "-qg_kernel scalar"};
  const PetscInt    counts[] = {3, 10, 64, 1000};
  const PetscReal   omega[]  = {0, 1e-7};

  PetscFunctionBeginUser;
  PetscCall(WriteText("fork.csv", FORK));
  PetscCall(WriteText("fork-v.csv", "vertex,source\na,1\n"));
  for (int k = 0; k < 4 * LENGTH(ways) * LENGTH(counts); k++) {
    const PetscInt  n     = counts[k / 4 % LENGTH(counts)];
    const PetscReal theta = (1 + k % 2) * M_PI / (PetscReal)n, detune = k % 4 < 2 ? 0 : 1e-8;
    const PetscReal square = 12 * PetscSqr((PetscReal)n * sin(theta / 2)) / (2 + cos(theta)) * (1 + detune);
    QGVerdict       verdict;
    QGResult        result;
    QGraph          graph;

    PetscCall(CreateGraph(&graph, "-qg_file fork.csv -qg_vertex_file fork-v.csv -qg_f 0 -qg_p %.17g -qg_n %" PetscInt_FMT " %s", -square, n,
                          ways[k / 4 / LENGTH(counts)]));
    for (int job = 0; job <= LENGTH(omega); job++) {
      const Complex shifted = square - I * (job ? omega[job - 1] : 0);
      Complex       value   = NAN;

      PetscCall(job ? QGraphComputeResponse(graph, 1, &omega[job - 1], &result) : Solve(graph, &result, &verdict));
      for (PetscInt node = 0; node <= n; node += 1 + n / 7) {
        PetscCall(ValueAt(result, 0, (PetscReal)node / (PetscReal)n, &value));
        CHECK_NEAR(cabs(value - ForkOnMesh(n, shifted, 0, node)), 0, 1e-7 * cabs(ForkOnMesh(n, shifted, 1, n)));
      }
      PetscCall(QGResultDestroy(&result));
    }
    PetscCall(QGraphDestroy(&graph));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Many resonant edges, each with a short one beside it: on a path they are one interval, with u = cos k(L - x) from a source at 0. */
static PetscErrorCode ManyEdgesResonateAtOnce(void)
{
  enum { N = 400 };
  const PetscReal one = 1, omega = 1e-9;
  PetscInt        from[N], to[N];
  PetscReal       length[N], total = 0;
  QGVerdict       verdict;
  QGResult        result;
  QGraph          graph;

  PetscFunctionBeginUser;
  Seed(21);
  for (int e = 0; e < N; e++) {
    from[e]   = e;
    to[e]     = e + 1;
    length[e] = e % 2 ? Uniform(0.1, 0.9) : 1 + e % 3;
    total += length[e];
  }
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : N, from, to, length));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, -M_PI * M_PI));
  PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_F, 0));
  PetscCall(QGraphSetDelta(graph, !rank, from, NULL, &one));
  PetscCall(QGraphSetTolerance(graph, 1e-8));
  for (int job = 0; job < 2; job++) {
    const Complex k = csqrt(M_PI * M_PI - I * omega * job);
    PetscReal     x = 0;

    PetscCall(job ? QGraphComputeResponse(graph, 1, &omega, &result) : Solve(graph, &result, &verdict));
    for (int e = 0; e < N; e++) {
      Complex value = NAN;

      if (e) x += length[e - 1];
      if (e % 37) continue;
      PetscCall(ValueAt(result, e, 0.6, &value));
      CHECK_NEAR(cabs(value + ccos(k * (total - x - 0.6 * length[e])) / (k * csin(k * total))), 0, 1e-8 / cabs(k * csin(k * total)));
    }
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (c u')' = m u_t with c = exp(-30 x) / 30 and m = exp(-30 x) is u_t = u'' / 30 - u'. Until the front nears x = 1, that is Ogata and
 * Banks's. */
static PetscErrorCode TaperIsNoResonance(void)
{
  const PetscReal times[] = {0.2, 1}, x = 0.2, t = times[0], width = 2 * sqrt(t / 30);
  const PetscInt  edge = 0;
  PetscReal       value[2];
  QGResult        result;
  QGraph          graph;

  PetscFunctionBeginUser;
  PetscCall(WriteText("held.csv", "vertex,dirichlet\n0,1\n"));
  PetscCall(CreateGraph(&graph,
                        "-qg_generate path:1 -qg_vertex_file held.csv -qg_c exp(-30*x)/30 -qg_m exp(-30*x) -qg_p 0 -qg_f 0 -qg_tol 1e-6"));
  PetscCall(QGraphEvolve(graph, 2, times, &result));
  PetscCall(QGResultEvaluate(result, 1, &edge, &x, value));
  CHECK_NEAR(value[0], (erfc((x - t) / width) + exp(30 * x) * erfc((x + t) / width)) / 2, 1e-6);
  CHECK_NEAR(value[1], (erfc((x - 1) * sqrt(7.5)) + exp(30 * x) * erfc((x + 1) * sqrt(7.5))) / 2, 1e-6);
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver keeps the application's shell, and a copy of the solution, which has lost its cuts, is warned of. */
static PetscErrorCode SplitSolvesLeaveTheSolverUsable(void)
{
  const char *const *warnings;
  PetscInt           nwarnings, rows;
  QGVerdict          verdict;
  QGResult           result;
  QGraph             graph;
  KSP                ksp;
  Mat                S, A;
  Vec                u, copy, full;

  PetscFunctionBeginUser;
  PetscCall(WriteText("fork.csv", FORK));
  PetscCall(WriteText("fork-v.csv", "vertex,source\na,1\n"));
  PetscCall(CreateGraph(&graph, "-qg_file fork.csv -qg_vertex_file fork-v.csv -qg_f 0 -qg_p (-pi^2) -qg_tol 1e-8"));
  PetscCall(KSPQGCreate(graph, &ksp));
  PetscCall(KSPQGSetOperators(ksp, graph));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatGetSize(A, &rows, NULL));
  CHECK(rows == 4);
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(KSPReset(ksp));
  PetscCall(KSPSetOperators(ksp, S, S));
  PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(QGraphRecover(graph, u, &full));
  PetscCall(QGResultCreate(graph, full, &result));
  PetscCall(CheckFork(graph, result, M_PI, 1e-8));
  PetscCall(QGResultDestroy(&result));
  PetscCall(QGraphGetWarnings(graph, &nwarnings, &warnings));
  CHECK(verdict.converged && A == S && nwarnings == 0);
  PetscCall(VecDuplicate(u, &copy));
  PetscCall(VecCopy(u, copy));
  PetscCall(QGResultCreate(graph, copy, &result));
  PetscCall(QGraphGetWarnings(graph, &nwarnings, &warnings));
  CHECK(rank || (nwarnings == 1 && strstr(warnings[0], "edge 0 (from a to b): it all but resonates")));
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&copy));
  PetscCall(VecDestroy(&full));
  PetscCall(MatDestroy(&S));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(ForkMeetsItsClosedForm), CASE(SteadyAndZeroFrequencyAgree), CASE(FixedMeshesAreSplitAtANode), CASE(ManyEdgesResonateAtOnce),
      CASE(TaperIsNoResonance), CASE(SplitSolvesLeaveTheSolverUsable));
