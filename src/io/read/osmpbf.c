/*
  OpenStreetMap's PBF: a row of blocks, each a message of Protocol Buffers and usually deflated. A message is a list of numbered fields,
  and the numbers below are those of the format's fileformat.proto and osmformat.proto.
*/
#include <zlib.h>
#include "io/read/osm.h"

#define MAX_BLOCK_SIZE (32 << 20) /* the format's own limit */
#define NANODEGREE     1e-9
#define MAX_FIELD      20 /* no field that is read has a higher number */

enum { VARINT = 0, FIXED64 = 1, DELIMITED = 2, FIXED32 = 5 }; /* the ways to encode a field */
enum { HEADER_TYPE = 1, HEADER_SIZE = 3 };
enum { BLOB_RAW = 1, BLOB_SIZE = 2, BLOB_ZLIB = 3 };
enum { REQUIRED_FEATURE = 4 };
enum { BLOCK_STRINGS = 1, BLOCK_GROUP = 2, BLOCK_GRANULARITY = 17, BLOCK_LAT = 19, BLOCK_LON = 20 };
enum { GROUP_NODE = 1, GROUP_DENSE = 2, GROUP_WAY = 3 };
enum { OBJECT_ID = 1, NODE_LAT = 8, NODE_LON = 9 };
enum { WAY_KEYS = 2, WAY_VALUES = 3, WAY_REFS = 8, WAY_LAT = 9, WAY_LON = 10 };

/* The bytes that are still to be read. */
typedef struct {
  const unsigned char *at, *end;
} ByteRange;

typedef struct {
  uint64_t  number, value;
  ByteRange bytes; /* of a delimited field; of a varint its own, so that it reads as a list of one */
} ProtoField;

typedef struct {
  QGOSMReader   *osm;
  QGText        *file;
  unsigned char *inflated;
  QGCell        *strings; /* of the present block */
  size_t         nstrings, stringCapacity, inflatedCapacity;
  PetscReal      granularity, lonOffset, latOffset; /* in nanodegrees */
} PBFReader;

static void FailAsDamaged(PBFReader *r)
{
  QGTextFail(r->file, 0, "the file is damaged: a block of it is not valid PBF");
}

static PetscBool HasMore(const PBFReader *r, ByteRange bytes)
{
  return (PetscBool)(bytes.at < bytes.end && !r->file->fault.failed);
}

static uint64_t ReadVarint(PBFReader *r, ByteRange *bytes)
{
  uint64_t value = 0;

  for (int shift = 0; shift < 64 && bytes->at < bytes->end; shift += 7) {
    value |= (uint64_t)(*bytes->at & 0x7f) << shift;
    if (*bytes->at++ < 0x80) return value;
  }
  FailAsDamaged(r);
  return 0;
}

/* Lists hold differences, with the sign in the lowest bit. The sum is unsigned, so that it may wrap. */
static PetscInt64 AddDifference(PBFReader *r, ByteRange *list, uint64_t *sum)
{
  const uint64_t coded = ReadVarint(r, list);

  *sum += coded & 1 ? ~(coded >> 1) : coded >> 1;
  return (PetscInt64)*sum;
}

static ByteRange TakeBytes(PBFReader *r, ByteRange *bytes, uint64_t size)
{
  const unsigned char *first = bytes->at;

  if (size > (uint64_t)(bytes->end - first)) QGTextFail(r->file, 0, "the file is cut off or damaged: a part of it ends too early");
  else bytes->at += size;
  return (ByteRange){first, bytes->at};
}

static ProtoField ReadField(PBFReader *r, ByteRange *message)
{
  const uint64_t key = ReadVarint(r, message), encoding = key & 7;
  ProtoField     field = {key >> 3, 0, {message->at, message->at}};

  if (encoding == VARINT) {
    field.value     = ReadVarint(r, message);
    field.bytes.end = message->at;
  } else if (encoding == DELIMITED) field.bytes = TakeBytes(r, message, ReadVarint(r, message));
  else if (encoding == FIXED64 || encoding == FIXED32) (void)TakeBytes(r, message, encoding == FIXED64 ? 8 : 4);
  else FailAsDamaged(r);
  return field;
}

