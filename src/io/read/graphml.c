/* GraphML (http://graphml.graphdrawing.org), as NetworkX, osmnx and igraph write it. Expat opens no other file, and we allow no entity. */
#include <expat.h>
#include "io/read/input.h"

#define PARSE_STEP ((size_t)1 << 24) /* bytes at a time, since Expat counts them in an int */

typedef enum { NODE, EDGE, GRAPH, ALL } Domain;

typedef struct {
  Domain    domain;
  PetscBool numeric, boolean;
  char     *name, *usual; /* the default, or NULL */
  PetscInt  lastOwner;    /* the last element that had data for it */
} Key;

typedef struct {
  QGInput       *input;
  XML_Parser     parser;
  PetscErrorCode failure;

  QGNames   ids; /* of the keys */
  Key      *keys;
  size_t    keyCapacity;
  PetscInt  ndefaults, defaults[QG_MAX_COLUMNS];
  QGRole    roles[QG_EDGE_ROLES], axes[3];
  PetscBool anyGraph, inDegrees;

  /* The present element */
  int      depth, textDepth; /* text is gathered at this depth, or nowhere if it is 0 */
  Domain   domain;
  PetscInt owner, vertex, key;
  char    *text;
  size_t   size, capacity;
} GraphMLReader;

static const char *Attribute(const XML_Char *attributes[], const char name[], const char otherwise[])
{
  for (; *attributes; attributes += 2)
    if (!strcmp(attributes[0], name)) return attributes[1];
  return otherwise;
}

