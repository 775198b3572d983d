/* Ranks: 1 2 3. Signals and traces, against the modes of a rod, each of which is integrated exactly along the signal. */
#include "support/job.h"
#include "support/model.h"

#define ROD   "-qg_generate path:4 -qg_length 0.25"
#define MODES 3 /* that the load and the initial state of Recordings() hold */

/* a' + rate a = the signal, from a = 0 at the time 0, at ascending times. */
static void FollowMode(PetscReal rate, PetscInt nsamples, const PetscReal when[], const PetscReal value[], PetscInt n,
                       const PetscReal time[], PetscReal amplitude[])
{
  long double a = 0, now = 0;
  PetscInt    i = 0;

  for (PetscInt k = 0; k < n; k++) {
    while (now < time[k]) {
      long double slope = 0, start, h, x;

      while (i < nsamples && when[i] <= now) i++;
      if (i > 0 && i < nsamples) slope = (value[i] - value[i - 1]) / ((long double)when[i] - when[i - 1]);
      start = i ? value[i - 1] + slope * (now - when[i - 1]) : value[0];
      h     = (i < nsamples ? fmin(when[i], time[k]) : time[k]) - now;
      x     = rate * h;
      a   = a * expl(-x) - start * expm1l(-x) / rate + slope * (fabsl(x) < 1e-6 ? h * h * (0.5L - x / 6) : (x + expm1l(-x)) / rate / rate);
      now = i < nsamples ? fmin(when[i], time[k]) : time[k];
    }
    amplitude[k] = (PetscReal)a;
  }
}

static PetscErrorCode TriangleAtTheTail(void)
{
  const PetscReal when[] = {0, 0.1, 0.3}, value[] = {0, 1, 0}, times[] = {1, 0.1, 0.3};
  const PetscReal known[] = {0.06320691892, 0.2332257419, 0.1975720559};

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_f 0 -qg_tol 1e-10"));
  PetscCall(OnePoint(0, 0, 1, NAN, NAN, NAN));
  PetscCall(QGraphSetSignal(graph, 3, when, value));
  PetscCall(QGraphEvolve(graph, 3, times, &result));
  for (int k = 0; k < 3; k++) CHECK_NEAR(At(k, 0, 0), known[k], 1e-10);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const char *name;
  PetscInt    nsamples, ntimes;
  PetscBool   evenSamples, evenTimes;
  PetscReal   p, initial, tolerance;
} Recording;

/* Noise, with a jump at every hundredth of the uneven samples. Those start before the time 0, and end before the last time. */
static void DrawRecording(const Recording *r, PetscReal when[], PetscReal value[], PetscReal time[])
{
  Seed((unsigned)r->nsamples);
  for (PetscInt i = 0; i < r->nsamples; i++) {
    if (r->evenSamples) when[i] = 10 * (PetscReal)i / (PetscReal)r->nsamples;
    else when[i] = i ? when[i - 1] + (i % 100 == 7 ? 0 : -9 * log(Uniform(0, 1)) / (PetscReal)r->nsamples) : -0.3;
    value[i] = Uniform(-1, 1);
  }
  for (PetscInt k = 0; k < r->ntimes; k++) time[k] = 10 / (PetscReal)r->ntimes * ((PetscReal)k + (r->evenTimes ? 1 : Uniform(0, 1)));
}

