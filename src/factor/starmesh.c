/*
  Eliminating a vertex joins its neighbours in a clique. That is done exactly while it is cheap, lowest degrees first. Otherwise the clique
  is replaced by a random tree with the same expectation, so the number of links never grows and the factor cannot fill in.

  Kyng and Sachdeva, Approximate Gaussian elimination for Laplacians (2016); the tree is that of Gao, Kyng and Spielman (2023).
*/
#include "factor/columns.h"
#include "factor/pivot.h"
#include "sys/progress.h"

#define QUANTILE      0.3   /* of the degrees, up to which a round eliminates: nearly minimum degree, in few rounds */
#define BLOCK         16384 /* vertices whose lists fit in the cache together */
#define SHORT_LIST    16    /* neighbours that cost next to nothing to merge; a longer list is a hub's */
#define SHORT_STAR    64    /* neighbours, up to which insertion sorts faster than qsort() */
#define POSTPONEMENTS 8     /* rounds that a cancelling pivot may wait, after which its neighbours are unlikely to change */
#define FEW_PATHS     8     /* once no more than 1 in this many vertices has degree 2 or less, those of degree 3 go too */
#define FEW_FREE      50    /* once no more than 1 in this many is free to go, a round is not worth its pass over the list */
#define GOLDEN_STEP   0.6180339887498949

enum { UNMARKED = -1, GONE = -2 };

/* A link, seen from one of its ends. Padding would make the largest array of a set-up a third larger. */
typedef struct __attribute__((packed, aligned(4))) {
  PetscInt  vertex;
  PetscReal g;
} Neighbour;

/* A list may hold neighbours that are gone, and one neighbour several times; `degree` counts the latter separately. */
typedef struct {
  size_t   start;
  PetscInt length, room, degree;
  short    round, postponed;
} Node;

typedef struct {
  QGFront       *front;
  QGLocalFactor *columns;
  Node          *node;
  PetscInt      *mark; /* GONE, UNMARKED, or a position in the list being merged */
  Neighbour     *neighbours, *star;
  PetscReal     *tail; /* per member of the star */
  size_t         used, capacity, starCapacity, tailCapacity;
  short          round;       /* wraps around harmlessly */
  PetscBool      freeOnly;    /* stop when few vertices of degree 3 or less are left */
  PetscInt       exactDegree; /* up to which a clique is exact */
  PetscBool      sampling;
  uint64_t       random;
} StarMesh;

