/* The lists of neighbours on which starmesh.c and flow.c work, and the removal of one vertex from them. */
#pragma once

#include "factor/pivot.h"
#include "factor/ways.h"

#if defined(QG_COMPLEX)
  #define QGSweepAlongFlow QG_TYPED(QGSweepAlongFlow)
  #define QGJoinByMatching QG_TYPED(QGJoinByMatching)
#endif

#define GOLDEN_STEP 0.6180339887498949

enum { UNMARKED = -1, GONE = -2 };

/* A link, seen from one of its ends. Padding would make the largest array of a set-up a third larger. */
typedef struct __attribute__((packed, aligned(4))) {
  PetscInt vertex;
  QGScalar g[QG_WAYS];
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
  QGScalar      *shunt; /* the front's */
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

/* flow.c */
PetscErrorCode QGSweepAlongFlow(StarMesh *w);
PetscErrorCode QGJoinByMatching(StarMesh *w, PetscInt d, QGScalar inverse);

/* Steps of the golden ratio are each uniform in [0, 1), but spread more evenly than independent draws. */
static inline PetscReal NextDraw(PetscReal draw)
{
  draw += GOLDEN_STEP;
  return draw - (draw >= 1);
}

static inline Neighbour NeighbourOf(PetscInt vertex, QGScalar out, QGScalar in)
{
  Neighbour neighbour = {.vertex = vertex};

  neighbour.g[QG_IN]  = in;
  neighbour.g[QG_OUT] = out;
  return neighbour;
}

static inline void AddConductances(Neighbour *sum, Neighbour term)
{
  for (int way = 0; way < QG_WAYS; way++) sum->g[way] += term.g[way];
}

static inline Neighbour Multipliers(Neighbour member, QGScalar inverse)
{
  return NeighbourOf(member.vertex, member.g[QG_OUT] * inverse, member.g[QG_IN] * inverse);
}

/* Conductances that are sampled are not negative, unless they are complex. */
static inline PetscReal Weight(Neighbour neighbour, int way)
{
  return QG_PARTS == 1 ? QGRe(neighbour.g[way]) : QGSize(neighbour.g[way]);
}

/* Copies the live neighbours of a vertex, each once, marks their positions and returns their number. `out` may be the list itself. */
static inline PetscInt MergeAndMark(StarMesh *w, PetscInt v, Neighbour out[])
{
  const Neighbour *neighbour = w->neighbours + w->node[v].start, *end = neighbour + w->node[v].length;
  PetscInt        *mark = w->mark, n = 0;

  for (; neighbour < end; neighbour++) {
    const PetscInt position = mark[neighbour->vertex];

    if (position >= 0) AddConductances(out + position, *neighbour);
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

static inline PetscErrorCode AppendNeighbour(StarMesh *w, PetscInt from, Neighbour neighbour)
{
  Node *node = &w->node[from];

  if (node->length == node->room) PetscCall(MakeRoom(w, from));
  w->neighbours[node->start + (size_t)node->length++] = neighbour;
  node->degree++;
  return PETSC_SUCCESS;
}

/* Gives both its ends a link with these conductances from a to b and back. */
static inline PetscErrorCode AppendLink(StarMesh *w, PetscInt a, PetscInt b, QGScalar g, QGScalar back)
{
  PetscCall(AppendNeighbour(w, a, NeighbourOf(b, g, back)));
  return AppendNeighbour(w, b, NeighbourOf(a, back, g));
}

/* The neighbours of a vertex that is about to go, with the sums of g and of |g| away from it. */
typedef struct {
  PetscInt  degree;
  QGScalar  conductance;
  PetscReal magnitude;
} Star;

static inline PetscErrorCode GatherStar(StarMesh *w, PetscInt v, Star *star)
{
  *star = (Star){0};
  if ((size_t)w->node[v].length > w->starCapacity)
    PetscCall(QGReserve((size_t)w->node[v].length, sizeof(Neighbour), &w->starCapacity, &w->star));
  star->degree = MergeList(w, v, w->star);
  for (PetscInt i = 0; i < star->degree; i++) {
    star->conductance += w->star[i].g[QG_OUT];
    star->magnitude += QGSize(w->star[i].g[QG_OUT]);
  }
  return QGLocalFactorReserve(w->columns, (size_t)star->degree);
}

/* Removes the vertex, passes its shunt on, and returns the inverse of its pivot. The clique is left to the caller. */
static inline __attribute__((always_inline)) QGScalar AppendColumn(StarMesh *w, PetscInt v, Star star)
{
  QGLocalFactor *columns = w->columns;
  QGScalar      *shunt = w->shunt, pivot = QGSafePivot(star.conductance, star.magnitude, &shunt[v], &columns->nreplaced), inverse;

  if (!(QGSize(pivot) > DBL_MIN)) pivot = QGLocalFactorGround(columns, w->front->name[v], &shunt[v]);
  inverse    = QGInverse(pivot);
  w->mark[v] = GONE;

  ((QGScalar *)columns->shunt)[w->front->name[v]] = shunt[v];
  columns->pivots[columns->npivots]               = (QGPivot){w->front->name[v], star.degree, 0};
  QGLocalFactorSetInverse(columns, columns->npivots++, inverse);
  for (PetscInt i = 0; i < star.degree; i++) {
    const Neighbour multipliers = Multipliers(w->star[i], inverse);
    const PetscInt  u           = multipliers.vertex;

    for (int way = 0; way < QG_WAYS; way++) QGLocalFactorEntries(columns, way)[columns->nentries] = multipliers.g[way];
    columns->vertex[columns->nentries++] = w->front->name[u];
    shunt[u] += multipliers.g[QG_IN] * shunt[v];
    w->node[u].degree--;
    w->node[u].round = w->round;
  }
  return inverse;
}
