/*
  Eliminating a vertex joins its neighbours in a clique. That is done exactly while it is cheap, lowest degrees first. Otherwise the clique
  is replaced by a random tree with the same expectation, so the number of links never grows and the factor cannot fill in.

  Kyng and Sachdeva, Approximate Gaussian elimination for Laplacians (2016); the tree is that of Gao, Kyng and Spielman (2023). What takes
  the place of the tree under a flow is in flow.c.
*/
#include "factor/starmesh.h"
#include "sys/progress.h"

#define QUANTILE      0.3   /* of the degrees, up to which a round eliminates: nearly minimum degree, in few rounds */
#define BLOCK         16384 /* vertices whose lists fit in the cache together */
#define SHORT_LIST    16    /* neighbours that cost next to nothing to merge; a longer list is a hub's */
#define SHORT_STAR    64    /* neighbours, up to which insertion sorts faster than qsort() */
#define POSTPONEMENTS 8     /* rounds that a cancelling pivot may wait, after which its neighbours are unlikely to change */
#define FEW_PATHS     8     /* once no more than 1 in this many vertices has degree 2 or less, those of degree 3 go too */
#define FEW_FREE      50    /* once no more than 1 in this many is free to go, a round is not worth its pass over the list */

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
    const QGScalar *ways = QG_WAYS == 2 ? (const QGScalar *)front->ways + 2 * (link - front->links) : NULL;
    const QGScalar  g = QG_WAYS == 2 ? ways[0] : link->g, back = QG_WAYS == 2 ? ways[1] : g;

    w->neighbours[w->node[link->a].start + (size_t)w->node[link->a].length++] = NeighbourOf(link->b, g, back);
    w->neighbours[w->node[link->b].start + (size_t)w->node[link->b].length++] = NeighbourOf(link->a, back, g);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The link that the clique gives a member of the star to another. The first comes divided by the pivot. */
static inline Neighbour CliqueLink(Neighbour multipliers, Neighbour other)
{
  return NeighbourOf(other.vertex, multipliers.g[QG_IN] * other.g[QG_OUT], multipliers.g[QG_OUT] * other.g[QG_IN]);
}