static PetscErrorCode BuildLists(StarMesh *w)
{
  const QGFront *front = w->front;

  PetscFunctionBegin;
  PetscCall(QGMalloc(front->nvertices, &w->node));
  PetscCall(QGMalloc(front->nvertices, &w->mark));
  for (PetscInt v = 0; v < front->nvertices; v++) {
    w->node[v] = (Node){0};
    w->mark[v] = UNMARKED;
  }
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) {
    w->node[link->a].degree++;
    w->node[link->b].degree++;
  }
  for (Node *node = w->node; node < w->node + front->nvertices; node++) {
    node->start = w->used;
    node->room  = node->degree > QG_FREE_DEGREE ? 2 * node->degree : node->degree + 1;
    w->used += (size_t)node->room;
  }
  w->capacity = 3 * w->used; /* untouched pages cost nothing, and moving the neighbours does */
  PetscCall(QGMalloc(w->capacity, &w->neighbours));
  for (const QGLink *link = front->links; link < front->links + front->nlinks; link++) {
    w->neighbours[w->node[link->a].start + (size_t)w->node[link->a].length++] = (Neighbour){link->b, link->g};
    w->neighbours[w->node[link->b].start + (size_t)w->node[link->b].length++] = (Neighbour){link->a, link->g};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the live neighbours of a vertex, each once, marks their positions and returns their number. `out` may be the list itself. */
static inline PetscInt MergeAndMark(StarMesh *w, PetscInt v, Neighbour out[])
{
  const Neighbour *neighbour = w->neighbours + w->node[v].start, *end = neighbour + w->node[v].length;
  PetscInt        *mark = w->mark, n = 0;

  for (; neighbour < end; neighbour++) {
    const PetscInt position = mark[neighbour->vertex];

    if (position >= 0) out[position].g += neighbour->g;
    else if (position == UNMARKED) {
      mark[neighbour->vertex] = n;
      out[n++]                = *neighbour;
    }
  }
  return n;
}

static inline PetscInt Unmark(StarMesh *w, PetscInt n, const Neighbour list[])
{
  for (PetscInt i = 0; i < n; i++) w->mark[list[i].vertex] = UNMARKED;
  return n;
}

static inline PetscInt MergeList(StarMesh *w, PetscInt v, Neighbour out[])
{
  return Unmark(w, MergeAndMark(w, v, out), out);
}

static void TidyList(StarMesh *w, PetscInt v)
{
  w->node[v].degree = w->node[v].length = MergeList(w, v, w->neighbours + w->node[v].start);
}

static PetscErrorCode MoveList(StarMesh *w, Node *node, PetscInt length, PetscInt room)
{
  if (w->used + (size_t)room > w->capacity) PetscCall(QGReserve(w->used + (size_t)room, sizeof(Neighbour), &w->capacity, &w->neighbours));
  memcpy(w->neighbours + w->used, w->neighbours + node->start, (size_t)length * sizeof(Neighbour));
  node->start = w->used;
  node->room  = room;
  w->used += (size_t)room;
  return PETSC_SUCCESS;
}

/* Leaves at least a third of the room spare, so that tidying takes amortised constant time. */
static PetscErrorCode MakeRoom(StarMesh *w, PetscInt v)
{
  Node *node = &w->node[v];

  TidyList(w, v);
  return 3 * (node->length + 1) > 2 * node->room ? MoveList(w, node, node->length, 2 * node->length + 4) : PETSC_SUCCESS;
}

static inline PetscErrorCode AppendNeighbour(StarMesh *w, PetscInt from, PetscInt to, PetscReal g)
{
  Node *node = &w->node[from];

  if (node->length == node->room) PetscCall(MakeRoom(w, from));
  w->neighbours[node->start + (size_t)node->length++] = (Neighbour){to, g};
  node->degree++;
  return PETSC_SUCCESS;
}

/* Short lists are merged at once, which keeps their degrees true. A hub's is not, since that would cost its length for each neighbour. */
static PetscErrorCode JoinExactly(StarMesh *w, PetscInt d, PetscReal inverse)
{
  const Neighbour *star = w->star;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < d; i++) {
    const PetscInt  u          = star[i].vertex;
    const PetscReal multiplier = star[i].g * inverse;
    Node           *node       = &w->node[u];
    Neighbour      *list;
    PetscInt        n;

    if (node->length > SHORT_LIST + 4 * d) {
      for (PetscInt j = 0; j < d; j++)
        if (j != i) PetscCall(AppendNeighbour(w, u, star[j].vertex, multiplier * star[j].g));
      continue;
    }
    list = w->neighbours + node->start;
    n    = MergeAndMark(w, u, list);
    if (n + d - 1 > node->room) {
      PetscCall(MoveList(w, node, n, 2 * (n + d)));
      list = w->neighbours + node->start;
    }
    for (PetscInt j = 0; j < d; j++) {
      const PetscInt mark = w->mark[star[j].vertex];

      if (mark >= 0) list[mark].g += multiplier * star[j].g;
      else if (j != i) list[n++] = (Neighbour){star[j].vertex, multiplier * star[j].g};
    }
    node->length = node->degree = Unmark(w, n, list);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByConductance(const void *a, const void *b)
{
  const Neighbour *first = a, *second = b;

  if (first->g != second->g) return first->g < second->g ? -1 : 1;
  return first->vertex < second->vertex ? -1 : 1;
}

static void SortStar(Neighbour star[], PetscInt d)
{
  if (d > SHORT_STAR) qsort(star, (size_t)d, sizeof(Neighbour), ByConductance);
  for (PetscInt i = 1; d <= SHORT_STAR && i < d; i++) {
    const Neighbour neighbour = star[i];
    PetscInt        j         = i;

    for (; j > 0 && star[j - 1].g > neighbour.g; j--) star[j] = star[j - 1];
    star[j] = neighbour;
  }
}

/* Each neighbour gets one link in place of all those to stronger neighbours, to one of them drawn in proportion to its conductance. */
static PetscErrorCode JoinBySampling(StarMesh *w, PetscInt d, PetscReal inverse)
{
  Neighbour *star = w->star;
  PetscReal *tail, draw = QGRandom(&w->random);

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)d + 1, sizeof(PetscReal), &w->tailCapacity, &w->tail));
  SortStar(star, d);
  tail    = w->tail;
  tail[d] = 0;
  for (PetscInt i = d - 1; i > 0; i--) tail[i] = tail[i + 1] + star[i].g;
  for (PetscInt i = 0; i < d - 1; i++) {
    const PetscReal g = star[i].g * inverse * tail[i + 1];
    PetscReal       target;
    PetscInt        j = i + 1;

    /* Steps of the golden ratio are each uniform, but spread the links more evenly than independent draws. */
    draw += GOLDEN_STEP;
    draw -= draw >= 1;
    target = draw * tail[i + 1];
    for (PetscInt span = d - j; span > 1; span -= span / 2) j += tail[j + span / 2] > target ? span / 2 : 0;
    PetscCall(AppendNeighbour(w, star[i].vertex, star[j].vertex, g));
    PetscCall(AppendNeighbour(w, star[j].vertex, star[i].vertex, g));
  }
  w->columns->nsampled++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sampling needs conductances and shunts >= 0. A negative link is dropped but for its diagonal, and a negative shunt changes sign. */
