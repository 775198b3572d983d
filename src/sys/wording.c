#include "sys/wording.h"

/* The settings that QGraphSetFromOptions() reads, and their functions. QGraphSetSettingNames() describes the form of these lists. */
// clang-format off
static const char *const settings[] = {
  "file",            "QGraphLoad()",
  "file *",          "QGraphLoad()",
  "generate",        "QGraphGenerate()",
  "generate *",      "QGraphGenerate()",
  "vertex_file",     "QGraphLoadVertices()",
  "point_file",      "QGraphLoadPoints()",
  "signal",          "QGraphSetSignal()",
  "point_layer",     "QGraphSetPointLayer()",
  "point_layer *",   "QGraphSetPointLayer(\"*\")",
  "point_within",    "QGraphSetPointWithin()",
  "point_within *",  "QGraphSetPointWithin(*)",
  "morphology",      "QGraphSetMorphology()",
  "morphology *",    "QGraphSetMorphology(QG_MORPHOLOGY_*)",
  "format",          "QGraphSetFileFormat()",
  "format *",        "QGraphSetFileFormat(QG_FORMAT_*)",
  "columns",         "QGraphSetFileColumns()",
  "columns *",       "QGraphSetFileColumns(\"*\")",
  "layer",           "QGraphSetFileLayer()",
  "layer *",         "QGraphSetFileLayer(\"*\")",
  "where",           "QGraphSetEdgeFilter()",
  "where '*'",       "QGraphSetEdgeFilter(\"*\")",
  "coordinates",     "QGraphSetCoordinateKind()",
  "coordinates *",   "QGraphSetCoordinateKind(QG_COORDINATES_*)",
  "junctions",       "QGraphSetJunctions()",
  "junctions *",     "QGraphSetJunctions(QG_JUNCTIONS_*)",
  "twins",           "QGraphSetTwins()",
  "twins *",         "QGraphSetTwins(QG_TWINS_*)",
  "picture_scale",   "QGraphSetPictureScale()",
  "snap",            "QGraphSetSnap()",
  "snap *",          "QGraphSetSnap(*)",
  "length",          "QGraphSetLengthExpression()",
  "length '*'",      "QGraphSetLengthExpression(\"*\")",
  "length *",        "QGraphSetLengthExpression(\"*\")",
  "seed",            "QGraphGenerate()",
  "partition",       "QGraphSetPartition()",
  "dirichlet_where", "QGraphSetVertexRule(QG_RULE_DIRICHLET_WHERE)",
  "dirichlet",       "QGraphSetVertexRule(QG_RULE_DIRICHLET)",
  "alpha",           "QGraphSetVertexRule(QG_RULE_ALPHA)",
  "source",          "QGraphSetVertexRule(QG_RULE_SOURCE)",
  "source *",        "QGraphSetVertexRule(QG_RULE_SOURCE, \"*\")",
  "capacity",        "QGraphSetVertexRule(QG_RULE_CAPACITY)",
  "inflow",          "QGraphSetVertexRule(QG_RULE_INFLOW)",
  "outflow",         "QGraphSetOutflow()",
  "outflow *",       "QGraphSetOutflow(QG_OUTFLOW_*)",
  "v",               "QGraphSetCoefficientExpression(QG_COEFFICIENT_V)",
  "c",               "QGraphSetCoefficientExpression(QG_COEFFICIENT_C)",
  "p",               "QGraphSetCoefficientExpression(QG_COEFFICIENT_P)",
  "f",               "QGraphSetCoefficientExpression(QG_COEFFICIENT_F)",
  "m",               "QGraphSetCoefficientExpression(QG_COEFFICIENT_M)",
  "initial",         "QGraphSetCoefficientExpression(QG_COEFFICIENT_INITIAL)",
  "n",               "QGraphSetElementCount()",
  "h",               "QGraphSetElementSize()",
  "tol",             "QGraphSetTolerance()",
  "tol *",           "QGraphSetTolerance(*)",
  "element",         "QGraphSetElementType()",
  "element *",       "QGraphSetElementType(QG_ELEMENT_*)",
  "kernel",          "QGraphSetKernel()",
  "kernel *",        "QGraphSetKernel(QG_KERNEL_*)",
  NULL};

/* What only the program has an option for. Any other C caller has the function. */
static const char *const jobs[] = {
  "system full",  "QGraphAssemble()",
  "system schur", "MatCreateQGSchur()",
  "assemble *",   "MatQGSchurCreatePmat() with *",
  "exact",        "QGraphComputeErrors()",
  "modes",        "QGraphComputeModes()",
  NULL};
// clang-format on

/* The copy is one block, with the texts after their pointers, since Python sets a hundred names for each small problem. */
PetscErrorCode QGWordingSetNames(QGWording *wording, const char *const names[])
{
  char **copy = NULL;

  PetscFunctionBegin;
  if (names) {
    size_t n = 0, size = 0;
    char  *text;

    while (names[n]) size += strlen(names[n++]) + 1;
    PetscCall(PetscMalloc((n + 1) * sizeof(*copy) + size, &copy));
    text = (char *)(copy + n + 1);
    for (size_t k = 0; k < n; k++) {
      copy[k] = text;
      text    = stpcpy(text, names[k]) + 1;
    }
    copy[n] = NULL;
  }
  PetscCall(PetscFree(wording->names));
  wording->names = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  char  *text;
  size_t used;
} Sentence;

