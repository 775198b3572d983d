#include <expat.h>
#include "io/text/xml.h"

#define PARSE_STEP ((size_t)1 << 24) /* bytes at a time, since Expat counts them in an int */

const char *QGXMLAttribute(const char *attributes[], const char name[], const char otherwise[])
{
  for (; *attributes; attributes += 2)
    if (!strcmp(attributes[0], name)) return attributes[1];
  return otherwise;
}

void QGXMLGatherText(QGXMLParser *xml)
{
  xml->textDepth = xml->depth;
  xml->size      = 0;
}

PetscErrorCode QGXMLTakeText(QGXMLParser *xml, const char *text[])
{
  PetscFunctionBegin;
  PetscCall(QGReserve(xml->size + 1, 1, &xml->capacity, &xml->text));
  while (xml->size && strchr(" \t\n", xml->text[xml->size - 1])) xml->size--;
  xml->text[xml->size] = 0;
  xml->textDepth       = 0;
  *text                = xml->text + strspn(xml->text, " \t\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Expat may call once more after it has been told to stop. */
static PetscBool MayProceed(QGXMLParser *xml)
{
  if (xml->failure || xml->file->fault.failed) {
    (void)XML_StopParser(xml->expat, XML_FALSE);
    return PETSC_FALSE;
  }
  xml->file->line = (PetscInt)XML_GetCurrentLineNumber(xml->expat);
  return PETSC_TRUE;
}

static const char *WithoutPrefix(const char name[])
{
  return strchr(name, ':') ? strchr(name, ':') + 1 : name;
}

static void XMLCALL OnBegin(void *ctx, const XML_Char *name, const XML_Char *attributes[])
{
  QGXMLParser *xml = ctx;

  xml->depth++;
  if (MayProceed(xml)) xml->failure = xml->begin(xml, WithoutPrefix(name), attributes);
}

static void XMLCALL OnEnd(void *ctx, const XML_Char *name)
{
  QGXMLParser *xml = ctx;

  if (MayProceed(xml)) xml->failure = xml->end(xml, WithoutPrefix(name));
  xml->depth--;
}

static void XMLCALL OnText(void *ctx, const XML_Char *text, int size)
{
  QGXMLParser *xml = ctx;

  if (xml->depth != xml->textDepth || xml->failure) return;
  xml->failure = QGReserve(xml->size + (size_t)size + 1, 1, &xml->capacity, &xml->text);
  if (!xml->failure) {
    memcpy(xml->text + xml->size, text, (size_t)size);
    xml->size += (size_t)size;
  }
}

static void XMLCALL OnSkippedEntity(void *ctx, const XML_Char *name, int parameter)
{
  QGXMLParser *xml = ctx;

  (void)parameter;
  if (MayProceed(xml)) QGTextFail(xml->file, xml->file->line, "the entity '%.60s' is refused, since one could name another file", name);
  (void)MayProceed(xml);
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
PetscErrorCode QGXMLParse(QGXMLParser *xml)
{
  QGText         *file   = xml->file;
  size_t          done   = strspn(file->bytes, " \t\n");
  enum XML_Status status = XML_STATUS_OK;
  XML_Parser      expat  = XML_ParserCreate("UTF-8");

  PetscFunctionBegin;
  PetscCheck(expat, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory for the XML parser");
  xml->expat = expat;
  XML_SetUserData(expat, xml);
  XML_SetElementHandler(expat, OnBegin, OnEnd);
  XML_SetCharacterDataHandler(expat, OnText);
  XML_SetEntityDeclHandler(expat, OnEntity);
  XML_SetSkippedEntityHandler(expat, OnSkippedEntity);
  for (size_t step; done < file->size && status == XML_STATUS_OK; done += step) {
    step   = PetscMin(file->size - done, PARSE_STEP);
    status = XML_Parse(expat, file->bytes + done, (int)step, XML_FALSE);
  }
  if (status != XML_STATUS_OK)
    QGTextFail(file, (PetscInt)XML_GetCurrentLineNumber(expat), "this is not valid XML: %s", XML_ErrorString(XML_GetErrorCode(expat)));
  else if (XML_Parse(expat, NULL, 0, XML_TRUE) != XML_STATUS_OK)
    QGTextFail(file, (PetscInt)XML_GetCurrentLineNumber(expat), "the file is cut off: %s", XML_ErrorString(XML_GetErrorCode(expat)));
  XML_ParserFree(expat);
  PetscCall(PetscFree(xml->text));
  PetscCall(xml->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
