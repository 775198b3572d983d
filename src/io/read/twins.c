/* Records that join the same two vertices: twins, which repeat an edge in the other direction, and plain repeats. */
#include "graph/sampler.h"
#include "io/read/input.h"

#define ROUNDING  1e-9 /* lengths that differ by less, relatively, are one length summed in two orders */
#define FEW_TWINS 20   /* up to one record in so many may have a twin by chance, which is not worth a warning */
#define ASTRAY    0.01 /* of its size: two drawings of one street are closer than this, and the two sides of an island are not */
#define PROBES    7    /* places along two shapes at which they are compared */

typedef struct {
  PetscInt  other, edge; /* the higher of its vertices */
  PetscReal length;
} Record;

typedef struct {
  const PetscInt *from, *to;
  const QGColumn *shapes;
  char           *twin; /* per edge: whether it is the later of a pair */
  PetscInt        ntwins, nrepeats;
} Tally;

static int ByEdge(const void *p, const void *q)
{
  const Record *a = p, *b = q;

  return (a->edge > b->edge) - (a->edge < b->edge);
}

static int ByEndAndLength(const void *p, const void *q)
{
  const Record *a = p, *b = q;

  if (a->other != b->other) return a->other < b->other ? -1 : 1;
  return (a->length > b->length) - (a->length < b->length);
}

/* 1 upwards and -1 downwards. Only its shape tells which way a loop runs, and without one it is 0. */
static PetscInt Direction(const Tally *tally, PetscInt e)
{
  size_t              size;
  const QGShapePoint *shape = QGColumnGet(tally->shapes, e, &size);

  if (tally->from[e] != tally->to[e]) return tally->from[e] < tally->to[e] ? 1 : -1;
  for (size_t i = 0, n = size / sizeof(*shape); i < n / 2; i++)
    for (int axis = 0; axis < 2; axis++)
      if (shape[i].position[axis] != shape[n - 1 - i].position[axis])
        return shape[i].position[axis] < shape[n - 1 - i].position[axis] ? 1 : -1;
  return 0;
}

/* Whether the two run along one course, either way. A straight edge may just lack its drawing, so it agrees with any. */
static PetscBool ShareCourse(const Tally *tally, PetscInt a, PetscInt b)
{
  size_t              size[2];
  const QGShapePoint *first = QGColumnGet(tally->shapes, a, &size[0]), *second = QGColumnGet(tally->shapes, b, &size[1]);
  const size_t        m = size[0] / sizeof(*first), n = size[1] / sizeof(*second);
  PetscReal           forwards = 0, backwards = 0, extent = 0;

  if (m <= 2 || n <= 2) return PETSC_TRUE;
  for (int k = 1; k <= PROBES; k++) {
    const PetscReal t = k / (PROBES + 1.0);

    for (int axis = 0; axis < 2; axis++) {
      const PetscReal here = QGShapePosition(first, m, t, axis);

      extent    = PetscMax(extent, fabs(here - first[0].position[axis]));
      forwards  = PetscMax(forwards, fabs(here - QGShapePosition(second, n, t, axis)));
      backwards = PetscMax(backwards, fabs(here - QGShapePosition(second, n, 1 - t, axis)));
    }
  }
  return (PetscBool)(PetscMin(forwards, backwards) <= ASTRAY * extent);
}

/* Moves the records that share the course of the first to the front, and returns their number. */
static PetscInt GatherCourse(const Tally *tally, Record record[], PetscInt n)
{
  PetscInt count = 1;

  for (PetscInt k = 1; k < n; k++) {
    const Record candidate = record[k];

    if (!ShareCourse(tally, record[0].edge, candidate.edge)) continue;
    record[k]       = record[count];
    record[count++] = candidate;
  }
  return count;
}

/* Matches records of one length and course one to one, in the order of the file. Returns how many edges they make. */
static PetscInt PairRecords(Tally *tally, Record record[], PetscInt n)
{
  PetscInt waiting = 0, nedges = n; /* unmatched records: positive upwards, negative downwards */

  if (n > 1) qsort(record, (size_t)n, sizeof(*record), ByEdge);
  for (PetscInt k = 0; k < n; k++) {
    const PetscInt e = record[k].edge, direction = Direction(tally, e);

    if (waiting * direction < 0) {
      tally->twin[e] = 1;
      tally->ntwins++;
      nedges--;
    }
    waiting += direction;
  }
  return nedges;
}

