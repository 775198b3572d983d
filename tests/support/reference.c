/* Each job of the reference as a sum of solves. The rules are not the library's, and are far finer than any tolerance needs. */
#include "reference.h"
#include "model.h"

#define PARABOLA_NODES 40    /* on both halves; the error falls as 2.85^-n */
#define LOG_STEP       0.6   /* of the trapezoidal rule in log z, whose error is exp(-2 pi^2 / step) */
#define NEAREST        1e-7  /* of an edge: nearer to a joint than this, a power need not meet its tolerance */
#define SAME_PLACE     1e-15 /* of an edge: the rounding of a node that is meant to lie on a joint */
#define MOST_EXPONENT  512   /* |lambda t| that the search for the lowest mode covers */
#define SUM_NOISE      1e-15 /* of the terms of a sum */

static const RightSide driven = {.driving = 1};

static PetscErrorCode IsBelowSpectrum(const SpectralMesh *mesh, double lambda, PetscBool *below)
{
  return SpectralSolve(mesh, -lambda, driven, 0, NULL, below);
}

static PetscBool IsDriven(const SpectralMesh *mesh)
{
  for (int j = 0; j < mesh->njoints; j++)
    if (mesh->joint[j].dirichlet || mesh->joint[j].source) return PETSC_TRUE;
  for (int e = 0; e < mesh->nelements; e++)
    if (mesh->element[e].load[0]) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The inverse Laplace transform on a parabola that passes just right of the lowest mode, which bisection finds.
   A drive adds a pole at 0. */
static PetscErrorCode Evolve(const SpectralMesh *mesh, double time, SpectralField *field)
{
  const int n   = PARABOLA_NODES;
  double    low = -MOST_EXPONENT / time, high = MOST_EXPONENT / time;
  PetscBool below;

  PetscFunctionBeginUser;
  while ((high - low) * time > 0.3) {
    const double middle = (low + high) / 2;

    PetscCall(IsBelowSpectrum(mesh, middle, &below));
    *(below ? &low : &high) = middle;
    if (low >= 0 && IsDriven(mesh)) low = high = 0;
  }
  for (int k = 0; k < n / 2; k++) {
    const long double step = 2 * acosl(-1) / n, angle = (k + 0.5L) * step;
    const LongComplex z  = n * (0.1309L - 0.1194L * angle * angle + 0.25L * I * angle) / time - low;
    const LongComplex dz = n * (-2 * 0.1194L * angle + 0.25L * I) / time;

    PetscCall(SpectralSolve(mesh, z, (RightSide){1 / z, 1, NULL}, -2 * I * cexpl(z * time) * dz / n, field, &below));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A^-s = sin(pi s) / pi times the integral of z^(1 - s) (A + z)^-1 over log z. Beyond the spectrum the terms are geometric series. */
static PetscErrorCode ApplyFraction(const SpectralMesh *mesh, double s, double lowest, RightSide side, SpectralField *field)
{
  double    highest = lowest;
  PetscBool definite;
  int       n;

  PetscFunctionBeginUser;
  for (int e = 0; e < mesh->nelements; e++)
    for (int k = 2; k <= mesh->degree; k++) highest = fmax(highest, mesh->element[e].stiffness[k].self / mesh->element[e].mass[k].self);
  lowest *= pow(mesh->accuracy / 10, 1 / (2 - s));
  n = (int)(log(1e3 * highest / lowest) / LOG_STEP);
  for (int k = 0; k <= n; k++) {
    const long double z    = lowest * expl(k * (long double)LOG_STEP);
    const double      tail = k == 0 ? -expm1(-(1 - s) * LOG_STEP) : k == n ? -expm1(-s * LOG_STEP) : 1;

    PetscCall(SpectralSolve(mesh, z, side, LOG_STEP * sin(PETSC_PI * s) / PETSC_PI * powl(z, 1 - s) / tail, field, &definite));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The whole part of the power is so many solves. */
static PetscErrorCode ApplyPower(const SpectralMesh *mesh, double power, SpectralField *field, PetscBool *solvable)
{
  RightSide side   = driven;
  double    lowest = 1e24;
  Moments  *previous;
  PetscBool below = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(IsBelowSpectrum(mesh, 0, solvable));
  if (!*solvable) PetscFunctionReturn(PETSC_SUCCESS);
  while (!below) {
    lowest /= 100;
    PetscCall(IsBelowSpectrum(mesh, lowest, &below));
  }
  PetscCall(PetscMalloc1(mesh->nelements, &previous));
  for (int k = 0; k < power; k++) {
    PetscCall(PetscArraycpy(previous, field->u, mesh->nelements));
    PetscCall(PetscArrayzero(field->u, mesh->nelements));
    if (power - k >= 1) PetscCall(SpectralSolve(mesh, 0, side, 1, field, &below));
    else PetscCall(ApplyFraction(mesh, power - k, lowest, side, field));
    side = (RightSide){.previous = previous};
  }
  PetscCall(PetscFree(previous));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsStart(const Reference *reference, int k)
{
  return (PetscBool)(reference->problem.job == JOB_TIME && !reference->problem.parameter[k]);
}

/* At a vertex it is the mean of its edges' values. On a joint inside an edge it may have two. */
static double InitialValue(const Reference *reference, const Segment *segment, int side, double t)
{
  const TestProblem *problem = &reference->problem;
  const int          joint   = side < 0 ? -1 : segment->joint[side];
  double             sum     = 0;
  int                count   = 0;

  if (joint < 0) return CoefficientAt(&problem->edge[segment->edge], QG_COEFFICIENT_INITIAL, t, 0);
  if (joint >= PROBLEM_VERTICES) return NAN;
  if (problem->vertex[joint].fixed) return problem->vertex[joint].dirichlet;
  for (const ProblemEdge *edge = problem->edge; edge < problem->edge + problem->nedges; edge++) {
    for (int end = 0; end < 2; end++) {
      if ((end ? edge->to : edge->from) != joint) continue;
      sum += CoefficientAt(edge, QG_COEFFICIENT_INITIAL, end, 0);
      count++;
    }
  }
  return sum / count;
}

static double complex RealUnlessResponse(const Reference *reference, LongComplex value)
{
  return (double complex)(reference->problem.job == JOB_RESPONSE ? value : creall(value));
}

double complex ReferenceValue(const Reference *reference, int k, int edge, double t)
{
  const SpectralMesh    *mesh    = &reference->mesh;
  const SpectralField   *field   = &reference->answer[k].field;
  const Segment         *segment = mesh->segment;
  const SpectralElement *element;
  int                    side, e;
  double                 distance;

  while (segment->edge != edge || segment->t[1] < fmin(t, 1)) segment++;
  side     = segment->t[1] - t < t - segment->t[0];
  distance = fabs(t - segment->t[side]);
  if (IsStart(reference, k)) return InitialValue(reference, segment, distance < SAME_PLACE ? side : -1, t);
  if (reference->problem.job == JOB_POWER && distance < NEAREST) {
    if (distance >= SAME_PLACE || (reference->problem.parameter[0] <= 0.5 && mesh->joint[segment->joint[side]].source)) return NAN;
  }
  if (distance < SAME_PLACE) return RealUnlessResponse(reference, field->u[segment->first + side * (segment->count - 1)][side]);
  for (e = segment->first;; e++) {
    element = &mesh->element[e];
    if ((t - element->anchor) - element->offset <= element->width || e == segment->first + segment->count - 1) break;
  }
  return RealUnlessResponse(reference, SpectralValue(mesh, field, e, ((t - element->anchor) - element->offset) / element->width));
}

static double InitialFlux(const ProblemEdge *edge, double t)
{
  return -CoefficientAt(edge, QG_COEFFICIENT_C, t, 0) * ProfileSlope(&edge->profile[QG_COEFFICIENT_INITIAL], t) / edge->length;
}

double complex ReferenceFlux(const Reference *reference, int k, int edge, int side)
{
  int s = 0;

  if (IsStart(reference, k)) return InitialFlux(&reference->problem.edge[edge], side);
  while (reference->mesh.segment[s].edge != edge || reference->mesh.segment[s].t[side] != side) s++;
  return RealUnlessResponse(reference, reference->answer[k].field.flux[s][side]);
}

/* In a random element, and so as often in a narrow layer as in the wide space between. */
void RandomPlaceIn(const Reference *reference, int *edge, double *t)
{
  const Segment *segment = &reference->mesh.segment[RandomBelow(reference->mesh.nsegments)];

  *edge = segment->edge;
  do {
    const SpectralElement *element = &reference->mesh.element[segment->first + RandomBelow(segment->count)];

    *t = element->anchor + (element->offset + Uniform(0, 1) * element->width);
  } while (*t - segment->t[0] < NEAREST || segment->t[1] - *t < NEAREST);
}

static void MeasureAnswer(Reference *reference, int k)
{
  const SpectralMesh *mesh    = &reference->mesh;
  ReferenceField     *answer  = &reference->answer[k];
  const int           samples = 4; /* in each element */

  for (const Segment *segment = mesh->segment; segment < mesh->segment + mesh->nsegments; segment++) {
    for (int i = 0; i <= samples * segment->count; i++) {
      const int              e       = PetscMin(i / samples, segment->count - 1);
      const SpectralElement *element = &mesh->element[segment->first + e];
      const double           t       = element->anchor + (element->offset + element->width * (i - e * samples) / samples);

      answer->largest = fmax(answer->largest, cabs(ReferenceValue(reference, k, segment->edge, t)));
      if (IsStart(reference, k))
        answer->field.fluxSize = fmaxl(answer->field.fluxSize, fabs(InitialFlux(&mesh->problem->edge[segment->edge], t)));
    }
  }
  for (int e = 0; e < reference->problem.nedges; e++)
    for (int side = 0; side < 2; side++) answer->largestFlux = fmax(answer->largestFlux, cabs(ReferenceFlux(reference, k, e, side)));
  answer->noise     = mesh->accuracy * answer->largest + (mesh->problem->job == JOB_POWER ? 0 : SUM_NOISE * (double)answer->field.size);
  answer->fluxNoise = mesh->accuracy * answer->largestFlux + 10 * SUM_NOISE * (double)answer->field.fluxSize;
}

/* Leaves out what plays no part in the job. */
static void PoseProblem(TestProblem *problem)
{
  for (ProblemEdge *edge = problem->edge; edge < problem->edge + problem->nedges; edge++) {
    if (problem->job == JOB_DENSITY)
      *edge = (ProblemEdge){.from = edge->from, .to = edge->to, .length = edge->length, .profile = {{.base = 1}}};
    if (problem->job != JOB_TIME && problem->job != JOB_RESPONSE) {
      edge->profile[QG_COEFFICIENT_M] = (Profile){.base = 1};
      edge->unitCapacity              = PETSC_TRUE;
    }
  }
  if (problem->job != JOB_DENSITY) return;
  for (int v = 0; v < PROBLEM_VERTICES; v++) problem->vertex[v] = (Condition){0};
  problem->job          = JOB_TIME;
  problem->parameter[0] = PetscSqr(problem->parameter[0]) / 2;
}

PetscErrorCode ReferenceCreate(const TestProblem *problem, PetscBool refined, Reference *reference)
{
  const TestProblem *posed = &reference->problem;
  SpectralMesh      *mesh  = &reference->mesh;
  PetscBool          definite;

  PetscFunctionBeginUser;
  *reference = (Reference){.problem = *problem, .solvable = PETSC_TRUE};
  PoseProblem(&reference->problem);
  PetscCall(SpectralMeshCreate(posed, refined, mesh));
  for (int k = 0; k < posed->nparameters; k++) {
    SpectralField *field     = &reference->answer[k].field;
    const double   parameter = posed->parameter[k];

    PetscCall(PetscCalloc1(mesh->nelements, &field->u));
    if (posed->job == JOB_POWER) PetscCall(ApplyPower(mesh, parameter, field, &reference->solvable));
    else if (posed->job != JOB_TIME) PetscCall(SpectralSolve(mesh, I * parameter, driven, 1, field, &definite));
    else if (parameter > 0) PetscCall(Evolve(mesh, parameter, field));
    MeasureAnswer(reference, k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceDestroy(Reference *reference)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < reference->problem.nparameters; k++) PetscCall(PetscFree(reference->answer[k].field.u));
  PetscCall(PetscFree(reference->mesh.element));
  PetscFunctionReturn(PETSC_SUCCESS);
}
