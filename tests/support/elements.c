/* The mesh of the reference, and the matrices of its elements. */
#include "model.h"
#include "spectral.h"

#define MOST_NODES    (MOST_DEGREE + 4) /* of the quadrature */
#define MOST_ELEMENTS 20000
#define POWER_MARGIN  1e-3  /* on the tolerance: a power is singular at every joint, so each digit is dear */
#define ACCURACY      1e-12 /* of the other jobs */
#define INWARD        1e-9  /* of an edge: a step that leaves a jump, or a tip where c = 0 */
#define UNSEEN        1e-8  /* of an edge: nearer to a joint than this no value is asked for, and elements may shrink faster */

typedef struct {
  int    n;
  double node[MOST_NODES], weight[MOST_NODES]; /* on (0, 1) */
  double value[MOST_NODES][MOST_DEGREE + 1], slope[MOST_NODES][MOST_DEGREE + 1];
} Quadrature;

static void Legendre(int degree, long double x, long double P[])
{
  P[0] = 1;
  P[1] = x;
  for (int k = 1; k < degree; k++) P[k + 1] = ((2 * k + 1) * x * P[k] - k * P[k - 1]) / (k + 1);
}

/* The two linear functions, and then integrals of Legendre polynomials, whose slopes are orthonormal on (0, 1). */
static void Basis(int degree, long double s, double value[], double slope[])
{
  long double P[MOST_DEGREE + 1];

  Legendre(degree, 2 * s - 1, P);
  value[0] = (double)(1 - s);
  value[1] = (double)s;
  slope[0] = -1;
  slope[1] = 1;
  for (int k = 2; k <= degree; k++) {
    value[k] = (double)((P[k] - P[k - 2]) / (2 * sqrtl(2 * k - 1)));
    slope[k] = (double)(P[k - 1] * sqrtl(2 * k - 1));
  }
}

static void GaussRule(int degree, Quadrature *rule)
{
  const int n = rule->n = degree + 4;

  for (int q = 0; q < n; q++) {
    long double x = cosl(PETSC_PI * (q + 0.75) / (n + 0.5)), P[MOST_NODES + 1], slope = 1;

    for (int newton = 0; newton < 6; newton++) {
      Legendre(n, x, P);
      slope = n * (x * P[n] - P[n - 1]) / (x * x - 1);
      x -= P[n] / slope;
    }
    rule->node[q]   = (double)((1 + x) / 2);
    rule->weight[q] = (double)(1 / ((1 - x * x) * slope * slope));
    Basis(degree, (1 + x) / 2, rule->value[q], rule->slope[q]);
  }
}

LongComplex SpectralValue(const SpectralMesh *mesh, const SpectralField *field, int element, double fraction)
{
  const LongComplex *u = field->u[element];
  double             value[MOST_DEGREE + 1], slope[MOST_DEGREE + 1];
  LongComplex        sum;

  Basis(mesh->degree, fraction, value, slope);
  sum = u[0] + fraction * (u[1] - u[0]);
  for (int k = 2; k <= mesh->degree; k++) {
    double bubble = 0;

    for (int j = 2; j <= mesh->degree; j++) bubble += mesh->element[element].bubble[k - 2][j - 2] * value[j];
    sum += bubble * u[k];
  }
  return sum;
}

/* The coefficients at the nodes of an element, times the weights. */
typedef double Weighted[COEFFICIENTS][MOST_NODES];