/* The records between two vertices, by length. */
static void CompareRecords(Tally *tally, QGRecordRule rule, Record record[], PetscInt n)
{
  PetscInt nedges = 0, nkinds = 0, upwards = 0;

  for (PetscInt first = 0, end; first < n; first = end) {
    for (end = first + 1; end < n && record[end].length - record[first].length <= ROUNDING * record[end].length;) end++;
    for (PetscInt k = first, count; k < end; k += count, nkinds++) {
      count = GatherCourse(tally, record + k, end - k);
      nedges += PairRecords(tally, record + k, count);
    }
  }
  for (PetscInt k = 0; k < n; k++) upwards += tally->from[record[k].edge] < tally->to[record[k].edge];
  tally->nrepeats += rule == QG_ANY_RECORDS ? nedges - nkinds : rule == QG_ONE_RECORD ? nedges - 1 : PetscMax(upwards, n - upwards) - 1;
}

/* Records are gathered at the lower of their vertices, and sorted only where two of them share the higher one too. */
static PetscErrorCode CountTwins(const QGInput *input, Tally *tally)
{
  const PetscInt n = input->graph->edges.n, *from = tally->from, *to = tally->to;
  PetscInt      *lower, *seenAt, *start, *order;
  Record        *record   = NULL;
  size_t         capacity = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(n, &lower, input->vertices.n, &seenAt));
  for (PetscInt e = 0; e < n; e++) lower[e] = PetscMin(from[e], to[e]);
  PetscCall(QGBucketSort(n, lower, input->vertices.n, &start, &order));
  for (PetscInt v = 0; v < input->vertices.n; v++) {
    const PetscInt count = start[v + 1] - start[v], *edge = order + start[v];
    PetscBool      any = PETSC_FALSE;

    for (PetscInt k = 0; count > 1 && k < count; k++) {
      const PetscInt other = PetscMax(from[edge[k]], to[edge[k]]);

      if (seenAt[other] == v + 1) any = PETSC_TRUE;
      seenAt[other] = v + 1;
    }
    if (!any) continue;
    PetscCall(QGReserve((size_t)count, sizeof(Record), &capacity, &record));
    for (PetscInt k = 0; k < count; k++)
      record[k] = (Record){PetscMax(from[edge[k]], to[edge[k]]), edge[k], ((PetscReal *)input->length->cells)[edge[k]]};
    qsort(record, (size_t)count, sizeof(*record), ByEndAndLength);
    for (PetscInt first = 0, end; first < count; first = end) {
      for (end = first + 1; end < count && record[end].other == record[first].other;) end++;
      CompareRecords(tally, input->records, record + first, end - first);
    }
  }
  PetscCall(PetscFree2(lower, seenAt));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputMergeTwins(QGInput *input)
{
  const PetscInt n = input->graph->edges.n;
  Tally     tally  = {.from = input->from->cells, .to = input->to->cells, .shapes = QGFrameFind(&input->graph->edges, QG_SHAPE, QG_BYTES)};
  PetscInt *kept, nkept = 0;

  PetscFunctionBegin;
  if (input->state->twins == QG_TWINS_KEEP) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(n, &tally.twin));
  PetscCall(CountTwins(input, &tally));
  if (tally.ntwins && (input->state->twins == QG_TWINS_MERGE || input->twoWay)) {
    PetscCall(PetscMalloc1(n, &kept));
    for (PetscInt e = 0; e < n; e++)
      if (!tally.twin[e]) kept[nkept++] = e;
    PetscCall(QGFrameSelect(&input->graph->edges, nkept, kept));
    PetscCall(PetscFree(kept));
    PetscCall(
        QGTextWarn(&input->text, 0,
                   "twins, which repeat an edge in the other direction, were merged: %" PetscInt_FMT " of %" PetscInt_FMT " records%s",
                   tally.ntwins, n, input->state->twins == QG_TWINS_MERGE ? "" : QGSay(input->text.wording, "; {twins keep} keeps them")));
  } else if (tally.ntwins > n / FEW_TWINS)
    PetscCall(
        QGTextWarn(&input->text, 0,
                   "%" PetscInt_FMT " of %" PetscInt_FMT
                   " records repeat an edge in the other direction, which doubles c, p and f there; say {twins merge} or {twins keep}",
                   tally.ntwins, n));
  if (tally.nrepeats)
    PetscCall(
        QGTextWarn(&input->text, 0, "%s were kept as parallel edges: %" PetscInt_FMT,
                   input->records == QG_ANY_RECORDS ? "records that repeat both the ends and the length of another" : "repeated entries",
                   tally.nrepeats));
  PetscCall(PetscFree(tally.twin));
  PetscFunctionReturn(PETSC_SUCCESS);
}
