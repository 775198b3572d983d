/*
  Ranks: 1 2 3. Random multigraphs with a flow, against a dense solution in extended precision that knows nothing of ports.

  Each edge has constant coefficients in a coordinate s, where U is a sum of exponentials. The library gets the same problem in a distorted
  coordinate x and for u = U / gain, so that all its coefficients vary, at any Peclet number. -first and -seeds choose the trials.
*/
#include "support/job.h"
#include "support/model.h"

#define EDGES    8
#define VERTICES 6
#define PLACES   6 /* on each edge, at which u is compared */

typedef long double _Complex Wide;

typedef enum { CONSTANT, WAVY, STEPPED, CALLBACK, SHAPES } Shape;

typedef struct {
  PetscInt  from, to;
  PetscReal length, c, v, p, f; /* in s */
  PetscReal bend, rise;         /* of ds/dx and of the gain, which is 1 at both ends */
  Wide      rate[2];            /* U has a term exp(rate s) for each, scaled to be 1 at the end where it is largest */
} Edge;

static struct {
  Shape     shape;
  PetscInt  nedges, nvertices;
  Edge      edge[EDGES];
  PetscReal dirichlet[VERTICES], alpha[VERTICES], source[VERTICES], inflow[VERTICES];
  PetscBool closed;
  PetscReal omega;
  Wide      unknown[2 * EDGES + VERTICES]; /* the weights of the terms, and u at the vertices */
} trial;

static void DrawEdge(Edge *e, PetscInt from, PetscInt to, PetscReal unit)
{
  const PetscReal speed = pow(10, Uniform(-1, 1)), peclet = pow(10, RandomBelow(2) ? Uniform(-2, 3) : Uniform(3, 12));

  *e   = (Edge){.from = from, .to = to, .length = unit * pow(10, Uniform(-1, 1)), .v = RandomBelow(2) ? speed : -speed};
  e->c = speed * e->length / peclet;
  e->p = speed / e->length * pow(10, Uniform(-4, RandomBelow(6) ? 1 : 4));
  e->f = RandomBelow(2) ? e->p * Uniform(0, 2) : 0;
  if (!RandomBelow(6)) e->v = 0;
  else if (!trial.closed && !RandomBelow(5)) e->c = 0;
  if (e->v == 0) e->c = PetscMax(e->c, 1e-6 * speed * e->length);
  if (trial.shape == CONSTANT) return;
  e->bend = Uniform(-0.8, 0.8);
  e->rise = e->v == 0 ? 0 : Uniform(-0.6, 2);
}

static void DrawTrial(unsigned seed)
{
  PetscReal unit;

  Seed(seed);
  unit            = pow(10, Uniform(-3, 3));
  trial.shape     = (Shape)(seed % SHAPES);
  trial.closed    = (PetscBool)!RandomBelow(5);
  trial.omega     = RandomBelow(3) ? 0 : pow(10, Uniform(-2, 0.5)) / unit;
  trial.nvertices = 1 + RandomBelow(VERTICES);
  trial.nedges    = trial.nvertices + RandomBelow(EDGES - VERTICES + 1);
  for (PetscInt k = 0; k < trial.nedges; k++) DrawEdge(&trial.edge[k], k % trial.nvertices, RandomBelow(trial.nvertices), unit);
  for (PetscInt v = 0; v < trial.nvertices; v++) {
    trial.dirichlet[v] = RandomBelow(6) ? NAN : Uniform(0, 2);
    trial.alpha[v]     = RandomBelow(5) ? 0 : Uniform(0, 2);
    trial.source[v]    = v && RandomBelow(3) ? 0 : Uniform(0.5, 2);
    trial.inflow[v]    = RandomBelow(2) ? 0 : Uniform(0, 2);
  }
}

/* ds/dx at the fraction t, and s there. A step lies at 0.4. */
static PetscReal Stretching(const Edge *e, PetscReal t)
{
  return 1 + e->bend * (trial.shape == STEPPED ? (t < 0.4 ? 0.6 : -0.4) : cos(PETSC_PI * t));
}

static long double Coordinate(const Edge *e, PetscReal t)
{
  const long double bulge = trial.shape == STEPPED ? fminl(0.6L * t, 0.4L * (1 - t)) : sin(PETSC_PI * fmin(t, 1 - t)) / PETSC_PI;

  return e->length * (t + e->bend * bulge);
}

static PetscReal Gain(const Edge *e, PetscReal t)
{
  return 1 + 4 * e->rise * t * (1 - t);
}

static PetscReal Coefficient(const Edge *e, QGCoefficient which, PetscReal t)
{
  const PetscReal stretching = Stretching(e, t), gain = Gain(e, t), slope = 4 * e->rise * (1 - 2 * t) / e->length;

  if (which == QG_COEFFICIENT_C) return e->c * gain / stretching;
  if (which == QG_COEFFICIENT_V) return e->v * gain - e->c * slope / stretching;
  return stretching * (which == QG_COEFFICIENT_F ? e->f : which == QG_COEFFICIENT_P ? e->p * gain : gain);
}

