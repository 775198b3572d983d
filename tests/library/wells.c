/* Ranks: 1 2 3. Modes under a tolerance, on random networks with long edges and wells inside them, each also with its edges reversed. */

/*
  In s = x + warp sin(wave x) / wave an edge has the equation -u'' + q u = lambda u, where q is constant but for a square well. The library
  sees the variable coefficients that this gives in x. The reference joins the closed forms in s, in long double.
*/
#include <complex.h>
#include "support/model.h"

#define VERTICES 5
#define EDGES    6
#define SEGMENTS 3 /* of an edge: before its well, within it, and after it */
#define NODES    (VERTICES + (SEGMENTS - 1) * EDGES)
#define MODES    6
#define PLACES   24

#define TINY     1e-30L /* a wavenumber that stands for 0 */
#define OFFSET   1e-15L /* from an eigenvalue, at which rounding cannot make the matrix singular */
#define STRAIGHT 1e-12L /* the square of a phase below which u is a straight line */

#define ESTIMATE_SLACK 2     /* the most by which a true error may exceed its estimate */
#define MIXING         1e-12 /* of the largest eigenvalue, over a gap: how far the manual lets two close modes mix */

typedef struct {
  int       from, to;
  PetscReal length, warp, wave, level, depth, middle, half;
} Edge;

typedef struct {
  unsigned  seed;
  int       nvertices, nedges;
  PetscBool plain; /* no edge has a warp or a well */
  Edge      edge[EDGES];
  PetscReal alpha[VERTICES]; /* infinite where u is held */
} Network;

typedef struct {
  int         a, b; /* its nodes */
  long double from, length, q;
} Segment;

typedef struct {
  long double value, gap, largest;
  long double u[NODES];
} Mode;

static PetscReal LogUniform(PetscReal low, PetscReal high)
{
  return exp(Uniform(log(low), log(high)));
}

/* A third have only short edges, which the default mesh may serve. In the others an edge spans up to 500 decay lengths. */
static void RandomNetwork(unsigned seed, Network *net)
{
  Seed(seed);
  net->seed      = seed;
  net->nvertices = 2 + (int)RandomBelow(VERTICES - 1);
  net->nedges    = net->nvertices - 1 + (int)RandomBelow(EDGES - VERTICES + 2);
  net->plain     = (PetscBool)(seed % 5 < 2);
  for (int v = 0; v < net->nvertices; v++) {
    const PetscReal kind = Uniform(0, 1);

    net->alpha[v] = kind < 0.2 ? INFINITY : kind < 0.6 ? Uniform(-2, 1) : 0;
  }
  for (int e = 0; e < net->nedges; e++) {
    Edge *edge = &net->edge[e];

    edge->from   = (int)RandomBelow(PetscMin(e + 1, net->nvertices));
    edge->to     = e + 1 < net->nvertices ? e + 1 : (int)RandomBelow(net->nvertices);
    edge->length = LogUniform(0.3, seed % 3 ? 300 : 1);
    edge->level  = Uniform(0.5, 2);
    edge->warp   = net->plain ? 0 : Uniform(-0.7, 0.7);
    edge->wave   = M_PI * (PetscReal)(1 + RandomBelow(4)) / edge->length;
    edge->depth  = net->plain || RandomBelow(3) == 0 ? 0 : LogUniform(0.3, 4);
    edge->middle = Uniform(0.3, 0.7) * edge->length;
    edge->half   = fmin(LogUniform(0.1, 2), Uniform(0.2, 0.25) * edge->length); /* by no simple fraction, or it would resonate */
  }
}

static long double Unwarp(const Edge *edge, long double x)
{
  return x + edge->warp * sinl(edge->wave * x) / edge->wave;
}

