/*
  What the sampling policy does under a flow. As far as the flow has an order, the vertices go in it: nothing then runs through them, so
  their cliques are weak, and are dropped. Where diffusion is strong or the flow circulates, the cliques are sampled in a way that keeps
  what leaves each vertex and what arrives at it, as Cohen, Kelner, Kyng and others do for directed Laplacians (2018).
*/
#define QG_FLOW
#include "factor/starmesh.h"

#define MOST_DROPPED 0.3  /* of a vertex's diagonal. On lattices, more than that costs more iterations than sampling does */
#define LEAK         0.05 /* of what is dropped, which becomes a shunt so that no vertices lose their only way out */
#define SWEEP_TRIES  8    /* for each vertex, since each try costs the length of its list */
#define LEAST_KEPT   0.5  /* of what the clique takes from a neighbour. A matching that takes less may nearly cut the network in two */
#define DRAWS        6    /* of a matching, after which the best one will do */

/* What a sweep knows of a vertex. All are sizes. */
typedef struct {
  PetscReal left[QG_WAYS]; /* the conductances to and from the neighbours that are still there */
  PetscReal diagonal;      /* before the sweep */
  PetscReal dropped;       /* from that */
  short     tries, queued;
} SweptVertex;

typedef struct {
  SweptVertex *vertex;
  PetscInt    *queue; /* a ring */
  size_t       head, end, size;
  PetscReal    weak; /* the fraction of a diagonal that this pass may drop */
} FlowSweep;

/* A vertex has a weak clique once little flows into it, or little out of it. */
static inline void QueueIfWeak(const StarMesh *w, FlowSweep *sweep, PetscInt v)
{
  SweptVertex *vertex = sweep->vertex + v;

  if (v >= w->front->neliminate || w->mark[v] == GONE || vertex->queued || vertex->tries >= SWEEP_TRIES) return;
  if (PetscMin(vertex->left[QG_IN], vertex->left[QG_OUT]) > sweep->weak * vertex->diagonal) return;
  vertex->queued                           = 1;
  sweep->queue[sweep->end++ % sweep->size] = v;
}

/* The size of what the clique would take from a member of the star to the others, times the pivot. */
static inline PetscReal CliqueOutflow(Star star, Neighbour member)
{
  return QGSize(member.g[QG_IN]) * (star.magnitude - QGSize(member.g[QG_OUT]));
}