static const QGCoefficient varied[] = {QG_COEFFICIENT_C, QG_COEFFICIENT_V, QG_COEFFICIENT_P, QG_COEFFICIENT_F, QG_COEFFICIENT_M};

static PetscErrorCode Callback(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *which)
{
  for (PetscInt i = 0; i < n; i++) value[i] = Coefficient(&trial.edge[edge[i]], *(QGCoefficient *)which, x[i] / trial.edge[edge[i]].length);
  return PETSC_SUCCESS;
}

/* Term k of an edge at s, or with `flux` its -c U' + v U. The rates sum to v / c, so that is c times the other rate. */
static Wide Term(const Edge *e, int k, long double s, PetscBool flux)
{
  const Wide value = e->c == 0 && k ? 0 : cexpl(e->rate[k] * (creall(e->rate[k]) > 0 ? s - e->length : s));

  return value * (!flux ? 1 : e->c == 0 ? e->v : e->c * e->rate[!k]);
}

static Wide Level(const Edge *e)
{
  return e->f / (e->p + I * (long double)trial.omega);
}

static Wide Exact(PetscInt k, long double s, PetscBool flux)
{
  const Edge *e = &trial.edge[k];

  return Level(e) * (flux ? e->v : 1) + trial.unknown[2 * k] * Term(e, 0, s, flux) + trial.unknown[2 * k + 1] * Term(e, 1, s, flux);
}

enum { SIZE = 2 * EDGES + VERTICES };

static void SolveDense(int n, Wide a[SIZE][SIZE + 1])
{
  for (int k = 0; k < n; k++) {
    int best = k;

    for (int i = k + 1; i < n; i++)
      if (cabsl(a[i][k]) > cabsl(a[best][k])) best = i;
    for (int j = 0; j <= SIZE; j++) {
      const Wide swapped = a[k][j];

      a[k][j]    = a[best][j];
      a[best][j] = swapped;
    }
    for (int i = 0; i < n; i++)
      for (int j = SIZE; j >= k && i != k; j--) a[i][j] -= a[i][k] / a[k][k] * a[k][j];
  }
  for (int k = 0; k < n; k++) trial.unknown[k] = a[k][SIZE] / a[k][k];
}

/* u is continuous at each end, but for the downstream one of an edge with c = 0, and the fluxes balance at each free vertex. */
static void SolveReference(void)
{
  const int   first             = 2 * (int)trial.nedges;
  Wide        a[SIZE][SIZE + 1] = {{0}};
  long double excess[VERTICES]  = {0};

  for (int k = 0; k < trial.nedges; k++) {
    Edge      *e = &trial.edge[k];
    const Wide p = e->p + I * (long double)trial.omega, root = csqrtl((long double)e->v * e->v + 4 * p * e->c);
    const Wide larger = (e->v + (e->v < 0 ? -root : root)) / 2;

    e->rate[0] = -p / larger;
    e->rate[1] = e->c == 0 ? 0 : larger / e->c;
    for (int side = 0; side < 2; side++) {
      const int         v = (int)(side ? e->to : e->from), row = 2 * k + side, outward = side ? -1 : 1;
      const long double s = side ? e->length : 0;

      for (int j = 0; j < 2; j++) a[first + v][2 * k + j] += outward * Term(e, j, s, PETSC_TRUE);
      a[first + v][SIZE] -= outward * e->v * Level(e);
      excess[v] -= outward * Coefficient(e, QG_COEFFICIENT_V, side);
      a[row][2 * k + 1] = 1;
      if (e->c == 0 && (e->v > 0) == side) continue;
      for (int j = 0; j < 2; j++) a[row][2 * k + j] = Term(e, j, s, PETSC_FALSE);
      a[row][first + v] = -1;
      a[row][SIZE]      = -Level(e);
    }
  }
  for (int v = 0; v < trial.nvertices; v++) {
    Wide *row = a[first + v];

    row[first + v] = trial.alpha[v] + (trial.closed ? 0 : fmaxl(excess[v], 0));
    row[SIZE] += trial.source[v] + fmaxl(-excess[v], 0) * trial.inflow[v];
    if (isnan(trial.dirichlet[v])) continue;
    for (int j = 0; j < SIZE; j++) row[j] = j == first + v;
    row[SIZE] = trial.dirichlet[v];
  }
  SolveDense(first + (int)trial.nvertices, a);
}

