/* Finds the row of a table that names its columns, and with it the separator. */
#include "expr/expr.h"
#include "io/text/text.h"

#define DEEPEST 50 /* rows of title and notes above a header */

/* "From Node", "from_node" and "Length (m)" become " fromnode ", " fromnode " and " length ". */
static void Simplify(QGCell cell, char key[], size_t size)
{
  size_t n = 0;

  key[n++] = ' ';
  for (size_t i = 0; i < cell.size && n < size - 2 && cell.text[i] != '(' && cell.text[i] != '['; i++) {
    const char c = cell.text[i];

    if (c != '_' && QGExprInName(c)) key[n++] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  }
  key[n++] = ' ';
  key[n]   = 0;
}

/* The column that -qg_columns names, or else the one with the best of the usual names. Returns whether two fit equally. */
static PetscBool Match(const QGText *file, const QGHeader *header, QGRole *role)
{
  const char *best = NULL;
  PetscBool   tie  = PETSC_FALSE;

  role->column = -1;
  for (PetscInt k = 0; k < PetscMin(file->ncells, QG_MAX_COLUMNS); k++) {
    const QGCell cell = file->cells[k];
    const char  *rank;
    char         key[64];
    PetscBool    taken = PETSC_FALSE;

    for (const QGRole *other = header->roles; other < header->roles + header->nroles; other++)
      taken = (PetscBool)(taken || (other != role && (other->column == k || (*other->given && QGCellIs(cell, other->given)))));
    Simplify(cell, key, sizeof(key));
    if (*role->given) rank = !QGCellIs(cell, role->given) ? NULL : role->given + (memcmp(cell.text, role->given, cell.size) != 0);
    else rank = taken || !key[2] ? NULL : strstr(role->names, key);
    if (rank && rank == best) tie = PETSC_TRUE;
    if (!rank || (best && rank >= best)) continue;
    best = rank, tie = PETSC_FALSE, role->column = k;
    (void)snprintf(role->found, sizeof(role->found), "%.*s", QG_SHOW(cell));
  }
  return tie;
}

/* Whether the present row has the required roles. Gives a role that two of its columns claim, if any. */
static PetscBool MatchAll(const QGText *file, QGHeader *header, const QGRole **tied)
{
  *tied = NULL;
  for (int r = 0; r < header->nroles; r++) header->roles[r].column = -1;
  for (int r = 0; r < header->nroles; r++) {
    if (Match(file, header, &header->roles[r])) *tied = &header->roles[r];
    if (r < header->nrequired && header->roles[r].column < 0) return PETSC_FALSE;
  }
  header->width = QGTextFilledCells(file);
  return PETSC_TRUE;
}