static PetscErrorCode DeclareKey(GraphMLReader *r, const XML_Char *attributes[])
{
  const char *id = Attribute(attributes, "id", ""), *domain = Attribute(attributes, "for", "all"),
             *type      = Attribute(attributes, "attr.type", "string");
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
  PetscCall(PetscStrallocpy(Attribute(attributes, "attr.name", id), &key->name));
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

static PetscErrorCode StoreData(GraphMLReader *r, Key *key, char text[])
{
  size_t    size;
  PetscBool agrees;

  PetscFunctionBegin;
  text += strspn(text, " \t\n");
  for (size = strlen(text); size && strchr(" \t\n", text[size - 1]);) text[--size] = 0;
  key->lastOwner = r->owner;
  if (r->domain == NODE) PetscCall(StoreOnNode(r, key, QGCellOf(text)));
  else if (r->domain == EDGE) PetscCall(StoreOnEdge(r, key, QGCellOf(text)));
  else if (size && !strcmp(key->name, "crs")) PetscCall(QGLayerSetSystem(&r->input->facts->layer, text, &agrees));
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
static PetscErrorCode BeginGraph(GraphMLReader *r, const XML_Char *attributes[])
{
  PetscFunctionBegin;
  PetscCall(EndOwner(r));
  if (r->anyGraph && r->depth == 2) QGTextFail(&r->input->text, r->input->text.line, "the file holds a second graph; keep one to a file");
  if (r->anyGraph) PetscFunctionReturn(PETSC_SUCCESS);
  r->anyGraph      = PETSC_TRUE;
  r->input->twoWay = (PetscBool)!strcmp(Attribute(attributes, "edgedefault", ""), "directed");
  for (QGRole *axis = r->axes; axis < r->axes + 3; axis++) {
    axis->column = -1; /* here the best rank */
    for (PetscInt k = 0; k < r->ids.n; k++) {
      const int rank = r->keys[k].domain == NODE || r->keys[k].domain == ALL ? QGRoleRank(axis, QGCellOf(r->keys[k].name)) : -1;

      if (rank >= 0 && (axis->column < 0 || rank < axis->column)) axis->column = rank;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginEdge(GraphMLReader *r, const XML_Char *attributes[])
{
  const char *id = Attribute(attributes, "id", NULL);
  PetscInt    from, to;

  PetscFunctionBegin;
  PetscCall(QGInputAddVertex(r->input, QGCellOf(Attribute(attributes, "source", "")), &from));
  PetscCall(QGInputAddVertex(r->input, QGCellOf(Attribute(attributes, "target", "")), &to));
  PetscCall(QGInputAddEdge(r->input, from, to, 1));
  PetscCall(QGLayerAddFeature(&r->input->facts->layer, r->input->text.line, (QGValue){id ? QG_VALUE_TEXT : QG_VALUE_NULL, NAN, id}));
  r->domain = EDGE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginElement(GraphMLReader *r, const char name[], const XML_Char *attributes[])
{
  QGText *file = &r->input->text;

  PetscFunctionBegin;
  if (r->depth == 1 && strcmp(name, "graphml") != 0)
    QGTextFail(file, file->line, "this is not GraphML: its first element is '%.60s'", name);
  else if (!strcmp(name, "key")) PetscCall(DeclareKey(r, attributes));
  else if (!strcmp(name, "graph")) PetscCall(BeginGraph(r, attributes));
  else if (!strcmp(name, "hyperedge")) QGTextFail(file, file->line, "a hyperedge joins more than two vertices, which no edge here can");
  else if (!strcmp(name, "locator")) QGTextFail(file, file->line, "a locator names another file, which qgnn does not follow");
  else if (!strcmp(name, "node") || !strcmp(name, "edge")) {
    PetscCall(EndOwner(r));
    r->domain = NODE;
    PetscCall(*name == 'e' ? BeginEdge(r, attributes) : QGInputAddVertex(r->input, QGCellOf(Attribute(attributes, "id", "")), &r->vertex));
  } else if (!strcmp(name, "data") || (!strcmp(name, "default") && r->ids.n)) {
    const char *id = Attribute(attributes, "key", "");

    r->key = name[1] == 'a' ? QGNamesFind(&r->ids, id, strlen(id)) : r->ids.n - 1;
    if (r->key < 0) QGTextFail(file, file->line, "the key '%.60s' is not declared", id);
    r->textDepth = r->depth;
    r->size      = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndElement(GraphMLReader *r, const char name[])
{
  PetscFunctionBegin;
  if (r->depth == r->textDepth) {
    Key *key = &r->keys[r->key];

    PetscCall(QGReserve(r->size + 1, 1, &r->capacity, &r->text));
    r->text[r->size] = 0;
    r->textDepth     = 0;
    if (name[1] == 'a') PetscCall(StoreData(r, key, r->text));
    else if (!key->usual && r->ndefaults < QG_MAX_COLUMNS) {
      PetscCall(PetscStrallocpy(r->text, &key->usual));
      r->defaults[r->ndefaults++] = r->key;
    }
  } else if (!r->textDepth && (!strcmp(name, "node") || !strcmp(name, "edge"))) PetscCall(EndOwner(r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Expat may call once more after it has been told to stop. */
static PetscBool MayProceed(GraphMLReader *r)
{
  if (r->failure || QGInputFailed(r->input)) {
    (void)XML_StopParser(r->parser, XML_FALSE);
    return PETSC_FALSE;
  }
  r->input->text.line = (PetscInt)XML_GetCurrentLineNumber(r->parser);
  return PETSC_TRUE;
}

static const char *WithoutPrefix(const char name[])
{
  return strchr(name, ':') ? strchr(name, ':') + 1 : name;
}

/* Elements within data, such as yEd's drawings, are passed over. */
static void XMLCALL OnBegin(void *ctx, const XML_Char *name, const XML_Char *attributes[])
{
  GraphMLReader *r = ctx;

  r->depth++;
  if (!r->textDepth && MayProceed(r)) r->failure = BeginElement(r, WithoutPrefix(name), attributes);
}

static void XMLCALL OnEnd(void *ctx, const XML_Char *name)
{
  GraphMLReader *r = ctx;

  if (MayProceed(r)) r->failure = EndElement(r, WithoutPrefix(name));
  r->depth--;
}

static void XMLCALL OnText(void *ctx, const XML_Char *text, int size)
{
  GraphMLReader *r = ctx;

  if (r->depth != r->textDepth || r->failure) return;
  r->failure = QGReserve(r->size + (size_t)size + 1, 1, &r->capacity, &r->text);
  if (!r->failure) {
    memcpy(r->text + r->size, text, (size_t)size);
    r->size += (size_t)size;
  }
}

static void XMLCALL OnSkippedEntity(void *ctx, const XML_Char *name, int parameter)
{
  GraphMLReader *r = ctx;

  (void)parameter;
  if (MayProceed(r))
    QGTextFail(&r->input->text, r->input->text.line, "the entity '%.60s' is refused, since one could name another file", name);
  (void)MayProceed(r);
}

static void XMLCALL OnEntity(void *ctx, const XML_Char *name, int parameter, const XML_Char *value, int size, const XML_Char *base,
                             const XML_Char *systemId, const XML_Char *publicId, const XML_Char *notation)
{
  (void)value;
  (void)size;
  (void)base;
  (void)systemId;
  (void)publicId;
  (void)notation;
  OnSkippedEntity(ctx, name, parameter);
}

/* The text has been decoded, whatever its declaration says. */
static PetscErrorCode ParseXML(GraphMLReader *r)
{
  QGText         *file   = &r->input->text;
  size_t          done   = strspn(file->bytes, " \t\n");
  enum XML_Status status = XML_STATUS_OK;

  PetscFunctionBegin;
  r->parser = XML_ParserCreate("UTF-8");
  PetscCheck(r->parser, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the XML parser");
  XML_SetUserData(r->parser, r);
  XML_SetElementHandler(r->parser, OnBegin, OnEnd);
  XML_SetCharacterDataHandler(r->parser, OnText);
  XML_SetEntityDeclHandler(r->parser, OnEntity);
  XML_SetSkippedEntityHandler(r->parser, OnSkippedEntity);
  for (size_t step; done < file->size && status == XML_STATUS_OK; done += step) {
    step   = PetscMin(file->size - done, PARSE_STEP);
    status = XML_Parse(r->parser, file->bytes + done, (int)step, XML_FALSE);
  }
  if (status != XML_STATUS_OK)
    QGTextFail(file, (PetscInt)XML_GetCurrentLineNumber(r->parser), "this is not valid XML: %s",
               XML_ErrorString(XML_GetErrorCode(r->parser)));
  else if (XML_Parse(r->parser, NULL, 0, XML_TRUE) != XML_STATUS_OK)
    QGTextFail(file, (PetscInt)XML_GetCurrentLineNumber(r->parser), "the file is cut off: %s",
               XML_ErrorString(XML_GetErrorCode(r->parser)));
  XML_ParserFree(r->parser);
  PetscCall(r->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGraphML(QGInput *input)
{
  GraphMLReader r    = {.input = input, .domain = GRAPH, .owner = 1};
  QGHeader      axes = {.nroles = 3, .roles = r.axes}, edges = QGEdgeHeader(r.roles);

  PetscFunctionBegin;
  QGInputDescribe(input, "GraphML");
  memcpy(r.axes, QGAxisRoles, sizeof(r.axes));
  QGHeaderTakeGiven(&input->text, &axes);
  QGHeaderTakeGiven(&input->text, &edges);
  if (!QGInputFailed(input)) PetscCall(ParseXML(&r));
  if (input->facts->layer.system == QG_SYSTEM_UNKNOWN && r.inDegrees) input->facts->layer.system = QG_SYSTEM_DEGREES;
  if (!QGInputFailed(input) && input->graph->edges.n) PetscCall(QGInputTakeAttributes(input, r.roles));
  for (PetscInt k = 0; k < r.ids.n; k++) {
    PetscCall(PetscFree(r.keys[k].name));
    PetscCall(PetscFree(r.keys[k].usual));
  }
  PetscCall(PetscFree(r.keys));
  PetscCall(PetscFree(r.text));
  PetscCall(QGNamesReset(&r.ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool OpensGraphML(const char first[])
{
  return (PetscBool)(*first == '<' && strstr(first, "<graphml"));
}

const QGReader QGGraphMLReader = {
    .format = QG_FORMAT_GRAPHML, .name = "graphml", .extensions = {".graphml"}, .opens = OpensGraphML, .read = ReadGraphML};
