/* Ranks: 1 2 3. A tolerance holds on random graphs, in any units, against closed forms in long double that share no code with the library.
 */
#include <complex.h>
#include "support/model.h"

typedef long double Long;
typedef enum { CONSTANT, EULER, JUMP, WIGGLE, KINDS } Kind;

/* In t = x / length, the equation is -(C u')' + P u = F; the graph gets c = C c0, p = P c0 / length^2 and f likewise. */
typedef struct {
  Kind      kind;
  PetscInt  from, to;
  PetscReal length, c0, P, F, a, b, ua, ub;
} Edge;

typedef struct {
  Long u, flux; /* -C u' */
} State;

/* -u'' + P u = F on (0, w), in decaying exponentials. */
static State Uniformly(Long P, Long F, Long w, Long ua, Long ub, Long t)
{
  const long double complex k = csqrtl(P), left = cexpl(-k * t), right = cexpl(-k * (w - t)), whole = cexpl(-k * w);
  const long double complex A = (ua - F / P - (ub - F / P) * whole) / (1 - whole * whole), B = ub - F / P - A * whole;

  return (State){F / P + creall(A * left + B * right), creall(k * (A * left - B * right))};
}

/* With C = (1 + a t)^2 and s = log(1 + a t), v = e^(s/2) (u - F / P) has constant coefficients. */
static State Euler(const Edge *e, Long t)
{
  const Long  a = e->a, s = log1pl(a * t), end = log1pl(a), rest = (Long)e->F / e->P;
  const State v = Uniformly(e->P / (a * a) + 0.25L, 0, end, e->ua - rest, expl(end / 2) * (e->ub - rest), s);

  return (State){rest + expl(-s / 2) * v.u, a * expl(s / 2) * (v.flux + v.u / 2)};
}

/* C = 1 and the load F before t = a; C = b and no load after. The flux is linear in the value at the joint. */
static State Jump(const Edge *e, Long t)
{
  const Long a = e->a, b = e->b;
  Long       gap[2], joint;
  State      after;

  for (int u = 0; u < 2; u++) gap[u] = Uniformly(e->P, e->F, a, e->ua, u, a).flux - b * Uniformly(e->P / b, 0, 1 - a, u, e->ub, 0).flux;
  joint = gap[0] / (gap[0] - gap[1]);
  if (t < a) return Uniformly(e->P, e->F, a, e->ua, joint, t);
  after = Uniformly(e->P / b, 0, 1 - a, joint, e->ub, t - a);
  return (State){after.u, b * after.flux};
}

static State Solution(const Edge *e, Long t)
{
  const Long wave = e->a * acosl(-1);

  if (e->kind == WIGGLE)
    return (State){e->ua + ((Long)e->ub - e->ua) * t + e->F * sinl(wave * t),
                   -expl(e->b * t) * ((Long)e->ub - e->ua + e->F * wave * cosl(wave * t))};
  return e->kind == EULER ? Euler(e, t) : e->kind == JUMP ? Jump(e, t) : Uniformly(e->P, e->F, 1, e->ua, e->ub, t);
}

static void RandomEdge(Edge *e, PetscBool waves, PetscReal height)
{
  e->kind = (Kind)(int)Uniform(0, KINDS);
  e->P    = waves && Uniform(0, 1) < 0.5 ? -pow(10, Uniform(-1, 3)) : pow(10, Uniform(-1, Uniform(0, 1) < 0.5 ? 2 : 8));
  e->F    = height * Uniform(-1, 1) * (e->kind == WIGGLE ? 1 : e->P);
  e->a    = e->kind == EULER ? pow(10, Uniform(-1, 2)) : e->kind == JUMP ? Uniform(0.001, 0.999) : floor(Uniform(1, 12));
  e->b    = e->kind == JUMP ? pow(10, Uniform(-2, 2)) : Uniform(-3, 3);
}

