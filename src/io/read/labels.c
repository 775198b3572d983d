/*
  igraph, graph-tool and yEd number their nodes n0, n1, ..., and keep the user's names in an attribute, here called the label. The labels
  become the names if -qg_columns asks for that, or if a vertex file turns out to use them.
*/
#include "io/read/vertexfile.h"

/* Allocates, per vertex, whether an edge ends there. The others will be left out, so their labels do not matter. */
static PetscErrorCode MarkEnds(const QGInput *input, char *used[])
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(input->vertices.n, used));
  for (PetscInt e = 0; e < input->graph->edges.n; e++) {
    (*used)[((PetscInt *)input->from->cells)[e]] = 1;
    (*used)[((PetscInt *)input->to->cells)[e]]   = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the labels by the numbers of the vertices, as far as the first that has none of its own. A vertex without edges gets a filler. */
static PetscErrorCode ListLabels(const QGInput *input, const QGColumn *column, QGNames *labels, PetscInt *unfit)
{
  char *used, filler[QG_NUMBER_SIZE];

  PetscFunctionBegin;
  PetscCall(MarkEnds(input, &used));
  *unfit = -1;
  for (PetscInt v = 0; v < input->vertices.n && *unfit < 0; v++) {
    const char *label  = used[v] ? QGColumnGet(column, v, NULL) : filler;
    PetscInt    number = -1;

    if (!used[v]) (void)snprintf(filler, sizeof(filler), "\x01%" PetscInt_FMT, v);
    if (label && strlen(label) <= QG_MAX_NAME_SIZE) PetscCall(QGNamesAdd(labels, label, strlen(label), &number));
    if (number != v) *unfit = v;
  }
  PetscCall(PetscFree(used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The role has found an attribute, whose values are in the vertex column QG_LABEL. */
PetscErrorCode QGInputTakeLabels(QGInput *input, const QGRole *role)
{
  QGFileFacts *facts = input->facts;
  PetscInt     unfit = -1, number;

  PetscFunctionBegin;
  PetscCall(QGFrameResize(&input->graph->vertices, input->vertices.n));
  PetscCall(ListLabels(input, QGFrameFind(&input->graph->vertices, QG_LABEL, QG_BYTES), &facts->labels, &unfit));
  PetscCall(QGFrameRemove(&input->graph->vertices, QG_LABEL));
  if (unfit >= 0) {
    if (*role->given)
      QGTextFail(&input->text, 0, "%s cannot name the vertices: at node '%.60s' it is missing, too long, or that of an earlier node",
                 role->found, QGNamesGet(&input->vertices, unfit));
    PetscCall(QGNamesReset(&facts->labels));
  } else if (*role->given) {
    QGInputDescribe(input, "; label=%s", role->found);
    PetscCall(QGNamesReset(&input->vertices));
    input->vertices = facts->labels;
    facts->labels   = (QGNames){0};
  } else {
    QGInputDescribe(input, "; vertices are named by their ids[ ({columns label=%s} renames them)]", role->found);
    for (PetscInt v = 0; v < input->vertices.n; v++)
      PetscCall(QGNamesAdd(&facts->ids, QGNamesGet(&input->vertices, v), strlen(QGNamesGet(&input->vertices, v)), &number));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountKnownRows(const QGFileRows *rows, const QGNames *names)
{
  PetscInt count = 0;

  for (PetscInt row = 0; row < rows->frame.n; row++) {
    const char *name = QGColumnGet(rows->column[QG_ROW_NAME], row, NULL);

    count += name && QGNamesFind(names, name, strlen(name)) >= 0;
  }
  return count;
}

/* Puts the labels in the place of the file's list of names if they fit more of its rows. It is all or none, as 1 may be either. */
PetscErrorCode QGVertexFileTryLabels(QGVertexFile *file)
{
  const QGFileFacts *facts  = file->input->facts;
  QGNames            labels = {0};

  PetscFunctionBegin;
  if (!facts->labels.n) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0, number; k < file->names.n; k++) {
    const char    *id    = QGNamesGet(&file->names, k);
    const PetscInt v     = QGNamesFind(&facts->ids, id, strlen(id));
    const char    *label = v < 0 ? id : QGNamesGet(&facts->labels, v);

    PetscCall(QGNamesAdd(&labels, label, strlen(label), &number));
  }
  if (labels.n == file->names.n && CountKnownRows(&file->rows, &labels) > CountKnownRows(&file->rows, &file->names)) {
    QGInputDescribe(file->input, "; its names are the nodes' labels, which now name the vertices");
    file->ids   = file->names;
    file->names = labels;
  } else PetscCall(QGNamesReset(&labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once the file has proved sound. An end of an edge knows its own name by an offset among those of its vertex, which changes too. */
PetscErrorCode QGVertexFileAdoptLabels(QGVertexFile *file)
{
  QGraph    graph = file->input->graph;
  QGColumn *names = QGFrameFind(&graph->vertices, QG_NAMES, QG_BYTES);
  PetscInt *first; /* per vertex: its first name; the others follow in the lists */

  PetscFunctionBegin;
  if (!file->ids.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(graph->vertices.n, &first));
  for (PetscInt k = file->names.n - 1; k >= 0; k--) first[file->owner[k]] = k;
  for (int side = 0; side < 2; side++) {
    const PetscInt *end   = QGFrameInts(&graph->edges, side ? QG_TO : QG_FROM);
    PetscInt       *alias = QGFrameInts(&graph->edges, side ? QG_TO_ALIAS : QG_FROM_ALIAS);

    for (PetscInt e = 0; alias && e < graph->edges.n; e++) {
      const char *id = QGNamesGet(&file->ids, first[end[e]]) + alias[e];

      alias[e] = (PetscInt)(file->names.start[QGNamesFind(&file->ids, id, strlen(id))] - file->names.start[first[end[e]]]);
    }
  }
  for (PetscInt k = 0; k < file->names.n; k++) {
    const char *all = QGNamesGet(&file->names, first[file->owner[k]]), *last = QGNamesGet(&file->names, k);

    if (k + 1 == file->names.n || file->owner[k + 1] != file->owner[k])
      PetscCall(QGColumnSet(names, file->owner[k], all, (size_t)(last - all) + strlen(last) + 1));
  }
  PetscCall(PetscFree(first));
  PetscCall(QGNamesReset(&file->input->facts->ids));
  PetscCall(QGNamesReset(&file->input->facts->labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}
