/*
  One solve of the reference. Every matrix is held as links and row sums, so that an element of width 1e-30 does not round its neighbours
  away. The bubbles are eliminated first, then the nodes inside each segment, and then the joints.
*/
#include "spectral.h"

/* The flow into it at an end is link * (u there - u at the other end) + sum * u there - load. */
typedef struct {
  LongComplex link, sum[2], load[2];
} TwoPort;

/* For the way back. u at the left end of an element follows from u at the first node of its segment and at the next node, and its bubbles
   from the level of u at its left end and the rise to its right. */
typedef struct {
  LongComplex free, byFirst, byNext;
  Moments     bubble, byLevel, byRise;
} Substitution;

typedef struct {
  PetscBool   unknown[MOST_JOINTS];
  LongComplex link[MOST_JOINTS][MOST_JOINTS]; /* only the lower triangle counts */
  LongComplex sum[MOST_JOINTS], load[MOST_JOINTS], inversePivot[MOST_JOINTS], u[MOST_JOINTS];
} JointSystem;

static long double Modulus(LongComplex a)
{
  return fabsl(creall(a)) + fabsl(cimagl(a));
}

static LongComplex InvertPivot(LongComplex pivot, PetscBool *definite)
{
  if (!(creall(pivot) > 0)) *definite = PETSC_FALSE;
  return conjl(pivot) * (1 / (creall(pivot) * creall(pivot) + cimagl(pivot) * cimagl(pivot)));
}

static void ElementLoad(const SpectralMesh *mesh, int e, RightSide side, Moments load)
{
  const SpectralElement *element = &mesh->element[e];

  for (int i = 0; i <= mesh->degree; i++) load[i] = side.driving * element->load[i] + side.starting * element->start[i];
  for (int i = 0; side.previous && i <= mesh->degree; i++) {
    const LongComplex *u    = side.previous[e];
    const Coupling    *mass = &element->mass[i];

    load[i] += mass->end[0] * u[0] + mass->end[1] * u[1];
    if (i < 2) continue;
    load[i] += mass->self * u[i];
    load[0] += mass->end[0] * u[i];
    load[1] += mass->end[1] * u[i];
  }
}

static TwoPort CondenseElement(const SpectralMesh *mesh, int e, LongComplex z, RightSide side, Substitution *back, PetscBool *definite)
{
  const Coupling *A = mesh->element[e].stiffness, *M = mesh->element[e].mass;
  TwoPort         port = {.link = -(A[0].end[1] + z * M[0].end[1])};
  Moments         load;

  ElementLoad(mesh, e, side, load);
  for (int s = 0; s < 2; s++) {
    port.sum[s]  = A[s].constant + z * M[s].constant;
    port.load[s] = load[s];
  }
  for (int k = 2; k <= mesh->degree; k++) {
    const LongComplex inverse = InvertPivot(A[k].self + z * M[k].self, definite);
    const LongComplex end[2]  = {A[k].end[0] + z * M[k].end[0], A[k].end[1] + z * M[k].end[1]};

    back->bubble[k]  = inverse * load[k];
    back->byLevel[k] = inverse * (A[k].constant + z * M[k].constant);
    back->byRise[k]  = inverse * end[1];
    port.link += end[0] * back->byRise[k];
    for (int s = 0; s < 2; s++) {
      port.sum[s] -= end[s] * back->byLevel[k];
      port.load[s] -= end[s] * back->bubble[k];
    }
  }
  return port;
}

static TwoPort CondenseSegment(const SpectralMesh *mesh, const Segment *segment, LongComplex z, RightSide side, Substitution back[],
                               PetscBool *definite)
{
  TwoPort left = CondenseElement(mesh, segment->first, z, side, &back[segment->first], definite);

  for (int e = segment->first + 1; e < segment->first + segment->count; e++) {
    const TwoPort     right = CondenseElement(mesh, e, z, side, &back[e], definite);
    const LongComplex sum = left.sum[1] + right.sum[0], load = left.load[1] + right.load[0];
    const LongComplex inverse = InvertPivot(left.link + right.link + sum, definite);
    const LongComplex a = left.link * inverse, b = right.link * inverse;

    back[e].free    = load * inverse;
    back[e].byFirst = a;
    back[e].byNext  = b;
    left = (TwoPort){a * right.link, {left.sum[0] + a * sum, right.sum[1] + b * sum}, {left.load[0] + a * load, right.load[1] + b * load}};
  }
  return left;
}

