#include "io/index.h"

#define LEAF              8     /* the most segments in a box that is not split */
#define CHORD             250.0 /* metres on the ground, over which a straight line sinks a millimetre below it */
#define MAX_PIECES        1e5   /* of one step, and roughly of all beyond one for each step, which bounds the memory */
#define METRES_PER_DEGREE 111e3 /* of latitude, and at most of longitude */
#define CROSSING_SLACK    1e-12 /* of a segment's length, so that rounding cannot hide a box that it just touches */

static PetscErrorCode AddSegment(QGIndex *index, QGSegment segment)
{
  PetscFunctionBegin;
  if ((size_t)index->n == index->segmentCapacity)
    PetscCall(QGReserve((size_t)index->n + 1, sizeof(QGSegment), &index->segmentCapacity, &index->segments));
  index->segments[index->n++] = segment;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGIndexAddPoint(QGIndex *index, PetscInt owner, QGPoint p)
{
  return AddSegment(index, (QGSegment){p, p, 0, 0, owner});
}

/* A step is straight on the map, so on the ground a long one is followed in pieces. `last` is where it starts, and then where it ends. */
static PetscErrorCode AddStep(QGIndex *index, QGMetric metric, PetscReal longest, const QGShapePoint step[], QGSegment *last)
{
  const QGPoint   end = QGEmbed(metric, step[1].position);
  const PetscBool follow =
      (PetscBool)(QGOnTheGround(metric) && (metric.system != QG_SYSTEM_DEGREES || fabs(step[1].position[0] - step[0].position[0]) < 180));
  const int npieces = follow ? 1 + (int)fmin(QGDistance(last->b, end) / longest, MAX_PIECES) : 1;

  PetscFunctionBegin;
  for (int k = 1; k <= npieces; k++) {
    const PetscReal t = (PetscReal)k / npieces;
    PetscReal       position[3];

    for (int axis = 0; axis < 3; axis++) position[axis] = (1 - t) * step[0].position[axis] + t * step[1].position[axis];
    *last = (QGSegment){last->b, k < npieces ? QGEmbed(metric, position) : end, last->to, (1 - t) * step[0].fraction + t * step[1].fraction,
                        last->owner};
    PetscCall(AddSegment(index, *last));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a column of n measured shapes, each owned by its row. Pieces grow where there would be far more of them than steps. */
PetscErrorCode QGIndexAddShapes(QGIndex *index, QGMetric metric, PetscInt n, const QGColumn *shapes)
{
  const PetscReal metres = metric.system == QG_SYSTEM_DEGREES ? METRES_PER_DEGREE : 1;
  PetscReal       total  = 0;
  size_t          nsteps = 0, size;

  PetscFunctionBegin;
  for (PetscInt e = 0; e < n; e++) {
    const QGShapePoint *shape = QGColumnGet(shapes, e, &size);

    for (size_t i = 1; shape && i < size / sizeof(*shape); i++, nsteps++)
      total += fabs(shape[i].position[0] - shape[i - 1].position[0]) + fabs(shape[i].position[1] - shape[i - 1].position[1]);
  }
  PetscCall(QGReserve((size_t)index->n + nsteps, sizeof(QGSegment), &index->segmentCapacity, &index->segments));
  for (PetscInt e = 0; e < n; e++) {
    const QGShapePoint *shape = QGColumnGet(shapes, e, &size);
    QGSegment           last  = {.owner = e};

    if (shape) last.b = QGEmbed(metric, shape[0].position);
    for (size_t i = 1; shape && i < size / sizeof(*shape); i++)
      PetscCall(AddStep(index, metric, fmax(CHORD, metres * total / ((PetscReal)nsteps + MAX_PIECES)), shape + i - 1, &last));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal x[3];
  PetscInt  segment;
} Centre;

/* Cuts the widest side in the middle, and returns how many centres come before the cut. Where they all coincide, half do. */
static PetscInt SplitCentres(Centre centre[], PetscInt n)
{
  PetscReal low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY}, middle;
  PetscInt  before = 0;
  int       axis   = 0;

  for (PetscInt i = 0; i < n; i++) {
    for (int k = 0; k < 3; k++) {
      low[k]  = PetscMin(low[k], centre[i].x[k]);
      high[k] = PetscMax(high[k], centre[i].x[k]);
    }
  }
  for (int k = 1; k < 3; k++)
    if (high[k] - low[k] > high[axis] - low[axis]) axis = k;
  middle = low[axis] / 2 + high[axis] / 2;
  /* Swapping every time is faster than a branch that cannot be predicted. */
  for (PetscInt i = 0; i < n; i++) {
    const Centre here = centre[i];

    centre[i]      = centre[before];
    centre[before] = here;
    before += here.x[axis] < middle;
  }
  return before && before < n ? before : n / 2;
}

/* Each level halves a side, so the range of a double limits the depth. */
static PetscErrorCode AddBoxes(QGIndex *index, Centre centre[], PetscInt first, PetscInt end)
{
  const PetscInt box = index->nboxes++;
  PetscErrorCode failure;
  PetscInt       cut;

  failure = QGReserve((size_t)box + 1, sizeof(QGBox), &index->boxCapacity, &index->boxes);
  if (failure) return failure;
  index->boxes[box] = (QGBox){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, first, end, 0};
  if (end - first <= LEAF) return PETSC_SUCCESS;
  cut                      = first + SplitCentres(centre + first, end - first);
  failure                  = AddBoxes(index, centre, first, cut);
  index->boxes[box].second = index->nboxes;
  return failure ? failure : AddBoxes(index, centre, cut, end);
}

static void ExtendBox(QGBox *box, const PetscReal a[], const PetscReal b[])
{
  for (int k = 0; k < 3; k++) {
    box->low[k]  = PetscMin(box->low[k], PetscMin(a[k], b[k]));
    box->high[k] = PetscMax(box->high[k], PetscMax(a[k], b[k]));
  }
}

PetscErrorCode QGIndexBuild(QGIndex *index)
{
  QGSegment *sorted;
  Centre    *centre;

  PetscFunctionBegin;
  PetscCall(QGMalloc(index->n, &centre));
  for (PetscInt i = 0; i < index->n; i++) {
    for (int k = 0; k < 3; k++) centre[i].x[k] = index->segments[i].a.x[k] / 2 + index->segments[i].b.x[k] / 2;
    centre[i].segment = i;
  }
  PetscCall(AddBoxes(index, centre, 0, index->n));
  PetscCall(QGMalloc(index->n, &sorted));
  for (PetscInt i = 0; i < index->n; i++) sorted[i] = index->segments[centre[i].segment];
  PetscCall(PetscFree(centre));
  PetscCall(PetscFree(index->segments));
  index->segments        = sorted;
  index->segmentCapacity = (size_t)index->n;
  for (PetscInt b = index->nboxes - 1; b >= 0; b--) {
    QGBox *box = &index->boxes[b];

    if (box->second) {
      ExtendBox(box, box[1].low, box[1].high);
      ExtendBox(box, index->boxes[box->second].low, index->boxes[box->second].high);
    }
    for (PetscInt i = box->first; !box->second && i < box->end; i++) ExtendBox(box, sorted[i].a.x, sorted[i].b.x);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGIndexReset(QGIndex *index)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(index->segments));
  PetscCall(PetscFree(index->boxes));
  *index = (QGIndex){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscReal SquareToBox(const QGBox *box, const QGPoint *p)
{
  PetscReal square = 0;

  for (int k = 0; k < 3; k++) {
    const PetscReal gap = PetscMax(0, PetscMax(box->low[k] - p->x[k], p->x[k] - box->high[k]));

    square += gap * gap;
  }
  return square;
}

/* The hit's distance is still squared. */
static inline QGHit ProjectOntoSegment(const QGSegment *s, const QGPoint *p)
{
  PetscReal along = 0, whole = 0, square = 0, t;

  for (int k = 0; k < 3; k++) {
    along += (p->x[k] - s->a.x[k]) * (s->b.x[k] - s->a.x[k]);
    whole += PetscSqr(s->b.x[k] - s->a.x[k]);
  }
  t = !(along > 0) ? 0 : along < whole ? along / whole : 1;
  for (int k = 0; k < 3; k++) square += PetscSqr(p->x[k] - s->a.x[k] - t * (s->b.x[k] - s->a.x[k]));
  return (QGHit){s->owner, t < 1 ? s->from + t * (s->to - s->from) : s->to, square};
}

static void SearchNearest(const QGIndex *index, const QGBox *box, const QGPoint *p, QGHit *best)
{
  if (box->second) {
    const QGBox    *child[2]  = {box + 1, &index->boxes[box->second]};
    const PetscReal square[2] = {SquareToBox(child[0], p), SquareToBox(child[1], p)};
    const int       nearer    = square[1] < square[0];

    if (square[nearer] <= best->distance) SearchNearest(index, child[nearer], p, best);
    if (square[!nearer] <= best->distance) SearchNearest(index, child[!nearer], p, best);
  }
  for (PetscInt i = box->first; !box->second && i < box->end; i++) {
    const QGHit hit = ProjectOntoSegment(&index->segments[i], p);

    if (hit.distance < best->distance || (hit.distance == best->distance && hit.owner < best->owner)) *best = hit;
  }
}

/* The lowest owner wins a tie. It is -1 if the index is empty, or the distance overflows. */
QGHit QGIndexNearest(const QGIndex *index, QGPoint p)
{
  QGHit best = {-1, 0, INFINITY};

  SearchNearest(index, index->boxes, &p, &best);
  best.distance = sqrt(best.distance);
  return best;
}

typedef struct {
  const QGIndex   *index;
  const QGSegment *segment;
  PetscReal        radius, low[3], high[3]; /* and the box around all that is within it */
  QGHits          *hits;
} Corridor;

/* Whether the segment crosses the box, once that is widened by the radius. Comparing bounding boxes is too coarse for a diagonal. */
static inline PetscBool CrossesBox(const Corridor *c, const QGBox *box)
{
  PetscReal enter = 0, leave = 1;
  int       apart = 0;

  for (int k = 0; k < 3; k++) apart |= (box->low[k] > c->high[k]) | (box->high[k] < c->low[k]);
  if (apart) return PETSC_FALSE;
  for (int k = 0; k < 3; k++) {
    const PetscReal a = c->segment->a.x[k], step = c->segment->b.x[k] - a;
    const PetscReal low = box->low[k] - a - c->radius, high = box->high[k] - a + c->radius;

    if (step == 0 || (box->low[k] <= c->low[k] && box->high[k] >= c->high[k])) continue;
    enter = PetscMax(enter, (step > 0 ? low : high) / step);
    leave = PetscMin(leave, (step > 0 ? high : low) / step);
  }
  return (PetscBool)(enter <= leave + CROSSING_SLACK);
}

static PetscErrorCode SearchAlong(const Corridor *c, const QGBox *box)
{
  QGHits        *hits    = c->hits;
  PetscErrorCode failure = PETSC_SUCCESS;

  for (; box->second && !failure; box = &c->index->boxes[box->second]) {
    if (CrossesBox(c, box + 1)) failure = SearchAlong(c, box + 1);
    if (!CrossesBox(c, &c->index->boxes[box->second])) return failure;
  }
  if (!failure && hits->n + LEAF > hits->capacity) failure = QGReserve(hits->n + LEAF, sizeof(QGHit), &hits->capacity, &hits->hit);
  for (const QGSegment *point = c->index->segments + box->first; !failure && point < c->index->segments + box->end; point++) {
    const QGHit hit = ProjectOntoSegment(c->segment, &point->a);

    if (hit.distance <= c->radius * c->radius) hits->hit[hits->n++] = (QGHit){point->owner, hit.fraction, sqrt(hit.distance)};
  }
  return failure;
}

/* For an index of points: a hit for each within the radius of a segment, with the point's owner. The caller frees hits->hit in the end. */
PetscErrorCode QGIndexAlong(const QGIndex *index, const QGSegment *segment, PetscReal radius, QGHits *hits)
{
  Corridor c = {.index = index, .segment = segment, .radius = radius, .hits = hits};

  for (int k = 0; k < 3; k++) {
    c.low[k]  = PetscMin(segment->a.x[k], segment->b.x[k]) - radius;
    c.high[k] = PetscMax(segment->a.x[k], segment->b.x[k]) + radius;
  }
  hits->n = 0;
  return SearchAlong(&c, index->boxes);
}

typedef struct {
  const QGIndex *index;
  PetscReal      square;
  PetscInt      *parent;
  char          *small; /* per box: all its points are within the radius of one another */
} PointJoiner;

/* Joins point i with the earlier ones around it. A small box is one set, so once it has been joined it need not be entered. */
static void JoinAround(const PointJoiner *j, PetscInt b, PetscInt i)
{
  const QGBox     *box   = &j->index->boxes[b];
  const QGSegment *point = j->index->segments;

  if (box->first >= i || SquareToBox(box, &point[i].a) > j->square) return;
  if (j->small[b] && QGFind(j->parent, point[box->first].owner) == QGFind(j->parent, point[i].owner)) return;
  if (box->second) {
    JoinAround(j, box->second, i);
    JoinAround(j, b + 1, i);
  }
  for (PetscInt k = box->first; !box->second && k < PetscMin(box->end, i); k++) {
    PetscReal square = 0;

    for (int axis = 0; axis < 3; axis++) square += PetscSqr(point[k].a.x[axis] - point[i].a.x[axis]);
    if (square <= j->square) QGUnion(j->parent, point[k].owner, point[i].owner);
  }
}

/* For an index of points: unites the owners of any two within the radius, in about linear time however large that is. */
PetscErrorCode QGIndexJoin(const QGIndex *index, PetscReal radius, PetscInt parent[])
{
  PointJoiner j    = {index, radius * radius, parent, NULL};
  PetscInt    done = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(index->nboxes, &j.small));
  for (PetscInt b = 0; b < index->nboxes; b++) {
    const QGBox *box    = &index->boxes[b];
    PetscReal    square = 0;

    for (int k = 0; k < 3; k++) square += PetscSqr(box->high[k] - box->low[k]);
    j.small[b] = (char)(square <= j.square);
    if (!j.small[b] || box->first < done) continue;
    for (done = box->first; done < box->end; done++) QGUnion(parent, index->segments[box->first].owner, index->segments[done].owner);
  }
  for (PetscInt i = 0; i < index->n; i++) JoinAround(&j, 0, i);
  PetscCall(PetscFree(j.small));
  PetscFunctionReturn(PETSC_SUCCESS);
}
