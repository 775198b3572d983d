#include "io/text/json.h"

typedef struct {
  const char *at, *expected;
  PetscInt    nnonfinite;
  PetscBool   tooDeep;
} JSONChecker;

/* The length of what Python and GDAL write for a number that JSON lacks, or 0. */
static size_t NonfiniteLength(const char at[])
{
  const size_t sign = *at == '-';

  return !strncmp(at + sign, "NaN", 3) ? sign + 3 : !strncmp(at + sign, "Infinity", 8) ? sign + 8 : 0;
}

static PetscBool SkipDigits(JSONChecker *c)
{
  const char *first = c->at;

  while (QGIsDigit(*c->at)) c->at++;
  return (PetscBool)(c->at > first);
}

static PetscBool CheckNumber(JSONChecker *c)
{
  c->at += *c->at == '-';
  if (*c->at == '0') c->at++;
  else if (!SkipDigits(c)) return PETSC_FALSE;
  if (*c->at == '.') {
    c->at++;
    if (!SkipDigits(c)) return PETSC_FALSE;
  }
  if (*c->at != 'e' && *c->at != 'E') return PETSC_TRUE;
  c->at += 1 + (c->at[1] == '-' || c->at[1] == '+');
  return SkipDigits(c);
}

static PetscBool CheckString(JSONChecker *c)
{
  c->expected = "a string in double quotation marks";
  if (*c->at != '"') return PETSC_FALSE;
  c->expected = "the end of the string, or a valid escape in it";
  for (c->at++; *c->at != '"'; c->at++) {
    if ((unsigned char)*c->at < ' ') return PETSC_FALSE;
    if (*c->at != '\\') continue;
    if (!*++c->at || !strchr("\"\\/bfnrtu", *c->at)) return PETSC_FALSE;
    for (int k = 1; *c->at == 'u' && k <= 4; k++)
      if (!c->at[k] || !strchr("0123456789abcdefABCDEF", c->at[k])) return PETSC_FALSE;
  }
  c->at++;
  return PETSC_TRUE;
}

static PetscBool CheckScalar(JSONChecker *c)
{
  size_t size;

  if (*c->at == '"') return CheckString(c);
  c->expected = "a value";
  if (QGIsDigit(c->at[*c->at == '-'])) return CheckNumber(c);
  size = NonfiniteLength(c->at);
  if (size) c->nnonfinite++;
  else size = !strncmp(c->at, "true", 4) || !strncmp(c->at, "null", 4) ? 4 : !strncmp(c->at, "false", 5) ? 5 : 0;
  c->at += size;
  return (PetscBool)(size > 0);
}

static PetscBool AcceptMark(JSONChecker *c, char mark)
{
  c->at = QGJSONSkipBlanks(c->at);
  if (*c->at != mark) return PETSC_FALSE;
  c->at = QGJSONSkipBlanks(c->at + 1);
  return PETSC_TRUE;
}

static PetscBool CheckValue(JSONChecker *c, int depth)
{
  const char open = *c->at, close = open == '{' ? '}' : ']';

  if (open != '{' && open != '[') return CheckScalar(c);
  c->tooDeep = (PetscBool)(depth == QG_JSON_MAX_DEPTH);
  if (c->tooDeep) return PETSC_FALSE;
  c->at++;
  if (AcceptMark(c, close)) return PETSC_TRUE;
  do {
    if (open == '{' && !CheckString(c)) return PETSC_FALSE;
    c->expected = "':'";
    if ((open == '{' && !AcceptMark(c, ':')) || !CheckValue(c, depth + 1)) return PETSC_FALSE;
  } while (AcceptMark(c, ','));
  c->expected = open == '{' ? "',' or '}'" : "',' or ']'";
  return AcceptMark(c, close);
}