/* Sorts a message's fields by number; an absent one is zeroed. Only the field `repeated` may occur twice, since lists must be packed. */
static void PickFields(PBFReader *r, ByteRange message, uint64_t repeated, ProtoField picked[])
{
  memset(picked, 0, (MAX_FIELD + 1) * sizeof(*picked));
  while (HasMore(r, message)) {
    const ProtoField field = ReadField(r, &message);

    if (field.number > MAX_FIELD || field.number == repeated) continue;
    if (picked[field.number].number) QGTextFail(r->file, 0, "the file is damaged, or its lists are not packed; osmium cat writes it anew");
    picked[field.number] = field;
  }
}

static QGCell TextOfField(ProtoField field)
{
  return field.bytes.at ? (QGCell){(const char *)field.bytes.at, (size_t)(field.bytes.end - field.bytes.at)} : QGCellOf("");
}

/* A single node reads as lists of one. The lists of places may be absent in a way, whose ids are then only its references. */
static PetscErrorCode ReadNodeLists(PBFReader *r, ByteRange ids, ByteRange lats, ByteRange lons, PetscBool inWay)
{
  const PetscBool placed = (PetscBool)(!inWay || lats.at != lats.end);
  uint64_t        sum[3] = {0, 0, 0};

  PetscFunctionBegin;
  while (HasMore(r, ids)) {
    const PetscInt64 id = AddDifference(r, &ids, &sum[0]);
    PetscReal        lat, lon;

    if (inWay) PetscCall(QGOSMAddRef(r->osm, id));
    if (!placed) continue;
    lat = NANODEGREE * (r->latOffset + r->granularity * (PetscReal)AddDifference(r, &lats, &sum[1]));
    lon = NANODEGREE * (r->lonOffset + r->granularity * (PetscReal)AddDifference(r, &lons, &sum[2]));
    /* Rounding must not carry a node past a pole or the date line. In a way, osmium marks a missing node by a place off the Earth. */
    lat = round(lat * QG_OSM_UNITS) / QG_OSM_UNITS;
    lon = round(lon * QG_OSM_UNITS) / QG_OSM_UNITS;
    if (!inWay || fabs(lat) <= 90) PetscCall(QGOSMAddNode(r->osm, id, lon, lat));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadWay(PBFReader *r, ProtoField field[])
{
  PetscFunctionBegin;
  PetscCall(ReadNodeLists(r, field[WAY_REFS].bytes, field[WAY_LAT].bytes, field[WAY_LON].bytes, PETSC_TRUE));
  while (HasMore(r, field[WAY_KEYS].bytes)) {
    const uint64_t key = ReadVarint(r, &field[WAY_KEYS].bytes), value = ReadVarint(r, &field[WAY_VALUES].bytes);

    if (PetscMax(key, value) >= r->nstrings) FailAsDamaged(r);
    else if (!QGIsPlainUTF8(r->strings[key]) || !QGIsPlainUTF8(r->strings[value]))
      QGTextFail(r->file, 0, "the file is damaged: a tag of way %" PetscInt64_FMT " is not UTF-8", (PetscInt64)field[OBJECT_ID].value);
    else PetscCall(QGOSMAddTag(r->osm, r->strings[key], r->strings[value]));
  }
  PetscCall(QGOSMEndWay(r->osm, (PetscInt64)field[OBJECT_ID].value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGroup(PBFReader *r, ByteRange group)
{
  ProtoField field[MAX_FIELD + 1];

  PetscFunctionBegin;
  while (HasMore(r, group)) {
    const ProtoField object = ReadField(r, &group);

    if (object.number < GROUP_NODE || object.number > GROUP_WAY) continue;
    PickFields(r, object.bytes, 0, field);
    if (object.number == GROUP_WAY) PetscCall(ReadWay(r, field));
    else PetscCall(ReadNodeLists(r, field[OBJECT_ID].bytes, field[NODE_LAT].bytes, field[NODE_LON].bytes, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDataBlock(PBFReader *r, ByteRange block)
{
  ProtoField field[MAX_FIELD + 1];

  PetscFunctionBegin;
  PickFields(r, block, BLOCK_GROUP, field);
  r->granularity = field[BLOCK_GRANULARITY].number ? (PetscReal)field[BLOCK_GRANULARITY].value : 1 / (QG_OSM_UNITS * NANODEGREE);
  r->latOffset   = (PetscReal)(PetscInt64)field[BLOCK_LAT].value;
  r->lonOffset   = (PetscReal)(PetscInt64)field[BLOCK_LON].value;
  for (r->nstrings = 0; HasMore(r, field[BLOCK_STRINGS].bytes); r->nstrings++) {
    PetscCall(QGReserve(r->nstrings + 1, sizeof(QGCell), &r->stringCapacity, &r->strings));
    r->strings[r->nstrings] = TextOfField(ReadField(r, &field[BLOCK_STRINGS].bytes));
  }
  while (HasMore(r, block)) {
    const ProtoField group = ReadField(r, &block);

    if (group.number == BLOCK_GROUP) PetscCall(ReadGroup(r, group.bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckFeatures(PBFReader *r, ByteRange header)
{
  while (HasMore(r, header)) {
    const ProtoField field = ReadField(r, &header);
    const QGCell     name  = TextOfField(field);

    if (field.number != REQUIRED_FEATURE || QGCellIs(name, "OsmSchema-V0.6") || QGCellIs(name, "DenseNodes")) continue;
    if (QGCellIs(name, "HistoricalInformation"))
      QGTextFail(r->file, 0, "this is a history of the map, with all its versions; osmium time-filter keeps one");
    else QGTextFail(r->file, 0, "the file needs a feature of PBF that qgnn does not read; osmium cat writes it anew");
  }
}

/* The block lasts until the next is unpacked. */
static PetscErrorCode UnpackBlob(PBFReader *r, ByteRange blob, ByteRange *block)
{
  ProtoField field[MAX_FIELD + 1];
  uLongf     size;

  PetscFunctionBegin;
  PickFields(r, blob, 0, field);
  *block = field[BLOB_RAW].bytes;
  if (field[BLOB_RAW].number || r->file->fault.failed) PetscFunctionReturn(PETSC_SUCCESS);
  if (!field[BLOB_ZLIB].number) QGTextFail(r->file, 0, "a block is compressed with something other than zlib; osmium cat writes it anew");
  else if (field[BLOB_SIZE].value > MAX_BLOCK_SIZE) FailAsDamaged(r);
  else {
    size = (uLongf)field[BLOB_SIZE].value;
    PetscCall(QGReserve(size + 1, 1, &r->inflatedCapacity, &r->inflated));
    if (uncompress(r->inflated, &size, field[BLOB_ZLIB].bytes.at, TextOfField(field[BLOB_ZLIB]).size) != Z_OK) FailAsDamaged(r);
    else *block = (ByteRange){r->inflated, r->inflated + size};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each block has the size of its header in four bytes, then the header, which gives its type and size. */
PetscErrorCode QGOSMReadPBF(QGOSMReader *osm)
{
  PBFReader  r    = {.osm = osm, .file = &osm->input->text};
  ByteRange  rest = {(const unsigned char *)r.file->bytes, (const unsigned char *)r.file->bytes + r.file->size}, block;
  ProtoField header[MAX_FIELD + 1];

  PetscFunctionBegin;
  while (HasMore(&r, rest)) {
    uint64_t size = 0;

    for (ByteRange word = TakeBytes(&r, &rest, 4); word.at < word.end; word.at++) size = size << 8 | *word.at;
    PickFields(&r, TakeBytes(&r, &rest, size), 0, header);
    if (!header[HEADER_SIZE].number) FailAsDamaged(&r);
    PetscCall(UnpackBlob(&r, TakeBytes(&r, &rest, header[HEADER_SIZE].value), &block));
    if (QGCellIs(TextOfField(header[HEADER_TYPE]), "OSMData")) PetscCall(ReadDataBlock(&r, block));
    else if (QGCellIs(TextOfField(header[HEADER_TYPE]), "OSMHeader")) CheckFeatures(&r, block);
    else FailAsDamaged(&r);
  }
  PetscCall(PetscFree(r.inflated));
  PetscCall(PetscFree(r.strings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
