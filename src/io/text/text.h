/* A text file in memory, read row by row. The first fault stops the reading. */
#pragma once

#include <strings.h>
#include "sys/fault.h"
#include "sys/number.h"
#include "sys/util.h"
#include "sys/wording.h"

#define QG_MAX_FILE_SIZE    ((PetscInt64)16 << 30)
#define QG_MAX_ROW_SIZE     (16 << 20)
#define QG_MAX_NAME_SIZE    1000
#define QG_MAX_COLUMNS      1000     /* of an edge or vertex table */
#define QG_SEPARATORS       "\t;,| " /* in order of preference */
#define QG_MAX_INTEGER_SIZE 18       /* characters, which always fit a 64-bit integer */
#define QG_MAX_WHOLE_REAL   1e15     /* below this, a double holds a whole number exactly, and %.15g prints all its digits */

typedef struct {
  const char *text;
  size_t      size;
} QGCell;

static inline QGCell QGCellOf(const char text[])
{
  return (QGCell){text, strlen(text)};
}

/* For messages: printf("%.*s", QG_SHOW(cell)) */
#define QG_SHOW(cell) (int)PetscMin((cell).size, 60), (cell).text

typedef struct {
  size_t   offset;
  PetscInt line; /* the last one that was read */
} QGCursor;

typedef struct {
  const char      *path;
  const char      *columns; /* the user's own names for a table's columns, as in -qg_columns */
  char            *bytes;   /* once decoded, UTF-8 with \n line ends and a zero byte after it */
  size_t           size;
  QGFault          fault;
  QGWarnings      *warnings;
  const QGWording *wording;

  /* The present row */
  QGCursor  cursor, body;
  char      separator; /* ' ' stands for any run of blanks */
  PetscBool python;    /* a cell that opens with { runs to the end of the line, and one that opens with ( to its bracket */
  PetscBool comment;
  PetscBool marked; /* the comment's mark is followed by no blank, so it may be the start of a name */
  PetscInt  line, ncells;
  QGCell   *cells;
  char     *unquoted;
  size_t    cellCapacity, unquotedCapacity;
} QGText;

/* text.c, and the steps of reading, in slurp.c, gunzip.c and decode.c */
void QGTextFail(QGText *file, PetscInt line, const char *format, ...) __attribute__((format(printf, 3, 4)));
void QGTextFailAside(const QGText *file, QGFault *fault, PetscInt line, const char *format, ...) __attribute__((format(printf, 4, 5)));
PetscErrorCode QGTextWarn(const QGText *file, PetscInt line, const char *format, ...) __attribute__((format(printf, 3, 4)));
PetscErrorCode QGTextReset(QGText *file);
PetscBool      QGHasExtension(const char path[], const char extension[]);
PetscBool      QGTextHasExtension(const QGText *file, const char extension[]);
PetscInt       QGTextLineAt(const char text[], size_t offset);
void           QGTextFailToOpen(QGText *file);
PetscErrorCode QGTextRead(QGText *file);
PetscErrorCode QGTextGunzip(QGText *file, PetscInt64 limit);
PetscErrorCode QGTextDecode(QGText *file);
PetscBool      QGIsPlainUTF8(QGCell cell);

/* cells.c */
PetscErrorCode QGTextNextLine(QGText *file, PetscBool *found);
PetscErrorCode QGTextNextRow(QGText *file, PetscBool *found);
PetscErrorCode QGTextTryRow(QGText *file, char separator, PetscBool *found);
PetscErrorCode QGTextChooseSeparator(QGText *file, PetscInt fewest);
PetscInt       QGTextFilledCells(const QGText *file);
const char    *QGSeparatorName(char separator);
PetscBool      QGTextCountsFromZero(const QGText *file, PetscInt first);
PetscBool      QGIsSpreadsheetError(const char text[]);

static inline PetscBool QGCellIs(QGCell cell, const char word[])
{
  return (PetscBool)(strlen(word) == cell.size && !strncasecmp_l(cell.text, word, cell.size, QGPlainLocale()));
}

/* The first line on which numbers were written in each way. A comma before exactly three digits could separate thousands. */
typedef struct {
  PetscInt point, comma, ambiguous;
  PetscInt decimalPoint; /* a point that could not */
} QGNotation;

extern const char *const QGMissingMarks[];

PetscBool      QGCellNumber(QGCell cell, PetscInt line, QGNotation *notation, PetscReal *value);
PetscBool      QGCellIsNumber(QGCell cell);
PetscBool      QGCellIsMissing(QGCell cell);
PetscBool      QGNotationIsClear(const QGText *file, QGNotation notation);
PetscErrorCode QGNotationWarnOfThousands(const QGText *file, QGNotation notation);
PetscErrorCode QGNotationCheck(QGText *file, QGNotation notation);

typedef struct {
  const char *key;   /* in -qg_columns */
  const char *names; /* lower case without punctuation, each between spaces, best first */
  PetscInt    column;
  char        given[128], found[64];
} QGRole;

typedef struct {
  const char *name[2];
} QGTitlePair;

typedef struct {
  int                nroles;
  QGRole            *roles;
  unsigned           required; /* a bit for each role without which a row is no header */
  const QGTitlePair *pairs;    /* optional: the names of the first two roles that belong together, best first, and then an empty one */
  PetscBool          narrow;   /* the first role alone may make a table */
  int                said;     /* by -qg_columns header=: 1 for yes, -1 for no */

  PetscBool     found;
  PetscInt      width;    /* up to the last cell with a name */
  PetscBool     rowNames; /* each row starts with one more cell */
  const QGRole *tied;     /* that two columns claim */
  char          rival[160];

  /* While the rows are read: comments that fit the table, without and with a number in them */
  PetscInt  nskipped[2], firstSkipped[2];
  PetscBool numeric, started;
  PetscInt  nblank, firstBlank; /* rows of empty cells between the others */
} QGHeader;

/* roles.c */
int           QGRoleRank(const QGRole *role, QGCell title);
PetscBool     QGHeaderMatch(QGHeader *header, PetscInt n, const QGCell title[]);
void          QGHeaderTakeGiven(QGText *file, QGHeader *header);
const QGRole *QGHeaderUnmet(const QGHeader *header);

/* header.c */
PetscErrorCode QGTextFindHeader(QGText *file, QGHeader *header, PetscBool quiet);
PetscErrorCode QGTextNextRecord(QGText *file, QGHeader *header, PetscBool *found);
void           QGTextCheckWidth(QGText *file, PetscInt width);
QGCell         QGCellName(QGCell cell);
