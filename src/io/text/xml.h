/* A decoded text as XML, through Expat. No entity is allowed, since one could name another file. */
#pragma once

#include "io/text/text.h"

typedef struct QGXMLParser QGXMLParser;

/* The handlers see names without their prefix, and the file's line is the present one. A fault in the file ends the calls. */
struct QGXMLParser {
  QGText *file;
  void   *ctx;
  PetscErrorCode (*begin)(QGXMLParser *xml, const char name[], const char *attributes[]);
  PetscErrorCode (*end)(QGXMLParser *xml, const char name[]);

  int depth;     /* of the present element, from 1 */
  int textDepth; /* of the element whose text is being gathered, or 0 */

  /* The parser's own */
  void          *expat;
  PetscErrorCode failure;
  char          *text;
  size_t         size, capacity;
};

PetscErrorCode QGXMLParse(QGXMLParser *xml);
const char    *QGXMLAttribute(const char *attributes[], const char name[], const char otherwise[]);

/* Call the first where an element begins, and the second where it ends. The text is trimmed, and lasts until the next is gathered. */
void           QGXMLGatherText(QGXMLParser *xml);
PetscErrorCode QGXMLTakeText(QGXMLParser *xml, const char *text[]);