static PetscErrorCode CompareRecording(const Recording *r, const PetscReal when[], const PetscReal value[], const PetscReal time[])
{
  const PetscInt  waves[MODES] = {0, 1, 12}, edge[] = {0, 1}, n = r->ntimes;
  const PetscReal load[MODES] = {1, 8, 300}, t[] = {0, 0.3}, x[] = {0, 0.15 + 0.5};
  PetscReal      *found, *expected, *amplitude, largest = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(2 * n, &found, 2 * n, &expected, n, &amplitude));
  PetscCall(QGResultEvaluate(result, 2, edge, t, found));
  for (int m = 0; m < MODES; m++) {
    const PetscReal wave = PETSC_PI * (PetscReal)waves[m], rate = r->p + wave * wave;

    FollowMode(rate, r->nsamples, when, value, n, time, amplitude);
    for (PetscInt i = 0; i < 2 * n; i++)
      expected[i] += (load[m] * amplitude[i / 2] + (m == 1 ? r->initial * exp(-rate * time[i / 2]) : 0)) * cos(wave * x[i % 2]);
  }
  for (PetscInt i = 0; i < 2 * n; i++) {
    largest = fmax(largest, fmax(fabs(expected[i]), fabs(expected[i ^ 1])));
    CHECK_NEAR(found[i], expected[i], r->tolerance * largest);
  }
  PetscCall(PetscFree3(found, expected, amplitude));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadOrInitial(PetscInt n, const PetscInt edge[], const PetscReal x[], PetscReal value[], void *ctx)
{
  const PetscReal *initial = ctx;

  for (PetscInt i = 0; i < n; i++) {
    const PetscReal phase = PETSC_PI * (x[i] + 0.5 * (PetscReal)edge[i]);

    value[i] = initial ? *initial * cos(phase) : 1 + 8 * cos(phase) + 300 * cos(12 * phase);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Recordings(void)
{
  static Recording recordings[] = {
      {"even", 4000, 4000, PETSC_TRUE, PETSC_TRUE, 1, 0, 1e-9},       {"long", 100000, 400, PETSC_TRUE, PETSC_TRUE, 1, 0, 1e-6},
      {"uneven", 2000, 700, PETSC_FALSE, PETSC_FALSE, 0.5, 2, 1e-8},  {"sparse", 12, 500, PETSC_FALSE, PETSC_TRUE, 30, 1, 1e-3},
      {"one time", 3000, 1, PETSC_FALSE, PETSC_FALSE, 1e-3, 0, 1e-7}, {"growing", 500, 300, PETSC_TRUE, PETSC_FALSE, -4, 1, 1e-7}};
  PetscReal *when, *value, *time;
  PetscInt   solves;

  PetscFunctionBeginUser;
  for (Recording *r = recordings; r < recordings + LENGTH(recordings); r++) {
    SetContext("%s", r->name);
    PetscCall(PetscMalloc3(r->nsamples, &when, r->nsamples, &value, r->ntimes, &time));
    DrawRecording(r, when, value, time);
    PetscCall(CreateGraph(&graph, "-qg_generate path:2 -qg_length 0.5 -qg_p %g -qg_tol %g", r->p, r->tolerance));
    PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_F, LoadOrInitial, NULL));
    if (r->initial != 0) PetscCall(QGraphSetCoefficientFunction(graph, QG_COEFFICIENT_INITIAL, LoadOrInitial, &r->initial));
    PetscCall(QGraphSetSignal(graph, r->nsamples, when, value));
    PetscCall(QGraphEvolve(graph, r->ntimes, time, &result));
    PetscCall(CompareRecording(r, when, value, time));
    PetscCall(QGResultGetAccuracy(result, &solves, NULL, NULL));
    CHECK(CountWarnings("") == 0 && (!r->evenTimes || !r->evenSamples || solves < 100));
    PetscCall(PetscFree3(when, value, time));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a half-line whose end is held at 1 from the time 0 on. */
static PetscReal StepResponse(PetscReal x, PetscReal t)
{
  return t > 0 ? erfc(x / (2 * sqrt(t))) : 0;
}

/* A pulse from 0.3 to 0.5 at a held end, beside a mass that is far away. 0.1 * 3 is a little above 0.3, and still counts as before the
 * jump. */
static PetscErrorCode PulseAtAHeldEnd(void)
{
  const PetscReal when[] = {0.3, 0.3, 0.5, 0.5}, value[] = {0, 2, 2, 0}, times[] = {0.1 * 3, 0.3 + 1e-9, 0.5, 4};
  PetscReal       atFrom[4], atTo[4];
  PetscInt        n;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_length 100 -qg_p 0 -qg_f 0 -qg_tol 1e-8"));
  PetscCall(QGraphSetDirichlet(graph, !rank, &(PetscInt){0}, &(PetscReal){0.5}));
  PetscCall(OnePoint(0, 0.5, NAN, NAN, NAN, 1));
  PetscCall(QGraphSetSignal(graph, 4, when, value));
  PetscCall(QGraphEvolve(graph, 4, times, &result));
  PetscCall(QGResultComputeFluxes(result, atFrom, atTo));
  PetscCall(QGraphGetEdges(graph, &n, NULL, NULL, NULL, NULL));
  for (int k = 0; k < 4; k++) {
    const PetscReal since[2] = {k ? times[k] - 0.3 : 0, times[k] - 0.5};

    for (int i = 0; i < 3; i++) {
      const PetscReal x = i * i * (k == 1 ? 2e-5 : 0.2);

      CHECK_NEAR(At(k, 0, x / 100), StepResponse(x, since[0]) - StepResponse(x, since[1]), 1e-8);
    }
    CHECK_NEAR(At(k, 0, 0.5), 1 / sqrt(4 * PETSC_PI * times[k]), 1e-8);
    if (n && k) CHECK_RELATIVE(atFrom[k], 1 / sqrt(PETSC_PI * since[0]) - (k == 3 ? 1 / sqrt(PETSC_PI * since[1]) : 0), 1e-7);
  }
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before a signal starts u is exactly 0, and at the time 0 a held vertex has the signal's value. */
static PetscErrorCode BeforeTheOnset(void)
{
  const PetscReal when[] = {-1, 1, 2}, value[] = {0, 0, 1}, times[] = {0, 0.5, 1, 1.5};

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, ROD " -qg_dirichlet_where degree==1 -qg_dirichlet 4 -qg_n 3"));
  PetscCall(QGraphSetSignal(graph, 3, when, value));
  for (int n = 3; n <= 4; n++) {
    PetscCall(QGraphEvolve(graph, n, times, &result));
    for (int k = 0; k < 3; k++) CHECK(At(k, 0, 0) == 0 && At(k, 1, 0.5) == 0);
    if (n == 4) CHECK_NEAR(At(3, 0, 0), 2, 1e-7);
    PetscCall(QGResultDestroy(&result));
  }
  PetscCall(QGraphSetSignal(graph, 2, when, (PetscReal[]){1, 2}));
  PetscCall(QGraphEvolve(graph, 1, times, &result));
  CHECK(At(0, 0, 0) == 6);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Files(void)
{
  const char *const same[]      = {"time,value\n0,1\n0.5,-2\n0.5,3\n", "0 1\n.5 -2\n5e-1 3\n",
                                   "Run 7\n\nI (nA);Time (ms)\r\n1;0\r\n-2;0,5\r\n3;0,5\r\n", ",t,dose\n,[s],mg/l\n0,0,1\n1,0.5,-2\n2,0.5,3\n"};
  const char *const faults[][2] = {{"time,value\n0,1\n2,1\n1,1\n", "signal.csv:4: the time goes backwards"},
                                   {"time,value\n0,1\n1,\n", "signal.csv:3: the value is missing"},
                                   {"time,value\n2024-01-02,1\n", "the time '2024-01-02' is not a number"},
                                   {"time,a,b\n0,1,2\n", "-qg_columns value=NAME"},
                                   {"0,1,2\n", "a signal needs the header time,value"},
                                   {"time,value\n", "no samples"}};
  const PetscReal  *time, *value;
  PetscInt          n;

  PetscFunctionBeginUser;
  for (int k = 0; k <= LENGTH(same); k++) {
    SetContext("table %d", k);
    PetscCall(WriteText("signal.csv", k < LENGTH(same) ? same[k] : "a,b,c\n9,1,0\n9,-2,0.5\n9,3,0.5\n"));
    PetscCall(CreateGraph(&graph, ROD " -qg_signal signal.csv %s", k < LENGTH(same) ? "" : "-qg_columns time=c,value=b"));
    PetscCall(QGraphGetSignal(graph, &n, &time, &value));
    CHECK(n == 3 && time[0] == 0 && time[1] == 0.5 && time[2] == 0.5 && value[0] == 1 && value[1] == -2 && value[2] == 3);
    PetscCall(End());
  }
  PetscCall(CreateGraph(&graph, ROD " -qg_f 0 -qg_initial 1"));
  for (int k = 0; k < LENGTH(faults); k++) {
    PetscCall(WriteText("signal.csv", faults[k][0]));
    CHECK_FAILS(QGraphLoadSignal(graph, "signal.csv"), faults[k][1]);
  }
  CHECK_FAILS(QGraphSetSignal(graph, 2, (PetscReal[]){0, 1}, (PetscReal[]){0, NAN}), "sample 1 of the signal: the value is not a finite");
  PetscCall(QGraphSetSignal(graph, 1, &(PetscReal){0}, &(PetscReal){5}));
  PetscCall(QGraphEvolve(graph, 1, &(PetscReal){1}, &result));
  CHECK(CountWarnings("the signal has no effect") == 1);
  CHECK_RELATIVE(At(0, 0, 0), exp(-1), 1e-7);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank gives points. There are enough that the rows are made in two batches. On an edge of length L, u = L (1 - exp(-t)). */
static PetscErrorCode Traces(void)
{
  enum { TIMES = 360, POINTS = 3000 };
  static PetscInt  edge[POINTS];
  static PetscReal t[POINTS], times[TIMES];
  static char      line[25 * POINTS];
  const PetscInt   mine = POINTS / nranks;
  FILE            *file;

  PetscFunctionBeginUser;
  for (int k = 0; k < TIMES; k++) times[k] = 0.01 * (TIMES - 1 - k);
  for (PetscInt i = 0; i < mine; i++) edge[i] = (rank * mine + i) % 3;
  PetscCall(QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetEdges(graph, rank ? 0 : 3, (PetscInt[]){0, 2, 4}, (PetscInt[]){1, 3, 5}, (PetscReal[]){1, 2, 3}));
  PetscCall(QGraphSetCoefficientExpression(graph, QG_COEFFICIENT_F, "L"));
  PetscCall(QGraphSetEdgeActive(graph, 2, PETSC_FALSE));
  PetscCall(QGraphSetPoints(graph, mine, edge, t, NULL, NULL, NULL, NULL));
  PetscCall(QGraphEvolve(graph, TIMES, times, &result));
  PetscCall(QGResultWriteTraces(result, "traces.csv"));
  CHECK_FAILS(QGResultWriteTraces(result, "traces.svg"), "room for the traces of 100 points");
  PetscCall(End());
  file = fopen("traces.csv", "r");
  CHECK(file && fgets(line, sizeof(line), file) && !strncmp(line, "time,u0,u1,u2,u3,", 17) && strstr(line, ",u2999\n"));
  for (int k = 0; file && k < TIMES && fgets(line, sizeof(line), file); k++) {
    char *end;

    CHECK(strtod(line, &end) == times[k]);
    CHECK_NEAR(strtod(end + 1, &end), -expm1(-times[k]), 1e-7);
    CHECK_NEAR(strtod(end + 1, &end), -2 * expm1(-times[k]), 2e-7);
    CHECK(!strncmp(end, ",,", 2) && !strcmp(line + strlen(line) - 2, ",\n"));
  }
  CHECK(file && !strncmp(line, "0,", 2) && !fgets(line, sizeof(line), file) && !fclose(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(TriangleAtTheTail), CASE(Recordings), CASE(PulseAtAHeldEnd), CASE(BeforeTheOnset), CASE(Files), CASE(Traces));