static PetscErrorCode WriteTrial(void)
{
  char   text[4096];
  size_t used = (size_t)snprintf(text, sizeof(text), "from,to,length,K,W,Q,G,bend,rise\n");

  PetscFunctionBeginUser;
  for (const Edge *e = trial.edge; e < trial.edge + trial.nedges; e++)
    used += (size_t)snprintf(text + used, sizeof(text) - used, "v%d,v%d,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g\n", (int)e->from,
                             (int)e->to, e->length, e->c, e->v, e->p, e->f, e->bend, e->rise);
  PetscCall(WriteText("trial.csv", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PoseTrial(PetscReal tolerance)
{
  const char *bent       = trial.shape == STEPPED ? "(1+bend*((x<0.4*L)-0.4))" : "(1+bend*cos(pi*x/L))";
  const char *gain       = "(1+4*rise*x/L*(1-x/L))";
  char        data[1024] = "-qg_c K -qg_v W -qg_p Q -qg_f G", name[16];

  PetscFunctionBeginUser;
  if (trial.shape != CONSTANT)
    (void)snprintf(data, sizeof(data), "-qg_c K*%s/%s -qg_v W*%s-K*4*rise*(1-2*x/L)/L/%s -qg_p Q*%s*%s -qg_f G*%s -qg_m %s*%s", gain, bent,
                   gain, bent, gain, bent, bent, gain, bent);
  PetscCall(WriteTrial());
  PetscCall(CreateGraph(&graph, "-qg_file trial.csv -qg_twins keep -qg_outflow %s %s -qg_tol %g", trial.closed ? "closed" : "open", data,
                        tolerance));
  for (int k = 0; trial.shape == CALLBACK && k < LENGTH(varied); k++)
    PetscCall(QGraphSetCoefficientFunction(graph, varied[k], Callback, (void *)&varied[k]));
  for (PetscInt v = 0, number; v < trial.nvertices; v++) {
    (void)snprintf(name, sizeof(name), "v%d", (int)v);
    PetscCall(QGraphFindVertex(graph, name, &number));
    PetscCall(QGraphSetDirichlet(graph, !rank && !isnan(trial.dirichlet[v]), &number, &trial.dirichlet[v]));
    PetscCall(QGraphSetDelta(graph, !rank, &number, &trial.alpha[v], &trial.source[v]));
    PetscCall(QGraphSetInflow(graph, !rank, &number, &trial.inflow[v]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CompareValues(PetscReal tolerance)
{
  Wide      found[EDGES][PLACES], expected[EDGES][PLACES];
  PetscReal largest = 0;

  for (PetscInt k = 0; k < trial.nedges; k++) {
    const Edge     *e         = &trial.edge[k];
    const PetscReal layer     = e->v == 0 ? 0.01 : PetscClipInterval(e->c / fabs(e->v * e->length), 1e-7, 0.1);
    const PetscReal t[PLACES] = {0, layer, 0.25, Uniform(0.3, 0.9), 1 - layer, 1};

    for (int i = 0; i < PLACES; i++) {
      const PetscBool atEnd = (PetscBool)(i == 0 || i == PLACES - 1);

      found[k][i] = At(0, k, t[i]) + I * (trial.omega == 0 ? 0 : At(1, k, t[i]));
      expected[k][i] =
          atEnd ? trial.unknown[2 * trial.nedges + (i ? e->to : e->from)] : Exact(k, Coordinate(e, t[i]), PETSC_FALSE) / Gain(e, t[i]);
      largest = fmax(largest, (PetscReal)cabsl(expected[k][i]));
    }
  }
  for (PetscInt k = 0; k < trial.nedges; k++) {
    for (int i = 0; i < PLACES; i++) {
      CHECK_NEAR(found[k][i], expected[k][i], tolerance * largest);
      CHECK(trial.omega != 0 || creall(found[k][i]) >= 0);
    }
  }
}

static PetscErrorCode CompareFluxes(PetscReal tolerance)
{
  PetscReal       flux[2][2 * EDGES], largest = 0;
  const PetscInt *number;
  PetscInt        n;

  PetscFunctionBeginUser;
  PetscCall(QGResultComputeFluxes(result, flux[0], flux[1]));
  PetscCall(QGraphGetEdges(graph, &n, &number, NULL, NULL, NULL));
  for (PetscInt k = 0; k < trial.nedges; k++)
    for (int side = 0; side < 2; side++) largest = fmax(largest, (PetscReal)cabsl(Exact(k, side * trial.edge[k].length, PETSC_TRUE)));
  for (PetscInt i = 0; i < n; i++)
    for (int side = 0; side < 2; side++)
      CHECK_NEAR(flux[side][i] + I * (trial.omega == 0 ? 0 : flux[side][n + i]),
                 Exact(number[i], side * trial.edge[number[i]].length, PETSC_TRUE), tolerance * largest + 1e-13);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomNetworks(void)
{
  PetscInt first = 1, seeds = nranks == 1 ? 200 : 40;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  for (PetscInt seed = first; seed < first + seeds; seed++) {
    const PetscReal tolerance = seed % 5 ? 1e-7 : 1e-3;
    PetscReal       enters, decays, leaves;

    DrawTrial((unsigned)seed);
    SolveReference();
    PetscCall(PoseTrial(tolerance));
    SetContext("seed %d", (int)seed);
    PetscCall(trial.omega == 0 ? Steady() : QGraphComputeResponse(graph, 1, &trial.omega, &result));
    CompareValues(tolerance);
    PetscCall(CompareFluxes(tolerance));
    if (trial.omega == 0) {
      PetscCall(QGResultComputeBudget(result, &enters, &decays, &leaves));
      CHECK_RELATIVE(decays + leaves, enters, 1e-6);
    }
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RandomNetworks));