/* The text must be one value, or several in a row. Counts those that are NaN or Infinity. */
void QGJSONCheck(QGText *file, PetscInt *nnonfinite)
{
  JSONChecker c     = {.at = QGJSONSkipBlanks(file->bytes)};
  PetscBool   valid = PETSC_TRUE;
  PetscInt    line;

  for (; valid && *c.at; c.at = valid ? QGJSONSkipBlanks(c.at) : c.at) valid = CheckValue(&c, 0);
  *nnonfinite = c.nnonfinite;
  if (valid) return;
  line = QGTextLineAt(file->bytes, (size_t)(c.at - file->bytes));
  if (c.tooDeep) QGTextFail(file, line, "the JSON is nested deeper than the limit of %d", QG_JSON_MAX_DEPTH);
  else if (!*QGJSONSkipBlanks(c.at)) QGTextFail(file, line, "the file is cut off: expected %s", c.expected);
  else QGTextFail(file, line, "this is not valid JSON: expected %s at '%.20s'", c.expected, c.at);
}

static const char *StringEnd(const char *at)
{
  for (at++; *at != '"'; at++) at += *at == '\\';
  return at + 1;
}

const char *QGJSONEnd(const char value[])
{
  static const signed char nesting[256] = {['['] = 1, ['{'] = 1, [']'] = -1, ['}'] = -1};
  const char              *at           = value + 1;

  if (*value == '"') return StringEnd(value);
  if (*value != '{' && *value != '[') return value + strcspn(value, ",]} \n\t\x1e");
  for (int depth = 1; depth;) {
    if (*at == '"') at = StringEnd(at);
    else depth += nesting[(unsigned char)*at++];
  }
  return at;
}

/* Moves to the end of any value, and tells whether it is a finite number. */
PetscBool QGJSONNumber(const char **at, PetscReal *number)
{
  const size_t sign = **at == '-';

  *number = NAN;
  if (!QGIsDigit((*at)[sign])) *at = QGJSONEnd(*at);
  else *at += sign + QGScanNumber(*at + sign, strspn(*at + sign, "0123456789.eE+-"), '.', number);
  *number = !isfinite(*number) ? NAN : sign ? -*number : *number;
  return (PetscBool)!isnan(*number);
}

static unsigned ParseHex(const char digits[])
{
  unsigned code = 0;

  for (int k = 0; k < 4; k++) code = 16 * code + (unsigned)(QGIsDigit(digits[k]) ? digits[k] - '0' : (digits[k] | 32) - 'a' + 10);
  return code;
}

/* Turns \uXXXX, or a pair of them, into UTF-8. Zero and half a pair become the replacement character. */
static const char *UnescapeUnicode(const char *at, char **out)
{
  unsigned code = ParseHex(at + 2);
  int      more;

  at += 6;
  if (code >> 10 == 0x36 && at[0] == '\\' && at[1] == 'u' && ParseHex(at + 2) >> 10 == 0x37) {
    code = 0x10000 + ((code & 0x3ff) << 10 | (ParseHex(at + 2) & 0x3ff));
    at += 6;
  }
  if (!code || code >> 11 == 0x1b) code = 0xfffd;
  more      = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *(*out)++ = (char)(more ? 0xff80U >> more | code >> 6 * more : code);
  while (more--) *(*out)++ = (char)(0x80 | (code >> 6 * more & 0x3f));
  return at;
}

/* A string's text, or any other value on one line with null for NaN. It takes at most twice the value's size and a closing zero. */
size_t QGJSONCopy(const char value[], const char end[], char text[])
{
  static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
  char             *out = text;

  for (const char *at = value + 1; *value == '"' && at < end - 1;) {
    if (*at != '\\') *out++ = *at++;
    else if (at[1] == 'u') at = UnescapeUnicode(at, &out);
    else {
      *out++ = meanings[strchr(letters, at[1]) - letters];
      at += 2;
    }
  }
  for (const char *at = value; *value != '"' && at < end; at = QGJSONSkipBlanks(at)) {
    const size_t nonfinite = NonfiniteLength(at), size = nonfinite ? 4 : *at == '"' ? (size_t)(StringEnd(at) - at) : 1;

    memcpy(out, nonfinite ? "null" : at, size);
    out += size;
    at += nonfinite ? nonfinite : size;
  }
  *out = 0;
  return (size_t)(out - text);
}