static Segment GetSegment(const Network *net, int e, int k)
{
  const Edge       *edge    = &net->edge[e];
  const int         node[]  = {edge->from, net->nvertices + 2 * e, net->nvertices + 2 * e + 1, edge->to};
  const long double bound[] = {0, Unwarp(edge, (long double)edge->middle - edge->half),
                               Unwarp(edge, (long double)edge->middle + edge->half), Unwarp(edge, edge->length)};

  return (Segment){node[k], node[k + 1], bound[k], bound[k + 1] - bound[k], (long double)edge->level - (k == 1 ? edge->depth : 0)};
}

static PetscBool IsHeld(const Network *net, int node)
{
  return (PetscBool)(node < net->nvertices && isinf(net->alpha[node]));
}

/* The slope into a segment at one end is `across` times u at the other end, less `own` times u at this one. */
static void FindSlopes(Segment s, long double lambda, long double *own, long double *across)
{
  const long double k = sqrtl(fabsl(s.q - lambda)) + TINY;

  *own    = k / (lambda > s.q ? tanl(k * s.length) : tanhl(k * s.length));
  *across = k / (lambda > s.q ? sinl(k * s.length) : sinhl(k * s.length));
}

/* The balance of the slopes at each node. Returns the number of eigenvalues below lambda with all nodes held. */
static int AssembleBalance(const Network *net, long double lambda, Dense S)
{
  int held = 0;

  memset(S.a, 0, (size_t)(S.n * S.n) * sizeof(*S.a));
  for (int v = 0; v < net->nvertices; v++) AT(S, v, v) = IsHeld(net, v) ? 1 : net->alpha[v];
  for (int k = 0; k < SEGMENTS * net->nedges; k++) {
    const Segment s = GetSegment(net, k / SEGMENTS, k % SEGMENTS);
    long double   own, across;

    FindSlopes(s, lambda, &own, &across);
    if (lambda > s.q) held += (int)(sqrtl(lambda - s.q) * s.length / M_PI);
    if (!IsHeld(net, s.a)) AT(S, s.a, s.a) += own;
    if (!IsHeld(net, s.b)) AT(S, s.b, s.b) += own;
    if (IsHeld(net, s.a) || IsHeld(net, s.b)) continue;
    AT(S, s.a, s.b) -= across;
    AT(S, s.b, s.a) -= across;
  }
  return held;
}

static int CountBelow(const Network *net, long double lambda, Dense S)
{
  int below = AssembleBalance(net, lambda, S);

  /* The vertices go first. With them held an edge may resonate at the very eigenvalue, and a pivot of 0 would cost half of the digits. */
  for (int k = 0; k < S.n; k++) {
    below += AT(S, k, k) < 0;
    for (int i = k + 1; i < S.n; i++)
      for (int j = k + 1; AT(S, i, k) != 0 && j < S.n; j++) AT(S, i, j) -= AT(S, i, k) * AT(S, k, j) / AT(S, k, k);
  }
  return below;
}

static long double FindEigenvalue(const Network *net, int k, Dense S)
{
  long double low = -1e3, high = 1e4;

  for (int step = 0; step < 76; step++) *(CountBelow(net, (low + high) / 2, S) > k ? &high : &low) = (low + high) / 2;
  return high;
}

static long double ModeAt(const Network *net, const Mode *mode, int e, long double x)
{
  const long double         place = Unwarp(&net->edge[e], x);
  const Segment             s     = GetSegment(net, e, (place > GetSegment(net, e, 1).from) + (place > GetSegment(net, e, 2).from));
  const long double complex k     = csqrtl(s.q - mode->value) + TINY;

  return creall((mode->u[s.a] * csinhl(k * (s.from + s.length - place)) + mode->u[s.b] * csinhl(k * (place - s.from))) /
                csinhl(k * s.length));
}

