/* GraphML (http://graphml.graphdrawing.org), as NetworkX, osmnx, igraph, graph-tool, Gephi and yEd write it. */
#include "io/read/input.h"
#include "io/text/xml.h"

typedef enum { NODE, EDGE, GRAPH, ALL } Domain;

/* The roles of a node's attributes: three coordinates, and then these. */
enum { LABEL = 3, POSITION, NODE_ROLES };

typedef struct {
  Domain    domain;
  PetscBool numeric, boolean;
  int       role;         /* the first that it plays on nodes, or -1 */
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
  QGRole    roles[QG_EDGE_ROLES], nodeRoles[NODE_ROLES]; /* the column of the latter is the rank of their best attribute */
  PetscBool anyGraph, inDegrees;

  /* The present element */
  int      dataDepth; /* of the data or default that it lies in, or 0 */
  Domain   domain;
  PetscInt owner, vertex, key;
} GraphMLReader;

static PetscBool PlaysRole(const GraphMLReader *r, const Key *key, int role)
{
  return (PetscBool)(r->nodeRoles[role].column >= 0 && QGRoleRank(&r->nodeRoles[role], QGCellOf(key->name)) == r->nodeRoles[role].column);
}

static void AssignKeyRole(const GraphMLReader *r, Key *key)
{
  for (int role = NODE_ROLES - 1; role >= 0; role--)
    if (PlaysRole(r, key, role)) key->role = role;
}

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
  *key         = (Key){.role   = -1,
                       .domain = !strcmp(domain, "node")   ? NODE
                                 : !strcmp(domain, "edge") ? EDGE
                                 : !strcmp(domain, "all")  ? ALL
                                                           : GRAPH};
  key->boolean = (PetscBool)!strcmp(type, "boolean");
  key->numeric = (PetscBool)(!key->boolean && strcmp(type, "string") != 0);
  /* yEd's drawing of a node has no name, and holds its position and its label. */
  if (!strcmp(QGXMLAttribute(attributes, "yfiles.type", ""), "nodegraphics")) id = "yEd";
  PetscCall(PetscStrallocpy(QGXMLAttribute(attributes, "attr.name", id), &key->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the size of a number at the start of the text, or 0. graph-tool writes them exactly, as 0x1.4p+2. */
static size_t ScanNumber(const char text[], PetscReal *number)
{
  const size_t size = strcspn(text, ", )]");
  locale_t     previous;
  char        *end;

  if (strncmp(text + (*text == '-'), "0x", 2) != 0 || !memchr(text, 'p', size)) return QGParseNumber(text, size, '.', number) ? size : 0;
  previous = uselocale(QGPlainLocale());
  *number  = strtod(text, &end);
  uselocale(previous);
  return end == text + size && isfinite(*number) ? size : 0;
}

static PetscBool ParseNumber(QGCell text, PetscReal *number)
{
  return (PetscBool)(text.size && ScanNumber(text.text, number) == text.size);
}

static PetscErrorCode StoreCoordinate(GraphMLReader *r, int axis, PetscReal value)
{
  PetscReal *column;

  PetscFunctionBegin;
  PetscCall(QGFrameAddReals(&r->input->graph->vertices, QGAxes[axis], &column));
  column[r->vertex] = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two or three numbers, perhaps in brackets. */
static PetscErrorCode StorePosition(GraphMLReader *r, const char text[])
{
  const char *at = text + strspn(text, "([ ");
  PetscReal   value;
  int         axis = 0;

  PetscFunctionBegin;
  for (size_t size; axis < 3 && (size = ScanNumber(at, &value)); at += size + strspn(at + size, ", )]"))
    PetscCall(StoreCoordinate(r, axis++, value));
  if (*at || axis == 1) QGTextFail(&r->input->text, r->input->text.line, "the position '%.60s' is not two or three numbers", text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A node of yEd may have several, of which the first is its own. */
static PetscErrorCode StoreLabel(GraphMLReader *r, QGCell text)
{
  QGColumn *labels;

  PetscFunctionBegin;
  PetscCall(QGFrameAdd(&r->input->graph->vertices, QG_LABEL, QG_BYTES, &labels));
  if (text.size && !QGColumnGet(labels, r->vertex, NULL)) PetscCall(QGColumnSetText(labels, r->vertex, text.text, text.size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* osmnx writes numbers as strings, so what counts is whether the text is one. */
static PetscErrorCode StoreOnNode(GraphMLReader *r, const Key *key, QGCell text)
{
  QGColumn *column;
  PetscReal number;

  PetscFunctionBegin;
  if (key->role == LABEL) PetscCall(StoreLabel(r, text));
  if (key->role == POSITION) PetscCall(StorePosition(r, text.text));
  if (QGCellIs(text, "true") || QGCellIs(text, "false")) number = QGCellIs(text, "true");
  else if (!ParseNumber(text, &number)) PetscFunctionReturn(PETSC_SUCCESS);
  if (key->role >= 0 && key->role < LABEL) {
    PetscCall(StoreCoordinate(r, key->role, number));
    if (!key->role) r->inDegrees = QGNamesLongitude(key->name);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGAddInputColumn(&r->input->graph->vertices, QGCellOf(key->name), &column));
  if (column) ((PetscReal *)column->cells)[r->vertex] = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreOnEdge(GraphMLReader *r, const Key *key, QGCell text)
{
  QGLayer    *layer   = &r->input->facts->layer;
  const char *problem = NULL;
  PetscReal   number;

  PetscFunctionBegin;
  if (QGRoleRank(&r->roles[QG_ROLE_GEOMETRY], QGCellOf(key->name)) >= 0 && QGMentionsLines(text.text) &&
      !layer->features[layer->n - 1].nparts) {
    PetscCall(QGLayerAddWKT(layer, text, &problem));
    if (problem) QGTextFail(&r->input->text, r->input->text.line, "the geometry %s; {columns geometry=none} passes over it", problem);
  } else if (key->boolean)
    PetscCall(
        QGLayerAddProperty(layer, QGCellOf(key->name), (QGValue){QG_VALUE_BOOLEAN, QGCellIs(text, "true") || QGCellIs(text, "1"), NULL}));
  else if (key->numeric && strchr(text.text, 'x') && ParseNumber(text, &number))
    PetscCall(QGLayerAddProperty(layer, QGCellOf(key->name), (QGValue){QG_VALUE_REAL, number, NULL}));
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

/*
  Of several names for a role the best counts: a projected osmnx graph has x and y, and lon and lat as well. A position is a layout more
  often than not, so it is taken only on request, and then in place of the coordinates.
*/
static void AssignNodeRoles(GraphMLReader *r)
{
  QGRole *position = &r->nodeRoles[POSITION];

  for (QGRole *role = r->nodeRoles; role < r->nodeRoles + NODE_ROLES; role++) {
    role->column = -1;
    for (const Key *key = r->keys; key && key < r->keys + r->ids.n; key++) {
      const int rank = key->domain == NODE || key->domain == ALL ? QGRoleRank(role, QGCellOf(key->name)) : -1;

      if (rank < 0 || (role->column >= 0 && rank >= role->column)) continue;
      role->column = rank;
      (void)snprintf(role->found, sizeof(role->found), "%.60s", key->name);
    }
    if (role >= r->nodeRoles + LABEL && *role->given && role->column < 0 && strcmp(role->given, "none") != 0)
      QGTextFail(&r->input->text, 0, "the nodes have no attribute '%s', which {columns} names", role->given);
  }
  if (!*position->given && position->column >= 0 && r->nodeRoles[0].column < 0) r->input->layout = position->found;
  if (!*position->given) position->column = -1;
  for (int axis = 0; axis < 3 && position->column >= 0; axis++) r->nodeRoles[axis].column = -1;
  for (Key *key = r->keys; key && key < r->keys + r->ids.n; key++) AssignKeyRole(r, key);
}

static PetscErrorCode BeginGraph(GraphMLReader *r, const char *attributes[])
{
  PetscFunctionBegin;
  PetscCall(EndOwner(r));
  if (r->anyGraph && r->xml.depth == 2)
    QGTextFail(&r->input->text, r->input->text.line, "the file holds a second graph; keep one to a file");
  if (r->anyGraph) PetscFunctionReturn(PETSC_SUCCESS);
  r->anyGraph      = PETSC_TRUE;
  r->input->twoWay = (PetscBool)!strcmp(QGXMLAttribute(attributes, "edgedefault", ""), "directed");
  AssignNodeRoles(r);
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

static PetscErrorCode BeginNode(GraphMLReader *r, const char *attributes[])
{
  QGFrame *vertices = &r->input->graph->vertices;

  PetscFunctionBegin;
  PetscCall(QGInputAddVertex(r->input, QGCellOf(QGXMLAttribute(attributes, "id", "")), &r->vertex));
  if (vertices->n <= r->vertex) PetscCall(QGFrameResize(vertices, r->input->vertices.n));
  r->domain = NODE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the elements within data, only two in yEd's drawing of a node mean anything here. It gives the corner of the node's box. */
static PetscErrorCode BeginDrawing(GraphMLReader *r, const char name[], const char *attributes[])
{
  const char *const corner[] = {"x", "y"}, *const side[] = {"width", "height"};
  const Key *key = &r->keys[r->key];

  PetscFunctionBegin;
  if (r->domain != NODE) PetscFunctionReturn(PETSC_SUCCESS);
  if (!strcmp(name, "NodeLabel") && PlaysRole(r, key, LABEL)) QGXMLGatherText(&r->xml);
  for (int axis = 0; axis < 2 && !strcmp(name, "Geometry") && PlaysRole(r, key, POSITION); axis++) {
    PetscReal start, size;

    if (ParseNumber(QGCellOf(QGXMLAttribute(attributes, corner[axis], "0")), &start) &&
        ParseNumber(QGCellOf(QGXMLAttribute(attributes, side[axis], "0")), &size))
      PetscCall(StoreCoordinate(r, axis, start + size / 2));
    r->input->facts->layer.system = QG_SYSTEM_PLANE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginElement(QGXMLParser *xml, const char name[], const char *attributes[])
{
  GraphMLReader *r    = xml->ctx;
  QGText        *file = xml->file;

  PetscFunctionBegin;
  if (r->dataDepth) PetscCall(BeginDrawing(r, name, attributes));
  else if (xml->depth == 1 && strcmp(name, "graphml") != 0)
    QGTextFail(file, file->line, "this is not GraphML: its first element is '%.60s'", name);
  else if (!strcmp(name, "key")) PetscCall(DeclareKey(r, attributes));
  else if (!strcmp(name, "graph")) PetscCall(BeginGraph(r, attributes));
  else if (!strcmp(name, "hyperedge")) QGTextFail(file, file->line, "a hyperedge joins more than two vertices, which no edge here can");
  else if (!strcmp(name, "locator")) QGTextFail(file, file->line, "a locator names another file, which qgnn does not follow");
  else if (!strcmp(name, "node") || !strcmp(name, "edge")) {
    PetscCall(EndOwner(r));
    PetscCall(*name == 'e' ? BeginEdge(r, attributes) : BeginNode(r, attributes));
  } else if (!strcmp(name, "data") || (!strcmp(name, "default") && r->ids.n)) {
    const char *id = QGXMLAttribute(attributes, "key", "");

    r->key = name[1] == 'a' ? QGNamesFind(&r->ids, id, strlen(id)) : r->ids.n - 1;
    if (r->key < 0) QGTextFail(file, file->line, "the key '%.60s' is not declared", id);
    r->dataDepth = xml->depth;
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
    if (xml->depth > r->dataDepth) PetscCall(StoreLabel(r, QGCellOf(text)));
    else if (name[1] == 'a') PetscCall(StoreData(r, key, text));
    else if (!key->usual && r->ndefaults < QG_MAX_COLUMNS) {
      PetscCall(PetscStrallocpy(text, &key->usual));
      r->defaults[r->ndefaults++] = r->key;
    }
  } else if (!r->dataDepth && (!strcmp(name, "node") || !strcmp(name, "edge"))) PetscCall(EndOwner(r));
  if (xml->depth == r->dataDepth) r->dataDepth = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gephi adds the x and y of its layout to a graph that has lon and lat, which only a coordinate system tells from a projection. */
static PetscErrorCode WarnOfRivalCoordinates(const GraphMLReader *r)
{
  const QGFrame   *vertices = &r->input->graph->vertices;
  const PetscReal *x        = QGFrameReals(vertices, QGAxes[0]);
  const QGRole     latitude = {.names = " lat latitude "};
  const char      *lon = NULL, *lat = NULL;

  PetscFunctionBegin;
  if (!x || r->inDegrees || r->input->facts->layer.crs || *r->nodeRoles[0].given || *r->nodeRoles[POSITION].given)
    PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < vertices->names.n; k++) {
    const char      *name   = QGNamesGet(&vertices->names, k);
    const PetscReal *values = QGFrameReals(vertices, name);

    if (values && QGNamesLongitude(name) && memcmp(values, x, (size_t)vertices->n * sizeof(*x)) != 0) lon = name;
    if (values && QGRoleRank(&latitude, QGCellOf(name)) >= 0) lat = name;
  }
  if (lon && lat)
    PetscCall(QGTextWarn(&r->input->text, 0, "the nodes were placed by %s and %s; if those are only a layout, say {columns x=%s,y=%s}",
                         r->nodeRoles[0].found, r->nodeRoles[1].found, lon, lat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndGraphML(GraphMLReader *r)
{
  QGInput *input = r->input;
  QGLayer *layer = &input->facts->layer;

  PetscFunctionBegin;
  if (layer->system == QG_SYSTEM_UNKNOWN && r->inDegrees) layer->system = QG_SYSTEM_DEGREES;
  PetscCall(WarnOfRivalCoordinates(r));
  if (r->nodeRoles[LABEL].column >= 0) PetscCall(QGInputTakeLabels(input, &r->nodeRoles[LABEL]));
  if (!QGInputFailed(input))
    PetscCall(QGInputTakeAttributes(input, r->roles, (PetscBool)(*r->roles[QG_ROLE_LENGTH].given || r->nodeRoles[POSITION].column >= 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGraphML(QGInput *input)
{
  GraphMLReader r     = {.input = input, .domain = GRAPH, .owner = 1};
  QGHeader      nodes = {.nroles = NODE_ROLES, .roles = r.nodeRoles}, edges = QGEdgeHeader(r.roles);

  PetscFunctionBegin;
  r.xml = (QGXMLParser){.file = &input->text, .ctx = &r, .begin = BeginElement, .end = EndElement};
  QGInputDescribe(input, "GraphML");
  memcpy(r.nodeRoles, QGAxisRoles, sizeof(QGAxisRoles));
  r.nodeRoles[LABEL]    = (QGRole){.key = "label", .names = " name label yed ", .column = -1};
  r.nodeRoles[POSITION] = (QGRole){.key = "position", .names = " pos yed ", .column = -1};
  QGHeaderTakeGiven(&input->text, &nodes);
  QGHeaderTakeGiven(&input->text, &edges);
  if (!QGInputFailed(input)) PetscCall(QGXMLParse(&r.xml));
  if (!QGInputFailed(input) && input->graph->edges.n) PetscCall(EndGraphML(&r));
  input->layout = NULL;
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
