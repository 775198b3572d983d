/*
  Positions for a graph without coordinates, such that distances in the plane resemble those along the edges. Each component gets pivot
  MDS (Brandes and Pich 2006) and then stress majorisation against its edges and pivots; the components are packed in rows.
*/
#include "io/draw/draw.h"

#define ALL_PIVOTS 300 /* a component up to this size has every vertex as a pivot */

typedef struct {
  PetscReal distance;
  PetscInt  vertex;
} Reached;

typedef struct {
  PetscInt        *ends, *start, *incident; /* ends 2e and 2e + 1 of each edge, and those at each vertex */
  const PetscReal *length;
  PetscReal        unit; /* the mean length, in which distances are kept */
  QGPosition      *position;
  Reached         *heap;
  uint64_t         random;

  /* The present component */
  PetscInt        n, npivots, *index, *pivot;
  const PetscInt *member;
  PetscReal      *distance; /* npivots by n */
} Layout;

typedef struct {
  PetscInt  component;
  PetscReal low[2], size[2];
} Box;

static void Push(Reached heap[], PetscInt *n, Reached item)
{
  PetscInt i = (*n)++;

  for (; i && heap[(i - 1) / 2].distance > item.distance; i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
  heap[i] = item;
}

static Reached Pop(Reached heap[], PetscInt *n)
{
  const Reached top = heap[0], last = heap[--*n];
  PetscInt      i = 0;

  for (PetscInt child = 1; child < *n; i = child, child = 2 * i + 1) {
    child += child + 1 < *n && heap[child + 1].distance < heap[child].distance;
    if (last.distance <= heap[child].distance) break;
    heap[i] = heap[child];
  }
  heap[i] = last;
  return top;
}

/* Very short edges are drawn a little longer, so that they can be seen and their weights stay finite. */
static PetscReal Length(const Layout *w, PetscInt end)
{
  return PetscMax(w->length[end / 2] / w->unit, 0.02);
}

static void Dijkstra(const Layout *w, PetscInt source, PetscReal distance[])
{
  PetscInt n = 0;

  for (PetscInt i = 0; i < w->n; i++) distance[i] = INFINITY;
  distance[w->index[source]] = 0;
  for (Push(w->heap, &n, (Reached){0, source}); n;) {
    const Reached here = Pop(w->heap, &n);

    for (PetscInt k = w->start[here.vertex]; here.distance <= distance[w->index[here.vertex]] && k < w->start[here.vertex + 1]; k++) {
      const Reached next = {here.distance + Length(w, w->incident[k]), w->ends[w->incident[k] ^ 1]};

      if (next.distance < distance[w->index[next.vertex]]) distance[w->index[next.vertex]] = next.distance, Push(w->heap, &n, next);
    }
  }
}

/* Each pivot is the vertex farthest from those before it. `nearest` is scratch space. */
static void ChoosePivots(Layout *w, PetscReal nearest[])
{
  for (PetscInt p = 0, next = 0; p < w->npivots; p++) {
    PetscReal *distance = w->distance + (size_t)p * (size_t)w->n;

    w->pivot[p] = w->member[next];
    Dijkstra(w, w->pivot[p], distance);
    for (PetscInt i = 0; i < w->n; i++) nearest[i] = p ? PetscMin(nearest[i], distance[i]) : distance[i];
    for (PetscInt i = 0; i < w->n; i++) next = nearest[i] > nearest[next] ? i : next;
  }
}

static void Centre(PetscInt n, PetscReal x[])
{
  PetscReal mean = 0;

  for (PetscInt i = 0; i < n; i++) mean += x[i] / (PetscReal)n;
  for (PetscInt i = 0; i < n; i++) x[i] -= mean;
}

/* One coordinate: the leading singular vector of the doubly centred squared distances, apart from the first coordinate's. */
static void PowerIterate(Layout *w, int axis, PetscReal x[], PetscReal weight[])
{
  PetscReal norm = 0;

  for (PetscInt i = 0; i < w->n; i++) x[i] = QGRandom(&w->random);
  for (int step = 0; step < 20; step++) {
    PetscReal along = 0, first = DBL_MIN;

    Centre(w->n, x);
    for (PetscInt i = 0; axis && i < w->n; i++)
      along += x[i] * w->position[w->member[i]].x[0], first += PetscSqr(w->position[w->member[i]].x[0]);
    norm = DBL_MIN;
    for (PetscInt i = 0; i < w->n; i++) x[i] -= axis ? along / first * w->position[w->member[i]].x[0] : 0, norm += x[i] * x[i];
    if (step == 19) break;
    for (PetscInt p = 0; p < w->npivots; p++) {
      weight[p] = 0;
      for (PetscInt i = 0; i < w->n; i++) weight[p] += PetscSqr(w->distance[(size_t)p * (size_t)w->n + (size_t)i]) * x[i];
    }
    Centre(w->npivots, weight);
    for (PetscInt i = 0; i < w->n; i++) x[i] = 0;
    for (PetscInt p = 0; p < w->npivots; p++)
      for (PetscInt i = 0; i < w->n; i++) x[i] += PetscSqr(w->distance[(size_t)p * (size_t)w->n + (size_t)i]) * weight[p] / sqrt(norm);
  }
  /* With x of unit length before the last product, its length is the square of the singular value, which grows as n times a variance. */
  for (PetscInt i = 0; i < w->n; i++)
    w->position[w->member[i]].x[axis] = x[i] / sqrt(norm) * pow(norm * (PetscReal)w->n / (PetscReal)w->npivots / 4, 0.125);
}

/* Adds where vertex v would be if it were exactly `distance` from `other`. */
static void Pull(const Layout *w, PetscInt v, PetscInt other, PetscReal distance, PetscReal weight, PetscReal sum[])
{
  const PetscReal *p = w->position[v].x, *q = w->position[other].x;
  const PetscReal  stretch = distance / sqrt(PetscSqr(p[0] - q[0]) + PetscSqr(p[1] - q[1]) + 1e-30);

  if (other == v) return;
  weight /= distance * distance;
  for (int axis = 0; axis < 2; axis++) sum[axis] += weight * (q[axis] + stretch * (p[axis] - q[axis]));
  sum[2] += weight;
}

static void Relax(Layout *w)
{
  const int       steps     = w->n <= ALL_PIVOTS ? 300 : w->n <= 100000 ? 60 : 10;
  const PetscReal standsFor = sqrt((PetscReal)w->n / (PetscReal)w->npivots);

  /* Vertices with the same distances to all pivots start on one spot. */
  for (PetscInt i = 0; i < w->n; i++)
    for (int axis = 0; axis < 2; axis++) w->position[w->member[i]].x[axis] += 0.1 * (QGRandom(&w->random) - 0.5);
  for (int step = 0; step < steps && w->n > 1; step++) {
    for (PetscInt i = 0; i < w->n; i++) {
      const PetscInt v      = w->member[i];
      PetscReal      sum[3] = {0, 0, 0};

      for (PetscInt k = w->start[v]; k < w->start[v + 1]; k++) Pull(w, v, w->ends[w->incident[k] ^ 1], Length(w, w->incident[k]), 1, sum);
      for (PetscInt p = 0; p < w->npivots; p++) Pull(w, v, w->pivot[p], w->distance[(size_t)p * (size_t)w->n + (size_t)i], standsFor, sum);
      for (int axis = 0; axis < 2; axis++) w->position[v].x[axis] = sum[axis] / sum[2];
    }
  }
}

static PetscErrorCode LayOutComponent(Layout *w, PetscBool crowded, Box *box)
{
  PetscReal *scratch, *weight;

  PetscFunctionBegin;
  w->npivots = w->n <= ALL_PIVOTS && !crowded ? w->n : PetscMin(w->n, w->n <= 100000 ? 50 : 12);
  PetscCall(PetscMalloc4((size_t)w->npivots * (size_t)w->n, &w->distance, w->npivots, &w->pivot, w->n, &scratch, w->npivots, &weight));
  for (PetscInt i = 0; i < w->n; i++) w->index[w->member[i]] = i, w->position[w->member[i]] = (QGPosition){{0, 0, 0}};
  ChoosePivots(w, scratch);
  for (int axis = 0; axis < 2; axis++) PowerIterate(w, axis, scratch, weight);
  Relax(w);
  for (int axis = 0; axis < 2; axis++) {
    PetscReal low = INFINITY, high = -INFINITY;

    for (PetscInt i = 0; i < w->n; i++)
      low = PetscMin(low, w->position[w->member[i]].x[axis]), high = PetscMax(high, w->position[w->member[i]].x[axis]);
    box->low[axis]  = low;
    box->size[axis] = high - low + 1;
  }
  PetscCall(PetscFree4(w->distance, w->pivot, scratch, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int TallestFirst(const void *a, const void *b)
{
  const Box *first = a, *second = b;

  return first->size[1] != second->size[1] ? (first->size[1] > second->size[1] ? -1 : 1) : first->component < second->component ? -1 : 1;
}

static void Pack(const Layout *w, PetscInt nboxes, Box box[], const PetscInt start[], const PetscInt member[])
{
  PetscReal width = 0, area = 0, x = 0, top = 0, rowHeight = 0;

  qsort(box, (size_t)nboxes, sizeof(Box), TallestFirst);
  for (const Box *b = box; b < box + nboxes; b++) width = PetscMax(width, b->size[0]), area += b->size[0] * b->size[1];
  width = PetscMax(width, sqrt(area));
  for (const Box *b = box; b < box + nboxes; b++) {
    if (x + b->size[0] > width) x = 0, top -= rowHeight, rowHeight = 0;
    rowHeight = PetscMax(rowHeight, b->size[1]);
    for (PetscInt k = start[b->component]; k < start[b->component + 1]; k++) {
      PetscReal *p = w->position[member[k]].x;

      p[0] = w->unit * (p[0] - b->low[0] + x);
      p[1] = w->unit * (p[1] - b->low[1] + top - b->size[1]);
    }
    x += b->size[0];
  }
}

PetscErrorCode QGLayOut(PetscInt nvertices, PetscInt nedges, const PetscInt from[], const PetscInt to[], const PetscReal length[],
                        QGPosition position[])
{
  Layout    w = {.length = length, .position = position};
  PetscInt *parent, *start, *member, nboxes = 0;
  Box      *box;

  PetscFunctionBegin;
  PetscCall(QGIdentity(nvertices, &parent));
  PetscCall(PetscMalloc4(2 * nedges, &w.ends, 2 * nedges + 1, &w.heap, nvertices, &w.index, nvertices, &box));
  for (PetscInt e = 0; e < nedges; e++) {
    w.ends[2 * e] = from[e], w.ends[2 * e + 1] = to[e];
    w.unit += length[e] / (PetscReal)nedges;
    QGUnion(parent, from[e], to[e]);
  }
  for (PetscInt v = 0; v < nvertices; v++) parent[v] = parent[parent[v]];
  PetscCall(QGBucketSort(2 * nedges, w.ends, nvertices, &w.start, &w.incident));
  PetscCall(QGBucketSort(nvertices, parent, nvertices, &start, &member));
  for (PetscInt v = 0; v < nvertices; v++) {
    if (parent[v] != v) continue;
    w.n                   = start[v + 1] - start[v];
    w.member              = member + start[v];
    box[nboxes].component = v;
    PetscCall(LayOutComponent(&w, (PetscBool)(nvertices > 10 * ALL_PIVOTS), &box[nboxes++]));
  }
  Pack(&w, nboxes, box, start, member);
  PetscCall(PetscFree4(w.ends, w.heap, w.index, box));
  PetscCall(PetscFree(w.start));
  PetscCall(PetscFree(w.incident));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(member));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}
