/* From the nodes and ways of OpenStreetMap to a layer of lines. Which ways are lines, and their properties, follow GDAL's layer `lines`. */
#include "io/read/osm.h"

static const char *const areaKeys[]    = {"aeroway",  "amenity", "boundary", "building", "craft",   "geological",
                                          "historic", "landuse", "leisure",  "military", "natural", "office",
                                          "place",    "shop",    "sport",    "tourism",  NULL};
static const char *const ignoredKeys[] = {"created_by", "converted_by", "source", "time", "ele", "note", "todo", "fixme", "FIXME", NULL};

static PetscBool IsListed(const char *const list[], const char word[])
{
  while (*list && (**list != *word || strcmp(*list, word) != 0)) list++;
  return (PetscBool)(*list != NULL);
}

PetscErrorCode QGOSMAddNode(QGOSMReader *osm, PetscInt64 id, PetscReal lon, PetscReal lat)
{
  PetscFunctionBegin;
  if (!(fabs(lon) <= 180 && fabs(lat) <= 90)) {
    QGTextFail(&osm->input->text, osm->input->text.line, "node %" PetscInt64_FMT " has no valid longitude and latitude", id);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (osm->nnodes == osm->nodeCapacity) PetscCall(QGReserve(osm->nnodes + 1, sizeof(QGOSMNode), &osm->nodeCapacity, &osm->nodes));
  osm->nodes[osm->nnodes++] = (QGOSMNode){id, (int32_t)floor(lon * QG_OSM_UNITS + 0.5), (int32_t)floor(lat * QG_OSM_UNITS + 0.5)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGOSMAddRef(QGOSMReader *osm, PetscInt64 node)
{
  PetscFunctionBegin;
  if (osm->nrefs == osm->refCapacity) PetscCall(QGReserve(osm->nrefs + 1, sizeof(PetscInt64), &osm->refCapacity, &osm->refs));
  osm->refs[osm->nrefs++] = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neither text may hold a zero byte. */
PetscErrorCode QGOSMAddTag(QGOSMReader *osm, QGCell key, QGCell value)
{
  const QGCell both[2] = {key, value};

  PetscFunctionBegin;
  PetscCall(QGReserve(osm->tagSize + key.size + value.size + 2, 1, &osm->tagCapacity, &osm->tags));
  for (int k = 0; k < 2; k++) {
    memcpy(osm->tags + osm->tagSize, both[k].text, both[k].size);
    osm->tagSize += both[k].size;
    osm->tags[osm->tagSize++] = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *NextText(const char text[])
{
  return text + strlen(text) + 1;
}

/* The value of a tag of the present way, or an empty text. */
static const char *FindTag(const QGOSMReader *osm, const char wanted[])
{
  for (const char *key = osm->tags; key < osm->tags + osm->tagSize; key = NextText(NextText(key)))
    if (*key == *wanted && !strcmp(key, wanted)) return NextText(key);
  return "";
}

/* A closed way is the outline of a house or a park, unless it is something like a roundabout. */
static PetscBool IsArea(const QGOSMReader *osm)
{
  const char *area = FindTag(osm, "area");

  if (osm->nrefs < osm->firstRef + 2 || osm->refs[osm->firstRef] != osm->refs[osm->nrefs - 1] || !strcmp(area, "no")) return PETSC_FALSE;
  for (const char *key = osm->tags; key < osm->tags + osm->tagSize; key = NextText(NextText(key)))
    if (IsListed(areaKeys, key)) return PETSC_TRUE;
  return (PetscBool)(!strcmp(area, "yes") || !strcmp(FindTag(osm, "highway"), "platform") ||
                     !strcmp(FindTag(osm, "public_transport"), "platform"));
}

/* The property z_order, by which maps draw a motorway over a lane and a bridge over both. */
static PetscReal DrawingOrder(const QGOSMReader *osm)
{
  static const char *const roads[][5] = {{"minor", "road", "unclassified", "residential"},
                                         {"tertiary", "tertiary_link"},
                                         {NULL},
                                         {"secondary", "secondary_link"},
                                         {"primary", "primary_link"},
                                         {"trunk", "trunk_link"},
                                         {"motorway", "motorway_link"}};
  static const char *const yes[]      = {"yes", "true", "1", NULL};
  const char              *highway    = FindTag(osm, "highway");
  PetscReal                level = (PetscReal)strtol(FindTag(osm, "layer"), NULL, 10), rank = 0;

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(roads); k++)
    if (IsListed(roads[k], highway)) rank = 3 + (PetscReal)k;
  level += (int)IsListed(yes, FindTag(osm, "bridge")) - (int)IsListed(yes, FindTag(osm, "tunnel"));
  return rank + (*FindTag(osm, "railway") ? 5 : 0) + 10 * level;
}

static PetscErrorCode AddWayToLayer(QGOSMReader *osm, PetscInt64 id)
{
  QGLayer *layer = &osm->input->facts->layer;
  char     digits[QG_NUMBER_SIZE];

  PetscFunctionBegin;
  (void)snprintf(digits, sizeof(digits), "%" PetscInt64_FMT, id);
  PetscCall(QGReserve((size_t)layer->n + 1, sizeof(size_t), &osm->wayCapacity, &osm->lastRef));
  osm->lastRef[layer->n] = osm->nrefs;
  osm->firstRef          = osm->nrefs;
  osm->nroads += *FindTag(osm, "highway") != 0;
  PetscCall(QGLayerAddFeature(layer, -layer->n - 1, (QGValue){QG_VALUE_INTEGER, (PetscReal)id, digits}));
  PetscCall(QGLayerAddProperty(layer, QGCellOf("osm_id"), (QGValue){QG_VALUE_TEXT, NAN, digits}));
  PetscCall(QGLayerAddProperty(layer, QGCellOf("z_order"), (QGValue){QG_VALUE_INTEGER, DrawingOrder(osm), NULL}));
  for (const char *key = osm->tags; key < osm->tags + osm->tagSize; key = NextText(NextText(key)))
    if (!IsListed(ignoredKeys, key) && strncmp(key, "openGeoDB:", strlen("openGeoDB:")) != 0)
      PetscCall(QGLayerAddProperty(layer, QGCellOf(key), (QGValue){QG_VALUE_TEXT, NAN, NextText(key)}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A way without tags is only a piece of some relation's outline. */
PetscErrorCode QGOSMEndWay(QGOSMReader *osm, PetscInt64 id)
{
  const PetscInt before = osm->wayIds.n;
  PetscInt       number;

  PetscFunctionBegin;
  if (!osm->tagSize) osm->nuntagged++;
  else if (IsArea(osm)) osm->nareas++;
  else {
    PetscCall(QGNamesAdd(&osm->wayIds, &id, sizeof(id), &number));
    if (number < before) osm->nrepeated++;
    else PetscCall(AddWayToLayer(osm, id));
  }
  osm->nrefs   = osm->firstRef;
  osm->tagSize = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByNodeId(const void *p, const void *q)
{
  const QGOSMNode *a = p, *b = q;

  return (a->id > b->id) - (a->id < b->id);
}

/* A node may be listed again, as Overpass does for each way that has it, but not at another place. */
static void SortNodes(QGOSMReader *osm)
{
  QGOSMNode *node = osm->nodes;
  size_t     n    = 1;

  while (n < osm->nnodes && node[n - 1].id < node[n].id) n++;
  if (n >= osm->nnodes) return;
  qsort(node, osm->nnodes, sizeof(*node), ByNodeId);
  n = 1;
  for (size_t k = 1; k < osm->nnodes; k++) {
    if (node[k].id != node[n - 1].id) node[n++] = node[k];
    else if (node[k].lon != node[n - 1].lon || node[k].lat != node[n - 1].lat)
      QGTextFail(&osm->input->text, 0,
                 "node %" PetscInt64_FMT " is listed at two places, as in a history or in extracts of different dates; osmium time-filter "
                 "keeps one version",
                 node[k].id);
  }
  osm->nnodes = n;
}

/* The nodes of a way were often made one after another, so the last one's neighbour is tried first. */
static const QGOSMNode *FindNode(const QGOSMReader *osm, const QGOSMNode *last, PetscInt64 id)
{
  const QGOSMNode wanted = {.id = id};

  if (last && last + 1 < osm->nodes + osm->nnodes && last[1].id == id) return last + 1;
  return osm->nnodes ? bsearch(&wanted, osm->nodes, osm->nnodes, sizeof(wanted), ByNodeId) : NULL;
}

/* Each run of two or more nodes that the file has becomes a part of the feature. Tells whether any node is missing. */
static PetscErrorCode DrawWay(QGOSMReader *osm, PetscInt feature, PetscInt parent[], PetscBool *broken)
{
  QGLayer         *layer = &osm->input->facts->layer;
  const size_t     end   = osm->lastRef[feature];
  const QGOSMNode *last  = NULL;
  size_t           run   = 0;

  PetscFunctionBegin;
  *broken = PETSC_FALSE;
  for (size_t k = feature ? osm->lastRef[feature - 1] : 0; k <= end; k++) {
    const QGOSMNode *node = k < end ? FindNode(osm, last, osm->refs[k]) : NULL;

    if (node) {
      /* The step between two nodes at one place has no length, so they are one junction. */
      if (last && last->lon == node->lon && last->lat == node->lat)
        QGUnion(parent, (PetscInt)(last - osm->nodes), (PetscInt)(node - osm->nodes));
      osm->input->pointNodes[layer->npoints] = (PetscInt)(node - osm->nodes);
      PetscCall(QGLayerAddPoint(layer, (const PetscReal[]){node->lon / QG_OSM_UNITS, node->lat / QG_OSM_UNITS, NAN}));
      run++;
    } else {
      if (k < end) *broken = PETSC_TRUE;
      if (run > 1) PetscCall(QGLayerEndPart(layer, feature));
      else layer->npoints -= run;
      run = 0;
    }
    last = node;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawWays(QGOSMReader *osm)
{
  QGInput  *input = osm->input;
  QGLayer  *layer = &input->facts->layer;
  PetscInt *parent, nbroken = 0, first = 0;
  PetscBool broken;

  PetscFunctionBegin;
  PetscCall(QGMalloc(osm->nrefs + 1, &input->pointNodes));
  PetscCall(QGIdentity((PetscInt)osm->nnodes, &parent));
  for (PetscInt f = 0; f < layer->n; f++) {
    PetscCall(DrawWay(osm, f, parent, &broken));
    if (broken && !nbroken++) first = f;
  }
  for (size_t i = 0; i < layer->npoints; i++) input->pointNodes[i] = QGFind(parent, input->pointNodes[i]);
  PetscCall(PetscFree(parent));
  if (!layer->nparts && layer->n)
    QGTextFail(&input->text, 0, "the nodes of the ways are not in the file; end an Overpass query with 'out geom;'");
  else if (!layer->nparts)
    QGTextFail(&input->text, 0, "no way is a line: %" PetscInt_FMT " outline an area, and %" PetscInt_FMT " have no tags", osm->nareas,
               osm->nuntagged);
  else if (nbroken)
    PetscCall(QGTextWarn(&input->text, 0,
                         "ways were broken where their nodes are not in the file, as at the border of an extract: %" PetscInt_FMT
                         ", such as way %s",
                         nbroken, QGLayerValue(layer, &layer->features[first].id).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfWays(const QGOSMReader *osm)
{
  const QGInput *input = osm->input;
  const PetscInt n     = input->facts->layer.n;

  PetscFunctionBegin;
  if (osm->nrepeated) PetscCall(QGTextWarn(&input->text, 0, "ways that are listed again were left out: %" PetscInt_FMT, osm->nrepeated));
  if (osm->nroads && osm->nroads < n && !input->state->where)
    PetscCall(QGTextWarn(&input->text, 0,
                         "%" PetscInt_FMT " of the %" PetscInt_FMT
                         " lines are no roads, but rivers, fences or the like; {where 'has(highway)'} leaves them out",
                         n - osm->nroads, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool OpensPBF(const char head[], size_t size)
{
  return (PetscBool)(size >= 15 && !memcmp(head + 6, "OSMHeader", 9));
}

/* By the first bytes of a file, which end in a zero. In XML the root must be osm, or osmChange, which is then refused by name. */
PetscBool QGOpensOpenStreetMap(const char head[], size_t size)
{
  const char *root = strchr(head, '<');

  while (root && (root[1] == '?' || root[1] == '!')) root = strchr(root + 1, '<');
  return (PetscBool)(OpensPBF(head, size) || (root && !strncmp(root, "<osm", 4)));
}

/* Fills the input's layer from its bytes. */
PetscErrorCode QGReadOpenStreetMap(QGInput *input)
{
  QGOSMReader osm = {.input = input};
  PetscBool   agrees;

  PetscFunctionBegin;
  PetscCall(OpensPBF(input->text.bytes, input->text.size) ? QGOSMReadPBF(&osm) : QGOSMReadXML(&osm));
  PetscCall(PetscFree(input->text.bytes));
  if (!QGInputFailed(input)) SortNodes(&osm);
  if (PetscMax(osm.nnodes, osm.nrefs) >= QG_INT_MAX) QGTextFail(&input->text, 0, "so many nodes need a PETSc with 64-bit indices");
  if (!QGInputFailed(input)) PetscCall(DrawWays(&osm));
  if (!QGInputFailed(input)) PetscCall(WarnOfWays(&osm));
  QGInputDescribe(input, "OpenStreetMap");
  if (osm.nareas + osm.nuntagged)
    QGInputDescribe(input, ", without %" PetscInt_FMT " ways that outline an area or have no tags", osm.nareas + osm.nuntagged);
  PetscCall(QGLayerSetSystem(&input->facts->layer, "urn:ogc:def:crs:EPSG::4326", &agrees));
  input->shared = PETSC_TRUE;
  PetscCall(PetscFree(osm.nodes));
  PetscCall(PetscFree(osm.refs));
  PetscCall(PetscFree(osm.lastRef));
  PetscCall(PetscFree(osm.tags));
  PetscCall(QGNamesReset(&osm.wayIds));
  PetscFunctionReturn(PETSC_SUCCESS);
}
