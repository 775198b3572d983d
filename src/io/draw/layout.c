/*
  Positions for a graph without coordinates, such that distances in the plane resemble those along the edges. Each component gets pivot
  MDS (Brandes and Pich 2006) and then stress majorisation against its edges and pivots; the components are packed in rows.
*/
#include "io/draw/draw.h"

#define ALL_PIVOTS  300               /* a component up to this size has every vertex as a pivot */
#define BUCKETS     4                 /* of Dijkstra's queue, in a mean length */
#define MEDIUM      (10 * ALL_PIVOTS) /* vertices; above this, and again above the next, fewer pivots and steps keep the layout quick */
#define LARGE       100000
#define POWER_STEPS 20    /* are enough for a first guess, which majorisation improves */
#define JITTER      0.1   /* of the mean length */
#define SHORTEST    0.02  /* of the mean length: shorter edges are drawn so long, to be seen and to keep their weights finite */
#define TINY_SQUARE 1e-30 /* these two keep a pull finite where two vertices coincide, or their distance is 0 */
#define TINY_CUBE   1e-200

typedef struct {
  PetscReal length;
  PetscInt  vertex;
} LayoutNeighbour;

typedef struct {
  PetscInt vertex, next;
} Waiting;

/* Vertices are renumbered so that each component is a range. */
typedef struct {
  PetscInt        *start;
  LayoutNeighbour *neighbour; /* counted from the first vertex of the component */
  PetscReal        unit;      /* the mean length, in which distances are kept */
  PetscInt        *bucket;    /* the head of a list in `waiting`, or 0 */
  Waiting         *waiting;
  uint64_t         random;

  /* The present component */
  PetscInt        n, npivots, pivot[ALL_PIVOTS];
  const PetscInt *first;    /* its part of `start` */
  PetscReal      *distance; /* n by npivots */
  PetscReal      *x[2];
} Layout;

typedef struct {
  PetscInt  component;
  PetscReal low[2], size[2];
} ComponentBox;

/* Dijkstra's method with buckets in place of a heap (Dial 1969). Only paths along edges shorter than a bucket can come out too long. */
static void FindDistances(const Layout *w, PetscInt source, PetscReal distance[], char done[])
{
  PetscInt n = 1, last = 0;

  for (PetscInt i = 0; i < w->n; i++) {
    distance[i] = INFINITY;
    done[i]     = 0;
  }
  distance[source] = 0;
  w->bucket[0]     = 1;
  w->waiting[1]    = (Waiting){source, 0};
  for (PetscInt b = 0; b <= last; b++) {
    while (w->bucket[b]) {
      const PetscInt v = w->waiting[w->bucket[b]].vertex;

      w->bucket[b] = w->waiting[w->bucket[b]].next;
      if (done[v]) continue;
      done[v] = 1;
      for (const LayoutNeighbour *next = w->neighbour + w->first[v]; next < w->neighbour + w->first[v + 1]; next++) {
        const PetscReal through = distance[v] + next->length;
        const PetscInt  later   = (PetscInt)(BUCKETS * through);

        if (through >= distance[next->vertex]) continue;
        distance[next->vertex]        = through;
        w->waiting[++n]               = (Waiting){next->vertex, w->bucket[PetscMax(later, b)]};
        w->bucket[PetscMax(later, b)] = n;
        last                          = PetscMax(last, later);
      }
    }
  }
}

/* Each pivot is the vertex farthest from those before it. */
static PetscErrorCode ChoosePivots(Layout *w)
{
  PetscReal *distance, *nearest;
  char      *done;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(w->n, &distance, w->n, &nearest, w->n, &done));
  for (PetscInt p = 0, next = 0; p < w->npivots; p++) {
    PetscReal farthest = -1;

    w->pivot[p] = next;
    if (!p || !QGShouldStop("laying out", 0, 0)) FindDistances(w, next, distance, done);
    for (PetscInt i = 0; i < w->n; i++) {
      w->distance[(size_t)i * (size_t)w->npivots + (size_t)p] = distance[i];
      nearest[i]                                              = p ? PetscMin(nearest[i], distance[i]) : distance[i];
      if (nearest[i] > farthest) {
        farthest = nearest[i];
        next     = i;
      }
    }
  }
  PetscCall(PetscFree3(distance, nearest, done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SubtractMean(PetscInt n, PetscReal x[])
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < n; i++) sum += x[i];
  for (PetscInt i = 0; i < n; i++) x[i] -= sum / (PetscReal)n;
}