/* Eliminates the vertex without its clique, unless a neighbour would miss that. Leaving out a link keeps the sums of the columns. */
static PetscErrorCode EliminateWithoutClique(StarMesh *w, FlowSweep *sweep, PetscInt v)
{
  PetscReal pivot;
  QGScalar  inverse;
  Star      star;
  int       inexact = 0;

  PetscFunctionBegin;
  PetscCall(GatherStar(w, v, &star));
  pivot                   = QGSize(star.conductance + w->shunt[v]);
  sweep->vertex[v].queued = 0;
  sweep->vertex[v].tries++;
  if (QGPivotCancels(pivot, star.magnitude)) PetscFunctionReturn(PETSC_SUCCESS);
  for (const Neighbour *member = w->star; member < w->star + star.degree; member++) {
    const SweptVertex *other = sweep->vertex + member->vertex;

    if (CliqueOutflow(star, *member) > PetscMax(sweep->weak * other->diagonal - other->dropped, 0) * pivot)
      PetscFunctionReturn(PETSC_SUCCESS);
  }
  inverse = AppendColumn(w, v, star);
  for (const Neighbour *member = w->star; member < w->star + star.degree; member++) {
    SweptVertex *other = sweep->vertex + member->vertex;

    if (CliqueOutflow(star, *member) != 0) {
      w->shunt[member->vertex] += LEAK * member->g[QG_IN] * inverse * (star.conductance - member->g[QG_OUT]);
      other->dropped += CliqueOutflow(star, *member) / pivot;
    }
    /* A weak link may be lost in the rounding of the sum, so whether there is a clique at all is asked of the signs. */
    inexact |= member->g[QG_IN] != 0 && star.magnitude != 0;
    for (int way = 0; way < QG_WAYS; way++) other->left[QGOppositeWay(way)] -= QGSize(member->g[way]);
    QueueIfWeak(w, sweep, member->vertex);
  }
  w->columns->nsampled += inexact && star.degree > 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SweptVertex SumUpVertex(const StarMesh *w, PetscInt v)
{
  const Neighbour *list     = w->neighbours + w->node[v].start;
  QGScalar         diagonal = w->shunt[v];
  SweptVertex      vertex   = {0};

  for (PetscInt k = 0; k < w->node[v].length; k++) {
    for (int way = 0; way < QG_WAYS; way++) vertex.left[way] += QGSize(list[k].g[way]);
    diagonal += list[k].g[QG_OUT];
  }
  vertex.diagonal = QGSize(diagonal);
  return vertex;
}

/* Works inwards from the sources and the sinks. The stricter passes come first, so that nothing is dropped that waiting would spare. */
PetscErrorCode QGSweepAlongFlow(StarMesh *w)
{
  const PetscReal weak[] = {1e-10, MOST_DROPPED / 10, MOST_DROPPED};
  FlowSweep       sweep  = {.size = (size_t)w->front->neliminate};

  PetscFunctionBegin;
  PetscCall(QGMalloc(w->front->nvertices, &sweep.vertex));
  PetscCall(QGMalloc(sweep.size, &sweep.queue));
  for (PetscInt v = 0; v < w->front->nvertices; v++) sweep.vertex[v] = SumUpVertex(w, v);
  for (size_t pass = 0; pass < sizeof(weak) / sizeof(*weak); pass++) {
    sweep.weak = weak[pass];
    for (PetscInt v = 0; v < w->front->neliminate; v++) QueueIfWeak(w, &sweep, v);
    while (sweep.head < sweep.end) PetscCall(EliminateWithoutClique(w, &sweep, sweep.queue[sweep.head++ % sweep.size]));
  }
  PetscCall(PetscFree(sweep.vertex));
  PetscCall(PetscFree(sweep.queue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A matching lays the members' parts of the star's inflow around a circle of length 1, and their parts of its outflow the other way round,
  from a random offset. Where two arcs overlap, that much flows from the one member to the other. So each gives and receives what it does
  in the clique, there are at most two overlaps for each member, and a symmetric star gets symmetric links.
*/
typedef struct {
  const Neighbour *member;
  PetscInt         n;
  PetscReal        total[QG_WAYS]; /* of the weights */
} Matching;

static inline PetscReal ArcLength(const Matching *m, PetscInt i, int way)
{
  return Weight(m->member[i], way) / m->total[way];
}

/* The least fraction that a member keeps of its flow to the others. What overlaps with its own arc goes nowhere. */
static PetscReal LeastKept(const Matching *m, PetscReal offset)
{
  PetscReal inStart = 0, outEnd = offset, least = 1;

  for (PetscInt i = 0; i < m->n; i++) {
    const PetscReal in = ArcLength(m, i, QG_IN), out = ArcLength(m, i, QG_OUT);
    PetscReal       own = 0;

    for (int turn = 0; turn < 2; turn++) own += PetscMax(PetscMin(inStart + in, outEnd + turn) - PetscMax(inStart, outEnd + turn - out), 0);
    if (own > 0 && out < 1) least = PetscMin(least, (in - own) / (in * (1 - out)));
    inStart += in;
    outEnd -= out;
  }
  return least;
}

static PetscReal DrawOffset(const Matching *m, uint64_t *random)
{
  PetscReal offset = QGRandom(random), best = offset, most = LeastKept(m, offset);

  for (int draw = 1; draw < DRAWS && most < LEAST_KEPT; draw++) {
    PetscReal kept;

    offset = NextDraw(offset);
    kept   = LeastKept(m, offset);
    if (kept > most) best = offset;
    most = PetscMax(most, kept);
  }
  return best;
}

/* A conductance that is not 0, over its weight. */
static inline QGScalar PhaseOf(Neighbour member, int way)
{
  return QG_PARTS == 1 ? 1 : member.g[way] / Weight(member, way);
}

/* Complex conductances are matched by their sizes and keep their phases. The shunts make up for what that does to the diagonal. */
PetscErrorCode QGJoinByMatching(StarMesh *w, PetscInt d, QGScalar inverse)
{
  const Neighbour *star    = w->star;
  Matching         m       = {.member = star, .n = d};
  QGScalar         outflow = 0;
  PetscReal        giving, receiving;
  PetscInt         from = 0, to = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < d; i++) {
    for (int way = 0; way < QG_WAYS; way++) m.total[way] += Weight(star[i], way);
    outflow += star[i].g[QG_OUT];
  }
  if (m.total[QG_IN] == 0 || m.total[QG_OUT] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  w->columns->nsampled++;
  if (!isfinite(m.total[QG_IN] + m.total[QG_OUT])) PetscFunctionReturn(PETSC_SUCCESS);
  giving    = ArcLength(&m, 0, QG_IN);
  receiving = DrawOffset(&m, &w->random);
  for (; to < d - 1 && receiving > ArcLength(&m, to, QG_OUT); to++) receiving -= ArcLength(&m, to, QG_OUT);
  receiving = PetscMin(receiving, ArcLength(&m, to, QG_OUT));
  while (from < d) {
    const PetscReal overlap = PetscMin(giving, receiving);

    if (overlap > 0) {
      const QGScalar flow  = overlap * m.total[QG_IN] * PhaseOf(star[from], QG_IN) * (inverse * m.total[QG_OUT]),
                     phase = PhaseOf(star[to], QG_OUT);

      if (from != to) PetscCall(AppendLink(w, star[from].vertex, star[to].vertex, flow * phase, 0));
      if (QG_PARTS == 2) w->shunt[star[from].vertex] += flow * (outflow / m.total[QG_OUT] - phase);
    }
    giving -= overlap;
    receiving -= overlap;
    if (giving > 0) {
      to        = (to ? to : d) - 1;
      receiving = ArcLength(&m, to, QG_OUT);
    } else if (++from < d) giving = ArcLength(&m, from, QG_IN);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