/* By inverse iteration. The integral of u^2 on a segment follows from its ends, since u'^2 - (q - lambda) u^2 is constant. */
static void FindShape(const Network *net, Dense S, Mode *mode)
{
  long double square = 0;

  for (int i = 0; i < S.n; i++) mode->u[i] = IsHeld(net, i) ? 0 : sinl(1 + i * i);
  for (int step = 0; step < 2; step++) {
    (void)AssembleBalance(net, mode->value + OFFSET, S);
    DenseSolve(S, mode->u);
  }
  for (int k = 0; k < SEGMENTS * net->nedges; k++) {
    const Segment     s  = GetSegment(net, k / SEGMENTS, k % SEGMENTS);
    const long double ua = mode->u[s.a], ub = mode->u[s.b], excess = s.q - mode->value;
    long double       own, across, atA, atB;

    FindSlopes(s, mode->value, &own, &across);
    atA = across * ub - own * ua;
    atB = own * ub - across * ua;
    if (fabsl(excess) * s.length * s.length < STRAIGHT) square += s.length * (ua * ua + ua * ub + ub * ub) / 3;
    else square += (ub * atB - ua * atA - (atA * atA - excess * ua * ua) * s.length) / (2 * excess);
  }
  mode->largest = 0;
  for (int i = 0; i < S.n; i++) {
    mode->u[i] /= sqrtl(square);
    mode->largest = fmaxl(mode->largest, fabsl(mode->u[i]));
  }
}