static PetscBool AnyNumber(const QGText *file)
{
  for (PetscInt k = 0; k < file->ncells; k++)
    if (QGCellIsNumber(file->cells[k])) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A header is followed by a row as wide as itself, where a title such as "Roads from A to B" is not. */
static PetscErrorCode FitsNextRow(QGText *file, PetscInt width, PetscBool *fits)
{
  PetscBool found;

  PetscFunctionBegin;
  PetscCall(QGTextTryRow(file, file->separator, &found));
  *fits = (PetscBool)(!found || (file->ncells >= width && QGTextFilledCells(file) <= width));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Looks for the header under one separator, and gives the place before it. A strict search wants the next row to fit. */
static PetscErrorCode Search(QGText *file, QGHeader *header, char separator, PetscBool strict, QGCursor *place)
{
  const QGRole *tied;
  PetscBool     found;

  PetscFunctionBegin;
  file->cursor = (QGCursor){0};
  for (int row = 0; row < DEEPEST && !header->found; row++) {
    QGCursor after;

    *place = file->cursor;
    PetscCall(QGTextTryRow(file, separator, &found));
    if (!found) break;
    after = file->cursor;
    if (!MatchAll(file, header, &tied) || (header->nrequired == 1 && header->width < 2)) continue;
    /* Vertices can be called u and v too. Only a first row without numbers, or one below a mere title, is a header of such names. */
    if (!*header->roles[0].given && strlen(header->roles[0].found) == 1 && (AnyNumber(file) || (row && header->width == 2))) continue;
    header->found = PETSC_TRUE;
    if (strict) PetscCall(FitsNextRow(file, header->width, &header->found));
    file->cursor = after;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* numpy.savetxt() and SNAP name the columns in the last comment before the data. */
static PetscErrorCode SearchComments(QGText *file, QGHeader *header, char separator, QGCursor *place)
{
  const QGRole *tied;
  PetscBool     found, candidate = PETSC_FALSE;

  PetscFunctionBegin;
  file->cursor    = (QGCursor){0};
  file->separator = separator;
  for (;;) {
    const QGCursor before = file->cursor;

    PetscCall(QGTextNextLine(file, &found));
    file->fault.failed = PETSC_FALSE;
    if (!found) PetscFunctionReturn(PETSC_SUCCESS);
    if (!QGTextFilledCells(file)) continue;
    if (!file->comment) break;
    candidate = (PetscBool)(MatchAll(file, header, &tied) && header->width > 1 && !AnyNumber(file) && header->roles[0].column < 2);
    *place    = before;
  }
  header->found = (PetscBool)(candidate && file->ncells >= header->width && QGTextFilledCells(file) <= header->width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ParseGivenColumns(QGText *file, QGHeader *header)
{
  for (const char *item = file->columns; item && *item && !file->fault.failed; item += *item == ',') {
    const size_t size = strcspn(item, ","), keySize = strcspn(item, "=,");
    char         key[16];

    (void)snprintf(key, sizeof(key), " %.*s ", (int)PetscMin(keySize, 12), item);
    if (keySize + 1 >= size || !strstr(" from to length c p f vertex dirichlet alpha source x y z ", key))
      QGFail(&file->fault, 0,
             "-qg_columns has '%.*s'; write from=A,to=B,length=C, or likewise c, p, f, vertex, dirichlet, alpha, source, x, y, z",
             (int)PetscMin(size, 60), item);
    for (QGRole *role = header->roles; role < header->roles + header->nroles && !file->fault.failed; role++)
      if (QGCellIs((QGCell){item, keySize}, role->key))
        (void)snprintf(role->given, sizeof(role->given), "%.*s", (int)(size - keySize - 1), item + keySize + 1);
    item += size;
  }
}

/* Rows that look like data are not skipped in silence. */
static PetscErrorCode WarnOfSkippedRows(QGText *file, const QGHeader *header, QGCursor place)
{
  PetscInt  count = 0;
  PetscBool found = PETSC_TRUE;

  PetscFunctionBegin;
  for (file->cursor = (QGCursor){0}; found && file->cursor.offset < place.offset;) {
    PetscCall(QGTextTryRow(file, file->separator, &found));
    count += found && file->cursor.offset <= place.offset && QGTextFilledCells(file) == header->width && AnyNumber(file);
  }
  if (count)
    PetscCall(
        QGWarn(file->warnings, "%s: rows above the header were skipped, though they look like data: %" PetscInt_FMT, file->path, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On success the header is the present row. `quiet` only asks whether there is one. */
PetscErrorCode QGTextFindHeader(QGText *file, QGHeader *header, PetscBool quiet)
{
  const QGRole *tied  = NULL;
  QGCursor      place = {0};
  PetscBool     found, commented = PETSC_FALSE;

  PetscFunctionBegin;
  ParseGivenColumns(file, header);
  if (file->fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  /* The second search accepts a header whose first row is faulty, so that the fault is reported as what it is. */
  for (int search = 0; search < 3 && !header->found; search++) {
    commented = (PetscBool)(search == 2);
    for (const char *separator = QG_SEPARATORS; *separator && !header->found; separator++)
      PetscCall(commented ? SearchComments(file, header, *separator, &place)
                          : Search(file, header, *separator, (PetscBool)!search, &place));
  }
  if (quiet) PetscFunctionReturn(PETSC_SUCCESS);
  if (header->found) {
    PetscCall(WarnOfSkippedRows(file, header, place));
    file->cursor = place;
    PetscCall(commented ? QGTextNextLine(file, &found) : QGTextNextRow(file, &found));
    (void)MatchAll(file, header, &tied);
    if (tied) QGTextFail(file, file->line, "two columns are called %s; rename one", tied->found);
    if (header->width > QG_MAX_COLUMNS) QGTextFail(file, file->line, "the table has more columns than the limit of %d", QG_MAX_COLUMNS);
  }
  for (QGRole *role = header->roles; role < header->roles + header->nroles; role++) {
    if (!header->found) role->column = -1;
    if (*role->given && role->column < 0)
      QGTextFail(file, header->found ? file->line : 1,
                 header->found ? "there is no column '%s', which -qg_columns names"
                               : "no row has the columns that -qg_columns names, such as '%s', and the other required ones",
                 role->given);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the present row says again what the header said, as in files that were joined end to end. */
static PetscBool RepeatsHeader(const QGText *file, const QGHeader *header)
{
  int matches = 0;

  for (const QGRole *role = header->roles; header->found && role < header->roles + header->nroles; role++) {
    if (role->column < 0) continue;
    if (role->column >= file->ncells || !QGCellIs(file->cells[role->column], role->found)) return PETSC_FALSE;
    matches += 1 + (strlen(role->found) > 1);
  }
  return (PetscBool)(matches > 2);
}

void QGTextCheckWidth(QGText *file, PetscInt width)
{
  if (file->ncells < width)
    QGTextFail(file, file->line, "the row is short: it has %" PetscInt_FMT " of the table's %" PetscInt_FMT " cells, separated by %s",
               file->ncells, width, QGSeparatorName(file->separator));
  else if (QGTextFilledCells(file) > width)
    QGTextFail(file, file->line,
               "the row has %" PetscInt_FMT " cells, but the table has %" PetscInt_FMT "; put a cell that contains %s in quotation marks",
               QGTextFilledCells(file), width, QGSeparatorName(file->separator));
}

/* The next row of data, which has the table's width. */
PetscErrorCode QGTextNextRecord(QGText *file, const QGHeader *header, PetscBool *found)
{
  PetscFunctionBegin;
  do PetscCall(QGTextNextRow(file, found));
  while (*found && RepeatsHeader(file, header));
  if (*found) QGTextCheckWidth(file, header->width);
  *found = (PetscBool)(*found && !file->fault.failed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Undoes the apostrophe that keeps a spreadsheet from taking a name for a formula. */
QGCell QGCellName(QGCell cell)
{
  return cell.size > 1 && cell.text[0] == '\'' && strchr("=+-@", cell.text[1]) ? (QGCell){cell.text + 1, cell.size - 1} : cell;
}
