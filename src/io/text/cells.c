/* Splits text into rows of cells, with the quoting of RFC 4180, and reads the numbers in them. */
#include "io/text/text.h"

#define SAMPLE 20 /* rows that decide the separator */

const char *QGSeparatorName(char separator)
{
  return separator == ',' ? "commas" : separator == ';' ? "semicolons" : separator == '\t' ? "tabs" : separator == '|' ? "bars" : "spaces";
}

/* A spreadsheet's error values start with #, but are neither comments nor names. */
PetscBool QGIsSpreadsheetError(const char text[])
{
  static const char *const errors[] = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!"};

  for (size_t k = 0; *text == '#' && k < PETSC_STATIC_ARRAY_LENGTH(errors); k++)
    if (!strncmp(text, errors[k], strlen(errors[k]))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* The length of the blank at this place, which may be a no-break space. */
static inline size_t BlankLength(const char *at, char separator)
{
  if (*at == ' ' || (*at == '\t' && separator != '\t')) return 1;
  return at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static inline const char *SkipBlanks(const char *at, char separator)
{
  while (BlankLength(at, separator)) at += BlankLength(at, separator);
  return at;
}

static inline QGCell Trimmed(const char *first, const char *end)
{
  while (first < end && BlankLength(first, 0)) first += BlankLength(first, 0);
  while (end > first && (end[-1] == ' ' || end[-1] == '\t' || (end - first > 1 && BlankLength(end - 2, 0) == 2)))
    end -= end[-1] == '\xa0' ? 2 : 1;
  return (QGCell){first, (size_t)(end - first)};
}

/* Returns the place after the closing quote. A cell with doubled quotes keeps its opening one, for UndoubleQuotes() to find. */
static const char *ScanQuoted(QGText *file, const char *open, QGCell *cell, PetscBool *doubled)
{
  const char *at      = open + 1;
  PetscBool   escapes = PETSC_FALSE;

  for (; *at && (*at != '"' || at[1] == '"'); at++) {
    if (*at == '"') {
      at++;
      escapes = *doubled = PETSC_TRUE;
    }
    if (*at == '\n') file->cursor.line++;
  }
  if (!*at) QGTextFail(file, file->line, "a quotation mark is never closed; the file may be cut off");
  *cell = escapes ? (QGCell){open, (size_t)(at - open)} : Trimmed(open + 1, at);
  at += *at == '"';
  if (*at && *at != '\n' && *at != file->separator && !BlankLength(at, file->separator))
    QGTextFail(file, file->line, "there is text after a closing quotation mark; write a quotation mark within a cell twice");
  return at;
}

static PetscErrorCode UndoubleQuotes(QGText *file, size_t rowSize)
{
  char *out;

  PetscFunctionBegin;
  PetscCall(QGReserve(rowSize + 1, 1, &file->unquotedCapacity, &file->unquoted));
  out = file->unquoted;
  for (QGCell *cell = file->cells; cell < file->cells + file->ncells; cell++) {
    const char *first = out;

    if (!cell->size || cell->text[0] != '"') continue;
    for (size_t i = 1; i < cell->size; i += 1 + (cell->text[i] == '"')) *out++ = cell->text[i];
    *out  = 0;
    *cell = Trimmed(first, out);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Python writes a tuple as (0, 1), and the separators within it do not count. NULL if a bracket stays open. */
static const char *TupleEnd(const char *at, char separator)
{
  int depth = 0;

  for (; *at && *at != '\n' && (depth > 0 || !(separator == ' ' ? BlankLength(at, ' ') : *at == separator)); at++)
    depth += (*at == '(') - (*at == ')');
  return depth ? NULL : at;
}

/* The top bit of the lowest byte that is zero, and perhaps of higher ones. */
static inline uint64_t ZeroBytes(uint64_t word)
{
  return (word - QG_EACH_BYTE) & ~word & 0x80 * QG_EACH_BYTE;
}

/* Looks at eight bytes at a time, where there are as many. */
static inline const char *CellEnd(const QGText *file, const char *at)
{
  for (; (size_t)(at - file->bytes) + 8 <= file->size; at += 8) {
    const uint64_t word = QGEightBytes(at);
    const uint64_t ends =
        ZeroBytes(word) | ZeroBytes(word ^ '\n' * QG_EACH_BYTE) | ZeroBytes(word ^ (uint64_t)file->separator * QG_EACH_BYTE);

    if (ends) return at + __builtin_ctzll(ends) / 8;
  }
  while (*at && *at != '\n' && *at != file->separator) at++;
  return at;
}

static inline const char *ScanUnquoted(const QGText *file, const char *first, QGCell *cell)
{
  const char  separator = file->separator;
  const char *at        = first;

  if (*at == '{' && file->python) at += strcspn(at, "\n");
  else if (*at == '(' && file->python && TupleEnd(at, separator)) at = TupleEnd(at, separator);
  else if (separator == ' ')
    while (*at && *at != '\n' && !BlankLength(at, ' ')) at++;
  else at = CellEnd(file, at);
  *cell = Trimmed(first, at);
  return at;
}

/* Splits the next line, whatever it holds. A comment is split from after its mark, without quoting, since it may name the columns. */
PetscErrorCode QGTextNextLine(QGText *file, PetscBool *found)
{
  const char  separator = file->separator;
  const char *start = file->bytes + file->cursor.offset, *at = SkipBlanks(start, separator);
  PetscBool   doubled = PETSC_FALSE;

  PetscFunctionBegin;
  file->ncells = 0;
  *found       = (PetscBool)(*start && !file->fault.failed);
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  file->line    = ++file->cursor.line;
  file->comment = (PetscBool)((*at == '#' && !QGIsSpreadsheetError(at)) || *at == '%' || (at[0] == '/' && at[1] == '/'));
  if (file->comment) at += strspn(at, "#%/");
  file->marked = (PetscBool)(file->comment && !BlankLength(at, 0));
  while (at - start <= QG_MAX_ROW_SIZE && !file->fault.failed) {
    at = SkipBlanks(at, separator);
    if (separator == ' ' && *at == '#' && !file->comment && (at[1] == ' ' || at[1] == '\n')) at += strcspn(at, "\n");
    if (separator == ' ' && (!*at || *at == '\n')) break;
    if ((size_t)file->ncells == file->cellCapacity)
      PetscCall(QGReserve((size_t)file->ncells + 1, sizeof(QGCell), &file->cellCapacity, &file->cells));
    if (*at == '"' && !file->comment) at = SkipBlanks(ScanQuoted(file, at, &file->cells[file->ncells++], &doubled), separator);
    else at = ScanUnquoted(file, at, &file->cells[file->ncells++]);
    if (separator == ' ') continue;
    if (*at != separator) break;
    at++;
  }
  if (at - start > QG_MAX_ROW_SIZE) QGTextFail(file, file->line, "the row is longer than the limit of 16 MiB");
  if (*at && *at != '\n')
    QGTextFail(file, file->line, "there is text after a closing quotation mark; write a quotation mark within a cell twice");
  if (doubled && !file->fault.failed) PetscCall(UndoubleQuotes(file, (size_t)(at - start)));
  file->cursor.offset = (size_t)(at - file->bytes) + (*at == '\n');
  *found              = (PetscBool)!file->fault.failed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of cells up to the last one that is not empty. */
PetscInt QGTextFilledCells(const QGText *file)
{
  PetscInt n = file->ncells;

  while (n && !file->cells[n - 1].size) n--;
  return n;
}

/* Whether the row is 0, 1, 2, ... from this cell on, as pandas names columns that have no names. */
PetscBool QGTextCountsFromZero(const QGText *file, PetscInt first)
{
  PetscInt64 number;

  for (PetscInt k = first; k < QGTextFilledCells(file); k++)
    if (!QGParseCount(file->cells[k].text, file->cells[k].size, &number) || number != k - first) return PETSC_FALSE;
  return (PetscBool)(QGTextFilledCells(file) >= first + 2);
}

/* The next row that is neither empty nor a comment. */
PetscErrorCode QGTextNextRow(QGText *file, PetscBool *found)
{
  PetscFunctionBegin;
  do PetscCall(QGTextNextLine(file, found));
  while (*found && (file->comment || !QGTextFilledCells(file)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tries a separator on the next row. What would be a fault only means that this separator finds no row. */
PetscErrorCode QGTextTryRow(QGText *file, char separator, PetscBool *found)
{
  const PetscBool failed = file->fault.failed;

  PetscFunctionBegin;
  file->separator = separator;
  PetscCall(QGTextNextRow(file, found));
  file->fault.failed = failed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a header: the separator under which most of the first rows have `fewest` cells or more, the third being a number.
   Rewinds to the body, below any title. */
PetscErrorCode QGTextChooseSeparator(QGText *file, PetscInt fewest)
{
  char best      = ' ';
  int  bestScore = 0;

  PetscFunctionBegin;
  for (const char *separator = QG_SEPARATORS; *separator; separator++) {
    PetscBool found = PETSC_TRUE;
    int       score = 0;

    file->cursor = (QGCursor){0};
    for (int row = 0; row < SAMPLE; row++) {
      PetscCall(QGTextTryRow(file, *separator, &found));
      if (!found) break;
      if (file->ncells >= fewest)
        score += 2 + (file->ncells < 3                                                  ? 0
                      : QGCellIsNumber(file->cells[2]) || file->cells[2].text[0] == '{' ? 1
                      : *separator == ' '                                               ? -1
                                                                                        : 0);
    }
    if (score > bestScore) {
      best      = *separator;
      bestScore = score;
    }
  }
  file->cursor = (QGCursor){0};
  for (PetscBool title = PETSC_TRUE; title;) {
    file->body = file->cursor;
    PetscCall(QGTextTryRow(file, best, &title));
    title = (PetscBool)(title && bestScore && file->line < SAMPLE && QGTextFilledCells(file) == 1 && !QGCellIsNumber(file->cells[0]));
  }
  file->cursor = file->body;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the mark in a number follows one to three digits and precedes just three, as in 1,234 or 12.500. */
static PetscBool CouldMarkThousands(QGCell cell, const char *mark)
{
  const size_t sign = cell.text[0] == '-' || cell.text[0] == '+', before = (size_t)(mark - cell.text) - sign;

  return (PetscBool)(before >= 1 && before <= 3 && cell.text[sign] != '0' && cell.size == sign + before + 4 && QGIsDigit(mark[2]) &&
                     QGIsDigit(mark[1]));
}

/* Takes a decimal point or a decimal comma, and notes which, so that a file which mixes them can be refused. */
PetscBool QGCellNumber(QGCell cell, PetscInt line, QGNotation *notation, PetscReal *value)
{
  const char *comma;

  if (QGParseNumber(cell.text, cell.size, '.', value)) {
    const char *point = notation->decimalPoint ? NULL : memchr(cell.text, '.', cell.size);

    if (point && !notation->point) notation->point = line;
    if (point && !CouldMarkThousands(cell, point)) notation->decimalPoint = line;
    return PETSC_TRUE;
  }
  comma = memchr(cell.text, ',', cell.size);
  if (!comma || !QGParseNumber(cell.text, cell.size, ',', value)) {
    *value = NAN;
    return PETSC_FALSE;
  }
  if (CouldMarkThousands(cell, comma)) notation->ambiguous = notation->ambiguous ? notation->ambiguous : line;
  else if (!notation->comma) notation->comma = line;
  return PETSC_TRUE;
}

PetscBool QGCellIsNumber(QGCell cell)
{
  QGNotation notation = {0};
  PetscReal  value;

  return QGCellNumber(cell, 1, &notation, &value);
}

/* What R, pandas, databases and spreadsheets write for no value. */
const char *const QGMissingMarks[] = {"NA", "NaN", "nan", "N/A", "<NA>", "NULL", "null", "None", "\\N", NULL};

PetscBool QGCellIsMissing(QGCell cell)
{
  for (const char *const *mark = QGMissingMarks; *mark; mark++)
    if (strlen(*mark) == cell.size && !memcmp(*mark, cell.text, cell.size)) return PETSC_TRUE;
  return (PetscBool)!cell.size;
}

/* A file that separates its cells by semicolons comes from a locale with a decimal comma. */
PetscBool QGNotationIsClear(const QGText *file, QGNotation notation)
{
  return (PetscBool)(notation.point ? !notation.comma && !notation.ambiguous
                                    : !notation.ambiguous || notation.comma || file->separator == ';');
}

/* Where semicolons separate the cells, a spreadsheet may also have written 1247 as 1.247. */
PetscErrorCode QGNotationWarnOfThousands(const QGText *file, QGNotation notation)
{
  PetscFunctionBegin;
  if (file->separator == ';' && notation.point && !notation.decimalPoint)
    PetscCall(QGTextWarn(file, notation.point,
                         "the point in a number here was taken for a decimal point, though each such has three digits after it; if they "
                         "separate thousands, save the file without them"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGNotationCheck(QGText *file, QGNotation notation)
{
  PetscFunctionBegin;
  if (QGNotationIsClear(file, notation)) PetscCall(QGNotationWarnOfThousands(file, notation));
  else if (notation.point)
    QGTextFail(file, notation.comma ? notation.comma : notation.ambiguous,
               "a number here has a comma, and one on line %" PetscInt_FMT " has a point; use one decimal mark and no thousands separators",
               notation.point);
  else
    QGTextFail(
        file, notation.ambiguous,
        "the comma in a number here could be a decimal mark or a thousands separator; write it with a decimal point and no separators");
  PetscFunctionReturn(PETSC_SUCCESS);
}