/* Solves M x = mu (A + shift M) x for the bubbles, where the shift makes the second matrix definite. */
static void FindBubbles(int degree, const Quadrature *rule, Weighted w, SpectralElement *element)
{
  const int n                                          = degree - 1;
  double    definite[MOST_DEGREE - 1][MOST_DEGREE - 1] = {{0}}, mu[MOST_DEGREE], shift = 0;

  for (int q = 0; q < rule->n; q++) shift = fmax(shift, -w[QG_COEFFICIENT_P][q] / w[QG_COEFFICIENT_M][q]);
  for (int q = 0; q < rule->n; q++) {
    const double *value = rule->value[q] + 2, *slope = rule->slope[q] + 2;
    const double  c = w[QG_COEFFICIENT_C][q], m = w[QG_COEFFICIENT_M][q], p = w[QG_COEFFICIENT_P][q] + shift * m;

    for (int i = 0; i < n; i++) {
      for (int j = 0; j <= i; j++) {
        definite[i][j] += c * slope[i] * slope[j] + p * value[i] * value[j];
        element->bubble[i][j] += m * value[i] * value[j];
      }
    }
  }
  CHECK(!SolvePencil(1, "V", n, MOST_DEGREE - 1, (double *)element->bubble, (double *)definite, mu));
  for (int k = 0; k < n; k++) {
    element->mass[k + 2].self      = mu[k];
    element->stiffness[k + 2].self = 1 - shift * mu[k];
  }
}

/* Takes the integrals against the Legendre bubbles to those against the element's own. */
static void Rotate(int degree, const SpectralElement *element, double moment[])
{
  double rotated[MOST_DEGREE - 1] = {0};

  for (int k = 0; k < degree - 1; k++)
    for (int j = 0; j < degree - 1; j++) rotated[k] += element->bubble[k][j] * moment[j + 2];
  memcpy(moment + 2, rotated, sizeof(rotated));
}

/* `c` may be NULL. The constant has no slope, so its entries are free of the large ones of c. */
static void FillCouplings(int degree, const Quadrature *rule, const double c[], const double p[], const SpectralElement *element,
                          Coupling coupling[])
{
  double moment[3][MOST_DEGREE + 1] = {{0}};

  for (int q = 0; q < rule->n; q++) {
    for (int i = 0; i <= degree; i++) {
      for (int side = 0; side < 2; side++)
        moment[side][i] += p[q] * rule->value[q][i] * rule->value[q][side] + (c ? c[q] * rule->slope[q][i] * rule->slope[q][side] : 0);
      moment[2][i] += p[q] * rule->value[q][i];
    }
  }
  for (int k = 0; k < 3; k++) Rotate(degree, element, moment[k]);
  for (int i = 0; i <= degree; i++) coupling[i] = (Coupling){coupling[i].self, {moment[0][i], moment[1][i]}, moment[2][i]};
}

static void IntegrateElement(int degree, const Quadrature *rule, const ProblemEdge *edge, SpectralElement *element)
{
  const double h = element->width * edge->length;
  Weighted     w = {{0}};

  for (int q = 0; q < rule->n; q++) {
    for (int which = 0; which < COEFFICIENTS; which++)
      w[which][q] = rule->weight[q] * h *
                    CoefficientAt(edge, (QGCoefficient)which, element->anchor, element->offset + rule->node[q] * element->width);
    w[QG_COEFFICIENT_C][q] /= h * h;
    w[QG_COEFFICIENT_INITIAL][q] *= w[QG_COEFFICIENT_M][q] / (rule->weight[q] * h);
    for (int i = 0; i <= degree; i++) {
      element->load[i] += w[QG_COEFFICIENT_F][q] * rule->value[q][i];
      element->start[i] += w[QG_COEFFICIENT_INITIAL][q] * rule->value[q][i];
    }
  }
  FindBubbles(degree, rule, w, element);
  Rotate(degree, element, element->load);
  Rotate(degree, element, element->start);
  FillCouplings(degree, rule, w[QG_COEFFICIENT_C], w[QG_COEFFICIENT_P], element, element->stiffness);
  FillCouplings(degree, rule, NULL, w[QG_COEFFICIENT_M], element, element->mass);
}

/* The largest |z| whose layers show in u. */
static double FastestRate(const TestProblem *problem)
{
  double rate = 0;

  for (int k = 0; k < problem->nparameters; k++) {
    if (problem->job == JOB_RESPONSE) rate = fmax(rate, problem->parameter[k]);
    if (problem->job == JOB_TIME && problem->parameter[k]) rate = fmax(rate, 20 / problem->parameter[k]);
  }
  return rate;
}

