/* Ranks: 1 2 3. Capacities at vertices, against the closed forms of a rod that is held at its tail and has a tank at its head. */
#include "support/job.h"

#define CAPACITY 0.7
#define ROD      "-qg_generate path:4 -qg_length 0.25 -qg_p 0 -qg_f 0"
#define TERMS    400 /* of the series, which at the earliest time leaves less than rounding */

static const PetscInt tail = 0, head = 4;

static PetscErrorCode CreateRod(const char options[], PetscReal held)
{
  PetscFunctionBeginUser;
  SetContext("%s", options);
  PetscCall(CreateGraph(&graph, ROD " %s", options));
  PetscCall(QGraphSetDirichlet(graph, !rank, &tail, &held));
  PetscCall(QGraphSetCapacity(graph, rank == nranks - 1, &head, &(PetscReal){CAPACITY}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The j-th mode is sin(k x), where k cos k + (alpha - capacity (k^2 + p)) sin k = 0. `leak` is alpha - capacity p. */
static PetscReal WaveNumber(int j, PetscReal leak)
{
  PetscReal low = j * PETSC_PI, high = low + PETSC_PI;

  for (int step = 0; step < 60; step++) {
    const PetscReal k = (low + high) / 2;

    if (k / tan(k) + leak - CAPACITY * k * k > 0) low = k;
    else high = k;
  }
  return low;
}

static PetscReal MassOfMode(PetscReal k)
{
  return 0.5 - sin(2 * k) / (4 * k) + CAPACITY * sin(k) * sin(k);
}

/* From u = 2, also in the tank, and a further mass that is put into the tank. */
static PetscErrorCode Draining(void)
{
  const char *const meshes[] = {"-qg_initial 2 -qg_tol 1e-9", "-qg_initial 2 -qg_element exact"};
  const PetscReal   times[] = {0.01, 0.5, 20}, mass = 0.3;

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(meshes); i++) {
    PetscCall(CreateRod(meshes[i], 0));
    PetscCall(OnePoint(3, 1, NAN, NAN, NAN, mass));
    PetscCall(QGraphEvolve(graph, LENGTH(times), times, &result));
    for (int n = 0; n < LENGTH(times); n++) {
      PetscReal inTank = 0, halfway = 0;

      for (int j = 0; j < TERMS; j++) {
        const PetscReal k         = WaveNumber(j, 0);
        const PetscReal amplitude = (2 * (1 - cos(k)) / k + (2 * CAPACITY + mass) * sin(k)) / MassOfMode(k) * exp(-k * k * times[n]);

        inTank += amplitude * sin(k);
        halfway += amplitude * sin(0.6 * k);
      }
      CHECK_RELATIVE(At(n, 3, 1), inTank, i ? 1e-7 : 1e-9);
      CHECK_NEAR(At(n, 2, 0.4), halfway, (i ? 1e-7 : 1e-9) * inTank);
    }
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u = sinh(s x) / (s cosh s + (alpha + z capacity) sinh s) for a unit source in the tank, where s^2 = z. The rule adds to what was given.
 */
static PetscErrorCode Impedance(void)
{
  const PetscReal omega = 3, alpha = 0.2, source = 1;
  const double _Complex s = csqrt(I * omega), u = csinh(s) / (s * ccosh(s) + (alpha + I * omega * (CAPACITY + 2)) * csinh(s));
  PetscReal given;

  PetscFunctionBeginUser;
  PetscCall(CreateRod("-qg_tol 1e-10 -qg_capacity 2*(degree==1)", 0));
  PetscCall(QGraphSetDelta(graph, !rank, &head, &alpha, &source));
  PetscCall(QGraphComputeResponse(graph, 1, &omega, &result));
  CHECK_RELATIVE(At(0, 3, 1) + I * At(1, 3, 1), u, 1e-10);
  PetscCall(QGraphGetCapacity(graph, 1, &head, &given));
  CHECK(given == CAPACITY);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A negative alpha makes the tank grow: u = sinh(k x) exp(k^2 t), where k cosh k + (alpha + capacity k^2) sinh k = 0. */
static PetscErrorCode Growth(void)
{
  const PetscReal k = 2, alpha = -k / tanh(k) - CAPACITY * k * k, time = 10;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate path:1 -qg_p 0 -qg_f 0 -qg_initial sinh(2*x) -qg_capacity %g -qg_tol 1e-8", CAPACITY));
  PetscCall(QGraphSetDirichlet(graph, !rank, &tail, &(PetscReal){0}));
  PetscCall(QGraphSetDelta(graph, !rank, &(PetscInt){1}, &alpha, NULL));
  PetscCall(QGraphEvolve(graph, 1, &time, &result));
  CHECK_RELATIVE(At(0, 0, 1), sinh(k) * exp(k * k * time), 1e-8);
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Modes(void)
{
  const char *const ways[] = {"-qg_tol 1e-9", "-qg_element exact -qg_n 4", "-qg_n 40000", "-qg_tol 1e-8 -st_pc_type jacobi"};
  const PetscReal   alpha = 0.4, p = 1.5;
  PetscReal        *values;
  PetscInt          n;
  Vec              *modes;

  PetscFunctionBeginUser;
  for (int i = 0; i < LENGTH(ways); i++) {
    PetscCall(CreateRod(ways[i], 0));
    PetscCall(QGraphSetCoefficient(graph, QG_COEFFICIENT_P, p));
    PetscCall(QGraphSetDelta(graph, !rank, &head, &alpha, NULL));
    PetscCall(QGraphComputeModes(graph, 4, NULL, &n, &values, &modes));
    PetscCall(QGResultCreateModes(graph, n, modes, &result));
    for (int j = 0; j < 4; j++) {
      const PetscReal k = WaveNumber(j, alpha - CAPACITY * p);

      CHECK_RELATIVE(values[j], k * k + p, 1e-8);
      CHECK_NEAR(fabs(At(j, 3, 1)), fabs(sin(k)) / sqrt(MassOfMode(k)), 1e-6);
    }
    PetscCall(VecDestroyVecs(n, &modes));
    PetscCall(PetscFree(values));
    PetscCall(End());
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tank that no edge meets fills by itself, and has the eigenvalue alpha / capacity. */
static PetscErrorCode TankAlone(void)
{
  const PetscReal alpha = 0.14, source = 3, time = 2;
  PetscReal      *values, u[5];
  PetscInt        n;
  Vec             byVertex;

  PetscFunctionBeginUser;
  PetscCall(CreateRod("-qg_tol 1e-9", 0));
  PetscCall(QGraphSetEdgeActive(graph, 3, PETSC_FALSE));
  PetscCall(QGraphSetDelta(graph, !rank, &head, &alpha, &source));
  PetscCall(QGraphComputeModes(graph, 2, NULL, &n, &values, NULL));
  CHECK_RELATIVE(values[0], alpha / CAPACITY, 1e-9);
  CHECK_RELATIVE(values[1], PetscSqr(PETSC_PI / 1.5), 1e-9);
  PetscCall(PetscFree(values));
  PetscCall(QGraphEvolve(graph, 1, &time, &result));
  PetscCall(QGResultCreateVertexValues(result, 0, &byVertex));
  PetscCall(GatherEverywhere(byVertex, u));
  CHECK_RELATIVE(u[head], -source / alpha * expm1(-alpha / CAPACITY * time), 1e-9);
  PetscCall(VecDestroy(&byVertex));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing is held, so the entries of the mass matrix add up to all that the graph stores for u = 1. */
static PetscErrorCode MassMatrix(void)
{
  PetscScalar total;
  Vec         sums;
  Mat         M;

  PetscFunctionBeginUser;
  PetscCall(CreateGraph(&graph, "-qg_generate star:3 -qg_m 2 -qg_capacity degree^2 -qg_n 3"));
  PetscCall(QGraphAssemble(graph, NULL, &M, NULL));
  PetscCall(MatCreateVecs(M, NULL, &sums));
  PetscCall(MatGetRowSum(M, sums));
  PetscCall(VecSum(sums, &total));
  CHECK_RELATIVE(total, 3 * 2 + 9 + 3, 1e-14);
  PetscCall(VecDestroy(&sums));
  PetscCall(MatDestroy(&M));
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refusals(void)
{
  const PetscReal one = 1;

  PetscFunctionBeginUser;
  PetscCall(CreateRod("-qg_tol 1e-6", 0));
  PetscCall(OnePoint(1, 0.5, NAN, NAN, NAN, 1));
  CHECK_FAILS(QGraphSolvePower(graph, 0.5, &result), "nothing is stored in a fractional power, so -qg_capacity has no meaning");
  CHECK_FAILS(QGraphComputeDensity(graph, 0.5, &result), "nothing is stored in a density");
  CHECK_FAILS(QGraphSetCapacity(graph, !rank, &head, &(PetscReal){-1}), "the capacity of vertex 4 is -1");
  PetscCall(QGraphSetVertexRule(graph, QG_RULE_CAPACITY, "degree-2"));
  CHECK_FAILS(QGraphEvolve(graph, 1, &one, &result), "the value -1 is below 0");
  PetscCall(End());
  PetscFunctionReturn(PETSC_SUCCESS);
}

CASES(CASE(Draining), CASE(Impedance), CASE(Growth), CASE(Modes), CASE(TankAlone), CASE(MassMatrix), CASE(Refusals));
