/* The stages of a front's elimination under each policy: the leading columns, and then the core by a symbolic factor or by sampling. */
#include "factor/columns.h"

/* Costs are counted in multiplications. */
#define ORDERING_COST    250 /* of each link that is ordered */
#define HANDING_ON_COST  2e3 /* of sending and ordering a link that a level leaves */
#define SAMPLING_COST    300 /* of sampling and then iterating, for each link of the front */
#define NEGLIGIBLE_COST  1e7 /* a few milliseconds, which an exact factor is always worth */
#define QUICK_TO_ORDER   3e5 /* links, for which the ordering is quick even where the fill is hopeless */
#define HOPELESS         100 /* times the budget: a width whose cube is larger cannot be an overestimate by enough */
#define CLIQUE_LINKS     5   /* that exact cliques may add while sampling, for each link of the front */
#define MAX_EXACT_DEGREE 12  /* a larger exact clique costs more than the iterations that it saves */
#define ENTRIES_PER_LINK 6   /* room that even a sampled factor seldom outgrows; untouched pages cost nothing */

static PetscErrorCode EliminateByDegree(QGLocalFactor *columns, QGFront *front, PetscBool freeOnly, PetscInt exactDegree)
{
  QGStarMeshFn *eliminate = !front->ways       ? QGEliminateByDegreeSymmetric
                            : front->imaginary ? QGEliminateByDegreeFlowComplex
                                               : QGEliminateByDegreeFlow;

  return eliminate(columns, front, freeOnly, exactDegree);
}