static PetscErrorCode WriteEdges(PetscInt n, const Edge edge[])
{
  static const char *const coefficients[KINDS]   = {"c0,P*c0/L^2,F*c0/L^2", "c0*(1+a*x/L)^2,P*c0/L^2,F*c0/L^2",
                                                    "\"c0*if(x<a*L,1,b)\",P*c0/L^2,F*c0/L^2*(x<a*L)",
                                                    "c0*exp(b*x/L),P*c0/L^2,c0/L^2*(P*(ua+(ub-ua)*x/L+F*sin(a*pi*x/L))-exp(b*x/"
                                                      "L)*(b*(ub-ua+F*a*pi*cos(a*pi*x/L))-F*(a*pi)^2*sin(a*pi*x/L)))"};
  char                     text[MAX_EDGES * 400] = "from,to,length,c0,P0,F0,a,b,ua,ub,c,p,f\n", *at = text + strlen(text);

  PetscFunctionBeginUser;
  for (const Edge *e = edge; e < edge + n; e++) {
    at += sprintf(at, "%d,%d,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,", (int)e->from, (int)e->to, e->length, e->c0, e->P, e->F,
                  e->a, e->b, e->ua, e->ub);
    /* A table's own columns c, p and f are known in any case. */
    for (const char *c = coefficients[e->kind]; *c; c++) at += sprintf(at, *c == 'P' || *c == 'F' ? "%c0" : "%c", *c);
    at += sprintf(at, "\n");
  }
  PetscCall(WriteText("random.csv", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any values at the vertices solve the problem whose sources make up for the fluxes. */
static PetscErrorCode RandomGraph(unsigned seed, Edge edge[], PetscInt *nedges, const char options[], QGraph *graph)
{
  PetscInt  n, vertex[MAX_VERTICES];
  PetscReal metre, siemens, height, u[MAX_VERTICES], source[MAX_VERTICES];
  Long      outflow[MAX_VERTICES] = {0};

  PetscFunctionBeginUser;
  Seed(seed);
  n       = (PetscInt)Uniform(2, 9);
  *nedges = n - 1 + (PetscInt)Uniform(0, 6);
  metre = pow(10, Uniform(-9, 6)), siemens = pow(10, Uniform(-9, 6)), height = pow(10, Uniform(-9, 6));
  for (PetscInt v = 0; v < n; v++) vertex[v] = v, u[v] = height * Uniform(-1, 1);
  for (PetscInt k = 0; k < *nedges; k++) {
    Edge *e = &edge[k];

    e->from   = (PetscInt)Uniform(0, (PetscReal)PetscMin(k + 1, n));
    e->to     = k + 1 < n ? k + 1 : (PetscInt)Uniform(0, (PetscReal)n);
    e->length = metre * pow(10, Uniform(-0.5, 0.5)), e->c0 = siemens * pow(10, Uniform(-0.5, 0.5));
    e->ua = u[e->from], e->ub = u[e->to];
    RandomEdge(e, (PetscBool)(seed % 3 == 0), height);
    outflow[e->from] += (Long)e->c0 / e->length * Solution(e, 0).flux;
    outflow[e->to] -= (Long)e->c0 / e->length * Solution(e, 1).flux;
  }
  for (PetscInt v = 0; v < n; v++) source[v] = (PetscReal)outflow[v];
  PetscCall(WriteEdges(*nedges, edge));
  PetscCall(CreateGraph(graph, "-qg_file random.csv -qg_twins keep %s", options));
  PetscCall(QGraphSetDirichlet(*graph, 1, vertex, u));
  PetscCall(QGraphSetDelta(*graph, n - 1, vertex + 1, NULL, source + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest errors of all nodes and of all fluxes, each over the largest true one. */
static PetscErrorCode Errors(QGraph graph, const Edge edge[], Vec u, PetscBool full, PetscReal error[])
{
  const PetscInt *number;
  PetscInt        n, *start;
  PetscReal      *x, *value, flux[2][MAX_EDGES], most[4] = {0};
  Vec             whole = NULL;

  PetscFunctionBeginUser;
  if (!full) PetscCall(QGraphRecover(graph, u, &whole));
  PetscCall(QGraphCreateNodalValues(graph, full ? u : whole, &start, &x, &value));
  PetscCall(QGraphComputeFluxes(graph, full ? u : whole, flux[0], flux[1]));
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt k = 0; k < n; k++) {
    const Edge *e = &edge[number[k]];

    CHECK(start[k + 1] - start[k] < 2000);
    for (PetscInt i = start[k]; i < start[k + 1]; i++) {
      const Long exact = Solution(e, (Long)x[i] / e->length).u;

      CHECK(isfinite(value[i]) && (i == start[k] || x[i] > x[i - 1]));
      most[0] = PetscMax(most[0], (PetscReal)fabsl(value[i] - exact)), most[1] = PetscMax(most[1], (PetscReal)fabsl(exact));
    }
    for (int side = 0; side < 2; side++) {
      const Long exact = (Long)e->c0 / e->length * Solution(e, side).flux;

      most[2] = PetscMax(most[2], (PetscReal)fabsl(flux[side][k] - exact)), most[3] = PetscMax(most[3], (PetscReal)fabsl(exact));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 4, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  error[0] = most[0] / most[1], error[1] = most[2] / most[3];
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(value));
  PetscCall(VecDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only waves at the tightest tolerances may be given up on, and then an edge is named. -seeds N tries more. */
static PetscErrorCode TrueErrorIsWithinTheTolerance(void)
{
  const PetscReal tolerances[] = {PETSC_DEFAULT, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12};
  PetscInt        nseeds = 126, refused = 0, nedges;
  Edge            edge[MAX_EDGES];

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &nseeds, NULL));
  for (unsigned seed = 1; seed <= (unsigned)nseeds; seed++) {
    const PetscReal asked = tolerances[seed % LENGTH(tolerances)], tolerance = asked > 0 ? asked : 1e-3;
    PetscReal       error[2] = {0};
    QGVerdict       verdict;
    QGraph          graph;
    KSP             ksp;
    Mat             A = NULL;
    Vec             u;

    PetscCall(RandomGraph(seed, edge, &nedges, seed % 4 ? "" : "-qg_kernel baseline", &graph));
    SetContext("seed %u at %g", seed, tolerance);
    PetscCall(QGraphSetTolerance(graph, asked));
    PetscCall(KSPQGCreate(graph, &ksp));
    if (seed % 5 == 0) PetscCall(QGraphAssemble(graph, &A, NULL, NULL));
    if (A) PetscCall(KSPSetOperators(ksp, A, A));
    PetscCall(KSPQGSolve(ksp, graph, &u, &verdict));
    if (verdict.converged) {
      PetscCall(Errors(graph, edge, u, verdict.full, error));
      CHECK_NEAR(error[0], 0, tolerance);
      CHECK_NEAR(error[1], 0, tolerance);
      CHECK(verdict.estimate <= tolerance);
    } else if (seed % 3 == 0 && tolerance < 1e-11 && strstr(verdict.message, ": edge ")) refused++;
    else Failed(__FILE__, __LINE__, "%s", verdict.message);
    PetscCall(VecDestroy(&u));
    PetscCall(MatDestroy(&A));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(QGraphDestroy(&graph));
  }
  CHECK(refused <= nseeds / 60);
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TrueErrorIsWithinTheTolerance));
