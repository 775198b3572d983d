/* Which column plays which role: by -qg_columns, or by its name. */
#include "expr/expr.h"
#include "io/text/text.h"

#define KEY_SIZE       64
#define MAX_CANDIDATES 64 /* columns that could be ends of edges; no real table has as many */

/* "From Node", "from_node" and "Length (m)" become " fromnode ", " fromnode " and " length ". */
static void SimplifyTitle(QGCell cell, char key[])
{
  size_t n = 0;

  key[n++] = ' ';
  for (size_t i = 0; i < cell.size && n < KEY_SIZE - 2 && cell.text[i] != '(' && cell.text[i] != '['; i++) {
    const char c = cell.text[i];

    if (c != '_' && QGExprInName(c)) key[n++] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  }
  key[n++] = ' ';
  key[n]   = 0;
}

/* How well a title fits the name that -qg_columns gives, or else the usual ones: 0 is best, and -1 not at all. */
int QGRoleRank(const QGRole *role, QGCell title)
{
  const char *found;
  char        key[KEY_SIZE];

  if (*role->given) return !QGCellIs(title, role->given) ? -1 : memcmp(title.text, role->given, title.size) != 0;
  SimplifyTitle(title, key);
  found = key[2] ? strstr(role->names, key) : NULL;
  return found ? (int)(found - role->names) : -1;
}

/* Gives the role the column that fits best, of those that no other has. Returns whether two fit equally. */
static PetscBool MatchRole(const QGHeader *header, PetscInt n, const QGCell title[], QGRole *role)
{
  PetscBool tie  = PETSC_FALSE;
  int       best = -1;

  for (PetscInt k = 0; k < n; k++) {
    int rank = QGRoleRank(role, title[k]);

    for (const QGRole *other = header->roles; other < header->roles + header->nroles && !*role->given; other++)
      if (other != role && (other->column == k || (*other->given && QGCellIs(title[k], other->given)))) rank = -1;
    if (rank >= 0 && rank == best) tie = PETSC_TRUE;
    if (rank < 0 || (best >= 0 && rank >= best)) continue;
    best         = rank;
    tie          = PETSC_FALSE;
    role->column = k;
    (void)snprintf(role->found, sizeof(role->found), "%.*s", QG_SHOW(title[k]));
  }
  return tie;
}

/* The best pair of names for the first two roles that the titles have, or NULL. Notes the titles of a second pair as a rival. */
static const QGTitlePair *FindPair(QGHeader *header, PetscInt n, const QGCell title[])
{
  const QGTitlePair *best = NULL;
  PetscInt           candidate[MAX_CANDIDATES], ncandidates = 0;
  char               key[MAX_CANDIDATES][KEY_SIZE];

  for (PetscInt k = 0; k < n && ncandidates < MAX_CANDIDATES; k++) {
    if (QGRoleRank(&header->roles[0], title[k]) >= 0 || QGRoleRank(&header->roles[1], title[k]) >= 0) {
      SimplifyTitle(title[k], key[ncandidates]);
      candidate[ncandidates++] = k;
    }
  }
  for (const QGTitlePair *pair = header->pairs; ncandidates > 1 && pair->name[0] && !*header->rival; pair++) {
    PetscInt column[2] = {-1, -1};

    for (PetscInt i = 0; i < 2 * ncandidates; i++)
      if (!strcmp(key[i / 2], pair->name[i % 2])) column[i % 2] = candidate[i / 2];
    if (column[0] < 0 || column[1] < 0) continue;
    if (!best) best = pair;
    else
      (void)snprintf(header->rival, sizeof(header->rival), "%s=%.*s,%s=%.*s", header->roles[0].key, QG_SHOW(title[column[0]]),
                     header->roles[1].key, QG_SHOW(title[column[1]]));
  }
  return best;
}

/* Whether the titles have the required roles. */
PetscBool QGHeaderMatch(QGHeader *header, PetscInt n, const QGCell title[])
{
  const QGTitlePair *pair = NULL;

  n                = PetscMin(n, QG_MAX_COLUMNS);
  header->tied     = NULL;
  header->rival[0] = 0;
  for (int r = 0; r < header->nroles; r++) header->roles[r].column = -1;
  if (header->pairs && !*header->roles[0].given && !*header->roles[1].given) pair = FindPair(header, n, title);
  for (int r = 0; r < header->nroles; r++) {
    QGRole     *role  = &header->roles[r];
    const char *usual = role->names;

    if (pair && r < 2) role->names = pair->name[r];
    if (MatchRole(header, n, title, role)) header->tied = role;
    role->names = usual;
    if (header->required >> r & 1 && role->column < 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Takes from -qg_columns what concerns these roles. The same list serves edges, vertices and points. */
void QGHeaderTakeGiven(QGText *file, QGHeader *header)
{
  for (const char *item = file->columns; item && *item && !file->fault.failed; item += *item == ',') {
    const size_t size = strcspn(item, ","), keySize = strcspn(item, "=,");
    const QGCell key = {item, keySize}, value = {item + PetscMin(keySize + 1, size), size - PetscMin(keySize + 1, size)};
    const size_t prefix = strncmp(item, "point_", 6) != 0 ? 0 : 6;
    char         word[16];

    (void)snprintf(word, sizeof(word), " %.*s ", (int)PetscMin(keySize - prefix, 12), item + prefix);
    if (!value.size ||
        !strstr(" from to length c p f geometry label position header vertex dirichlet alpha source x y z edge t distance mass "
                "time value ",
                word) ||
        (QGCellIs(key, "header") && !QGCellIs(value, "yes") && !QGCellIs(value, "no")))
      QGFail(&file->fault, 0, "%s",
             QGSay(file->wording,
                   "{columns} has '%.*s'; write from=A,to=B,length=C, or likewise c, p, f, geometry, label, position, vertex, dirichlet, "
                   "alpha, source, x, y, z, edge, t, distance, mass, time, value; or header=yes or header=no",
                   (int)PetscMin(size, 60), item));
    if (QGCellIs(key, "header")) header->said = QGCellIs(value, "yes") ? 1 : -1;
    for (QGRole *role = header->roles; role < header->roles + header->nroles; role++)
      if (QGCellIs(key, role->key)) (void)snprintf(role->given, sizeof(role->given), "%.*s", (int)value.size, value.text);
    item += size;
  }
}

/* A role that -qg_columns names and no column has, or NULL. The name "none" asks for just that. */
const QGRole *QGHeaderUnmet(const QGHeader *header)
{
  for (const QGRole *role = header->roles; role < header->roles + header->nroles; role++)
    if (*role->given && role->column < 0 && strcmp(role->given, "none") != 0) return role;
  return NULL;
}
