/* Names are text, so a slip in one splits a vertex in two, and a mark for no value joins edges that end nowhere. */
#include "io/read/input.h"

/* R writes 100000 as 1e+05, and numpy.savetxt() as 1.000000000000000000e+05. Returns the size of the plain digits, or 0. */
static size_t FoldNumber(const char name[], char key[])
{
  PetscReal number;

  if (!strpbrk(name, ".eE") || !QGParseNumber(name, strlen(name), '.', &number) || number != floor(number) ||
      fabs(number) > QG_MAX_WHOLE_REAL)
    return 0;
  /* A hexadecimal id such as 12e3 has no sign in what looks like its exponent. */
  return strpbrk(name + 1, ".+") ? (size_t)snprintf(key, QG_NUMBER_SIZE, "%" PetscInt64_FMT, (PetscInt64)number) : 0;
}

/* Folds what typing and exporting do to a name: case, full-width letters, either way to encode an accent, a closing "." or ".0". */
static size_t FoldName(const unsigned char *name, char key[])
{
  size_t n = FoldNumber((const char *)name, key);

  if (n) return n;
  for (; *name; name++) {
    unsigned c = *name;

    if (c == 0xef && (name[1] == 0xbc || name[1] == 0xbd)) {
      c = (name[1] - 0xbcU) * 64 + name[2] - 0x60;
      name += 2;
    } else if (c == 0xcc && n) {
      n--;
      name++;
      c = '?';
    } else if (c >= 0xc3 && c <= 0xc5) {
      name++;
      c = '?';
    }
    key[n++] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  }
  if (n > 2 && key[n - 2] == '.' && key[n - 1] == '0') return n - 2;
  return n > 1 && key[n - 1] == '.' ? n - 1 : n;
}

/* Warns of the first two names that fold to the same text. */
static PetscErrorCode WarnOfLookalikes(const QGInput *input)
{
  QGNames   folded   = {0};
  PetscInt *original = NULL, other = -1, k;
  size_t    capacity = 0;
  char      key[QG_MAX_NAME_SIZE];

  PetscFunctionBegin;
  for (PetscInt v = 0; v < input->vertices.n && other < 0; v++) {
    const char    *name   = QGNamesGet(&input->vertices, v);
    const size_t   size   = FoldName((const unsigned char *)name, key);
    const PetscInt before = folded.n;

    if (strlen(name) == size && !memcmp(name, key, size)) continue;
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

static PetscErrorCode WarnOfMissing(const QGInput *input, const char mark[])
{
  const PetscInt v = QGNamesFind(&input->vertices, mark, strlen(mark)), *from = input->from->cells, *to = input->to->cells;
  PetscInt       count = 0, line = 0;

  PetscFunctionBegin;
  for (PetscInt e = 0; v >= 0 && e < input->graph->edges.n; e++)
    if ((from[e] == v || to[e] == v) && !count++) line = ((PetscInt *)input->lines->cells)[e];
  if (count)
    PetscCall(QGTextWarn(&input->text, line,
                         "%s was read as the name of a vertex, with %" PetscInt_FMT
                         " edge%s; if it means that there is none, give each such end a name of its own",
                         mark, count, count > 1 ? "s that it joins" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Tables of rivers write 0 where nothing lies downstream. It is an ordinary name where the numbering starts from it, where edges both
  come and go, or among names that are no numbers.
*/
static PetscBool ZeroMeansNone(const QGInput *input)
{
  const PetscInt zero = QGNamesFind(&input->vertices, "0", 1), *from = input->from->cells, *to = input->to->cells;
  PetscInt       leaving = 0, arriving = 0;
  PetscInt64     number;

  if (zero < 0 || QGNamesFind(&input->vertices, "1", 1) >= 0) return PETSC_FALSE;
  for (PetscInt v = 0; v < input->vertices.n; v++)
    if (!QGParseCount(QGNamesGet(&input->vertices, v), strlen(QGNamesGet(&input->vertices, v)), &number)) return PETSC_FALSE;
  for (PetscInt e = 0; e < input->graph->edges.n; e++) {
    leaving += from[e] == zero;
    arriving += to[e] == zero;
  }
  return (PetscBool)(leaving + arriving > 1 && !(leaving && arriving));
}

/* Call it while the ends of the edges are still the numbers of their names. */
PetscErrorCode QGInputWarnOfNames(const QGInput *input)
{
  PetscFunctionBegin;
  if (input->facts->numbered || input->vertexTable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WarnOfLookalikes(input));
  for (const char *const *mark = QGMissingMarks; *mark; mark++) PetscCall(WarnOfMissing(input, *mark));
  PetscCall(WarnOfMissing(input, "-9999"));
  if (QGNamesFind(&input->vertices, "-2", 2) < 0) PetscCall(WarnOfMissing(input, "-1"));
  if (ZeroMeansNone(input)) PetscCall(WarnOfMissing(input, "0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