/* A part of the sentence that is dropped if it names a setting out of reach. */
typedef struct {
  size_t    start;
  PetscBool open, useless;
} Passage;

static void AppendPiece(Sentence *sentence, const char piece[], size_t size)
{
  size = PetscMin(size, QG_MESSAGE_SIZE - 1 - sentence->used);
  memcpy(sentence->text + sentence->used, piece, size);
  sentence->used += size;
}

/* The name from the first pattern that fits, or NULL. `value` and `size` get the part of the setting that its star stands for. */
static const char *FindName(const char *const list[], const char setting[], const char **value, size_t *size)
{
  const size_t length = strlen(setting);

  for (; *list; list += 2) {
    const size_t      head = strcspn(list[0], "*");
    const char *const tail = list[0] + head + (list[0][head] == '*');

    if (length < head + strlen(tail) || strncmp(setting, list[0], head) != 0) continue;
    *value = setting + head;
    *size  = length - head - strlen(tail);
    if (list[0][head] ? !strcmp(*value + *size, tail) : !*size) return list[1];
  }
  return NULL;
}

static void AppendName(Sentence *sentence, const char name[], const char value[], size_t size, PetscBool inC)
{
  const size_t head = strcspn(name, "*");
  size_t       start;

  AppendPiece(sentence, name, head);
  if (!name[head]) return;
  start = sentence->used;
  AppendPiece(sentence, value, size);
  /* After an underscore the value completes the name of a constant. toupper() would depend on the application's locale. */
  for (char *c = sentence->text + start; inC && name[head - 1] == '_' && c < sentence->text + sentence->used; c++)
    if (*c >= 'a' && *c <= 'z') *c += 'A' - 'a';
  AppendPiece(sentence, name + head + 1, strlen(name + head + 1));
}

/* Returns whether the setting is within the caller's reach. */
static PetscBool AppendSetting(Sentence *sentence, const QGWording *wording, const char setting[])
{
  const char *name = NULL, *value = NULL, *prefix = NULL;
  size_t      size = 0;

  if (wording) name = FindName(wording->names ? (const char *const *)wording->names : settings, setting, &value, &size);
  if (name && !wording->names && wording->options) {
    char option[QG_MESSAGE_SIZE];

    (void)PetscObjectGetOptionsPrefix(wording->options, &prefix);
    (void)snprintf(option, sizeof(option), "-%.256sqg_%.700s", prefix ? prefix : "", setting);
    AppendPiece(sentence, option, strlen(option));
    return PETSC_TRUE;
  }
  if (!name && wording && !wording->names) name = FindName(jobs, setting, &value, &size);
  if (name) AppendName(sentence, name, value, size, (PetscBool)!wording->names);
  else AppendPiece(sentence, setting, strlen(setting));
  return (PetscBool)(name != NULL);
}

/*
  The marks are found in the format, so that no input can pose as one. Printing the format up to each mark in turn tells where that mark
  falls in the output.
*/
const char *QGWordList(const QGWording *wording, char text[], const char format[], va_list arguments)
{
  Sentence sentence = {text, 0};
  Passage  clause = {0}, bracket = {0};
  char     head[QG_MESSAGE_SIZE], printed[2 * QG_MESSAGE_SIZE];
  size_t   done = 0; /* bytes of `printed` that have been dealt with */

  for (size_t at = strcspn(format, "{[;");; at += 1 + strcspn(format + at + 1, format[at] == '{' ? "}" : "{[];")) {
    const char  mark = format[at];
    const char *piece;
    va_list     copy;

    (void)snprintf(head, sizeof(head), "%.*s", (int)at, format);
    va_copy(copy, arguments);
    (void)vsnprintf(printed, sizeof(printed), head, copy);
    va_end(copy);
    piece = printed + PetscMin(done, strlen(printed));
    done  = strlen(printed) + 1;
    if (mark != '}') AppendPiece(&sentence, piece, strlen(piece));
    else if (!AppendSetting(&sentence, wording, piece)) {
      if (bracket.open) bracket.useless = PETSC_TRUE;
      else clause.useless = PETSC_TRUE;
    }
    if (mark == '[' || mark == ']') {
      if (bracket.useless) sentence.used = bracket.start;
      bracket.start   = sentence.used;
      bracket.open    = (PetscBool)(mark == '[');
      bracket.useless = PETSC_FALSE;
    } else if (!mark || (mark == ';' && !bracket.open)) {
      if (clause.open && clause.useless) sentence.used = clause.start;
      clause.start   = sentence.used;
      clause.open    = PETSC_TRUE;
      clause.useless = PETSC_FALSE;
    }
    if (!mark) break;
    if (mark == ';') AppendPiece(&sentence, ";", 1);
  }
  text[sentence.used] = 0;
  return text;
}

const char *QGWord(const QGWording *wording, char text[], const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)QGWordList(wording, text, format, arguments);
  va_end(arguments);
  return text;
}
