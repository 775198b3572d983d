/* Finds the row of a table that names its columns, and with it the separator. */
#include "io/text/text.h"

#define DEEPEST 50 /* rows of title and notes above a header */

static PetscBool MatchRow(const QGText *file, QGHeader *header)
{
  header->width = QGTextFilledCells(file);
  return QGHeaderMatch(header, file->ncells, file->cells);
}

static const QGRole *FirstRequired(const QGHeader *header)
{
  int r = 0;

  while (!(header->required >> r & 1)) r++;
  return &header->roles[r];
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
static PetscErrorCode SearchForHeader(QGText *file, QGHeader *header, char separator, PetscBool strict, QGCursor *place)
{
  const QGRole *first = FirstRequired(header);
  PetscBool     found;

  PetscFunctionBegin;
  file->cursor = (QGCursor){0};
  for (int row = 0; row < DEEPEST && !header->found; row++) {
    QGCursor after;

    *place = file->cursor;
    PetscCall(QGTextTryRow(file, separator, &found));
    if (!found) break;
    after = file->cursor;
    if (!MatchRow(file, header) || (header->required == 1 && header->width < 2 && !header->narrow)) continue;
    /* Vertices can be called u and v too. Only a first row without numbers, or one below a mere title, is a header of such names. */
    if (!*first->given && strlen(first->found) == 1 && (AnyNumber(file) || (row && header->width == 2))) continue;
    header->found = PETSC_TRUE;
    if (strict) PetscCall(FitsNextRow(file, header->width, &header->found));
    file->cursor = after;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* numpy.savetxt() and SNAP name the columns in the last comment before the data. */
static PetscErrorCode SearchComments(QGText *file, QGHeader *header, char separator, QGCursor *place)
{
  PetscBool found, candidate = PETSC_FALSE;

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
    candidate = (PetscBool)(MatchRow(file, header) && header->width > 1 && !AnyNumber(file) && FirstRequired(header)->column < 2);
    *place    = before;
  }
  header->found = (PetscBool)(candidate && file->ncells >= header->width && QGTextFilledCells(file) <= header->width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R's write.table() starts each row with its name, and gives that column no title. It quotes the names, or they count from 1. */
static PetscErrorCode FindRowNames(QGText *file, QGHeader *header)
{
  PetscBool  found, quoted = PETSC_TRUE, counting = (PetscBool)(file->separator != ',');
  PetscInt64 number;
  int        row = 0;

  PetscFunctionBegin;
  for (; row < DEEPEST && (quoted || counting); row++) {
    PetscCall(QGTextTryRow(file, file->separator, &found));
    if (!found) break;
    if (file->ncells != header->width + 1 || (!row && QGTextFilledCells(file) <= header->width)) PetscFunctionReturn(PETSC_SUCCESS);
    quoted   = (PetscBool)(quoted && file->cells[0].text > file->bytes && file->cells[0].text < file->bytes + file->size &&
                         file->cells[0].text[-1] == '"');
    counting = (PetscBool)(counting && QGParseCount(file->cells[0].text, file->cells[0].size, &number) && number == row + 1);
  }
  header->rowNames = (PetscBool)(row && (quoted || counting));
  if (header->rowNames && (!quoted || file->separator == ','))
    PetscCall(QGTextWarn(file, 0,
                         "the rows have one cell more than the header, and their first was taken for R's row name; if it is not, give "
                         "every column a title"));
  PetscFunctionReturn(PETSC_SUCCESS);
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

static PetscErrorCode ReadHeader(QGText *file, QGHeader *header, QGCursor place, PetscBool commented)
{
  PetscBool found;

  PetscFunctionBegin;
  file->cursor = place;
  PetscCall(commented ? QGTextNextLine(file, &found) : QGTextNextRow(file, &found));
  (void)MatchRow(file, header);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On success the header is the present row. `quiet` only asks whether there is one. */
PetscErrorCode QGTextFindHeader(QGText *file, QGHeader *header, PetscBool quiet)
{
  QGCursor  place     = {0};
  PetscBool commented = PETSC_FALSE;

  PetscFunctionBegin;
  header->found = PETSC_FALSE;
  QGHeaderTakeGiven(file, header);
  /* The second search accepts a header whose first row is faulty, so that the fault is reported as what it is. */
  for (int search = 0; search < 3 && !header->found && !file->fault.failed; search++) {
    commented = (PetscBool)(search == 2);
    for (const char *separator = QG_SEPARATORS; *separator && !header->found; separator++)
      PetscCall(commented ? SearchComments(file, header, *separator, &place)
                          : SearchForHeader(file, header, *separator, (PetscBool)!search, &place));
  }
  for (int r = 0; r < header->nroles && !header->found; r++) header->roles[r].column = -1;
  if (!header->found) PetscFunctionReturn(PETSC_SUCCESS);
  if (!quiet) {
    PetscCall(WarnOfSkippedRows(file, header, place));
    PetscCall(ReadHeader(file, header, place, commented));
    PetscCall(FindRowNames(file, header));
  }
  PetscCall(ReadHeader(file, header, place, commented));
  if (quiet) PetscFunctionReturn(PETSC_SUCCESS);
  if (header->tied) QGTextFail(file, file->line, "two columns are called %s; rename one", header->tied->found);
  if (header->width > QG_MAX_COLUMNS) QGTextFail(file, file->line, "the table has more columns than the limit of %d", QG_MAX_COLUMNS);
  if (QGHeaderUnmet(header)) QGTextFail(file, file->line, "there is no column '%s', which {columns} names", QGHeaderUnmet(header)->given);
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

/* A name may start with a comment's mark. A comment is split without regard to quotes, so it may seem wider than it is. */
static void NoteComment(const QGText *file, QGHeader *header)
{
  const int numeric = AnyNumber(file);

  if (!file->marked || file->ncells < header->width || QGTextFilledCells(file) < 2) return;
  if (QGTextFilledCells(file) > header->width && (file->separator == ' ' || !numeric)) return;
  if (!header->nskipped[numeric]++) header->firstSkipped[numeric] = file->line;
}

static PetscErrorCode WarnOfComments(const QGText *file, const QGHeader *header)
{
  const PetscInt n = header->nskipped[1] + (header->numeric ? 0 : header->nskipped[0]);

  PetscFunctionBegin;
  if (n)
    PetscCall(QGTextWarn(file, header->firstSkipped[header->nskipped[1] > 0],
                         "lines that fit the table were skipped as comments: %" PetscInt_FMT
                         "; put a name that starts with #, %% or // in quotation marks",
                         n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next row of data, which has the table's width. */
PetscErrorCode QGTextNextRecord(QGText *file, QGHeader *header, PetscBool *found)
{
  PetscInt nblank = 0;

  PetscFunctionBegin;
  do {
    PetscCall(QGTextNextLine(file, found));
    if (*found && file->comment) NoteComment(file, header);
    else if (*found && file->ncells > 1 && !QGTextFilledCells(file) && !nblank++ && !header->nblank) header->firstBlank = file->line;
  } while (*found && (file->comment || !QGTextFilledCells(file) || RepeatsHeader(file, header)));
  if (*found) header->nblank += nblank;
  if (*found && header->rowNames) memmove(file->cells, file->cells + 1, (size_t)--file->ncells * sizeof(QGCell));
  if (*found && !header->started) {
    header->started = PETSC_TRUE;
    header->numeric = AnyNumber(file);
  }
  if (*found) QGTextCheckWidth(file, header->width);
  else PetscCall(WarnOfComments(file, header));
  *found = (PetscBool)(*found && !file->fault.failed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Undoes the apostrophe that keeps a spreadsheet from taking a name for a formula. */
QGCell QGCellName(QGCell cell)
{
  return cell.size > 1 && cell.text[0] == '\'' && strchr("=+-@", cell.text[1]) ? (QGCell){cell.text + 1, cell.size - 1} : cell;
}