/* x becomes S C S^T x times a factor, where S holds the squared distances and C centres. */
static void MultiplyByDistances(const Layout *w, PetscReal factor, PetscReal x[])
{
  const size_t m = (size_t)w->npivots;
  PetscReal    weight[ALL_PIVOTS];

  for (size_t p = 0; p < m; p++) weight[p] = 0;
  for (size_t i = 0; i < (size_t)w->n; i++)
    for (size_t p = 0; p < m; p++) weight[p] += PetscSqr(w->distance[i * m + p]) * x[i];
  SubtractMean(w->npivots, weight);
  for (size_t i = 0; i < (size_t)w->n; i++) {
    PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
    for (size_t p = 0; p < m; p++) sum += PetscSqr(w->distance[i * m + p]) * weight[p];
    x[i] = factor * sum;
  }
}

/* One coordinate: the leading singular vector of the doubly centred squared distances, apart from the first coordinate's. */
static void PowerIterate(Layout *w, int axis)
{
  PetscReal *x = w->x[axis], norm = 0, scale;

  for (PetscInt i = 0; i < w->n; i++) x[i] = QGRandom(&w->random);
  for (int step = 0; step < POWER_STEPS && !QGShouldStop("laying out", 0, 0); step++) {
    PetscReal along = 0, first = DBL_MIN;

    if (step) MultiplyByDistances(w, 1 / sqrt(norm), x);
    SubtractMean(w->n, x);
    for (PetscInt i = 0; axis && i < w->n; i++) {
      along += x[i] * w->x[0][i];
      first += PetscSqr(w->x[0][i]);
    }
    norm = DBL_MIN;
    for (PetscInt i = 0; i < w->n; i++) {
      x[i] -= axis ? along / first * w->x[0][i] : 0;
      norm += x[i] * x[i];
    }
  }
  /* With x of unit length before the last product, its length is the square of the singular value, which grows as n times a variance. */
  scale = pow(norm * (PetscReal)w->n / (PetscReal)w->npivots / 4, 0.125) / sqrt(norm);
  for (PetscInt i = 0; i < w->n; i++) x[i] *= scale;
}

/* A weighted sum of places where a vertex would like to be. */
typedef struct {
  PetscReal x, y, weight;
} Pull;

/* Where a vertex at (x, y) would be if it were exactly this distance from the other point. The weight is 0 for a distance of 0. */
static inline Pull PullOf(PetscReal x, PetscReal y, PetscReal otherX, PetscReal otherY, PetscReal distance)
{
  const PetscReal now     = sqrt(PetscSqr(x - otherX) + PetscSqr(y - otherY) + TINY_SQUARE);
  const PetscReal stretch = distance / (distance * distance * distance * now + TINY_CUBE);

  return (Pull){stretch * (now * otherX + distance * (x - otherX)), stretch * (now * otherY + distance * (y - otherY)), stretch * now};
}

static Pull PullOfPivots(const Layout *w, PetscInt i, const PetscReal pivotX[], const PetscReal pivotY[])
{
  const PetscReal *distance = w->distance + (size_t)i * (size_t)w->npivots, standsFor = sqrt((PetscReal)w->n / (PetscReal)w->npivots);
  const PetscReal  ownX = w->x[0][i], ownY = w->x[1][i];
  PetscReal        x = 0, y = 0, weight = 0;

#pragma omp simd reduction(+ : x, y, weight)
  for (PetscInt p = 0; p < w->npivots; p++) {
    x += PullOf(ownX, ownY, pivotX[p], pivotY[p], distance[p]).x;
    y += PullOf(ownX, ownY, pivotX[p], pivotY[p], distance[p]).y;
    weight += PullOf(ownX, ownY, pivotX[p], pivotY[p], distance[p]).weight;
  }
  return (Pull){standsFor * x, standsFor * y, standsFor * weight};
}