/* The widest element at a place that follows the coefficients, and the waves of a negative p. u varies as 1 / c, whose poles lie near the
   edge, so a material needs narrower elements than a datum. The factors are those that refining the mesh bears out. */
static double WidestElement(const ProblemEdge *edge, double t)
{
  const double p      = CoefficientAt(edge, QG_COEFFICIENT_P, t, 0);
  double       widest = 1 / (4 + fabs(edge->flare) / 3);

  for (int which = 0; which < COEFFICIENTS; which++) {
    const Profile *profile = &edge->profile[which];
    const double   d       = fabs(t - profile->at);
    const int      isDatum = which == QG_COEFFICIENT_F || which == QG_COEFFICIENT_INITIAL;

    if (profile->shape == SHAPE_WAVE) widest = fmin(widest, (isDatum ? 6 : 1.5) * profile->width);
    if (profile->shape == SHAPE_BUMP)
      widest = fmin(widest, fmax(fmax((isDatum ? 1.5 : 0.5) * profile->width, d / 3), (d - 6 * profile->width) / 2));
    if (profile->shape == SHAPE_SPIKE && d > 0) widest = fmin(widest, fmax(d, 1e-4));
    if (profile->shape == SHAPE_KINK && !isDatum) widest = fmin(widest, 0.1 + d);
  }
  return p < 0 ? fmin(widest, 4 * sqrt(-CoefficientAt(edge, QG_COEFFICIENT_C, t, 0) / p) / edge->length) : widest;
}

/* The element at one end of a segment: within the layer there, or so small that a singularity leaves nothing to see in it. */
static double FirstElement(const SpectralMesh *mesh, const Segment *segment, int side)
{
  const TestProblem *problem = mesh->problem;
  const ProblemEdge *edge    = &problem->edge[segment->edge];
  const Profile     *f       = &edge->profile[QG_COEFFICIENT_F];
  const double       t = segment->t[side], inward = side ? -INWARD : INWARD;
  const double       reaction =
      fabs(CoefficientAt(edge, QG_COEFFICIENT_P, t, inward)) + FastestRate(problem) * CoefficientAt(edge, QG_COEFFICIENT_M, t, inward);
  const double layer = fmin(sqrt(CoefficientAt(edge, QG_COEFFICIENT_C, t, inward) / reaction) / edge->length, 0.1);

  if (f->shape == SHAPE_SPIKE && f->at == t) return layer * pow(mesh->accuracy, 1 / (1 - f->width));
  if (problem->job == JOB_POWER) {
    /* u goes as the distance to the power `holder`. Up to 1/2 it may be infinite, and only its values beyond UNSEEN count. */
    const double power = problem->parameter[0], holder = 2 * power - (mesh->joint[segment->joint[side]].source && power > 0.5 ? 1 : 0);

    if (power != floor(power)) return layer * fmin(pow(mesh->accuracy, 1 / holder), power > 0.5 ? 1 : UNSEEN / layer);
  }
  return layer;
}

/* Elements grow from one end of a segment to its middle. Gives their number, and the distances of their ends from that end. */
static int GradeHalf(const SpectralMesh *mesh, const Segment *segment, int side, double distance[])
{
  const double half  = (segment->t[1] - segment->t[0]) / 2;
  double       width = mesh->scale * FirstElement(mesh, segment, side);
  int          n     = 0;

  for (distance[0] = 0; distance[n] < half && n < MOST_ELEMENTS - 1; n++) {
    const double t = segment->t[side] + (side ? -1 : 1) * fmax(distance[n], INWARD);

    width           = fmin(width, mesh->scale * WidestElement(&mesh->problem->edge[segment->edge], t));
    distance[n + 1] = distance[n] + 1.1 * width < half ? distance[n] + width : half;
    width           = distance[n + 1] * (distance[n + 1] < UNSEEN / 10 ? PetscSqr(mesh->grading) - 1 : mesh->grading - 1);
  }
  CHECK(distance[n] == half);
  return n;
}