/* Short lists are merged at once, which keeps their degrees true. A hub's is not, since that would cost its length for each neighbour. */
static PetscErrorCode JoinExactly(StarMesh *w, PetscInt d, QGScalar inverse)
{
  const Neighbour *star = w->star;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < d; i++) {
    const PetscInt  u           = star[i].vertex;
    const Neighbour multipliers = Multipliers(star[i], inverse);
    Node           *node        = &w->node[u];
    Neighbour      *list;
    PetscInt        n;

    if (node->length > SHORT_LIST + 4 * d) {
      for (PetscInt j = 0; j < d; j++)
        if (j != i) PetscCall(AppendNeighbour(w, u, CliqueLink(multipliers, star[j])));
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

      if (mark >= 0) AddConductances(list + mark, CliqueLink(multipliers, star[j]));
      else if (j != i) list[n++] = CliqueLink(multipliers, star[j]);
    }
    node->length = node->degree = Unmark(w, n, list);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByConductance(const void *a, const void *b)
{
  const Neighbour first = *(const Neighbour *)a, second = *(const Neighbour *)b;

  if (Weight(first, QG_OUT) != Weight(second, QG_OUT)) return Weight(first, QG_OUT) < Weight(second, QG_OUT) ? -1 : 1;
  return first.vertex < second.vertex ? -1 : 1;
}

static void SortStar(Neighbour star[], PetscInt d)
{
  if (d > SHORT_STAR) qsort(star, (size_t)d, sizeof(Neighbour), ByConductance);
  for (PetscInt i = 1; d <= SHORT_STAR && i < d; i++) {
    const Neighbour neighbour = star[i];
    PetscInt        j         = i;

    for (; j > 0 && Weight(star[j - 1], QG_OUT) > Weight(neighbour, QG_OUT); j--) star[j] = star[j - 1];
    star[j] = neighbour;
  }
}

#if defined(QG_FLOW)
static PetscErrorCode JoinBySampling(StarMesh *w, PetscInt d, QGScalar inverse)
{
  SortStar(w->star, d);
  return QGJoinByMatching(w, d, inverse);
}
#else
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
  for (PetscInt i = d - 1; i > 0; i--) tail[i] = tail[i + 1] + star[i].g[QG_OUT];
  for (PetscInt i = 0; i < d - 1; i++) {
    const PetscReal g = star[i].g[QG_OUT] * inverse * tail[i + 1];
    PetscReal       target;
    PetscInt        j = i + 1;

    draw   = NextDraw(draw);
    target = draw * tail[i + 1];
    for (PetscInt span = d - j; span > 1; span -= span / 2) j += tail[j + span / 2] > target ? span / 2 : 0;
    PetscCall(AppendLink(w, star[i].vertex, star[j].vertex, g, g));
  }
  w->columns->nsampled++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

/*
  Sampling needs real conductances and shunts to be >= 0. A negative link is dropped but for its diagonal, and a negative shunt changes
  sign. Complex ones stay as they are.
*/
static void PrepareToSample(StarMesh *w)
{
  w->sampling = PETSC_TRUE;
  for (PetscInt v = 0; v < w->front->nvertices; v++) {
    Node      *node    = &w->node[v];
    Neighbour *list    = w->neighbours + node->start;
    PetscInt   n       = 0;
    int        altered = 0;

    if (w->mark[v] == GONE) continue;
    TidyList(w, v);
    if (QG_PARTS == 2) continue;
    for (PetscInt k = 0; k < node->length; k++) {
      const PetscReal out = QGRe(list[k].g[QG_OUT]), in = QGRe(list[k].g[QG_IN]);

      if (out > 0 || in > 0) list[n++] = QG_WAYS == 1 ? list[k] : NeighbourOf(list[k].vertex, PetscMax(out, 0), PetscMax(in, 0));
      if (out > 0) continue;
      w->shunt[v] += out;
      altered |= out != 0;
    }
    w->columns->nreplaced += altered || QGRe(w->shunt[v]) < 0;
    node->length = node->degree = n;
    w->shunt[v]                 = QGSize(w->shunt[v]);
  }
}

/* In an indefinite network a pivot that nearly cancels waits a few rounds, since losing a neighbour changes it. */
static PetscErrorCode EliminateVertex(StarMesh *w, PetscInt v)
{
  QGScalar inverse;
  Star     star;

  PetscFunctionBegin;
  for (;;) {
    PetscCall(GatherStar(w, v, &star));
    if (w->sampling || star.degree <= w->exactDegree) break;
    PrepareToSample(w);
  }
  if (QGPivotCancels(QGSize(star.conductance + w->shunt[v]), star.magnitude) && w->node[v].postponed++ < POSTPONEMENTS)
    PetscFunctionReturn(PETSC_SUCCESS);
  inverse = AppendColumn(w, v, star);
  if (star.degree > 1)
    PetscCall(star.degree <= w->exactDegree ? JoinExactly(w, star.degree, inverse) : JoinBySampling(w, star.degree, inverse));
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
static void RenumberFront(QGFront *front, QGScalar shunt[], PetscInt mark[])
{
  PetscInt n = 0, neliminate = 0;

  for (PetscInt v = 0; v < front->nvertices; v++) {
    if (mark[v] == GONE) continue;
    front->name[n] = front->name[v];
    shunt[n]       = shunt[v];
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
  if (QG_WAYS == 2) {
    PetscCall(PetscFree(front->ways));
    PetscCall(QGMalloc(most * 2 * QG_PARTS, &front->ways));
  }
  front->nlinks = 0;
  for (PetscInt v = 0; v < front->nvertices; v++) {
    if (w->mark[v] == GONE) continue;
    for (const Neighbour *neighbour = w->neighbours + w->node[v].start, *end = neighbour + w->node[v].length; neighbour < end;
         neighbour++) {
      if (neighbour->vertex <= v) continue;
      for (int way = 0; QG_WAYS == 2 && way < QG_WAYS; way++)
        ((QGScalar *)front->ways)[2 * (size_t)front->nlinks + (size_t)way] = neighbour->g[way];
      front->links[front->nlinks++] = (QGLink){v, neighbour->vertex, QGRe(neighbour->g[QG_OUT])};
    }
  }
  RenumberFront(front, w->shunt, w->mark);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The seed is fixed, so the same network always gets the same factor. */
PetscErrorCode QG_BY_WAYS(QGEliminateByDegree)(QGLocalFactor *columns, QGFront *front, PetscBool freeOnly, PetscInt exactDegree)
{
  StarMesh w = {
      .front = front, .columns = columns, .shunt = (QGScalar *)front->shunt, .freeOnly = freeOnly, .exactDegree = exactDegree, .random = 1};

  PetscFunctionBegin;
  PetscCall(BuildLists(&w));
#if defined(QG_FLOW)
  if (!freeOnly) PetscCall(QGSweepAlongFlow(&w));
#endif
  PetscCall(EliminateAll(&w));
  PetscCall(CollectRest(&w));
  PetscCall(PetscFree(w.node));
  PetscCall(PetscFree(w.mark));
  PetscCall(PetscFree(w.neighbours));
  PetscCall(PetscFree(w.star));
  PetscCall(PetscFree(w.tail));
  PetscFunctionReturn(PETSC_SUCCESS);
}