/* Starts the columns afresh, with the leading ones. This allocates front->name. */
static PetscErrorCode BeginColumns(QGLocalFactor *columns, QGFront *front, PetscReal ground)
{
  const size_t capacity = ENTRIES_PER_LINK * (size_t)front->nlinks, parts = front->imaginary ? 2 : 1;

  PetscFunctionBegin;
  PetscCall(QGLocalFactorReset(columns));
  *columns = (QGLocalFactor){.nvertices          = front->nvertices,
                             .ground             = ground,
                             .vertexCapacity     = capacity,
                             .multiplierCapacity = capacity,
                             .inwardCapacity     = capacity};
  PetscCall(QGMalloc(front->neliminate, &columns->pivots));
  if (front->imaginary) PetscCall(QGMalloc(front->neliminate, &columns->imaginary));
  PetscCall(QGMalloc(parts * (size_t)front->nvertices, &columns->shunt));
  PetscCall(QGMalloc(capacity, &columns->vertex));
  PetscCall(QGMalloc(parts * capacity, &columns->multiplier));
  if (front->ways) PetscCall(QGMalloc(parts * capacity, &columns->inward));
  PetscCall(QGIdentity(front->nvertices, &front->name));
  PetscCall(EliminateByDegree(columns, front, PETSC_TRUE, QG_FREE_DEGREE));
  columns->nleading        = columns->npivots;
  columns->nleadingEntries = columns->nentries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives back the room that was not needed. */
static PetscErrorCode EndColumns(QGLocalFactor *columns, QGFront *front)
{
  const size_t bytes = (QGLocalFactorSize(columns) + 1) * QGLocalFactorScalarSize(columns);

  PetscFunctionBegin;
  PetscCall(PetscFree(front->name));
  PetscCall(PetscRealloc((columns->nentries + 1) * sizeof(PetscInt), &columns->vertex));
  PetscCall(PetscRealloc(bytes, &columns->multiplier));
  if (columns->inward) PetscCall(PetscRealloc(bytes, &columns->inward));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the columns of the core without their values, if its symbolic factor is within the budget. */
static PetscErrorCode AnalyseCore(QGLocalFactor *columns, const QGFront *front, PetscReal budget, PetscReal costPerLinkLeft)
{
  const QGSymbolic *core;

  PetscFunctionBegin;
  PetscCall(QGSymbolicCreate(front, budget, costPerLinkLeft, &columns->core));
  core = columns->core;
  if (!core) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGLocalFactorReserve(columns, core->column[core->n]));
  PetscCall(QGMalloc(core->n, &columns->coreVertex));
  PetscCall(QGMalloc(core->neliminate, &columns->corePivot));
  for (PetscInt i = 0; i < core->n; i++) columns->coreVertex[i] = front->name[core->order[i]];
  for (PetscInt i = 0; i < core->neliminate; i++)
    columns->pivots[columns->npivots++] = (QGPivot){columns->coreVertex[i], (PetscInt)(core->column[i + 1] - core->column[i]), 0};
  for (size_t k = 0; k < core->column[core->neliminate]; k++) columns->vertex[columns->nentries++] = columns->coreVertex[core->row[k]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The exact policy. Finds the pattern of the columns, and the entry of each link in it. The leading columns are those of a front with unit
  values. Over the budget, columns->core stays NULL and the front loses its links.
*/
PetscErrorCode QGLocalFactorAnalyse(QGLocalFactor *columns, QGFront *front, PetscReal budget, size_t entry[], char reversed[])
{
  QGFront   unit  = *front;
  PetscReal width = 0;

  PetscFunctionBegin;
  PetscCall(QGMalloc(unit.nlinks, &unit.links));
  PetscCall(QGMalloc(unit.nvertices, &unit.shunt));
  PetscCall(PetscArrayzero(unit.shunt, unit.nvertices));
  for (PetscInt k = 0; k < unit.nlinks; k++) unit.links[k] = (QGLink){front->links[k].a, front->links[k].b, 1};
  PetscCall(BeginColumns(columns, &unit, 1));
  if (unit.nlinks > QUICK_TO_ORDER && unit.neliminate) PetscCall(QGFrontWidth(&unit, &width));
  if (width * width * width <= HOPELESS * budget) PetscCall(AnalyseCore(columns, &unit, budget, HANDING_ON_COST));
  PetscCall(EndColumns(columns, &unit));
  PetscCall(PetscFree(unit.links));
  PetscCall(PetscFree(unit.shunt));
  if (columns->core) {
    PetscCall(QGLocalFactorIndex(columns));
    for (PetscInt k = 0; k < front->nlinks; k++) {
      const QGLink link = front->links[k];

      reversed[k] = (char)QGLocalFactorReverses(columns, link.a, link.b);
      entry[k]    = QGLocalFactorFind(columns, link.a, link.b);
    }
    PetscCall(QGLocalFactorGetLinksLeft(columns, PETSC_FALSE, front));
  } else front->nlinks = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the core is narrow enough to be worth ordering. A dense separator alone takes width^3 / 6 multiplications. */
static PetscErrorCode CoreLooksCheap(const QGFront *front, PetscReal budget, PetscBool *cheap)
{
  const PetscReal perVertex = 1.25; /* times the width: about the least that a wide network takes, if it is as sparse as a lattice */
  PetscReal       width;

  PetscFunctionBegin;
  *cheap = PETSC_TRUE;
  if (!front->neliminate) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGFrontWidth(front, &width));
  width  = PetscMax(width, (PetscReal)(front->nvertices - front->neliminate));
  *cheap = (PetscBool)(width * width * width / 6 <= budget && perVertex * width * (PetscReal)front->nvertices <= budget);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeCore(QGLocalFactor *columns, const QGFront *front)
{
  const QGSymbolic *core  = columns->core;
  const size_t      first = columns->nleadingEntries;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(columns->multiplier + first, core->column[core->n]));
  if (columns->inward) PetscCall(PetscArrayzero(columns->inward + first, core->column[core->n]));
  for (PetscInt k = 0; k < front->nlinks; k++) {
    const PetscInt a = core->place[front->links[k].a], b = core->place[front->links[k].b];

    QGLocalFactorAddLink(columns, first + QGSymbolicFind(core, a, b), (PetscBool)(b < a), front, k);
  }
  PetscCall(QGEliminateCore(columns, &(QGNumericPhase){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The core goes exactly if that is cheaper than sampling. Otherwise cliques are exact up to a degree that is higher the smaller it is. */
static PetscErrorCode SampleAfresh(QGLocalFactor *columns, QGFront *front, PetscReal ground, PetscReal allowance)
{
  const PetscReal nlinks = (PetscReal)front->nlinks;
  PetscReal       budget;
  PetscBool       cheap = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(BeginColumns(columns, front, ground));
  budget = NEGLIGIBLE_COST + allowance + SAMPLING_COST * nlinks - ORDERING_COST * (PetscReal)front->nlinks;
  /* Complex values come here only after their exact factor has proved too dear. */
  if (!front->imaginary) PetscCall(CoreLooksCheap(front, budget, &cheap));
  if (cheap) PetscCall(AnalyseCore(columns, front, budget, 0));
  if (!columns->core) {
    const PetscReal degree = sqrt(CLIQUE_LINKS * nlinks / (PetscReal)front->nvertices);

    PetscCall(EliminateByDegree(columns, front, PETSC_FALSE, (PetscInt)PetscClipInterval(degree, QG_FREE_DEGREE, MAX_EXACT_DEGREE)));
  }
  for (size_t v = 0, parts = front->imaginary ? 2 : 1; v < (size_t)front->nvertices; v++)
    for (size_t part = 0; part < parts; part++) columns->shunt[parts * (size_t)front->name[v] + part] = front->shunt[parts * v + part];
  if (columns->core) PetscCall(ComputeCore(columns, front));
  PetscCall(EndColumns(columns, front));
  PetscCall(PetscLogFlops(8.0 * (PetscLogDouble)columns->nentries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sampling policy. The columns are zeroed, or earlier ones, which are renewed if they can be. The front's shunts are overwritten. */
PetscErrorCode QGLocalFactorSample(QGLocalFactor *columns, QGFront *front, PetscReal ground, PetscReal allowance)
{
  PetscBool renewed = PETSC_FALSE;
  uint64_t *digest  = NULL;

  PetscFunctionBegin;
  columns->ground = ground;
  if (!front->imaginary) {
    PetscCall(QGFrontDigest(front, &digest));
    PetscCall(QGLocalFactorRenew(columns, front, digest, &renewed));
  }
  if (!renewed) PetscCall(SampleAfresh(columns, front, ground, allowance));
  PetscCall(PetscFree(columns->digest));
  if (columns->core) {
    columns->digest = digest;
    PetscCall(QGLocalFactorGetLinksLeft(columns, PETSC_TRUE, front));
  } else PetscCall(PetscFree(digest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
