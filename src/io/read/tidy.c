/* From the records of a file to a metric graph: lengths, twins, edges of length zero, vertices without edges. Each change is counted. */
#include "io/read/input.h"

static PetscErrorCode CheckLengths(QGInput *input)
{
  QGraph           graph  = input->graph;
  const PetscReal *length = input->length->cells;
  const PetscInt  *line   = input->lines->cells;
  PetscInt        *id;
  QGFault          fault = {0};

  PetscFunctionBegin;
  PetscCall(QGFrameAddInts(&graph->edges, QG_ID, &id));
  PetscCall(QGraphMapLengths(graph, &fault));
  if (fault.failed) QGFail(&input->text.fault, 0, "%s", fault.message);
  for (PetscInt e = 0; e < graph->edges.n && !input->text.fault.failed; e++) {
    if (isfinite(length[e]) && length[e] >= 0) continue;
    if (!graph->lengthExpression)
      QGTextFail(&input->text, line[e],
                 length[e] < 0 ? "the length %g is negative; if the values are not lengths, use -qg_length 1"
                               : "the length %g is not finite",
                 length[e]);
    else if (isnan(length[e]))
      QGTextFail(&input->text, line[e], "-qg_length '%.200s' is not a number here; is a cell empty or text?", graph->lengthExpression);
    else
      QGTextFail(&input->text, line[e], "-qg_length '%.200s' makes the length %g, which is negative or not finite", graph->lengthExpression,
                 length[e]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t Bit(PetscInt a, PetscInt b, size_t nbits)
{
  return QGMix((uint64_t)a << 32 ^ (uint64_t)b) % nbits;
}

/* Lists the records that are not the second of a pair of twins. A bitmap spares most records without a twin the hash table. */
static PetscErrorCode FindTwins(const QGInput *input, PetscInt *nkept, PetscInt kept[])
{
  const PetscInt   n = input->graph->edges.n, *from = input->from->cells, *to = input->to->cells;
  const PetscReal *length = input->length->cells;
  const size_t     nbits  = 16 * (size_t)n;
  unsigned char   *present;
  PetscInt        *waiting, k; /* unmatched records: positive upwards, negative downwards */
  QGNames          pairs = {0};

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(nbits / 8, &present, n, &waiting));
  for (PetscInt e = 0; e < n; e++) present[Bit(from[e], to[e], nbits) / 8] |= (unsigned char)(1 << Bit(from[e], to[e], nbits) % 8);
  *nkept = 0;
  for (PetscInt e = 0; e < n; e++) {
    const PetscReal key[3]    = {(PetscReal)PetscMin(from[e], to[e]), (PetscReal)PetscMax(from[e], to[e]), length[e] + 0.0};
    const PetscInt  direction = from[e] < to[e] ? 1 : -1;
    const size_t    reverse   = Bit(to[e], from[e], nbits);
    PetscBool       twin      = PETSC_FALSE;

    if (from[e] != to[e] && present[reverse / 8] >> reverse % 8 & 1) {
      PetscCall(QGNamesAdd(&pairs, key, sizeof(key), &k));
      twin = (PetscBool)(waiting[k] * direction < 0);
      waiting[k] += direction;
    }
    if (!twin) kept[(*nkept)++] = e;
  }
  PetscCall(QGNamesReset(&pairs));
  PetscCall(PetscFree2(present, waiting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MergeTwins(QGInput *input)
{
  QGraph         graph = input->graph;
  const PetscInt n     = graph->edges.n;
  PetscInt      *kept, nkept = n;

  PetscFunctionBegin;
  if (input->state->twins == QG_TWINS_KEEP) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(n, &kept));
  PetscCall(FindTwins(input, &nkept, kept));
  if (nkept < n && (input->state->twins == QG_TWINS_MERGE || input->twoWay)) {
    PetscCall(QGFrameSelect(&graph->edges, nkept, kept));
    PetscCall(QGWarn(&graph->warnings,
                     "%s: twins, which repeat an edge in the other direction, were merged: %" PetscInt_FMT " of %" PetscInt_FMT " records",
                     input->text.path, n - nkept, n));
  } else if (n - nkept > n / 20) {
    PetscCall(
        QGWarn(&graph->warnings,
               "%s: %" PetscInt_FMT " of %" PetscInt_FMT
               " records repeat an edge in the other direction, which doubles c, p and f there; say -qg_twins merge or -qg_twins keep",
               input->text.path, n - nkept, n));
  }
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins the ends of each edge of length 0 in `parent`, and drops the edge. */
static PetscErrorCode Contract(QGInput *input, PetscInt parent[])
{
  QGFrame         *edges  = &input->graph->edges;
  const PetscReal *length = input->length->cells;
  PetscInt        *kept, n = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(edges->n, &kept));
  for (PetscInt e = 0; e < edges->n; e++) {
    if (length[e] > 0) kept[n++] = e;
    else QGUnion(parent, ((PetscInt *)input->from->cells)[e], ((PetscInt *)input->to->cells)[e]);
  }
  if (!n)
    QGTextFail(&input->text, ((PetscInt *)input->lines->cells)[0],
               "every edge has length 0; if the values are not lengths, use -qg_length 1");
  if (n < edges->n) {
    PetscCall(QGWarn(&input->graph->warnings, "%s: edges of length 0 were contracted: %" PetscInt_FMT, input->text.path, edges->n - n));
    PetscCall(QGFrameSelect(edges, n, kept));
  }
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each vertex all the names that were contracted into it, and each name its place among them. */
static PetscErrorCode StoreNames(QGInput *input, const PetscInt number[], PetscInt alias[])
{
  QGFrame  *vertices = &input->graph->vertices;
  PetscInt *start, *order;
  QGColumn *names;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(vertices, QG_NAMES, QG_BYTES, &names));
  PetscCall(QGBucketSort(input->vertices.n, number, vertices->n, &start, &order));
  for (PetscInt v = 0; v < vertices->n; v++) {
    const size_t first = names->used;

    for (PetscInt k = start[v]; k < start[v + 1]; k++) {
      const char *name = QGNamesGet(&input->vertices, order[k]);

      alias[order[k]] = (PetscInt)(names->used - first);
      PetscCall(QGColumnSetText(names, v, name, strlen(name)));
    }
    ((QGSpan *)names->cells)[v] = (QGSpan){first, names->used - first};
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Renumber(QGInput *input, PetscInt parent[])
{
  QGraph         graph   = input->graph;
  const PetscInt n       = input->vertices.n;
  PetscInt      *ends[2] = {input->from->cells, input->to->cells}, *number, *kept, *alias, nkept = 0, nnamed = 0, *column;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(n, &number, n, &kept, n, &alias));
  for (int side = 0; side < 2; side++)
    for (PetscInt e = 0; e < graph->edges.n; e++) number[QGFind(parent, ends[side][e])] = 1;
  for (PetscInt v = 0; v < n; v++) {
    if (parent[v] != v) number[v] = number[QGFind(parent, v)];
    else if (number[v]) kept[nkept] = v, number[v] = nkept++;
    else number[v] = -1;
    nnamed += number[v] >= 0;
  }
  PetscCall(QGFrameResize(&graph->vertices, n));
  PetscCall(QGFrameSelect(&graph->vertices, nkept, kept));
  PetscCall(StoreNames(input, number, alias));
  for (int side = 0; side < 2; side++) {
    if (nnamed > nkept) PetscCall(QGFrameAddInts(&graph->edges, side ? QG_TO_ALIAS : QG_FROM_ALIAS, &column));
    for (PetscInt e = 0; nnamed > nkept && e < graph->edges.n; e++) column[e] = alias[ends[side][e]];
    for (PetscInt e = 0; e < graph->edges.n; e++) ends[side][e] = number[ends[side][e]];
  }
  if (PetscMax(input->declaredVertices, n) > nnamed)
    PetscCall(QGWarn(&graph->warnings, "%s: vertices without edges were left out: %" PetscInt64_FMT, input->text.path,
                     PetscMax(input->declaredVertices, n) - nnamed));
  PetscCall(PetscFree3(number, kept, alias));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Folds what typing and exporting do to a name: case, full-width letters, either way to encode an accent, a closing "." or ".0". */
static size_t Fold(const unsigned char *name, char key[])
{
  size_t n = 0;

  for (; *name; name++) {
    unsigned c = *name;

    if (c == 0xef && (name[1] == 0xbc || name[1] == 0xbd)) c = (name[1] - 0xbcU) * 64 + name[2] - 0x60, name += 2;
    else if (c == 0xcc && n) n--, name++, c = '?';
    else if (c >= 0xc3 && c <= 0xc5) name++, c = '?';
    key[n++] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  }
  if (n > 2 && key[n - 2] == '.' && key[n - 1] == '0') return n - 2;
  return n > 1 && key[n - 1] == '.' ? n - 1 : n;
}

/* Names are text, so a slip in one splits a vertex in two. The first such pair is worth a warning. */
static PetscErrorCode WarnOfLookalikes(const QGInput *input)
{
  QGNames   folded   = {0};
  PetscInt *original = NULL, other = -1, k;
  size_t    capacity = 0;
  char      key[QG_MAX_NAME_SIZE];

  PetscFunctionBegin;
  for (PetscInt v = 0; v < input->vertices.n && other < 0; v++) {
    const char    *name   = QGNamesGet(&input->vertices, v);
    const size_t   size   = Fold((const unsigned char *)name, key);
    const PetscInt before = folded.n;

    if (!name[size] && !memcmp(name, key, size)) continue;
    PetscCall(QGNamesAdd(&folded, key, size, &k));
    PetscCall(QGReserve((size_t)k + 1, sizeof(PetscInt), &capacity, &original));
    other       = k < before ? original[k] : QGNamesFind(&input->vertices, key, size);
    original[k] = v;
    if (other >= 0)
      PetscCall(QGWarn(&input->graph->warnings, "%s: names are text, so %.60s and %.60s are different vertices", input->text.path, name,
                       QGNamesGet(&input->vertices, other)));
  }
  PetscCall(QGNamesReset(&folded));
  PetscCall(PetscFree(original));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGInputTidy(QGInput *input)
{
  PetscInt *parent;

  PetscFunctionBegin;
  if (!input->graph->edges.n) QGTextFail(&input->text, PetscMax(input->text.cursor.line, 1), "the file has no edges");
  if (!input->text.fault.failed) PetscCall(CheckLengths(input));
  if (input->text.fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MergeTwins(input));
  PetscCall(QGIdentity(input->vertices.n, &parent));
  PetscCall(Contract(input, parent));
  if (!input->text.fault.failed) PetscCall(Renumber(input, parent));
  PetscCall(PetscFree(parent));
  PetscCall(WarnOfLookalikes(input));
  PetscFunctionReturn(PETSC_SUCCESS);
}