static PetscErrorCode FindReference(const Network *net, int n, Dense S, Mode mode[])
{
  PetscFunctionBeginUser;
  for (int k = 0; k <= n; k++) mode[k].value = FindEigenvalue(net, k, S);
  for (int k = 0; k < n; k++) {
    mode[k].gap = fminl(mode[k + 1].value - mode[k].value, k ? mode[k].value - mode[k - 1].value : INFINITY);
    FindShape(net, S, &mode[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLACE   "(start+sense*x)"
#define STRETCH "(1+warp*cos(wave*" PLACE "))"

static PetscErrorCode PoseNetwork(const Network *net, PetscBool reversed, PetscReal tolerance, QGraph *graph)
{
  char edges[4096] = "from,to,length,start,sense,warp,wave,level,depth,middle,half\n", vertices[1024] = "vertex,alpha,dirichlet\n";

  PetscFunctionBeginUser;
  for (const Edge *e = net->edge; e < net->edge + net->nedges; e++)
    (void)snprintf(edges + strlen(edges), sizeof(edges) - strlen(edges), "v%d,v%d,%.17g,%.17g,%d,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g\n",
                   reversed ? e->to : e->from, reversed ? e->from : e->to, e->length, reversed ? e->length : 0, reversed ? -1 : 1, e->warp,
                   e->wave, e->level, e->depth, e->middle, e->half);
  for (int v = 0; v < net->nvertices; v++)
    (void)snprintf(vertices + strlen(vertices), sizeof(vertices) - strlen(vertices), "v%d,%.17g,%s\n", v,
                   IsHeld(net, v) ? 0 : net->alpha[v], IsHeld(net, v) ? "0" : "");
  PetscCall(WriteText("edges.csv", edges));
  PetscCall(WriteText("vertices.csv", vertices));
  PetscCall(CreateGraph(graph, "-qg_file edges.csv -qg_vertex_file vertices.csv %s",
                        net->plain ? "-qg_p level"
                                   : "-qg_c 1/" STRETCH " -qg_m " STRETCH " -qg_p " STRETCH "*(level-depth*(abs(" PLACE "-middle)<half))"));
  PetscCall(QGraphSetTolerance(*graph, tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Half of the places lie anywhere, and half beside a well or an end, where a bound state lives. */
static void RandomPlaces(const Network *net, PetscInt edge[], PetscReal t[])
{
  for (int i = 0; i < PLACES; i++) {
    const Edge     *e      = &net->edge[edge[i] = RandomBelow(net->nedges)];
    const PetscReal near[] = {Uniform(0, 2), e->length - Uniform(0, 2), e->middle + Uniform(-3, 3) * e->half};

    t[i] = near[RandomBelow(LENGTH(near))] / e->length;
    if (i % 2 || t[i] < 0 || t[i] > 1) t[i] = Uniform(0, 1);
  }
}

/* The values of one mode, up to its sign. */
static void CheckShape(const Network *net, const Mode *mode, const PetscInt edge[], const PetscReal t[], const PetscReal u[],
                       PetscReal tolerance)
{
  long double expected[PLACES], largest = mode->largest, product = 0;

  for (int i = 0; i < PLACES; i++) {
    expected[i] = ModeAt(net, mode, (int)edge[i], t[i] * net->edge[edge[i]].length);
    largest     = fmaxl(largest, fabsl(expected[i]));
    product += expected[i] * u[i];
  }
  for (int i = 0; i < PLACES; i++) CHECK_NEAR(product < 0 ? -u[i] : u[i], expected[i], tolerance * largest);
}

static PetscErrorCode CheckNetwork(const Network *net, PetscBool reversed, PetscReal tolerance, int count, const Mode mode[], Dense S,
                                   PetscInt *refined)
{
  const PetscReal  scale = (PetscReal)fmaxl(fabsl(mode[0].value), fabsl(mode[count - 1].value));
  const PetscReal *errors;
  PetscReal       *values, t[PLACES], asked[PLACES], u[MODES][PLACES], high, allowed;
  PetscInt         n, within, edge[PLACES];
  QGResult         result;
  QGraph           graph;
  Vec             *modes;

  PetscFunctionBeginUser;
  PetscCall(PoseNetwork(net, reversed, tolerance, &graph));
  SetContext("seed %u%s", net->seed, reversed ? ", reversed" : "");
  PetscCall(QGraphGetTolerance(graph, &allowed));
  PetscCall(QGraphComputeModes(graph, count, NULL, &n, &values, &modes));
  PetscCall(QGraphGetModeErrors(graph, &errors, NULL, refined));
  PetscCall(QGraphGetModeCount(graph, NULL, &high, NULL, &within));
  CHECK(n == count && within == CountBelow(net, high, S));
  RandomPlaces(net, edge, t);
  for (int i = 0; i < PLACES; i++) asked[i] = reversed ? 1 - t[i] : t[i];
  PetscCall(QGResultCreateModes(graph, n, modes, &result));
  PetscCall(QGResultEvaluate(result, PLACES, edge, asked, u[0]));
  for (int k = 0; k < count; k++) {
    CHECK_NEAR(values[k], mode[k].value, allowed * scale);
    CHECK_NEAR(values[k], mode[k].value, ESTIMATE_SLACK * errors[k]);
    CheckShape(net, &mode[k], edge, t, u[k], PetscMax(allowed, MIXING * scale / (PetscReal)mode[k].gap));
  }
  PetscCall(QGResultDestroy(&result));
  PetscCall(VecDestroyVecs(n, &modes));
  PetscCall(PetscFree(values));
  PetscCall(QGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomNetworksMeetTheTolerance(void)
{
  const PetscReal   tolerances[] = {PETSC_DEFAULT, 1e-4, 1e-7, 1e-10};
  const char *const more         = getenv("QGNN_SEEDS");
  const unsigned    seeds        = more ? (unsigned)strtol(more, NULL, 10) : 16;
  Mode              mode[MODES + 1];
  Network           net = {0};
  Dense             S;
  PetscInt          refined = 0;
  int               kept    = 0;

  PetscFunctionBeginUser;
  for (unsigned seed = 0; seed < seeds; seed++) {
    int count;

    RandomNetwork(seed, &net);
    count = seed % 12 ? 1 + (int)RandomBelow(MODES) : 1;
    PetscCall(DenseCreate(net.nvertices + (SEGMENTS - 1) * net.nedges, &S));
    PetscCall(FindReference(&net, count, S, mode));
    for (int reversed = 0; reversed < 2; reversed++) {
      PetscCall(CheckNetwork(&net, (PetscBool)reversed, tolerances[seed % LENGTH(tolerances)], count, mode, S, &refined));
      kept += !refined;
    }
    PetscCall(DenseFree(&S));
  }
  CHECK(kept > 0); /* the default mesh was among what was judged */
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(RandomNetworksMeetTheTolerance));