static void PrepareToSample(StarMesh *w)
{
  w->sampling = PETSC_TRUE;
  for (PetscInt v = 0; v < w->front->nvertices; v++) {
    Node      *node = &w->node[v];
    Neighbour *list = w->neighbours + node->start;
    PetscInt   n    = 0;

    if (w->mark[v] == GONE) continue;
    TidyList(w, v);
    for (PetscInt k = 0; k < node->length; k++) {
      if (list[k].g > 0) list[n++] = list[k];
      else w->front->shunt[v] += list[k].g;
    }
    w->columns->nreplaced += n < node->length || w->front->shunt[v] < 0;
    node->length = node->degree = n;
    w->front->shunt[v]          = fabs(w->front->shunt[v]);
  }
}

/* In an indefinite network a pivot that nearly cancels waits a few rounds, since losing a neighbour changes it. */
static PetscErrorCode EliminateVertex(StarMesh *w, PetscInt v)
{
  QGLocalFactor *columns = w->columns;
  PetscReal     *shunt = w->front->shunt, conductance = 0, magnitude = 0, pivot, inverse;
  PetscInt       d;

  PetscFunctionBegin;
  if ((size_t)w->node[v].length > w->starCapacity)
    PetscCall(QGReserve((size_t)w->node[v].length, sizeof(Neighbour), &w->starCapacity, &w->star));
  d = MergeList(w, v, w->star);
  if (!w->sampling && d > w->exactDegree) {
    PrepareToSample(w);
    d = MergeList(w, v, w->star);
  }
  PetscCall(QGLocalFactorReserve(columns, (size_t)d));
  for (PetscInt i = 0; i < d; i++) {
    conductance += w->star[i].g;
    magnitude += fabs(w->star[i].g);
  }
  if (QGPivotCancels(conductance + shunt[v], magnitude) && w->node[v].postponed++ < POSTPONEMENTS) PetscFunctionReturn(PETSC_SUCCESS);
  w->mark[v] = GONE;
  pivot      = QGSafePivot(conductance, magnitude, &shunt[v], &columns->nreplaced);
  inverse    = 1 / (fabs(pivot) > DBL_MIN ? pivot : columns->ground);

  columns->shunt[w->front->name[v]]   = shunt[v];
  columns->pivots[columns->npivots++] = (QGPivot){w->front->name[v], d, inverse};
  for (PetscInt i = 0; i < d; i++) {
    const PetscInt  u          = w->star[i].vertex;
    const PetscReal multiplier = w->star[i].g * inverse;

    columns->vertex[columns->nentries]       = w->front->name[u];
    columns->multiplier[columns->nentries++] = multiplier;
    shunt[u] += multiplier * shunt[v];
    w->node[u].degree--;
    w->node[u].round = w->round;
  }
  if (d > 1) PetscCall(d <= w->exactDegree ? JoinExactly(w, d, inverse) : JoinBySampling(w, d, inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the vertices that are gone from the list, and returns the degree that QUANTILE of the others do not exceed, or -1 to stop. */
static PetscInt DegreeOfRound(const StarMesh *w, PetscInt *n, PetscInt list[])
{
  enum { BINS = 1024 };
  PetscInt histogram[BINS] = {0}, kept = 0, lowest = QG_INT_MAX, degree = 0;

  for (PetscInt i = 0; i < *n; i++) {
    const PetscInt v = list[i];

    if (w->mark[v] == GONE) continue;
    list[kept++] = v;
    lowest       = PetscMin(lowest, w->node[v].degree);
    histogram[PetscClipInterval(w->node[v].degree, 0, BINS - 1)]++;
  }
  *n = kept;
  if (w->freeOnly && histogram[0] + histogram[1] + histogram[2] > kept / FEW_PATHS) return 2;
  if (w->freeOnly) return histogram[0] + histogram[1] + histogram[2] + histogram[3] > kept / FEW_FREE ? QG_FREE_DEGREE : -1;
  for (PetscInt below = histogram[0]; (PetscReal)below < QUANTILE * (PetscReal)kept;) below += histogram[++degree];
  return degree < BINS - 1 ? degree : PetscMax(2 * lowest, BINS);
}

/* Rounds in the order of the numbering need no priority queue, and keep whatever locality that order has. */
static PetscErrorCode RunRounds(StarMesh *w, PetscInt *n, PetscInt list[])
{
  PetscFunctionBegin;
  for (; *n; w->round = (short)(w->round % SHRT_MAX + 1)) {
    const PetscInt threshold = DegreeOfRound(w, n, list);

    if (threshold < 0) break;
    /* After a stop the factor is void, and without their links the vertices all go in this round. */
    if (!w->freeOnly && QGShouldStop("factoring", w->front->neliminate - *n, w->front->neliminate))
      for (PetscInt i = 0; i < *n; i++) w->node[list[i]].length = w->node[list[i]].degree = 0;
    for (PetscInt i = 0; i < *n; i++) {
      const Node *node = &w->node[list[i]];

      if (node->degree <= 2 || (node->degree <= threshold && node->round != w->round)) PetscCall(EliminateVertex(w, list[i]));
    }
    /* The degrees of hubs are overestimates until their lists are merged. */
    for (PetscInt i = 0; w->freeOnly && i < *n; i++)
      if (w->mark[list[i]] != GONE && w->node[list[i]].round == w->round && w->node[list[i]].length > SHORT_LIST) TidyList(w, list[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Vertices that add no links may go in any order, so a block of them has all its rounds while it is in the cache. Solves gain as much. */
static PetscErrorCode EliminateAll(StarMesh *w)
{
  const PetscInt total = w->front->neliminate;
  PetscInt       n     = 0, *list;

  PetscFunctionBegin;
  PetscCall(QGMalloc(total, &list));
  w->round = 1;
  for (PetscInt first = 0, count; first < total; first += BLOCK, n += count) {
    count = PetscMin(BLOCK, total - first);
    for (PetscInt i = 0; i < count; i++) list[n + i] = first + i;
    if (w->freeOnly && total > BLOCK) PetscCall(RunRounds(w, &count, list + n));
  }
  PetscCall(RunRounds(w, &n, list));
  PetscCall(PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the vertices that are gone from the front, and keeps the order of the others. mark[] becomes their new numbers. */
static void RenumberFront(QGFront *front, PetscInt mark[])
{
  PetscInt n = 0, neliminate = 0;

  for (PetscInt v = 0; v < front->nvertices; v++) {
    if (mark[v] == GONE) continue;
    front->name[n]  = front->name[v];
    front->shunt[n] = front->shunt[v];
    neliminate += v < front->neliminate;
    mark[v] = n++;
  }
  for (QGLink *link = front->links; link < front->links + front->nlinks; link++) *link = (QGLink){mark[link->a], mark[link->b], link->g};
  front->nvertices  = n;
  front->neliminate = neliminate;
}

/* Gives the front the links and the vertices that are left. */
static PetscErrorCode CollectRest(StarMesh *w)
{
  QGFront *front = w->front;
  size_t   most  = 0;

  PetscFunctionBegin;
  for (PetscInt v = 0; v < front->nvertices; v++) {
    if (w->mark[v] == GONE) continue;
    TidyList(w, v);
    most += (size_t)w->node[v].length;
  }
  PetscCall(PetscFree(front->links));
  PetscCall(QGMalloc(most, &front->links));
  front->nlinks = 0;
  for (PetscInt v = 0; v < front->nvertices; v++)
    for (const Neighbour *neighbour = w->neighbours + w->node[v].start, *end = neighbour + w->node[v].length;
         w->mark[v] != GONE && neighbour < end; neighbour++)
      if (neighbour->vertex > v) front->links[front->nlinks++] = (QGLink){v, neighbour->vertex, neighbour->g};
  RenumberFront(front, w->mark);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The seed is fixed, so the same network always gets the same factor. */
static PetscErrorCode EliminateByDegree(QGLocalFactor *columns, QGFront *front, PetscBool freeOnly, PetscInt exactDegree)
{
  StarMesh w = {.front = front, .columns = columns, .freeOnly = freeOnly, .exactDegree = exactDegree, .random = 1};

  PetscFunctionBegin;
  PetscCall(BuildLists(&w));
  PetscCall(EliminateAll(&w));
  PetscCall(CollectRest(&w));
  PetscCall(PetscFree(w.node));
  PetscCall(PetscFree(w.mark));
  PetscCall(PetscFree(w.neighbours));
  PetscCall(PetscFree(w.star));
  PetscCall(PetscFree(w.tail));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the columns of nearly all vertices that add no links. */
PetscErrorCode QGEliminateFreeVertices(QGLocalFactor *columns, QGFront *front)
{
  return EliminateByDegree(columns, front, PETSC_TRUE, QG_FREE_DEGREE);
}

/* Appends the columns of all vertices that are to go. */
PetscErrorCode QGEliminateBySampling(QGLocalFactor *columns, QGFront *front, PetscInt exactDegree)
{
  return EliminateByDegree(columns, front, PETSC_FALSE, exactDegree);
}