/* Without room for the elements it only counts them. */
static void MeshSegment(const Quadrature *rule, Segment *segment, SpectralMesh *mesh)
{
  static double distance[MOST_ELEMENTS];

  segment->first = mesh->nelements;
  for (int side = 0; side < 2; side++) {
    const int n = GradeHalf(mesh, segment, side, distance);

    for (int i = 0; mesh->element && i < n; i++) {
      const int        k       = side ? n - 1 - i : i;
      SpectralElement *element = &mesh->element[mesh->nelements + i];

      element->anchor = segment->t[side];
      element->offset = side ? -distance[k + 1] : distance[k];
      element->width  = distance[k + 1] - distance[k];
      IntegrateElement(mesh->degree, rule, &mesh->problem->edge[segment->edge], element);
    }
    mesh->nelements += n;
  }
  segment->count = mesh->nelements - segment->first;
}

/* The first place beyond t that needs a joint. */
static double NextJoint(const TestProblem *problem, int e, double t)
{
  double next = 1;

  for (const Profile *profile = problem->edge[e].profile; profile < problem->edge[e].profile + COEFFICIENTS; profile++)
    if (profile->shape >= SHAPE_STEP && profile->at > t) next = fmin(next, profile->at);
  for (const ProblemPoint *point = problem->point; point < problem->point + problem->npoints; point++)
    if (point->edge == e && point->t > t) next = fmin(next, point->t);
  return next;
}

static void CutEdge(int e, SpectralMesh *mesh)
{
  const TestProblem *problem = mesh->problem;
  Segment            segment = {.edge = e, .joint = {0, problem->edge[e].from}};

  while (segment.t[1] < 1) {
    segment.t[0]     = segment.t[1];
    segment.t[1]     = NextJoint(problem, e, segment.t[0]);
    segment.joint[0] = segment.joint[1];
    segment.joint[1] = segment.t[1] < 1 ? mesh->njoints++ : problem->edge[e].to;
    for (const ProblemPoint *point = problem->point; point < problem->point + problem->npoints; point++) {
      Condition *joint = &mesh->joint[segment.joint[1]];

      if (point->edge != e || point->t != segment.t[1]) continue;
      joint->fixed = (PetscBool)(joint->fixed || point->condition.fixed);
      joint->dirichlet += point->condition.dirichlet;
      joint->alpha += point->condition.alpha;
      joint->source += point->condition.source;
      joint->mass += point->condition.mass;
    }
    mesh->segment[mesh->nsegments++] = segment;
  }
}

/* The refined mesh has another degree and other elements, and so shows the error of the first. Free mesh->element. */
PetscErrorCode SpectralMeshCreate(const TestProblem *problem, PetscBool refined, SpectralMesh *mesh)
{
  Quadrature rule;

  PetscFunctionBeginUser;
  *mesh          = (SpectralMesh){.problem = problem, .degree = refined ? MOST_DEGREE : 20, .njoints = PROBLEM_VERTICES};
  mesh->grading  = (problem->job == JOB_POWER ? 2.5 : 2.1) - (refined ? 0.3 : 0);
  mesh->scale    = refined ? 0.75 : 1;
  mesh->accuracy = (refined ? 0.01 : 1) * (problem->job == JOB_POWER ? POWER_MARGIN * ProblemTolerance(problem) : ACCURACY);
  PetscCall(PetscArraycpy(mesh->joint, problem->vertex, PROBLEM_VERTICES));
  GaussRule(mesh->degree, &rule);
  for (int e = 0; e < problem->nedges; e++) CutEdge(e, mesh);
  for (int s = 0; s < mesh->nsegments; s++) MeshSegment(&rule, &mesh->segment[s], mesh);
  PetscCall(PetscCalloc1(mesh->nelements, &mesh->element));
  mesh->nelements = 0;
  for (int s = 0; s < mesh->nsegments; s++) MeshSegment(&rule, &mesh->segment[s], mesh);
  PetscFunctionReturn(PETSC_SUCCESS);
}