/* In a large component the pivots are far and their pull changes slowly, so it is kept for a few steps. */
static PetscErrorCode MajoriseStress(Layout *w)
{
  const int  steps = w->n <= ALL_PIVOTS ? 300 : w->n <= LARGE ? 60 : 10, kept = w->n <= MEDIUM ? 1 : steps / 10 + 1;
  PetscReal *x = w->x[0], *y = w->x[1], pivotX[ALL_PIVOTS], pivotY[ALL_PIVOTS];
  PetscInt  *slot;
  Pull      *far;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(w->n, &slot, w->n, &far));
  /* Vertices with the same distances to all pivots start on one spot. */
  for (PetscInt i = 0; i < w->n; i++) {
    x[i] += JITTER * (QGRandom(&w->random) - 0.5);
    y[i] += JITTER * (QGRandom(&w->random) - 0.5);
  }
  for (PetscInt p = 0; p < w->npivots; p++) {
    pivotX[p]         = x[w->pivot[p]];
    pivotY[p]         = y[w->pivot[p]];
    slot[w->pivot[p]] = p + 1;
  }
  for (int step = 0; step < steps && w->n > 1 && !QGShouldStop("laying out", step, steps); step++) {
    for (PetscInt i = 0; i < w->n; i++) {
      Pull sum = step % kept ? far[i] : (far[i] = PullOfPivots(w, i, pivotX, pivotY));

      for (const LayoutNeighbour *next = w->neighbour + w->first[i]; next < w->neighbour + w->first[i + 1]; next++) {
        const Pull pull = PullOf(x[i], y[i], x[next->vertex], y[next->vertex], next->vertex == i ? 0 : next->length);

        sum.x += pull.x;
        sum.y += pull.y;
        sum.weight += pull.weight;
      }
      x[i] = sum.x / sum.weight;
      y[i] = sum.y / sum.weight;
      if (slot[i]) {
        pivotX[slot[i] - 1] = x[i];
        pivotY[slot[i] - 1] = y[i];
      }
    }
  }
  PetscCall(PetscFree2(slot, far));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LayOutComponent(Layout *w, PetscBool crowded, const PetscInt member[], QGPosition position[], ComponentBox *box)
{
  PetscFunctionBegin;
  w->npivots = w->n <= ALL_PIVOTS && !crowded ? w->n : PetscMin(w->n, w->n <= MEDIUM ? 50 : w->n <= LARGE ? 32 : 12);
  PetscCall(PetscMalloc3((size_t)w->npivots * (size_t)w->n, &w->distance, w->n, &w->x[0], w->n, &w->x[1]));
  PetscCall(ChoosePivots(w));
  for (int axis = 0; axis < 2; axis++) PowerIterate(w, axis);
  PetscCall(MajoriseStress(w));
  for (PetscInt i = 0; i < w->n; i++) position[member[i]] = (QGPosition){{w->x[0][i], w->x[1][i], 0}};
  for (int axis = 0; axis < 2; axis++) {
    PetscReal low = INFINITY, high = -INFINITY;

    for (PetscInt i = 0; i < w->n; i++) {
      low  = PetscMin(low, w->x[axis][i]);
      high = PetscMax(high, w->x[axis][i]);
    }
    box->low[axis]  = low;
    box->size[axis] = high - low + 1;
  }
  PetscCall(PetscFree3(w->distance, w->x[0], w->x[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int TallestFirst(const void *a, const void *b)
{
  const ComponentBox *first = a, *second = b;

  return first->size[1] != second->size[1] ? (first->size[1] > second->size[1] ? -1 : 1) : first->component < second->component ? -1 : 1;
}

static void PackComponents(const Layout *w, PetscInt nboxes, ComponentBox box[], const PetscInt start[], const PetscInt member[],
                           QGPosition position[])
{
  PetscReal width = 0, area = 0, x = 0, top = 0, rowHeight = 0;

  qsort(box, (size_t)nboxes, sizeof(ComponentBox), TallestFirst);
  for (const ComponentBox *b = box; b < box + nboxes; b++) {
    width = PetscMax(width, b->size[0]);
    area += b->size[0] * b->size[1];
  }
  width = PetscMax(width, sqrt(area));
  for (const ComponentBox *b = box; b < box + nboxes; b++) {
    if (x + b->size[0] > width) {
      x = 0;
      top -= rowHeight;
      rowHeight = 0;
    }
    rowHeight = PetscMax(rowHeight, b->size[1]);
    for (PetscInt k = start[b->component]; k < start[b->component + 1]; k++) {
      PetscReal *p = position[member[k]].x;

      p[0] = w->unit * (p[0] - b->low[0] + x);
      p[1] = w->unit * (p[1] - b->low[1] + top - b->size[1]);
    }
    x += b->size[0];
  }
}

/* `number` is that of each vertex in the order of the components, and `base` that of the first in its component. */
static PetscErrorCode ListNeighbours(Layout *w, PetscInt nvertices, PetscInt nedges, const PetscInt *const end[], const PetscReal length[],
                                     const PetscInt number[], const PetscInt base[])
{
  PetscInt *ends, *incident;
  PetscReal total = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * nedges, &ends));
  for (PetscInt k = 0; k < 2 * nedges; k++) ends[k] = number[end[k % 2][k / 2]];
  PetscCall(QGBucketSort(2 * nedges, ends, nvertices, &w->start, &incident));
  PetscCall(PetscMalloc1(2 * nedges, &w->neighbour));
  for (PetscInt k = 0; k < 2 * nedges; k++) {
    const PetscInt e = incident[k] / 2;

    w->neighbour[k] = (LayoutNeighbour){PetscMax(length[e] / w->unit, SHORTEST), ends[incident[k] ^ 1] - base[end[0][e]]};
    total += w->neighbour[k].length;
  }
  PetscCall(PetscCalloc2((size_t)(BUCKETS * total) + 2, &w->bucket, 2 * (size_t)nedges + 2, &w->waiting));
  PetscCall(PetscFree(ends));
  PetscCall(PetscFree(incident));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGLayOut(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscReal length[],
                        QGPosition position[])
{
  Layout        w = {.unit = DBL_TRUE_MIN};
  PetscInt     *parent, *start, *member, *number, nboxes = 0;
  ComponentBox *box;

  PetscFunctionBegin;
  PetscCall(QGIdentity(nvertices, &parent));
  PetscCall(PetscMalloc2(nvertices, &number, nvertices, &box));
  for (PetscInt e = 0; e < nedges; e++) {
    w.unit += length[e] / (PetscReal)nedges;
    QGUnion(parent, from[e], to[e]);
  }
  for (PetscInt v = 0; v < nvertices; v++) parent[v] = parent[parent[v]];
  PetscCall(QGBucketSort(nvertices, parent, nvertices, &start, &member));
  for (PetscInt i = 0; i < nvertices; i++) {
    number[member[i]] = i;
    parent[i]         = start[parent[i]];
  }
  PetscCall(ListNeighbours(&w, nvertices, nedges, (const PetscInt *const[]){from, to}, length, number, parent));
  for (PetscInt v = 0; v < nvertices; v++) {
    w.n     = start[v + 1] - start[v];
    w.first = w.start + start[v];
    if (!w.n) continue;
    box[nboxes].component = v;
    PetscCall(LayOutComponent(&w, (PetscBool)(nvertices > MEDIUM), member + start[v], position, &box[nboxes++]));
  }
  PackComponents(&w, nboxes, box, start, member, position);
  PetscCall(PetscFree2(number, box));
  PetscCall(PetscFree2(w.bucket, w.waiting));
  PetscCall(PetscFree(w.start));
  PetscCall(PetscFree(w.neighbour));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(member));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}