static void AssembleJoints(const SpectralMesh *mesh, const TwoPort port[], RightSide side, JointSystem *system)
{
  for (int j = 0; j < mesh->njoints; j++) {
    const Condition *joint = &mesh->joint[j];

    for (int i = 0; i < mesh->njoints; i++) system->link[j][i] = 0;
    system->sum[j]     = joint->alpha;
    system->load[j]    = side.driving * joint->source + side.starting * joint->mass;
    system->u[j]       = side.driving * joint->dirichlet;
    system->unknown[j] = PETSC_FALSE;
  }
  for (int k = 0; k < mesh->nsegments; k++) {
    for (int s = 0; s < 2; s++) {
      const int here = mesh->segment[k].joint[s], there = mesh->segment[k].joint[1 - s];

      if (mesh->joint[here].fixed) continue;
      system->unknown[here] = PETSC_TRUE;
      system->sum[here] += port[k].sum[s];
      system->load[here] += port[k].load[s];
      if (mesh->joint[there].fixed) {
        system->sum[here] += port[k].link;
        system->load[here] += port[k].link * system->u[there];
      } else system->link[here][there] += port[k].link;
    }
  }
}

/* From the last joint on, since those inside the edges come last and fill in little. */
static void SolveJoints(int n, JointSystem *system, PetscBool *definite)
{
  for (int k = n - 1; k >= 0; k--) {
    LongComplex pivot = system->sum[k];

    if (!system->unknown[k]) continue;
    for (int j = 0; j < k; j++) pivot += system->link[k][j];
    system->inversePivot[k] = InvertPivot(pivot, definite);
    for (int i = 0; i < k; i++) {
      const LongComplex multiplier = system->link[k][i] * system->inversePivot[k];

      if (multiplier == 0) continue;
      for (int j = 0; j < i; j++) system->link[i][j] += multiplier * system->link[k][j];
      system->sum[i] += multiplier * system->sum[k];
      system->load[i] += multiplier * system->load[k];
    }
  }
  for (int k = 0; k < n; k++) {
    if (!system->unknown[k]) continue;
    for (int j = 0; j < k; j++) system->load[k] += system->link[k][j] * system->u[j];
    system->u[k] = system->load[k] * system->inversePivot[k];
  }
}

/* Gives the largest |u| at the ends of its elements. */
static long double AddSegment(const SpectralMesh *mesh, const Segment *segment, const LongComplex u[], const Substitution back[],
                              LongComplex weight, Moments sum[])
{
  LongComplex right   = u[1];
  long double largest = Modulus(right);

  for (int e = segment->first + segment->count - 1; e >= segment->first; e--) {
    const Substitution *b    = &back[e];
    const LongComplex   left = e > segment->first ? b->free + b->byFirst * u[0] + b->byNext * right : u[0];

    sum[e][0] += weight * left;
    sum[e][1] += weight * right;
    for (int k = 2; k <= mesh->degree; k++) sum[e][k] += weight * (b->bubble[k] - b->byLevel[k] * left - b->byRise[k] * (right - left));
    largest = fmaxl(largest, Modulus(left));
    right   = left;
  }
  return largest;
}

static void AddSolution(const SpectralMesh *mesh, const TwoPort port[], const LongComplex atJoint[], const Substitution back[],
                        LongComplex weight, SpectralField *sum)
{
  long double size = 0, fluxSize = 0;

  for (int k = 0; k < mesh->nsegments; k++) {
    const LongComplex u[2] = {atJoint[mesh->segment[k].joint[0]], atJoint[mesh->segment[k].joint[1]]};

    size = fmaxl(size, AddSegment(mesh, &mesh->segment[k], u, back, weight, sum->u));
    for (int s = 0; s < 2; s++) {
      const LongComplex through = port[k].link * (u[s] - u[1 - s]), lost = port[k].sum[s] * u[s];

      sum->flux[k][s] += (s ? -weight : weight) * (through + lost - port[k].load[s]);
      fluxSize = fmaxl(fluxSize, Modulus(through) + Modulus(lost) + Modulus(port[k].load[s]));
      fluxSize = fmaxl(fluxSize, LDBL_EPSILON / DBL_EPSILON * Modulus(port[k].link * u[s]));
    }
  }
  sum->size += Modulus(weight) * size;
  sum->fluxSize += Modulus(weight) * fluxSize;
}

/* Adds weight * (A + z M)^-1 side to the sum, unless that is NULL. For a real z, `definite` says whether A + z M is. */
PetscErrorCode SpectralSolve(const SpectralMesh *mesh, LongComplex z, RightSide side, LongComplex weight, SpectralField *sum,
                             PetscBool *definite)
{
  static JointSystem system;
  TwoPort            port[MOST_SEGMENTS];
  Substitution      *back = malloc((size_t)mesh->nelements * sizeof(*back));

  PetscFunctionBeginUser;
  PetscCheck(back, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for %d elements", mesh->nelements);
  *definite = PETSC_TRUE;
  for (int k = 0; k < mesh->nsegments; k++) port[k] = CondenseSegment(mesh, &mesh->segment[k], z, side, back, definite);
  AssembleJoints(mesh, port, side, &system);
  SolveJoints(mesh->njoints, &system, definite);
  if (sum) AddSolution(mesh, port, system.u, back, weight, sum);
  free(back);
  PetscFunctionReturn(PETSC_SUCCESS);
}
