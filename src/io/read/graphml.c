/* GraphML (http://graphml.graphdrawing.org), as NetworkX, osmnx and igraph write it. */
#include "io/read/input.h"
#include "io/text/xml.h"

typedef enum { NODE, EDGE, GRAPH, ALL } Domain;

typedef struct {
  Domain    domain;
  PetscBool numeric, boolean;
  char     *name, *usual; /* the default, or NULL */
  PetscInt  lastOwner;    /* the last element that had data for it */
} Key;

typedef struct {
  QGInput    *input;
  QGXMLParser xml;

  QGNames   ids; /* of the keys */
  Key      *keys;
  size_t    keyCapacity;
  PetscInt  ndefaults, defaults[QG_MAX_COLUMNS];
  QGRole    roles[QG_EDGE_ROLES], axes[3];
  PetscBool anyGraph, inDegrees;

  /* The present element */
  Domain   domain;
  PetscInt owner, vertex, key;
} GraphMLReader;

static PetscErrorCode DeclareKey(GraphMLReader *r, const char *attributes[])
{
  const char *id = QGXMLAttribute(attributes, "id", ""), *domain = QGXMLAttribute(attributes, "for", "all"),
             *type      = QGXMLAttribute(attributes, "attr.type", "string");
  const PetscInt before = r->ids.n;
  Key           *key;

  PetscFunctionBegin;
  PetscCall(QGReserve((size_t)before + 1, sizeof(Key), &r->keyCapacity, &r->keys));
  PetscCall(QGNamesAdd(&r->ids, id, strlen(id), &r->key));
  if (r->key < before) {
    QGTextFail(&r->input->text, r->input->text.line, "the key '%.60s' is declared twice", id);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  key          = &r->keys[r->key];
  *key         = (Key){.domain = !strcmp(domain, "node") ? NODE : !strcmp(domain, "edge") ? EDGE : !strcmp(domain, "all") ? ALL : GRAPH};
  key->boolean = (PetscBool)!strcmp(type, "boolean");
  key->numeric = (PetscBool)(!key->boolean && strcmp(type, "string") != 0);
  PetscCall(PetscStrallocpy(QGXMLAttribute(attributes, "attr.name", id), &key->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* osmnx writes numbers as strings, so what counts is whether the text is one. */
static PetscErrorCode StoreOnNode(GraphMLReader *r, const Key *key, QGCell text)
{
  QGFrame  *vertices = &r->input->graph->vertices;
  QGColumn *column   = NULL;
  PetscReal number;

  PetscFunctionBegin;
  if (QGCellIs(text, "true") || QGCellIs(text, "false")) number = QGCellIs(text, "true");
  else if (!QGParseNumber(text.text, text.size, '.', &number)) PetscFunctionReturn(PETSC_SUCCESS);
  if (vertices->n <= r->vertex) PetscCall(QGFrameResize(vertices, r->input->vertices.n));
  for (int axis = 0; axis < 3 && !column; axis++) {
    const int rank = QGRoleRank(&r->axes[axis], QGCellOf(key->name));

    if (rank < 0 || rank != r->axes[axis].column) continue;
    PetscCall(QGFrameAdd(vertices, QGAxes[axis], QG_REALS, &column));
    if (!axis) r->inDegrees = QGNamesLongitude(key->name);
  }
  if (!column) PetscCall(QGAddInputColumn(vertices, QGCellOf(key->name), &column));
  if (column) ((PetscReal *)column->cells)[r->vertex] = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreOnEdge(GraphMLReader *r, const Key *key, QGCell text)
{
  QGLayer    *layer   = &r->input->facts->layer;
  const char *problem = NULL;

  PetscFunctionBegin;
  if (QGRoleRank(&r->roles[QG_ROLE_GEOMETRY], QGCellOf(key->name)) >= 0 && QGMentionsLines(text.text) &&
      !layer->features[layer->n - 1].nparts) {
    PetscCall(QGLayerAddWKT(layer, text, &problem));
    if (problem) QGTextFail(&r->input->text, r->input->text.line, "the geometry %s; {columns geometry=none} passes over it", problem);
  } else if (key->boolean)
    PetscCall(
        QGLayerAddProperty(layer, QGCellOf(key->name), (QGValue){QG_VALUE_BOOLEAN, QGCellIs(text, "true") || QGCellIs(text, "1"), NULL}));
  else PetscCall(QGLayerAddCell(layer, QGCellOf(key->name), text, key->numeric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreData(GraphMLReader *r, Key *key, const char text[])
{
  PetscBool agrees;

  PetscFunctionBegin;
  key->lastOwner = r->owner;
  if (r->domain == NODE) PetscCall(StoreOnNode(r, key, QGCellOf(text)));
  else if (r->domain == EDGE) PetscCall(StoreOnEdge(r, key, QGCellOf(text)));
  else if (*text && !strcmp(key->name, "crs")) PetscCall(QGLayerSetSystem(&r->input->facts->layer, text, &agrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the present node or edge the defaults of the keys for which it had no data. */
static PetscErrorCode EndOwner(GraphMLReader *r)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < r->ndefaults && r->domain != GRAPH; k++) {
    Key *key = &r->keys[r->defaults[k]];

    if (key->lastOwner != r->owner && (key->domain == r->domain || key->domain == ALL)) PetscCall(StoreData(r, key, key->usual));
  }
  r->domain = GRAPH;
  r->owner++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of several names for a coordinate the best counts: a projected osmnx graph has x and y, and lon and lat as well. */
static PetscErrorCode BeginGraph(GraphMLReader *r, const char *attributes[])
{
  PetscFunctionBegin;
  PetscCall(EndOwner(r));
  if (r->anyGraph && r->xml.depth == 2)
    QGTextFail(&r->input->text, r->input->text.line, "the file holds a second graph; keep one to a file");
  if (r->anyGraph) PetscFunctionReturn(PETSC_SUCCESS);
  r->anyGraph      = PETSC_TRUE;
  r->input->twoWay = (PetscBool)!strcmp(QGXMLAttribute(attributes, "edgedefault", ""), "directed");
  for (QGRole *axis = r->axes; axis < r->axes + 3; axis++) {
    axis->column = -1; /* here the best rank */
    for (PetscInt k = 0; k < r->ids.n; k++) {
      const int rank = r->keys[k].domain == NODE || r->keys[k].domain == ALL ? QGRoleRank(axis, QGCellOf(r->keys[k].name)) : -1;

      if (rank >= 0 && (axis->column < 0 || rank < axis->column)) axis->column = rank;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginEdge(GraphMLReader *r, const char *attributes[])
{
  const char *id = QGXMLAttribute(attributes, "id", NULL);
  PetscInt    from, to;

  PetscFunctionBegin;
  PetscCall(QGInputAddVertex(r->input, QGCellOf(QGXMLAttribute(attributes, "source", "")), &from));
  PetscCall(QGInputAddVertex(r->input, QGCellOf(QGXMLAttribute(attributes, "target", "")), &to));
  PetscCall(QGInputAddEdge(r->input, from, to, 1));
  PetscCall(QGLayerAddFeature(&r->input->facts->layer, r->input->text.line, (QGValue){id ? QG_VALUE_TEXT : QG_VALUE_NULL, NAN, id}));
  r->domain = EDGE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Elements within data are passed over. */
static PetscErrorCode BeginElement(QGXMLParser *xml, const char name[], const char *attributes[])
{
  GraphMLReader *r    = xml->ctx;
  QGText        *file = xml->file;

  PetscFunctionBegin;
  if (xml->textDepth) PetscFunctionReturn(PETSC_SUCCESS);
  if (xml->depth == 1 && strcmp(name, "graphml") != 0)
    QGTextFail(file, file->line, "this is not GraphML: its first element is '%.60s'", name);
  else if (!strcmp(name, "key")) PetscCall(DeclareKey(r, attributes));
  else if (!strcmp(name, "graph")) PetscCall(BeginGraph(r, attributes));
  else if (!strcmp(name, "hyperedge")) QGTextFail(file, file->line, "a hyperedge joins more than two vertices, which no edge here can");
  else if (!strcmp(name, "locator")) QGTextFail(file, file->line, "a locator names another file, which qgnn does not follow");
  else if (!strcmp(name, "node") || !strcmp(name, "edge")) {
    PetscCall(EndOwner(r));
    r->domain = NODE;
    PetscCall(*name == 'e' ? BeginEdge(r, attributes)
                           : QGInputAddVertex(r->input, QGCellOf(QGXMLAttribute(attributes, "id", "")), &r->vertex));
  } else if (!strcmp(name, "data") || (!strcmp(name, "default") && r->ids.n)) {
    const char *id = QGXMLAttribute(attributes, "key", "");

    r->key = name[1] == 'a' ? QGNamesFind(&r->ids, id, strlen(id)) : r->ids.n - 1;
    if (r->key < 0) QGTextFail(file, file->line, "the key '%.60s' is not declared", id);
    QGXMLGatherText(xml);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndElement(QGXMLParser *xml, const char name[])
{
  GraphMLReader *r = xml->ctx;
  const char    *text;

  PetscFunctionBegin;
  if (xml->depth == xml->textDepth) {
    Key *key = &r->keys[r->key];

    PetscCall(QGXMLTakeText(xml, &text));
    if (name[1] == 'a') PetscCall(StoreData(r, key, text));
    else if (!key->usual && r->ndefaults < QG_MAX_COLUMNS) {
      PetscCall(PetscStrallocpy(text, &key->usual));
      r->defaults[r->ndefaults++] = r->key;
    }
  } else if (!xml->textDepth && (!strcmp(name, "node") || !strcmp(name, "edge"))) PetscCall(EndOwner(r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGraphML(QGInput *input)
{
  GraphMLReader r    = {.input = input, .domain = GRAPH, .owner = 1};
  QGHeader      axes = {.nroles = 3, .roles = r.axes}, edges = QGEdgeHeader(r.roles);

  PetscFunctionBegin;
  r.xml = (QGXMLParser){.file = &input->text, .ctx = &r, .begin = BeginElement, .end = EndElement};
  QGInputDescribe(input, "GraphML");
  memcpy(r.axes, QGAxisRoles, sizeof(r.axes));
  QGHeaderTakeGiven(&input->text, &axes);
  QGHeaderTakeGiven(&input->text, &edges);
  if (!QGInputFailed(input)) PetscCall(QGXMLParse(&r.xml));
  if (input->facts->layer.system == QG_SYSTEM_UNKNOWN && r.inDegrees) input->facts->layer.system = QG_SYSTEM_DEGREES;
  if (!QGInputFailed(input) && input->graph->edges.n) PetscCall(QGInputTakeAttributes(input, r.roles));
  for (PetscInt k = 0; k < r.ids.n; k++) {
    PetscCall(PetscFree(r.keys[k].name));
    PetscCall(PetscFree(r.keys[k].usual));
  }
  PetscCall(PetscFree(r.keys));
  PetscCall(QGNamesReset(&r.ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool OpensGraphML(const char first[])
{
  return (PetscBool)(*first == '<' && strstr(first, "<graphml"));
}

const QGReader QGGraphMLReader = {
    .format = QG_FORMAT_GRAPHML, .name = "graphml", .extensions = {".graphml"}, .opens = OpensGraphML, .read = ReadGraphML};
